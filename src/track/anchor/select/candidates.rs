//! Selecting with SAM.
//!
//! SAM outlines well, but its own favourite reading of a click is a part. So each of its readings, and DINOv2's, is given
//! back to it as a box or as points, and a large answer that it is sure of is taken. That is done again zoomed in on a small thing.

use rayon::prelude::*;

use super::marks::{marked, rim};
use super::points::{FEW_POINTS, Points, boxed, points_of, spread_out};
use crate::Result;
use crate::image::{Bounds, Crop, Pixel, Plane, signed_distance};
use crate::model::{Candidate, Embedding, PointKind, Sam, mask_grid};
use crate::track::anchor::sam::{logits_on, outline, window_around};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// In predicted IoU: the worth of a factor e in area, the cost of all clicks being on the wrong side, and that of the whole
    /// mask being apart from the clicks.
    size_merit: f32 = 0.2;
    wrong_click_cost: f32 = 3.0;
    apart_cost: f32 = 0.4;
    /// The worth of having just the box of the person who is clicked.
    person_merit: f32 = 0.6;
    /// A mask that holds more than this share of the window's rim is likely the background.
    rim_share: f32 = 0.4;
    /// One that reaches from side to side, at the clicks or above, is likely the ground, the water or the sky, which costs this much.
    spanning_cost: f32 = 0.7;
    /// A mask's box is grown by this share of its side before SAM is asked again.
    box_margin: f32 = 0.03;
}

/// A mask on a grid of its own.
struct GridMask {
    crop: Crop,
    mask: Plane<bool>,
}

impl GridMask {
    fn of(candidate: &Candidate) -> Self {
        Self { crop: candidate.crop, mask: candidate.mask() }
    }

    fn from(segment: &Segment) -> Self {
        Self { crop: segment.crop, mask: segment.mask.clone() }
    }

    fn main_bounds(&self) -> Option<Bounds> {
        let parts = self.mask.parts();
        let areas = parts.sums(&self.mask.like(1.0));
        let least = SHARED.slight_share * self.mask.count() as f32;
        Some(self.crop.bounds_of(&parts.only(|part| areas[part] > least))?.grown(0.5 * self.crop.cell))
    }

    /// Ways to tell SAM of it. With a box alone, SAM takes one carriage of a train.
    fn as_prompts(&self, bounds: Bounds) -> [Points; 3] {
        let depths = signed_distance(&self.mask);
        let least = depths.highest() / 2.0;
        let deep = depths.sparse(2).filter(|&(.., depth)| depth > least).map(|(x, y, _)| self.crop.centre_of(x, y));
        let points: Points =
            spread_out(deep.collect(), FEW_POINTS).into_iter().map(|at| (at, PointKind::Object)).collect();
        [boxed(bounds, &[]), boxed(bounds, &points), points]
    }

    /// The intersection's area over the union's.
    fn overlap(&self, other: &Self) -> f32 {
        self.mask.iou(&self.crop.resample(other.crop, &other.mask))
    }

    /// The share of the `clicks` that it holds, if there are any.
    fn holds(&self, clicks: &[Pixel]) -> Option<f32> {
        let held = clicks.iter().filter(|&&at| self.crop.look_up(&self.mask, at) == Some(true)).count();
        (!clicks.is_empty()).then(|| held as f32 / clicks.len() as f32)
    }
}

/// The window in which `hints` are first read.
pub fn first_window(frame: &Scene, hints: &Hints, settings: &Settings) -> Crop {
    let bounds = hints.frame_box.unwrap_or(Bounds::of_picture(frame.size()));
    window_around(hints.around(bounds), frame.size(), settings.selection_tiles)
}

/// Those of the hints' people whose outline holds the clicks. A box also holds what is before and behind the person.
pub fn clicked_people(frame: &Scene, sam: &Sam, hints: &Hints, settings: &Settings) -> Vec<Bounds> {
    let is_clicked = |&person: &Bounds| {
        let answer =
            sam.segment(&frame.embedding(sam, first_window(frame, hints, settings)), &boxed(person, &[]), None);
        GridMask::of(&answer.single).holds(&hints.inside) == Some(1.0)
    };
    hints.people.iter().copied().filter(is_clicked).collect()
}

/// The highest IoU of some `bounds` with the box of one of the hints' people.
pub fn fit_to_people(bounds: Option<Bounds>, hints: &Hints) -> f32 {
    hints.people.iter().filter_map(|&person| Some(bounds?.overlap(person))).fold(0.0, f32::max)
}

/// The thing that `hints` mean, and the window in which it was outlined. `proposal` is what DINOv2 takes them to mean.
pub fn select(
    frame: &Scene,
    sam: &Sam,
    hints: &Hints,
    proposal: Option<&Segment>,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Option<(Segment, Crop)>> {
    let mut window = first_window(frame, hints, settings);
    let proposed = proposal.map(GridMask::from).and_then(|guess| Some((hints.around(guess.main_bounds()?), guess)));
    let mut prompts: Vec<Points> = proposed.iter().flat_map(|(bounds, guess)| guess.as_prompts(*bounds)).collect();
    prompts.extend(hints.people.iter().map(|&person| boxed(person, &[])));
    let mut all = candidates(sam, &frame.embedding(sam, window), hints, &prompts);
    if let Some(bounds) = likeliest(&all, hints).and_then(|best| GridMask::of(best).main_bounds()) {
        // The likeliest may still be a part, and the window must not cut off the rest.
        let both = proposed.map_or(bounds, |(proposed, _)| proposed.union(bounds));
        let closer = window_around(hints.around(both), frame.size(), settings.selection_tiles);
        if closer.cell * SHARED.clear_factor < window.cell {
            window = closer;
            prompts.push(boxed(hints.around(bounds.padded(TUNING.box_margin)), &[]));
            all = candidates(sam, &frame.embedding(sam, window), hints, &prompts);
        }
    }
    let Some(mut chosen) = likeliest(&all, hints).map(|best| reading_from(best, &all, hints.reading).clone()) else {
        return Ok(None);
    };
    if let Some(bounds) =
        GridMask::of(&chosen).main_bounds().filter(|_| hints.frame_box.is_none() && hints.reading == 0)
    {
        let points = boxed(hints.around(bounds.padded(TUNING.box_margin)), &points_in(hints, window));
        let again = sam.segment(&frame.embedding(sam, window), &points, None).single;
        if merit(&again, hints) > merit(&chosen, hints) {
            chosen = again;
        }
    }
    if let Some(bounds) = hints.frame_box.map(|bounds| hints.around(bounds).grown(chosen.crop.cell)) {
        chosen.logits.update(&chosen.crop.plane(|at| bounds.contains(at)), |logit, is_within| {
            if is_within { logit } else { -logit.abs() }
        });
    }
    let prior = proposal.filter(|_| hints.reading == 0).map(|proposal| (proposal.crop, proposal.sides()));
    let prior = prior.as_ref().map(|(crop, odds)| (*crop, odds));
    let Some(mut segment) = outline(frame, &chosen, prior, settings.selection_cells, cut_solver, settings)? else {
        return Ok(None);
    };
    if let Some(proposal) = proposal.filter(|_| hints.reading == 0) {
        // A separate part that neither a click nor DINOv2 speaks for is SAM's mistake.
        let mut backed = proposal.x_on(segment.crop).map(|x| x >= 0.5);
        backed.update(&marked(segment.crop, &hints.inside), |proposed, clicked| proposed | clicked);
        segment.keep(&segment.mask.parts_touching(&backed));
    }
    Ok((segment.mask.count() > 0).then_some((segment, window)))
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
    let guess = GridMask::from(selected);
    let Some(bounds) = guess.main_bounds().map(|bounds| hints.around(bounds)) else { return Ok(None) };
    let window = window_around(bounds, frame.size(), settings.selection_tiles);
    let earlier = logits_on(mask_grid(window), selected);
    let points = boxed(bounds, &[]);
    let found = sam.segment(&frame.embedding(sam, window), &points, Some(&earlier)).single;
    if GridMask::of(&found).overlap(&guess) < SHARED.same_iou {
        return Ok(None);
    }
    let odds = selected.sides();
    let segment = outline(frame, &found, Some((selected.crop, &odds)), settings.selection_cells, cut_solver, settings)?;
    Ok(segment.map(|segment| (segment, window)))
}

fn points_in(hints: &Hints, window: Crop) -> Points {
    points_of(hints, window.bounds().grown(0.5 * window.cell))
}

/// SAM's answers to the user's box, or else to a box round each of its own readings and to some `others`.
/// Each has the user's clicks too.
fn candidates(sam: &Sam, embedding: &Embedding, hints: &Hints, others: &[Points]) -> Vec<Candidate> {
    let points = points_in(hints, embedding.window);
    if let Some(bounds) = hints.frame_box {
        let answer = sam.segment(embedding, &boxed(bounds, &points), None);
        return [answer.single].into_iter().chain(answer.readings).collect();
    }
    let first = sam.segment(embedding, &points, None);
    let readings = first.readings.iter().chain((points.len() > 1).then_some(&first.single));
    let boxes = readings
        .filter_map(|reading| GridMask::of(reading).main_bounds())
        .map(|bounds| boxed(hints.around(bounds), &[]));
    let prompts: Vec<Points> = boxes.chain(others.iter().cloned()).collect();
    prompts
        .into_par_iter()
        .map(|prompt| sam.segment(embedding, &[prompt, points.clone()].concat(), None).single)
        .collect()
}

fn likeliest<'a>(all: &'a [Candidate], hints: &Hints) -> Option<&'a Candidate> {
    if hints.frame_box.is_some() {
        return all.first();
    }
    all.iter()
        .map(|candidate| (candidate, merit(candidate, hints)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(best, _)| best)
}

/// The candidate that is this many `steps` larger than `start`, or smaller.
fn reading_from<'a>(start: &'a Candidate, all: &'a [Candidate], steps: i8) -> &'a Candidate {
    (0..steps.unsigned_abs()).fold(start, |chosen, _| {
        let factor = |candidate: &Candidate| (candidate.area() / chosen.area()).powi(steps.signum().into());
        let further = all.iter().filter(|candidate| candidate.area() > 0.0 && factor(candidate) >= SHARED.clear_factor);
        further.min_by(|a, b| factor(a).total_cmp(&factor(b))).unwrap_or(chosen)
    })
}

/// It is high for a large mask that SAM is sure of, and that has the clicks on their sides.
fn merit(candidate: &Candidate, hints: &Hints) -> f32 {
    let grid_mask = GridMask::of(candidate);
    let wrong = 1.0 - grid_mask.holds(&hints.inside).unwrap_or(1.0) + grid_mask.holds(&hints.outside).unwrap_or(0.0);
    let clicked = signed_distance(&marked(grid_mask.crop, &hints.inside)).map(|depth| depth > -2.0);
    let stray = 1.0 - grid_mask.mask.parts_touching(&clicked).count() as f32 / grid_mask.mask.count().max(1) as f32;
    let rim = rim(grid_mask.crop);
    let on_rim = rim.zip(&grid_mask.mask, |a, b| a & b).count() as f32 / rim.count() as f32;
    let wrong = wrong + (on_rim - TUNING.rim_share).max(0.0);
    // Shoulders reach both sides too, but only below the face.
    let lowest_click = hints.inside.iter().map(|&at| grid_mask.crop.nearest(at).1).max();
    let reaches = |column: usize| {
        (0..=lowest_click.unwrap_or(grid_mask.crop.height - 1)).any(|row| grid_mask.mask[(column, row)])
    };
    let fit = fit_to_people(grid_mask.main_bounds(), hints);
    let spans = reaches(0) && reaches(grid_mask.crop.width - 1) && fit < SHARED.same_iou;
    let spanning_cost = if spans { TUNING.spanning_cost } else { 0.0 };
    candidate.predicted_iou + TUNING.size_merit * candidate.area().max(1.0).ln() + TUNING.person_merit * fit
        - spanning_cost
        - TUNING.apart_cost * stray
        - TUNING.wrong_click_cost * wrong
}
