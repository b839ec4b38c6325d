//! An object's part in a key frame: when it needs one, where SAM is to look, and starting again from the answer.

use std::sync::Arc;

use super::{Object, Presence};
use crate::image::{Bounds, Crop, Plane};
use crate::track::constants::following::object::*;
use crate::track::follow::appearance::Appearance;
use crate::track::follow::last_seen::LastSeen;
use crate::track::follow::schedule::Schedule;
use crate::track::follow::search;
use crate::track::follow::template::Template;
use crate::track::hints::Hints;
use crate::track::odds::{Histogram, colour_bins};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::Segment;

impl Object {
    /// Starts again from a key frame's segment and the confidence in it, or with none is lost. `agreement` is the IoU of
    /// SAM's answer and the cues' mask.
    pub fn restart(&mut self, frame: &Arc<Scene>, found: Option<(&Segment, f32)>, agreement: f32, settings: &Settings) {
        let started = found.and_then(|found| Some((found, LastSeen::start(frame, found.0, settings)?)));
        self.schedule.restart(started.as_ref().map(|_| agreement));
        self.candidate = None;
        let Some(((segment, confidence), mut last_seen)) = started else {
            if self.presence == Presence::Seen {
                self.lose(false);
            }
            return;
        };
        if self.presence == Presence::Seen && Arc::ptr_eq(&self.last_seen.frame, frame) {
            last_seen.velocity = self.last_seen.velocity;
            last_seen.keep_plate(&self.last_seen);
        }
        self.template = Arc::new(Template::of(&last_seen, segment));
        self.appearance = Appearance::of(&last_seen.segment, 0.0);
        self.seeds.add_clicks(&Hints::default(), &last_seen.segment);
        self.last_seen = last_seen;
        self.presence = Presence::Seen;
        self.at_template = true;
        self.surprise = 0.0;
        self.template_confidence = confidence;
        self.selection_window = None;
        self.note_given(segment);
    }

    /// For a key frame whose answer is of no use. The cues go on as they were.
    pub fn postpone_key_frame(&mut self) {
        self.schedule = Schedule::default();
    }

    /// Where SAM is to look for it on a key frame, if it is to.
    pub fn search_bounds(&self, frame: &Scene, settings: &Settings) -> Option<Bounds> {
        match self.presence {
            Presence::Seen => {
                let (to, from) = (self.last_seen.bounds.centre(), self.template.last_seen.bounds.centre());
                Some(
                    self.with_hidden_parts()
                        .union(self.template.last_seen.bounds.shifted([to.x - from.x, to.y - from.y])),
                )
            }
            Presence::Lost { after_cut: true, .. } => None,
            Presence::Lost { .. } if !self.needs_key_frame(false, settings) && self.schedule.misses > 2 => None,
            Presence::Lost { .. } => {
                let last = self.last_seen.bounds.union(self.template.last_seen.bounds);
                let near = (self.schedule.misses == 0).then(|| last.grown(0.5 * last.side()));
                Some(self.candidate.or(near).unwrap_or(Bounds::of_picture(frame.size())))
            }
        }
    }

    /// On a video's last frame one is due sooner, for it also improves the frames before.
    pub fn needs_key_frame(&self, is_last: bool, settings: &Settings) -> bool {
        match self.presence {
            Presence::Seen => self.schedule.is_due(is_last, settings),
            Presence::Lost { after_cut, .. } => {
                !after_cut && self.schedule.is_search_due(self.candidate.is_some(), settings)
            }
        }
    }

    /// Whether a thing that SAM has found away from the object's mask may be the object. It must have some of its colours,
    /// and must not have stood there while the object was seen elsewhere.
    pub fn may_be(&self, frame: &Scene, crop: Crop, mask: &Plane<bool>) -> bool {
        let colours = Histogram::of(&colour_bins(&frame.colour(crop)), &mask.map(f32::from));
        let open = crop.resample(frame.overview_crop, &search::open_places(frame, &self.last_seen));
        let open_share = open.zip(mask, |open, member| open & member).count() as f32 / mask.count().max(1) as f32;
        colours.similarity(&self.appearance.object()) >= LOST_LIKENESS && open_share >= OPEN_SHARE
    }
}
