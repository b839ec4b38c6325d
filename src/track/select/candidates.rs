//! Selecting with SAM.
//!
//! SAM outlines well, but its own favourite reading of a click is a part. So each of its readings, and DINOv2's, is given
//! back to it as a box, and a large answer that it is sure of is taken. A second look, zoomed in, gives the outline.

use rayon::prelude::*;

use super::points::{Points, boxed, points_of};
use crate::Result;
use crate::image::{Bounds, Crop, Pixel, Plane};
use crate::knob;
use crate::model::{Candidate, Dino, Embedding, Sam, mask_grid};
use crate::track::hints::Hints;
use crate::track::patches::{PatchGraph, read};
use crate::track::prepared::Scene;
use crate::track::sam::{logits_on, outline, window_around};
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Segment};

/// A part of a guess with less than this share of its area does not widen its box.
const STRAY_SHARE: f32 = 0.05;
/// The next smaller or larger reading differs in area by at least this factor.
const READING_STEP: f32 = 1.15;

/// A mask on a grid of its own.
struct Guess {
    crop: Crop,
    mask: Plane<bool>,
}

impl Guess {
    fn of(candidate: &Candidate) -> Self {
        Self { crop: candidate.crop, mask: candidate.mask() }
    }

    fn main_bounds(&self) -> Option<Bounds> {
        let parts = self.mask.parts();
        let areas = parts.sums(&self.mask.like(1.0));
        let least = STRAY_SHARE * self.mask.count() as f32;
        Some(self.crop.bounds_of(&parts.only(|part| areas[part] > least))?.grown(0.5 * self.crop.cell))
    }

    /// The intersection's area over the union's.
    fn overlap(&self, other: &Self) -> f32 {
        let others = self.crop.resample(other.crop, &other.mask);
        self.mask.zip(&others, |a, b| a & b).count() as f32 / self.mask.zip(&others, |a, b| a | b).count().max(1) as f32
    }

    /// The share of the `clicks` that it holds, if there are any.
    fn holds(&self, clicks: &[Pixel]) -> Option<f32> {
        let held = clicks.iter().filter(|&&at| self.crop.look_up(&self.mask, at) == Some(true)).count();
        (!clicks.is_empty()).then(|| held as f32 / clicks.len() as f32)
    }
}

/// The thing that `hints` mean, and the window in which it was outlined.
pub fn select(
    frame: &Scene,
    sam: &Sam,
    hints: &Hints,
    full: Option<&Segment>,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Option<(Segment, Crop)>> {
    let around = |bounds: Bounds| window_around(hints.around(bounds), frame.size(), settings.selection_tiles);
    let mut window = around(hints.frame_box.unwrap_or(Bounds::of_picture(frame.size())));
    let dino = settings.dino_for_prompts().filter(|_| hints.frame_box.is_none());
    let (embedding, whole) =
        rayon::join(|| frame.embedding(sam, window), || dino.and_then(|dino| whole_thing(frame, dino, hints, settings)));
    let whole = full.map(|own| Guess { crop: own.crop, mask: own.mask.clone() }).or(whole);
    let Some(mut chosen) = choose(sam, &embedding, hints, whole.as_ref()) else { return Ok(None) };

    if let Some(bounds) = Guess::of(&chosen).main_bounds() {
        if around(bounds).cell * knob("zgain", 1.25) < window.cell {
            window = around(bounds);
        }
        let embedding = frame.embedding(sam, window);
        let earlier = mask_grid(window).interpolate_or(chosen.crop, &chosen.logits, -10.0);
        let points = points_in(hints, window);
        let bounds = bounds.grown(knob("zgrow", 0.0) * bounds.side());
        let with = if knob("zbox", 1.0) > 0.0 { boxed(bounds, &points) } else { points.clone() };
        let closer = sam.segment(&embedding, &with, (knob("zmask", 1.0) > 0.0).then_some(&earlier)).single;
        if Guess::of(&closer).overlap(&Guess::of(&chosen)) > knob("zsame", 0.5) {
            chosen = closer;
        }
        if knob("again", 0.0) > 0.0 && hints.frame_box.is_none() && hints.reading == 0 {
            if let Some(other) = choose(sam, &embedding, hints, whole.as_ref()) {
                let m = |c: &Candidate| merit(0, c, hints, whole.as_ref());
                if m(&other) > m(&chosen) + knob("againby", 0.0) { chosen = other; }
            }
        }
        for _ in 0..knob("rounds", 0.0) as usize {
            let Some(bounds) = Guess::of(&chosen).main_bounds() else { break };
            let earlier = mask_grid(window).interpolate_or(chosen.crop, &chosen.logits, -10.0);
            chosen = sam.segment(&embedding, &boxed(bounds, &points), Some(&earlier)).single;
        }
    }
    if let Some(bounds) = hints.frame_box.map(|bounds| hints.around(bounds).grown(chosen.crop.cell)) {
        chosen.logits.update(&chosen.crop.plane(|at| bounds.contains(at)), |logit, is_within| if is_within { logit } else { -logit.abs() });
    }
    let prior = full.map(|own| (own.crop, own.x.map(|x| knob("fprior", 0.0) * (2.0 * x - 1.0))));
    let prior = prior.as_ref().map(|(crop, odds)| (*crop, odds));
    Ok(outline(frame, &chosen, prior, settings.selection_cells, cut_solver, settings)?.map(|segment| (segment, window)))
}

/// SAM's outline of what strokes have selected, and its window.
pub fn redraw(
    frame: &Scene,
    sam: &Sam,
    hints: &Hints,
    selected: &Segment,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Option<(Segment, Crop)>> {
    let guess = Guess { crop: selected.crop, mask: selected.mask.clone() };
    let Some(bounds) = guess.main_bounds().map(|bounds| hints.around(bounds)) else { return Ok(None) };
    let window = window_around(bounds, frame.size(), knob("sttiles", 1.0) as usize * settings.selection_tiles);
    let earlier = logits_on(mask_grid(window), selected).map(|logit| logit * knob("slogit", 1.0));
    let points = boxed(bounds, &points_of(hints, window.bounds(), knob("spoints", 0.0) as usize));
    let found = sam.segment(&frame.embedding(sam, window), &points, (knob("smask", 1.0) > 0.0).then_some(&earlier)).single;
    if Guess::of(&found).overlap(&guess) < knob("ssame", 0.7) {
        return Ok(None);
    }
    let odds = selected.x.map(|x| knob("sprior", 1.0) * (2.0 * x - 1.0));
    let segment = outline(frame, &found, Some((selected.crop, &odds)), settings.selection_cells, cut_solver, settings)?;
    Ok(segment.map(|segment| (segment, window)))
}

fn points_in(hints: &Hints, window: Crop) -> Points {
    points_of(hints, window.bounds().grown(0.5 * window.cell), knob("points", 8.0) as usize)
}

/// DINOv2's likeliest reading.
fn whole_thing(frame: &Scene, dino: &Dino, hints: &Hints, settings: &Settings) -> Option<Guess> {
    let features = frame.features(dino, settings);
    let likeliest = Hints { reading: 0, ..hints.clone() };
    let mask = read(&PatchGraph::new(features), &likeliest, Bounds::of_picture(frame.size()))?;
    Some(Guess { crop: features.crop, mask })
}

/// The best candidate, or one that is as many steps smaller or larger as the hints ask for.
fn choose(sam: &Sam, embedding: &Embedding, hints: &Hints, whole: Option<&Guess>) -> Option<Candidate> {
    let points = points_in(hints, embedding.window);
    let first = sam.segment(embedding, &hints.frame_box.map_or(points.clone(), |bounds| boxed(bounds, &points)), None);
    let mut all = Vec::from(first.readings);
    let (best, given) = if hints.frame_box.is_some() {
        (first.single, all.len())
    } else {
        all.extend((points.len() > 1).then_some(first.single));
        let guesses = all.iter().map(|own| Guess::of(own).main_bounds()).chain(whole.map(Guess::main_bounds));
        let ask = |bounds| sam.segment(embedding, &boxed(hints.around(bounds), &points), None).single;
        let mut boxed: Vec<Candidate> = guesses.flatten().collect::<Vec<_>>().into_par_iter().map(ask).collect();
        let given = all.len();
        all.append(&mut boxed);
        let merits: Vec<f32> = all.iter().enumerate().map(|(i, own)| merit(i, own, hints, whole)).collect();
        let best = (given..all.len()).max_by(|&a, &b| merits[a].total_cmp(&merits[b]))?;
        (all[best].clone(), given)
    };
    let _ = given;
    let mut chosen = best;
    for _ in 0..hints.reading.unsigned_abs() {
        let factor = |own: &Candidate| (own.area() / chosen.area()).powi(hints.reading.signum().into());
        let further = all.iter().filter(|own| own.area() > 0.0 && factor(own) >= READING_STEP);
        chosen = further.min_by(|a, b| factor(a).total_cmp(&factor(b))).unwrap_or(&chosen).clone();
    }
    Some(chosen)
}

fn merit(index: usize, candidate: &Candidate, hints: &Hints, whole: Option<&Guess>) -> f32 {
    let own = Guess::of(candidate);
    let size = (own.mask.count().max(1) as f32 / own.mask.cells.len() as f32).ln();
    let wrong = 1.0 - own.holds(&hints.inside).unwrap_or(1.0) + own.holds(&hints.outside).unwrap_or(0.0);
    let agreement = whole.map_or(0.0, |whole| own.overlap(whole));
    let stability = candidate.logits.map(|logit| logit > 1.0).count() as f32 / candidate.logits.map(|logit| logit > -1.0).count().max(1) as f32;
    let rim = super::marks::rim(own.crop);
    let on_rim = rim.zip(&own.mask, |a, b| a & b).count() as f32 / rim.count() as f32;
    crate::TRUTH.with_borrow(|(name, truth)| if let Some(truth) = truth {
        let iou = own.overlap(&Guess { crop: Crop::whole(truth.size(), usize::MAX), mask: truth.clone() });
        println!("C {name} {index} {iou} {} {size} {wrong} {agreement} {stability} {on_rim}", candidate.predicted_iou);
    });
    knob("msure", 0.0) * candidate.predicted_iou.min(knob("sure", 0.8)) + knob("miou", 1.0) * candidate.predicted_iou + knob("msize", 0.2) * size - knob("mwrong", 3.0) * wrong + knob("magree", 0.0) * agreement + knob("mstab", 0.0) * stability - knob("mrim", 0.0) * (on_rim - 0.3).max(0.0)
}
