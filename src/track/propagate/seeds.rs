//! Seeds that travel with the picture: the user's clicks, and some deep inside the mask.

use super::last_seen::LastSeen;
use super::prediction::Prediction;
use crate::cut::game::FIRST_TRUST;
use crate::image::Colour;
use crate::image::{Cell, Crop, Pixel, Plane};
use crate::track::prompts::Hints;
use crate::track::refine::{GridSeed, Segment};
use crate::track::segmentation::SeedState;
use crate::track::thresholds::SHARED;

tuning! {
    /// A click lends these odds to the cells of its colour within `click_reach` cells, so that it holds more than a dot.
    click_odds: f32 = 2.0;
    click_reach: usize = 10;
}

/// Seeds are added deep inside the mask, out of each other's reach, until the object has this many.
const MIN_OBJECT_SEEDS: usize = 4;

#[derive(Clone)]
struct Seed {
    at: Pixel,
    colour: [f32; 3],
    is_object: bool,
    is_click: bool,
    trust: f32,
    /// For how many frames in a row it has been on another colour, or on the wrong side of the outline.
    slips: u32,
}

impl Seed {
    fn on(segment: &Segment, at: Pixel, is_object: bool, is_click: bool) -> Option<Self> {
        let cell = segment.crop.cell_at(at)?;
        let colour = segment.colour.each_ref().map(|channel| channel[cell]);
        Some(Self { at, colour, is_object, is_click, trust: FIRST_TRUST, slips: 0 })
    }

    fn misfit(&self, colour: &Colour, cell: (usize, usize)) -> f32 {
        colour.iter().zip(self.colour).map(|(channel, level)| (channel[cell] - level).powi(2)).sum()
    }
}

#[derive(Clone, Default)]
pub struct Seeds(Vec<Seed>);

impl Seeds {
    /// Adds the clicks of `hints`, and drops the older seeds that `segment` contradicts.
    pub fn add_clicks(&mut self, hints: &Hints, segment: &Segment) {
        self.0.retain(|seed| seed.is_click && segment.contains(seed.at) == seed.is_object);
        for (points, is_object) in [(&hints.inside, true), (&hints.outside, false)] {
            let thinned = points.iter().step_by(points.len().div_ceil(Hints::MOST_CLICKS).max(1));
            self.0.extend(thinned.filter_map(|&at| Seed::on(segment, at, is_object, true)));
        }
        self.0.drain(..self.0.len().saturating_sub(2 * Hints::MOST_CLICKS));
    }

    pub fn clicks(&self) -> Hints {
        let side = |is_object| {
            self.0.iter().filter(|seed| seed.is_click && seed.is_object == is_object).map(|seed| seed.at).collect()
        };
        Hints { inside: side(true), outside: side(false), ..Hints::default() }
    }

    /// Those of the object have the label 1.
    pub fn states(&self) -> impl Iterator<Item = SeedState> {
        self.0.iter().map(move |seed| SeedState {
            x: seed.at.x,
            y: seed.at.y,
            label: seed.is_object.into(),
            trust: seed.trust,
        })
    }

    /// Moves each seed along the flow, and drops those that leave the crop.
    pub fn carry(&mut self, prediction: &Prediction) {
        let crop = prediction.crop;
        self.0.retain_mut(|seed| {
            // The flow points backward, so the place that came from the seed is found by iterating.
            let from = seed.at;
            if seed.is_object {
                seed.at = Pixel { x: from.x + prediction.velocity[0], y: from.y + prediction.velocity[1] };
            }
            for _ in 0..2 {
                let Cell { x, y } = crop.to_cell(seed.at);
                let [right, down] = prediction.flow.each_ref().map(|axis| axis.between(x, y) * crop.cell);
                seed.at = Pixel { x: from.x - right, y: from.y - down };
            }
            crop.cell_at(seed.at).is_some()
        });
    }

    pub fn add_odds(&self, prediction: &Prediction, odds: &mut Plane) {
        for seed in self.0.iter().filter(|seed| seed.is_click) {
            let (column, row) = prediction.crop.nearest(seed.at);
            let around = |centre: usize, length: usize| {
                centre.saturating_sub(TUNING.click_reach)..length.min(centre + TUNING.click_reach + 1)
            };
            let (columns, strength) =
                (around(column, odds.width), if seed.is_object { TUNING.click_odds } else { -TUNING.click_odds });
            for (x, y) in around(row, odds.height).flat_map(|y| columns.clone().map(move |x| (x, y))) {
                let far =
                    (x.abs_diff(column).pow(2) + y.abs_diff(row).pow(2)) as f32 / TUNING.click_reach.pow(2) as f32;
                let unlike = seed.misfit(&prediction.colour, (x, y)) / SHARED.other_colour;
                odds[(x, y)] += strength * (1.0 - far).max(0.0) * (1.0 - unlike).max(0.0);
            }
        }
    }

    pub fn grid_seeds(&self, crop: Crop) -> Vec<GridSeed> {
        self.0
            .iter()
            .map(|seed| GridSeed { cell: crop.nearest(seed.at), is_object: seed.is_object, trust: seed.trust })
            .collect()
    }

    /// Takes over the trust of the solved `grid_seeds`, drops the seeds that have slipped, and sets new ones.
    pub fn settle(&mut self, grid_seeds: &[GridSeed], last_seen: &LastSeen) {
        let segment = &last_seen.segment;
        for (seed, grid_seed) in self.0.iter_mut().zip(grid_seeds) {
            let depth =
                if seed.is_object { last_seen.distance[grid_seed.cell] } else { -last_seen.distance[grid_seed.cell] };
            // A seed that holds only its own cell is on the wrong side too.
            let slipped = depth < 1.0 || seed.misfit(&segment.colour, grid_seed.cell) > SHARED.other_colour;
            (seed.trust, seed.slips) = (grid_seed.trust, if slipped { seed.slips + 1 } else { 0 });
        }
        self.0.retain(|seed| seed.slips < SHARED.brief_frames);

        if self.0.iter().filter(|seed| seed.is_object).count() < MIN_OBJECT_SEEDS {
            let spacing = 2.0 * TUNING.click_reach as f32 * segment.crop.cell;
            let is_free = |at: Pixel| self.0.iter().all(|seed| (seed.at.x - at.x).hypot(seed.at.y - at.y) > spacing);
            let deepest = (last_seen.distance.sparse(SHARED.band_depth as usize))
                .map(|(x, y, depth)| (segment.crop.centre_of(x, y), depth))
                .filter(|&(at, depth)| depth > 2.0 && is_free(at))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            self.0.extend(deepest.and_then(|(at, _)| Seed::on(segment, at, true, false)));
        }
    }
}
