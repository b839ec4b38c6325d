//! When an object needs a key frame: soon where the cues are in doubt, and seldom for a sitter.

use crate::track::constants::key_frames::schedule::*;
use crate::track::settings::Settings;

#[derive(Clone, Copy, Default)]
pub struct Schedule {
    /// Frames since the last key frame or prompt.
    pub age: u32,
    /// The roots of the shares of the mask that were not as predicted, summed since then.
    drift: f32,
    /// How many key frames in a row have not found the object.
    pub misses: u32,
    /// How many in a row have found it just where the cues had it. Each doubles the longest gap.
    confirmations: u32,
}

impl Schedule {
    pub fn grow_older(&mut self) {
        self.age = self.age.saturating_add(1);
    }

    /// Notes a frame on which this share of the mask was not as predicted.
    pub fn note(&mut self, surprise: f32) {
        self.drift += (surprise - USUAL_SURPRISE).clamp(0.0, 1.0).sqrt();
    }

    /// `agreement` is the IoU of the key frame's mask and the cues', if the object was found.
    pub fn restart(&mut self, agreement: Option<f32>) {
        let is_confirmed = agreement.is_some_and(|iou| iou > CONFIRMED_IOU);
        *self = Self {
            misses: if agreement.is_some() { 0 } else { self.misses.saturating_add(1) },
            confirmations: if is_confirmed { (self.confirmations + 1).min(MOST_DOUBLINGS) } else { 0 },
            ..Self::default()
        };
    }

    /// For an object that is in view.
    pub fn is_due(&self, is_last: bool, settings: &Settings) -> bool {
        let plan = settings.key_frames;
        let drift = if is_last { LAST_FRAME_DRIFT * plan.drift } else { plan.drift };
        self.age >= plan.longest_gap << self.confirmations || (self.age >= plan.shortest_gap && self.drift >= drift)
    }

    /// For one that is lost. A search by colour may have found a candidate.
    pub fn is_search_due(&self, has_candidate: bool, settings: &Settings) -> bool {
        let shortest = settings.key_frames.shortest_gap.max(SHORTEST_SEARCH_GAP);
        let growth = if has_candidate { 1 } else { SEARCH_GAP_GROWTH };
        self.age >= shortest.saturating_add(self.misses.saturating_mul(growth)).min(LONGEST_SEARCH_GAP)
    }
}
