//! When an object needs an anchor: soon where the cues are in doubt, seldom for a sitter, and ever more seldom while lost.

use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// A key frame confirms the cues from this IoU on.
    confirmed_iou: f32 = 0.93;
    /// The share of the usual drift that makes a video's last frame a key frame.
    last_frame_drift: f32 = 0.3;
    /// Below this drift, a key frame looks only close to the mask.
    small_drift: f32 = 1.0;
}

/// The gap between two searches doubles with each long absence, this many times.
const SEARCH_DOUBLINGS: u32 = 2;

#[derive(Clone, Copy)]
pub struct Schedule {
    /// The number of the frame of the last prompt, key frame or search.
    last: u64,
    /// The roots of the shares of the mask that were not as predicted, summed since then.
    drift: f32,
    /// How many key frames in a row have found it just where the cues had it. Each doubles the longest gap.
    confirmations: u32,
}

impl Schedule {
    /// After a prompt on `frame`.
    pub fn new(frame: u64) -> Self {
        Self { last: frame, drift: 0.0, confirmations: 0 }
    }

    /// Notes a frame on which this share of the mask was not as predicted.
    pub fn note(&mut self, surprise: f32) {
        self.drift += (surprise - SHARED.speck_share).clamp(0.0, 1.0).sqrt();
    }

    pub fn has_drifted(&self) -> bool {
        self.drift >= TUNING.small_drift
    }

    /// `agreement` is the IoU of the mask that was found on `frame` and the cues'.
    pub fn restart(&mut self, frame: u64, agreement: f32) {
        let confirmations = if agreement > TUNING.confirmed_iou { self.confirmations.saturating_add(1) } else { 0 };
        *self = Self { last: frame, drift: 0.0, confirmations };
    }

    /// How much an object in view needs a key frame. From 1 on it is due. On a run's last frame that is sooner, for it also improves the frames before.
    pub fn urgency(&self, frame: u64, is_last: bool, is_doubtful: bool, settings: &Settings) -> f32 {
        let plan = settings.key_frames;
        let age = frame.abs_diff(self.last);
        let drift = if is_last { TUNING.last_frame_drift * plan.drift } else { plan.drift };
        let longest = if is_doubtful {
            2 * plan.shortest_gap
        } else {
            plan.longest_gap << self.confirmations.min(plan.doublings)
        };
        match age {
            _ if age >= longest => f32::INFINITY,
            _ if age >= plan.shortest_gap => self.drift / drift,
            _ => 0.0,
        }
    }

    /// For one that is lost. All are looked for on the same frames, one in each `gap`, and so share the picture's features.
    pub fn is_search_due(&self, frame: u64, gap: u64, unseen_frames: u32) -> bool {
        let gap = gap << (unseen_frames / SHARED.long_frames).min(SEARCH_DOUBLINGS);
        frame / gap != self.last / gap && frame.abs_diff(self.last) >= gap.min(2)
    }
}
