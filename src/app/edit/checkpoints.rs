//! The forward pass as it was on some frames, so that a fix starts near its frame and not at the first prompt.

use std::sync::Arc;

use crate::app::engine::{Engine, Preparer};
use crate::app::job::Script;
use crate::image::Size;

/// The memory for them, and about how much one takes beside its picture.
const BYTES: usize = 80 << 20;
const ENGINE_BYTES: usize = 5 << 20;
/// One is worth half as much this many frames from the frame on show.
const NEAR_FRAMES: f64 = 100.0;
/// A prompted frame is this many times likelier to be changed again.
const PROMPTED_WORTH: f64 = 8.0;

/// An engine that has just done `frame`, with the prompts of `script`.
#[derive(Clone)]
pub struct Checkpoint {
    pub frame: u64,
    pub engine: Engine,
    pub preparer: Preparer,
    pub script: Arc<Script>,
}

impl Checkpoint {
    /// Whether the frames before its own have the prompts of `script`, and there were any to start from.
    pub fn suits(&self, script: &Arc<Script>) -> bool {
        let is_same = Arc::ptr_eq(&self.script, script)
            || self.script.first_difference(script).is_none_or(|changed| changed >= self.frame);
        is_same && self.script.first_frame() == script.first_frame()
    }
}

pub struct Checkpoints {
    /// In the order of their frames.
    kept: Vec<Checkpoint>,
    room: usize,
}

impl Checkpoints {
    pub fn new((width, height): Size) -> Self {
        Self { kept: Vec::new(), room: (BYTES / (ENGINE_BYTES + 5 * width * height)).max(4) }
    }

    /// The last one up to `frame`.
    pub fn before(&self, frame: u64, script: &Arc<Script>) -> Option<&Checkpoint> {
        self.kept.iter().rfind(|kept| kept.frame <= frame && kept.suits(script))
    }

    /// If there is no room, one that no longer suits goes, or else the one whose loss would cost the least.
    pub fn keep(&mut self, checkpoint: Checkpoint, focus: u64) {
        let script = checkpoint.script.clone();
        self.kept.retain(|kept| kept.frame != checkpoint.frame);
        self.kept.insert(self.kept.partition_point(|kept| kept.frame < checkpoint.frame), checkpoint);
        if self.kept.len() > self.room {
            let worth = |index: usize| {
                let own = &self.kept[index];
                let before =
                    index.checked_sub(1).map_or(script.first_frame().unwrap_or(0), |before| self.kept[before].frame);
                let after = self.kept.get(index + 1).map_or(own.frame + NEAR_FRAMES as u64, |after| after.frame);
                let weight =
                    if script.is_prompted(own.frame) { PROMPTED_WORTH } else { 1.0 } * f64::from(own.suits(&script));
                weight * (own.frame.abs_diff(before) + 1) as f64 * (after - own.frame) as f64
                    / (1.0 + own.frame.abs_diff(focus) as f64 / NEAR_FRAMES).powi(2)
            };
            let least = (0..self.kept.len()).min_by(|&a, &b| worth(a).total_cmp(&worth(b)));
            least.map(|index| self.kept.remove(index));
        }
    }
}
