//! What SAM remembers of one object.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::image::{Crop, Plane, rough_exp};
use crate::model::{Answer, Candidate, Embedding, Memory, PointKind, Sam, TILE_PIXELS};
use crate::track::prepared::Scene;
use crate::track::solve::Segment;

/// The prompted frame is encoded only when a key frame needs it, so a click does not wait for that.
#[derive(Clone)]
enum Prompted {
    Waiting(Arc<Scene>, Arc<Segment>),
    Encoded(Arc<Memory>),
}

#[derive(Clone)]
pub struct Memories {
    prompted: Prompted,
    /// The last key frames, newest first.
    recent: VecDeque<Arc<Memory>>,
}

impl Memories {
    pub fn new(frame: &Arc<Scene>, prompted: &Segment) -> Self {
        Self { prompted: Prompted::Waiting(frame.clone(), Arc::new(prompted.clone())), recent: VecDeque::new() }
    }

    /// The prompted frame and its mask, while they are still to be encoded.
    pub fn waiting(&self) -> Option<(&Arc<Scene>, &Segment)> {
        match &self.prompted {
            Prompted::Waiting(frame, segment) => Some((frame, segment)),
            Prompted::Encoded(_) => None,
        }
    }

    /// `embedding` is of the prompted frame.
    pub fn encode_prompted(&mut self, sam: &Sam, embedding: &Embedding) {
        let Some((segment, bounds)) = self.waiting().and_then(|(_, segment)| Some((segment, segment.bounds()?))) else {
            return;
        };
        let corners = [(bounds.min, PointKind::BoxStart), (bounds.max, PointKind::BoxEnd)];
        let logits = super::logits_on(crate::model::mask_grid(embedding.window), segment);
        let token = sam.segment(embedding, &corners, Some(&logits)).single.token;
        let shares = segment.x_on(input_grid(embedding)).map(|x| f32::from(x >= 0.5));
        self.prompted = Prompted::Encoded(Arc::new(sam.remember(embedding, &shares, &token)));
    }

    /// Where the object is in the embedding's window. There is no answer before the prompted frame is encoded.
    pub fn track(&self, sam: &Sam, embedding: &Embedding) -> Option<Answer> {
        let Prompted::Encoded(prompted) = &self.prompted else { return None };
        Some(sam.track(embedding, &[prompted], &self.recent.iter().map(|memory| &**memory).collect::<Vec<_>>()))
    }

    pub fn forget_recent(&mut self) {
        self.recent.clear();
    }

    /// Keeps a key frame, and the `count` − 1 before it.
    pub fn remember(&mut self, sam: &Sam, embedding: &Embedding, found: &Candidate, count: usize) {
        let shares: Plane = input_grid(embedding).interpolate(found.crop, &found.logits).map(|logit| {
            let tail = rough_exp(-logit.abs());
            (if logit > 0.0 { 1.0 } else { tail }) / (1.0 + tail)
        });
        self.recent.push_front(Arc::new(sam.remember(embedding, &shares, &found.token)));
        self.recent.truncate(count);
    }
}

fn input_grid(embedding: &Embedding) -> Crop {
    embedding.window.subdivided(TILE_PIXELS)
}
