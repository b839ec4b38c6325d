//! What SAM remembers of one object.

use std::collections::VecDeque;
use std::sync::Arc;

use super::margin::margin_between;
use super::{logits_on, wanted_tiles, window_around};
use crate::image::{Crop, Pixel, Plane, rough_exp};
use crate::model::{Answer, Candidate, Embedding, Memory, PointKind, Sam, TILE_PIXELS, mask_grid};
use crate::track::refine::Segment;
use crate::track::scene::Scene;

/// A prompted frame is encoded only when a key frame needs it, so a click does not wait for that.
#[derive(Clone)]
enum Prompted {
    Waiting(Arc<Scene>, Arc<Segment>),
    Encoded(Arc<Memory>),
}

#[derive(Clone)]
pub struct Memories {
    /// The first prompted frame and the last, with their numbers.
    prompted: Vec<(u64, Prompted)>,
    /// The last key frames, newest first.
    recent: VecDeque<Arc<Memory>>,
    /// By how many pixels SAM's outline lay outside the last prompted one. A user may draw tighter or looser than it does.
    pub margin: f32,
}

impl Memories {
    /// The first prompted frame of the `earlier` memories stays, for the user has approved it.
    pub fn new(frame: &Arc<Scene>, prompted: &Segment, earlier: Option<&Self>) -> Self {
        let first = earlier.map(|earlier| earlier.prompted[0].clone()).filter(|&(index, _)| index != frame.index);
        let own = (frame.index, Prompted::Waiting(frame.clone(), Arc::new(prompted.clone())));
        Self { prompted: first.into_iter().chain([own]).collect(), recent: VecDeque::new(), margin: 0.0 }
    }

    /// With `is_close`, SAM sees only what is near the mask.
    pub fn encode_prompted(&mut self, sam: &Sam, tiles: usize, is_close: bool) {
        for (_, prompted) in &mut self.prompted {
            let Prompted::Waiting(frame, segment) = prompted else { continue };
            let Some(bounds) = segment.bounds() else { continue };
            let window = window_around(bounds, frame.size(), tiles);
            let embedding = sam.embed_tiles(&frame.pyramid, window, &wanted_tiles(window, is_close.then_some(segment)));
            let corners = [(bounds.min, PointKind::BoxStart), (bounds.max, PointKind::BoxEnd)];
            let logits = logits_on(mask_grid(embedding.window), segment);
            let own = sam.segment(&embedding, &corners, Some(&logits)).single;
            let token = &own.token;
            let shares = segment.x_on(input_grid(&embedding)).map(|x| f32::from(x >= 0.5));
            let memory = sam.remember(&embedding, &shares, token);
            self.margin = margin_between(&own, segment);
            *prompted = Prompted::Encoded(Arc::new(memory));
        }
    }

    /// Where the object is in the embedding's window. The prompted frames have been encoded.
    pub fn track(&self, sam: &Sam, embedding: &Embedding, points: &[(Pixel, PointKind)]) -> Answer {
        let encoded = self
            .prompted
            .iter()
            .filter_map(|(_, own)| if let Prompted::Encoded(own) = own { Some(&**own) } else { None });
        sam.track(
            embedding,
            &encoded.collect::<Vec<_>>(),
            &self.recent.iter().map(|own| &**own).collect::<Vec<_>>(),
            points,
        )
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
