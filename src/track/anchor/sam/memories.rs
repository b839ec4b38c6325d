//! What SAM remembers of one object.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::logits_on;
use super::margin::margin_between;
use super::window::{Region, encode};
use crate::image::{Bounds, Crop, Plane, rough_exp};
use crate::model::{Answer, Candidate, Embedding, Memory, PointKind, Sam, TILE_PIXELS, mask_grid};
use crate::track::refine::Segment;
use crate::track::scene::Scene;

/// A prompted frame is encoded only when a key frame needs it, so a click does not wait for that.
#[derive(Clone)]
enum Encoding {
    Waiting(Arc<Scene>, Arc<Segment>),
    /// With the pixels by which SAM's outline lay outside the prompted one. A user may draw tighter or looser than SAM.
    Done(Arc<Memory>, f32),
}

struct Prompted {
    frame: u64,
    encoding: Mutex<Encoding>,
}

#[derive(Clone, Default)]
pub struct Memories {
    /// The first prompted frame and the last.
    prompted: Vec<Arc<Prompted>>,
    /// The last key frames, newest first.
    recent: VecDeque<Arc<Memory>>,
}

impl Prompted {
    fn encoding(&self) -> MutexGuard<'_, Encoding> {
        self.encoding.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn done(&self) -> Option<(Arc<Memory>, f32)> {
        if let Encoding::Done(memory, margin) = &*self.encoding() { Some((memory.clone(), *margin)) } else { None }
    }

    fn finish(&self, sam: &Sam, embedding: &Embedding, segment: &Segment, bounds: Bounds) {
        let corners = [(bounds.min, PointKind::BoxStart), (bounds.max, PointKind::BoxEnd)];
        let logits = logits_on(mask_grid(embedding.window), segment);
        let outlined = sam.segment(embedding, &corners, Some(&logits)).single;
        let shares = segment.x_on(input_grid(embedding)).map(|x| f32::from(x >= 0.5));
        let memory = Arc::new(sam.remember(embedding, &shares, &outlined.token));
        *self.encoding() = Encoding::Done(memory, margin_between(&outlined, segment));
    }
}

/// Encodes the prompted frames that still wait, each in a window like the region in which its object is now looked for.
pub fn encode_prompted<'a>(sam: &Sam, objects: impl Iterator<Item = (&'a Memories, Region<'a>)>) {
    let mut waiting = Vec::new();
    for (memories, region) in objects {
        for prompted in &memories.prompted {
            if let Encoding::Waiting(frame, segment) = prompted.encoding().clone() {
                waiting.extend(segment.bounds().map(|bounds| (frame, segment, Region { bounds, ..region }, prompted)));
            }
        }
    }
    waiting.sort_by_key(|(frame, ..)| frame.index);
    for on_frame in waiting.chunk_by(|a, b| a.0.index == b.0.index) {
        let regions: Vec<Region<'_>> = on_frame
            .iter()
            .map(|(_, segment, region, _)| Region { known: region.known.and(Some(&**segment)), ..*region })
            .collect();
        let encoded = encode(sam, &on_frame[0].0, &regions);
        on_frame.par_iter().zip(encoded).for_each(|((_, segment, region, prompted), encoded)| {
            prompted.finish(sam, &encoded.embedding, segment, region.bounds);
        });
    }
}

/// What SAM remembers of a mask that it has `found`.
pub fn memory_of(sam: &Sam, embedding: &Embedding, found: &Candidate) -> Memory {
    let shares: Plane = input_grid(embedding).interpolate(found.crop, &found.logits).map(|logit| {
        let tail = rough_exp(-logit.abs());
        (if logit > 0.0 { 1.0 } else { tail }) / (1.0 + tail)
    });
    sam.remember(embedding, &shares, &found.token)
}

impl Memories {
    /// The first prompted frame of the `earlier` memories stays, for the user has approved it.
    pub fn new(frame: &Arc<Scene>, prompted: &Segment, earlier: Option<&Self>) -> Self {
        let first = earlier.and_then(|earlier| earlier.prompted.first().cloned());
        let encoding = Mutex::new(Encoding::Waiting(frame.clone(), Arc::new(prompted.clone())));
        let last = Arc::new(Prompted { frame: frame.index, encoding });
        let prompted = first.filter(|first| first.frame != frame.index).into_iter().chain([last]).collect();
        Self { prompted, recent: VecDeque::new() }
    }

    /// By how many pixels SAM's outline lay outside the last prompted one.
    pub fn margin(&self) -> f32 {
        self.prompted.last().and_then(|last| last.done()).map_or(0.0, |(_, margin)| margin)
    }

    /// Where the object is in the embedding's window. The prompted frames have been encoded.
    pub fn track(&self, sam: &Sam, embedding: &Embedding) -> Answer {
        let prompted: Vec<Arc<Memory>> = self.prompted.iter().filter_map(|prompted| Some(prompted.done()?.0)).collect();
        let prompted: Vec<&Memory> = prompted.iter().map(Arc::as_ref).collect();
        let recent: Vec<&Memory> = self.recent.iter().map(Arc::as_ref).collect();
        sam.track(embedding, &prompted, &recent)
    }

    pub fn forget_recent(&mut self) {
        self.recent.clear();
    }

    /// Keeps a key frame's `memory`, and the `count` − 1 before it.
    pub fn add(&mut self, memory: Arc<Memory>, count: usize) {
        self.recent.push_front(memory);
        self.recent.truncate(count);
    }
}

fn input_grid(embedding: &Embedding) -> Crop {
    embedding.window.subdivided(TILE_PIXELS)
}
