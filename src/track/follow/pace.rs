//! How fine a grid an object needs. One whose outline has long gone where it was predicted, as a sitter's does, is
//! followed as well on a coarser one.

use crate::track::settings::Settings;

/// The share of the running mean of the surprise that each frame replaces.
const UNREST_RATE: f32 = 0.1;
/// An object becomes calm when that mean is below the first share of its mask, and stops being so above the second.
const CALM_UNREST: f32 = 0.008;
const WAKING_UNREST: f32 = 0.02;
/// The share of the cells that a calm object gets.
const CALM_CELLS: f32 = 0.5;

#[derive(Clone, Copy)]
pub struct Pace {
    unrest: f32,
    is_calm: bool,
}

impl Pace {
    pub const START: Self = Self { unrest: WAKING_UNREST, is_calm: false };

    /// Notes a frame on which this share of the mask was not as predicted.
    pub fn note(&mut self, surprise: f32) {
        self.unrest += UNREST_RATE * (surprise - self.unrest);
        self.is_calm = self.unrest < if self.is_calm { WAKING_UNREST } else { CALM_UNREST };
    }

    pub fn cells(self, settings: &Settings) -> usize {
        if self.is_calm && settings.spares_calm {
            (CALM_CELLS * settings.cells as f32) as usize
        } else {
            settings.cells
        }
    }
}
