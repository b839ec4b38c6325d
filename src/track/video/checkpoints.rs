//! The forward pass as it was on some frames, so that a fix starts near its frame and not at the first prompt.

use std::sync::Arc;

use crate::image::Size;
use crate::track::prompts::VideoPrompts;

/// The memory for them, and about how much one takes for each object, beside its picture.
const BYTES: usize = 80 << 20;
const OBJECT_BYTES: usize = 5 << 20;
/// One is worth half as much this many frames from the frame of interest.
const NEAR_FRAMES: f64 = 100.0;
/// A prompted frame is this many times likelier to be changed again.
const PROMPTED_WORTH: f64 = 8.0;

/// A pass that has just given its result for `frame`, with these `prompts`.
#[derive(Clone)]
pub struct Checkpoint<P> {
    pub pass: P,
    pub frame: u64,
    /// The frame that it takes next.
    pub next_fed: u64,
    pub prompts: Arc<VideoPrompts>,
}

impl<P> Checkpoint<P> {
    /// Whether it can go on with these `prompts`. Those of its own frame may be others, but not none.
    pub fn suits(&self, prompts: &Arc<VideoPrompts>) -> bool {
        let changed = (!Arc::ptr_eq(&self.prompts, prompts)).then(|| self.prompts.first_difference(prompts)).flatten();
        let is_usable = |changed| changed > self.frame || (changed == self.frame && !prompts.at(changed).is_empty());
        changed.is_none_or(is_usable) && self.prompts.first_frame() == prompts.first_frame()
    }
}

pub struct Checkpoints<P> {
    /// In the order of their frames.
    kept: Vec<Checkpoint<P>>,
    picture_bytes: usize,
}

impl<P> Checkpoints<P> {
    pub fn new((width, height): Size) -> Self {
        Self { kept: Vec::new(), picture_bytes: 5 * width * height }
    }

    /// The last one up to `frame`.
    pub fn before(&self, frame: u64, prompts: &Arc<VideoPrompts>) -> Option<&Checkpoint<P>> {
        self.kept.iter().rfind(|kept| kept.frame <= frame && kept.suits(prompts))
    }

    /// If there is no room, one that no longer suits goes, or else the one whose loss would cost the least.
    pub fn keep(&mut self, checkpoint: Checkpoint<P>, focus: u64) {
        let prompts = checkpoint.prompts.clone();
        self.kept.retain(|kept| kept.frame != checkpoint.frame);
        self.kept.insert(self.kept.partition_point(|kept| kept.frame < checkpoint.frame), checkpoint);
        if self.kept.len() <= (BYTES / (OBJECT_BYTES * prompts.objects().len() + self.picture_bytes)).max(4) {
            return;
        }
        let worth = |index: usize| {
            let own = &self.kept[index];
            let before =
                index.checked_sub(1).map_or(prompts.first_frame().unwrap_or(0), |before| self.kept[before].frame);
            let after = self.kept.get(index + 1).map_or(own.frame + NEAR_FRAMES as u64, |after| after.frame);
            let weight = if prompts.get(own.frame).is_some() { PROMPTED_WORTH } else { 1.0 };
            let saved = (own.frame.abs_diff(before) + 1) as f64 * (after - own.frame) as f64;
            weight * f64::from(own.suits(&prompts)) * saved
                / (1.0 + own.frame.abs_diff(focus) as f64 / NEAR_FRAMES).powi(2)
        };
        let least = (0..self.kept.len()).min_by(|&a, &b| worth(a).total_cmp(&worth(b)));
        least.map(|index| self.kept.remove(index));
    }
}
