//! The colours and the size that an object is known by.

use super::last_seen::LastSeen;
use crate::image::{Plane, signed_distance};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::refine::Segment;
use crate::track::thresholds::SHARED;

tuning! {
    /// The share of the background's recent colours that each frame replaces. It changes faster than the object.
    background_rate: f32 = 0.3;
    /// Background beyond this many cells counts `far_weight` times.
    near_cells: f32 = 12.0;
    far_weight: f32 = 0.2;
}

/// The background's colours and the object's.
#[derive(Clone)]
struct Sides {
    background: Histogram,
    object: Histogram,
}

impl Sides {
    fn of(bins: &Plane<u16>, distance: &Plane) -> Self {
        let nearness = |depth: f32| if depth > -TUNING.near_cells { 1.0 } else { TUNING.far_weight };
        let background = distance.map(|depth| if depth < 0.0 { nearness(depth) } else { 0.0 });
        let object = distance.map(|depth| f32::from(depth > 0.0));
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
    /// How open the first mask still is to what motion says: 1 for a guess, and 0 once it is settled.
    pub doubt: f32,
}

impl Appearance {
    pub fn of(segment: &Segment, doubt: f32) -> Self {
        let first = Sides::of(&colour_bins(&segment.colour), &signed_distance(&segment.mask));
        let area = segment.area().max(1.0);
        Self { recent: first.clone(), first, area, usual_area: area, full_area: area, likeness: 1.0, doubt }
    }

    /// The object's colours on the prompted frame.
    pub fn prompted(&self) -> &Histogram {
        &self.first.object
    }

    pub fn object(&self) -> Histogram {
        self.recent.object.mixed(&self.first.object, SHARED.first_share)
    }

    pub fn background(&self) -> Histogram {
        self.recent.background.mixed(&self.first.background, SHARED.first_share)
    }

    /// Learns from a new mask, unless its likeness to the known colours is below `needed`. Says whether it did.
    pub fn learn(&mut self, last_seen: &LastSeen, bins: &Plane<u16>, needed: f32) -> bool {
        let now = Sides::of(bins, &last_seen.distance);
        if now.object.similarity(&self.object()) < needed {
            return false;
        }
        self.likeness = now.object.similarity(&self.first.object);
        self.area = last_seen.segment.area();
        // A part of the object teaches only its share. A scrap that is left on the background would else become the object.
        let rate = SHARED.fast_rate * (self.area / self.full_area).min(1.0);
        self.recent.object = self.recent.object.mixed(&now.object, rate);
        self.recent.background = self.recent.background.mixed(&now.background, TUNING.background_rate);
        self.usual_area *= (self.area / self.usual_area).powf(SHARED.fast_rate);
        self.full_area *= (self.area / self.full_area).powf(SHARED.slow_rate);
        true
    }

    /// Starts again from the prompted colours, for an object that was found anew with this `area`.
    pub fn forget_recent(&mut self, area: f32) {
        self.recent.object = self.object();
        (self.area, self.usual_area, self.likeness) = (area, (area * self.full_area).sqrt(), 1.0);
    }
}
