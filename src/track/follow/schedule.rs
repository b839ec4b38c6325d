//! When an object needs a key frame: soon where the cues are in doubt, and seldom for a sitter.

use crate::knob;
use crate::track::settings::Settings;

#[derive(Clone, Copy, Default)]
pub struct Schedule {
    /// Frames since the last key frame or prompt.
    pub age: u32,
    /// The shares of the mask that were not as predicted, summed since then.
    drift: f32,
    /// How many key frames in a row have not found the object.
    pub misses: u32,
}

impl Schedule {
    pub fn grow_older(&mut self) {
        self.age = self.age.saturating_add(1);
    }

    /// Notes a frame on which this share of the mask was not as predicted.
    pub fn note(&mut self, surprise: f32) {
        self.drift += (surprise - knob("usual", 0.005)).clamp(0.0, knob("cap", 1.0)).powf(knob("pow", 0.5));
    }

    pub fn restart(&mut self, is_found: bool) {
        *self = Self { age: 0, drift: 0.0, misses: if is_found { 0 } else { self.misses.saturating_add(1) } };
    }

    pub fn is_due(&self, is_seen: bool, has_candidate: bool, settings: &Settings) -> bool {
        let plan = settings.key_frames;
        if knob("every", 0.0) > 0.0 {
            return self.age >= knob("every", 0.0) as u32;
        }
        if is_seen {
            return self.age >= plan.longest_gap || (self.age >= plan.shortest_gap && self.drift >= plan.drift);
        }
        let gap = (plan.shortest_gap.max(2) + 2 * self.misses).min(30);
        self.age >= if has_candidate { gap.min(plan.shortest_gap.max(4)) } else { gap }
    }
}
