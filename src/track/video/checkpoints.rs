//! The forward pass as it was on some frames, so that a fix starts near its frame and not at the first prompt.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::plan::Plan;
use crate::image::Size;

/// The memory for them, and about how much one takes for each object that it holds, beside its picture.
const BYTES: usize = 80 << 20;
const OBJECT_BYTES: usize = 5 << 20;
/// One is worth half as much this many frames from the frame of interest.
const NEAR_FRAMES: f64 = 100.0;
/// A prompted frame is this many times likelier to be changed again.
const PROMPTED_WORTH: f64 = 8.0;

/// A pass that has just given its result for `frame`, with this `plan`.
#[derive(Clone)]
pub struct Checkpoint<P> {
    pub pass: P,
    pub frame: u64,
    /// The frame that it takes next.
    pub next_fed: u64,
    pub plan: Arc<Plan>,
    /// The objects that it holds, if all of them have started on this frame.
    pub started: Option<BTreeSet<u8>>,
}

impl<P> Checkpoint<P> {
    /// Whether it can go on with this `plan`. Objects that are tracked apart are given to it for each frame. Otherwise the
    /// prompts of its own frame may be others, but not none.
    pub fn suits(&self, plan: &Arc<Plan>) -> bool {
        let (own, prompts) = (&self.plan.prompts, &plan.prompts);
        let changed =
            (!plan.is_apart && !Arc::ptr_eq(&self.plan, plan)).then(|| own.first_difference(prompts)).flatten();
        let is_usable = |changed| changed > self.frame || (changed == self.frame && !prompts.at(changed).is_empty());
        changed.is_none_or(is_usable)
            && own.first_frame() == prompts.first_frame()
            && self.plan.is_apart == plan.is_apart
    }
}

pub struct Checkpoints<P> {
    /// In the order of their frames.
    kept: Vec<Checkpoint<P>>,
    picture_bytes: usize,
}

impl<P> Checkpoints<P> {
    pub fn new((width, height): Size) -> Self {
        Self { kept: Vec::new(), picture_bytes: 5 * width * height + (1 << 20) }
    }

    /// The last one up to `frame`.
    pub fn before(&self, frame: u64, plan: &Arc<Plan>) -> Option<&Checkpoint<P>> {
        self.kept.iter().rfind(|kept| kept.frame <= frame && kept.suits(plan))
    }

    /// If there is no room, one that no longer suits goes, or else the one whose loss would cost the least.
    pub fn keep(&mut self, checkpoint: Checkpoint<P>, focus: u64) {
        let plan = checkpoint.plan.clone();
        let (prompts, objects) = (&plan.prompts, if plan.is_apart { 0 } else { plan.objects().count() });
        self.kept.retain(|kept| kept.frame != checkpoint.frame);
        self.kept.insert(self.kept.partition_point(|kept| kept.frame < checkpoint.frame), checkpoint);
        if self.kept.len() <= (BYTES / (OBJECT_BYTES * objects + self.picture_bytes)).max(4) {
            return;
        }
        let worth = |index: usize| {
            let own = &self.kept[index];
            let before =
                index.checked_sub(1).map_or(prompts.first_frame().unwrap_or(0), |before| self.kept[before].frame);
            let after = self.kept.get(index + 1).map_or(own.frame + NEAR_FRAMES as u64, |after| after.frame);
            let weight = if prompts.get(own.frame).is_some() { PROMPTED_WORTH } else { 1.0 };
            let saved = (own.frame.abs_diff(before) + 1) as f64 * (after - own.frame) as f64;
            weight * f64::from(own.suits(&plan)) * saved
                / (1.0 + own.frame.abs_diff(focus) as f64 / NEAR_FRAMES).powi(2)
        };
        let least = (0..self.kept.len()).min_by(|&a, &b| worth(a).total_cmp(&worth(b)));
        least.map(|index| self.kept.remove(index));
    }
}
