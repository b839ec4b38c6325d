//! How much work an object needs. One whose outline has long gone where it was predicted, as a sitter's does, is
//! followed as well on a coarser grid, on every second frame while it hardly moves, and by SAM in a window of its size.

use super::last_seen::{LastSeen, crop_around};
use crate::image::Bounds;
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// A mask of fewer cells has more of them on its outline, so its surprise counts less. A smaller crop saves
    /// too little to be worth a coarser grid.
    small_mask: f32 = 5000.0;
    /// A calm object gets half the cells, unless they would be of more pixels than this.
    coarsest_cell: f32 = 6.0;
    /// It gets fewer tiles if one would have less than the first number of pixels a side, and more above the second.
    finest_tile: f32 = 10.0;
    coarsest_tile: f32 = 48.0;
}

#[derive(Clone, Copy)]
pub struct Workload {
    mean_surprise: f32,
    is_calm: bool,
    /// The share of the last mask's surprise that counts.
    discount: f32,
    /// Whether the last frame was skipped.
    pub has_skipped: bool,
}

impl Workload {
    pub fn new() -> Self {
        Self { mean_surprise: 2.0 * SHARED.speck_share, is_calm: false, discount: 1.0, has_skipped: false }
    }

    /// Notes a frame on which this share of a mask of so many `cells` was not as predicted.
    pub fn note(&mut self, surprise: f32, cells: usize) {
        self.discount = (cells as f32 / TUNING.small_mask).sqrt().min(1.0);
        self.mean_surprise += SHARED.fast_rate * (self.discount * surprise - self.mean_surprise);
        // It takes twice the surprise to stop being calm.
        self.is_calm = self.mean_surprise < if self.is_calm { 2.0 * SHARED.speck_share } else { SHARED.speck_share };
    }

    fn is_spared(self, settings: &Settings) -> bool {
        self.is_calm && settings.coarsens_calm
    }

    /// Whether the last mask will do for `frame`, given that the object is sound enough that it `may`. It will if the outline
    /// stays in its cells, where each pixel's colour places it.
    pub fn skips(&mut self, may: bool, last_seen: &LastSeen, frame: &Scene, settings: &Settings) -> bool {
        if std::mem::take(&mut self.has_skipped) || !may || !self.is_spared(settings) {
            return false;
        }
        let crop = last_seen.segment.crop;
        let mut outline = 0.0;
        let mut moving = 0.0;
        for (x, y, _) in last_seen.distance.sparse(2).filter(|&(.., depth)| depth.abs() < 2.0) {
            let [right, down] = frame.motion_at(crop.centre_of(x, y));
            outline += 1.0;
            moving += f32::from(right * right + down * down > (crop.cell / 2.0).powi(2));
        }
        self.has_skipped = moving < SHARED.slight_share * outline;
        self.has_skipped
    }

    /// How much of the last frame's `surprise` calls for a key frame.
    pub fn counted(self, surprise: f32, settings: &Settings) -> f32 {
        if self.is_spared(settings) { self.discount * surprise } else { surprise }
    }

    /// For an object within `bounds`.
    pub fn cells(self, bounds: Bounds, frame: &Scene, settings: &Settings) -> usize {
        if !self.is_spared(settings) {
            return settings.cells;
        }
        let full = crop_around(bounds, frame, None, settings.cells);
        let fewer = ((full.width * full.height) as f32).max(TUNING.small_mask).min(settings.cells as f32) / 2.0;
        let is_fine = bounds.side() < TUNING.coarsest_cell * fewer.sqrt();
        if is_fine { fewer as usize } else { settings.cells }
    }

    /// The same for SAM's window.
    pub fn tiles(self, bounds: Bounds, settings: &Settings) -> usize {
        let all = settings.key_frames.tiles;
        if !self.is_spared(settings) {
            return all;
        }
        let all = all as f32;
        let [finest, coarsest] =
            [TUNING.finest_tile, TUNING.coarsest_tile].map(|pixels| (bounds.side() / pixels).powi(2));
        // Its key frames are few, so a large one can afford more.
        all.min(finest).max(coarsest).clamp(all / 2.0, SHARED.clear_factor * all) as usize
    }
}
