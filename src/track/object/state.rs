//! All that is known of one object.

use std::sync::Arc;

use crate::image::Crop;
use crate::track::anchor::{Memories, Schedule};
use crate::track::identity::{Gallery, Verdict, View};
use crate::track::propagate::Propagator;
use crate::track::refine::Presence;

#[derive(Clone)]
pub struct Object {
    /// Only [`enter`](Self::enter) changes it.
    pub(super) presence: Presence,
    /// For how many frames it has had no mask.
    pub(super) unseen_frames: u32,
    /// What identity has said of its last find. While it is lost, a doubtful one may be the object.
    pub(super) verdict: Verdict,
    /// What the cues had taken for it, if its last anchor has refuted them.
    pub(super) refuted: Option<Arc<View>>,
    pub propagator: Propagator,
    pub(super) gallery: Gallery,
    pub(super) memories: Memories,
    pub(super) schedule: Schedule,
    /// Where SAM looked when it was selected on this frame. Corrections reuse the embedding.
    pub selection_window: Option<Crop>,
}

impl Object {
    /// The one place where its state changes.
    pub(super) fn enter(&mut self, presence: Presence) {
        if presence.estimate().is_some() {
            self.unseen_frames = 0;
        } else {
            if self.presence.estimate().is_some() {
                self.verdict = Verdict::Other;
            }
            self.unseen_frames = self.unseen_frames.max(1);
            self.propagator.forget_seeds();
        }
        self.presence = presence;
    }
}
