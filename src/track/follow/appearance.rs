//! The colours and the size that an object is known by.

use super::evidence::Evidence;
use super::prediction::Prediction;
use super::trail::Trail;
use crate::track::cues::{Histogram, colour_bins};
use crate::track::frame::Frame;
use crate::track::grid::{Plane, probability, signed_distance};
use crate::track::solve::Segment;

/// The prompted frame's share in the object's colours, and in the background's. It stops them from drifting.
const FIRST_OBJECT: f32 = 0.31;
const FIRST_BACKGROUND: f32 = 0.27;
/// The share of the recent colours that each frame replaces.
const OBJECT_RATE: f32 = 0.077;
const BACKGROUND_RATE: f32 = 0.28;
/// The share, in the background's colours, of this very frame's cells that are `AHEAD_GAP` cells clear of the object.
const AHEAD_SHARE: f32 = 0.067;
const AHEAD_GAP: f32 = 3.3;
/// The whole picture's share in them.
const PALETTE_SHARE: f32 = 0.021;
/// Background beyond this many cells counts `FAR_WEIGHT` times.
const NEAR_CELLS: f32 = 12.0;
const FAR_WEIGHT: f32 = 0.19;
/// The depth, in cells, from which a cell counts fully toward the object's colours, and toward the background's.
const OBJECT_DEPTH: f32 = 0.45;
const BACKGROUND_DEPTH: f32 = 0.66;
/// How much a cell's motion and plate evidence decides its weight in each.
const OBJECT_CAUTION: f32 = 0.14;
const BACKGROUND_CAUTION: f32 = 0.083;
/// The share below which a colour counts as unseen.
const COLOUR_FLOOR: f32 = 0.000069;
/// How much the object's share of its crop moves the colour odds, and their offset.
const SIZE_PRIOR: f32 = 0.18;
const COLOUR_BIAS: f32 = -0.54;
/// How fast the usual area follows the present one, and how fast the far slower full area does.
const AREA_RATE: f32 = 0.15;
const FULL_AREA_RATE: f32 = 0.02;

/// The background's colours and the object's.
#[derive(Clone)]
struct Sides {
    background: Histogram,
    object: Histogram,
}

impl Sides {
    fn of(bins: &Plane<u16>, distance: &Plane, support: &Plane) -> Self {
        let background = distance.zip(support, |depth, odds| {
            let nearness = if depth > -NEAR_CELLS { 1.0 } else { FAR_WEIGHT };
            (-depth / BACKGROUND_DEPTH).clamp(0.0, 1.0) * probability(-odds * BACKGROUND_CAUTION) * nearness
        });
        let object = distance
            .zip(support, |depth, odds| (depth / OBJECT_DEPTH).clamp(0.0, 1.0) * probability(odds * OBJECT_CAUTION));
        Self { background: Histogram::of(bins, &background), object: Histogram::of(bins, &object) }
    }
}

#[derive(Clone)]
pub struct Appearance {
    first: Sides,
    recent: Sides,
    /// In pixels: on the last frame, over the last few, and over the last many.
    pub area: f32,
    pub usual_area: f32,
    pub full_area: f32,
    /// How alike the last mask's colours were to the prompted frame's, from 0 to 1.
    pub likeness: f32,
}

impl Appearance {
    pub fn of(segment: &Segment) -> Self {
        let first = Sides::of(&colour_bins(&segment.colour), &signed_distance(&segment.mask), &segment.x.like(0.0));
        let area = segment.area().max(1.0);
        Self { recent: first.clone(), first, area, usual_area: area, full_area: area, likeness: 1.0 }
    }

    /// The object's colours on the prompted frame.
    pub fn prompted(&self) -> &Histogram {
        &self.first.object
    }

    pub fn object(&self) -> Histogram {
        self.recent.object.mixed(&self.first.object, FIRST_OBJECT)
    }

    pub fn background(&self) -> Histogram {
        self.recent.background.mixed(&self.first.background, FIRST_BACKGROUND)
    }

    /// Each cell's odds by its colour alone.
    pub fn odds(&self, bins: &Plane<u16>, prediction: &Prediction, frame: &Frame) -> Plane {
        let ahead = Histogram::of(bins, &prediction.distance.map(|depth| f32::from(depth < -AHEAD_GAP)));
        let background = self.background().mixed(&ahead, AHEAD_SHARE).mixed(&frame.palette, PALETTE_SHARE);
        let share = prediction.labels.mean().clamp(0.01, 0.99);
        let prior = SIZE_PRIOR * (share / (1.0 - share)).ln() + COLOUR_BIAS;
        self.object().odds_against(&background, COLOUR_FLOOR, bins).map(|odds| odds + prior)
    }

    /// Learns from a new mask, unless its likeness to the known colours is below `needed`. Says whether it did.
    pub fn learn(&mut self, trail: &Trail, evidence: &Evidence, needed: f32) -> bool {
        let now = Sides::of(&evidence.bins, &trail.distance, &evidence.independent);
        if now.object.similarity(&self.object()) < needed {
            return false;
        }
        self.likeness = now.object.similarity(&self.first.object);
        self.recent.object = self.recent.object.mixed(&now.object, OBJECT_RATE);
        self.recent.background = self.recent.background.mixed(&now.background, BACKGROUND_RATE);
        self.area = trail.segment.area();
        self.usual_area *= (self.area / self.usual_area).powf(AREA_RATE);
        self.full_area *= (self.area / self.full_area).powf(FULL_AREA_RATE);
        true
    }

    /// Starts again from the prompted colours, for an object that was found anew with this `area`.
    pub fn forget_recent(&mut self, area: f32) {
        self.recent.object = self.object();
        (self.area, self.usual_area, self.likeness) = (area, (area * self.full_area).sqrt(), 1.0);
    }
}
