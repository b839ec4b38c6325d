//! One object on one frame at the picture's size, as if it were alone.

use std::ops::Range;
use std::sync::Arc;

use super::estimate::{Estimate, Presence};
use super::paint::painted;
use super::patch::Patch;
use crate::image::{Bounds, Crop, Pixel, Plane, Size, straddle};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::scene::Scene;
use crate::track::segmentation::{ObjectState, SeedState, Segmentation};
use crate::track::thresholds::SHARED;

tuning! {
    /// The cues' odds are added to the colours' with this gain.
    odds_gain: f32 = 0.2;
}

/// A claim's strength is kept on at most this many cells, in so many levels for each unit of odds.
const STRENGTH_CELLS: usize = 2000;
const STRENGTH_LEVELS: f32 = 8.0;

#[derive(Clone)]
pub struct Layer {
    pub label: u8,
    /// Reference mode gives none, and neither does a prompt that has selected nothing.
    pub state: Option<ObjectState>,
    pub patch: Option<Arc<Patch>>,
    pub claim: Claim,
    pub seeds: Vec<SeedState>,
    /// If this frame's prompts have changed it: all that it has covered since before them.
    pub prompted_bounds: Option<Bounds>,
}

/// Its right to a pixel that another object has too.
#[derive(Clone)]
pub enum Claim {
    /// Any other wins.
    Weakest,
    /// The smaller object wins, for it would otherwise vanish.
    BySize,
    /// The same, unless the other has a strength too.
    ByStrength(Arc<Strength>),
    /// A mask of this turn has given it exactly these pixels.
    Given(u16),
}

pub struct Strength {
    /// The centre of the first cell, and the pixels from one to the next.
    pub origin: Pixel,
    pub cell: f32,
    pub levels: Plane<u8>,
    /// How likely the whole mask is to be this object.
    pub merit: f32,
}

impl Strength {
    fn of(Estimate { segment, odds, confidence, .. }: &Estimate, colours: &Histogram, size: Size) -> Option<Self> {
        let bins = colour_bins(&segment.colour);
        // The smaller of two objects would otherwise vanish.
        let by_area = segment.area().ln();
        let by_colour = colours.log_shares(&bins).blurred(SHARED.band_depth as usize);
        let strength =
            by_colour.zip(odds, |colour, odds| colour - by_area + TUNING.odds_gain * odds.min(SHARED.sure_odds));
        let bounds = segment.bounds()?.grown(segment.crop.cell);
        let crop = Crop::fitted(bounds, size, STRENGTH_CELLS.min((bounds.side() / 2.0).ceil().powi(2) as usize));
        Some(Self {
            origin: crop.centre_of(0, 0),
            cell: crop.cell,
            levels: crop.interpolate(segment.crop, &strength).map(|odds| (255.5 + STRENGTH_LEVELS * odds) as u8),
            merit: confidence * Histogram::of(&bins, &segment.x).similarity(colours),
        })
    }

    /// In units of odds.
    pub fn at(&self, x: usize, y: usize) -> f32 {
        let (left, right, across) = straddle((x as f32 - self.origin.x) / self.cell, self.levels.width);
        let (top, bottom, down) = straddle((y as f32 - self.origin.y) / self.cell, self.levels.height);
        let [upper, lower] = [top, bottom].map(|row| {
            let [start, end] = [left, right].map(|column| f32::from(self.levels[(column, row)]));
            start + (end - start) * across
        });
        (upper + (lower - upper) * down) / STRENGTH_LEVELS
    }
}

impl Layer {
    pub fn empty(label: u8, state: Option<ObjectState>) -> Self {
        Self { label, state, patch: None, claim: Claim::BySize, seeds: Vec::new(), prompted_bounds: None }
    }

    /// `before` is the object on the frame before. The `colours` that it is known by give its claim a strength.
    pub fn of(
        label: u8,
        presence: &Presence,
        frame: &Scene,
        before: Option<&Self>,
        colours: Option<&Histogram>,
    ) -> Self {
        let empty = Self::empty(label, Some(presence.state(label)));
        let Some(estimate) = presence.estimate() else { return empty };
        let strength = colours.and_then(|colours| Strength::of(estimate, colours, frame.size()));
        Self {
            patch: painted(frame, &estimate.segment, before.and_then(|before| before.patch.as_deref())).map(Arc::new),
            claim: strength.map_or(Claim::BySize, |strength| Claim::ByStrength(Arc::new(strength))),
            seeds: estimate.seeds.iter().map(|&seed| SeedState { label: seed.label * label, ..seed }).collect(),
            ..empty
        }
    }

    /// The one object of a `result` from another method than the tracker's. A click anywhere may change it.
    pub fn of_single(Segmentation { mask, seeds, .. }: &Segmentation) -> Self {
        Self {
            patch: Patch::of(&mask.0.map(|label| label > 0)).map(Arc::new),
            seeds: seeds.clone(),
            prompted_bounds: Some(Bounds::of_picture(mask.0.size())),
            ..Self::empty(1, None)
        }
    }

    /// The same pixels for the object of this `state`.
    pub fn renumbered(mut self, state: ObjectState) -> Self {
        self.seeds.iter_mut().filter(|seed| seed.label > 0).for_each(|seed| seed.label = state.label);
        Self { label: state.label, state: Some(state), ..self }
    }

    pub fn iou(&self, other: &Self) -> f32 {
        let Some((patch, other)) = self.patch.as_ref().zip(other.patch.as_ref()) else { return 0.0 };
        match patch.overlap(other) {
            0 => 0.0,
            shared => shared as f32 / (patch.area() + other.area() - shared) as f32,
        }
    }

    /// All that it covers, or has covered before this frame's prompts.
    pub fn reach(&self) -> Option<Bounds> {
        self.prompted_bounds.into_iter().chain(self.patch.as_deref().map(Patch::bounds)).reduce(Bounds::union)
    }

    pub fn contains(&self, at: Pixel) -> bool {
        self.patch.as_ref().is_some_and(|patch| patch.contains(at.x as usize, at.y as usize))
    }

    /// The columns and the rows of its patch.
    pub fn region(&self) -> [Range<usize>; 2] {
        self.patch.as_ref().map_or([0..0, 0..0], |patch| patch.region())
    }
}
