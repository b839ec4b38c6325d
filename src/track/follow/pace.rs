//! How much work an object needs. One whose outline has long gone where it was predicted, as a sitter's does, is
//! followed as well on a coarser grid, and on every second frame while it hardly moves.

use super::trail::Trail;
use crate::track::prepared::Scene;
use crate::track::settings::Settings;

/// The share of the running mean of the surprise that each frame replaces.
const UNREST_RATE: f32 = 0.1;
/// An object becomes calm when that mean is below the first share of its mask, and stops being so above the second.
const CALM_UNREST: f32 = 0.008;
const WAKING_UNREST: f32 = 0.02;
/// The share of the cells that a calm object gets.
const CALM_CELLS: f32 = 0.5;
/// Within a cell, each pixel's colour places the outline. A frame needs no more if all but `MOVING_SHARE` of the outline
/// moves by less than this share of a cell.
const RESTING_MOTION: f32 = 0.5;
const MOVING_SHARE: f32 = 0.05;

#[derive(Clone, Copy)]
pub struct Pace {
    unrest: f32,
    is_calm: bool,
    /// Whether the last frame was not solved.
    pub has_rested: bool,
}

impl Pace {
    pub const START: Self = Self { unrest: WAKING_UNREST, is_calm: false, has_rested: false };

    /// Notes a frame on which this share of the mask was not as predicted.
    pub fn note(&mut self, surprise: f32) {
        self.unrest += UNREST_RATE * (surprise - self.unrest);
        self.is_calm = self.unrest < if self.is_calm { WAKING_UNREST } else { CALM_UNREST };
    }

    /// Whether the last mask will do for `frame`.
    pub fn may_rest(self, trail: &Trail, frame: &Scene, settings: &Settings) -> bool {
        if !self.is_calm || !settings.spares_calm || self.has_rested || frame.is_cut {
            return false;
        }
        let crop = trail.segment.crop;
        let mut outline = 0.0;
        let mut moving = 0.0;
        for (x, y, _) in trail.distance.sparse(2).filter(|&(.., depth)| depth.abs() < 2.0) {
            let [right, down] = frame.motion_at(crop.centre_of(x, y));
            outline += 1.0;
            moving += f32::from(right * right + down * down > (RESTING_MOTION * crop.cell).powi(2));
        }
        moving < MOVING_SHARE * outline
    }

    pub fn cells(self, settings: &Settings) -> usize {
        if self.is_calm && settings.spares_calm {
            (CALM_CELLS * settings.cells as f32) as usize
        } else {
            settings.cells
        }
    }
}
