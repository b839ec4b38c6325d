//! How much work an object needs. One whose outline has long gone where it was predicted, as a sitter's does, is
//! followed as well on a coarser grid, and on every second frame while it hardly moves.

use super::last_seen::LastSeen;
use crate::track::constants::following::workload::*;
use crate::track::prepared::Scene;
use crate::track::settings::Settings;

#[derive(Clone, Copy)]
pub struct Workload {
    mean_surprise: f32,
    is_calm: bool,
    /// Whether the last frame was skipped.
    pub has_skipped: bool,
}

impl Workload {
    pub const START: Self = Self { mean_surprise: BUSY_SURPRISE, is_calm: false, has_skipped: false };

    /// Notes a frame on which this share of the mask was not as predicted.
    pub fn note(&mut self, surprise: f32) {
        self.mean_surprise += SURPRISE_RATE * (surprise - self.mean_surprise);
        self.is_calm = self.mean_surprise < if self.is_calm { BUSY_SURPRISE } else { CALM_SURPRISE };
    }

    pub fn is_spared(self, settings: &Settings) -> bool {
        self.is_calm && settings.spares_calm
    }

    /// Whether the last mask will do for `frame`.
    pub fn may_skip(self, last_seen: &LastSeen, frame: &Scene, settings: &Settings) -> bool {
        if !self.is_spared(settings) || self.has_skipped || frame.is_cut {
            return false;
        }
        let crop = last_seen.segment.crop;
        let mut outline = 0.0;
        let mut moving = 0.0;
        for (x, y, _) in last_seen.distance.sparse(2).filter(|&(.., depth)| depth.abs() < 2.0) {
            let [right, down] = frame.motion_at(crop.centre_of(x, y));
            outline += 1.0;
            moving += f32::from(right * right + down * down > (SKIPPED_MOTION * crop.cell).powi(2));
        }
        moving < MOVING_SHARE * outline
    }

    pub fn cells(self, settings: &Settings) -> usize {
        if self.is_spared(settings) { (CALM_CELLS * settings.cells as f32) as usize } else { settings.cells }
    }
}
