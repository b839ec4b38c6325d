//! Every thing of some classes, with no prompt for each. Each is an object like any other, which a detection has started.

mod detections;
mod matching;

use std::collections::BTreeMap;
use std::sync::Arc;

use detections::Look;
use matching::MOST_FOLLOWED;

use super::anchorer::{Anchorer, SEARCH_GAP};
use super::object::{Detected, Id, Object};
use super::refine::Presence;
use super::scene::{Continuity, Scene};
use crate::Result;
use crate::image::Bounds;
use crate::model::{Class, Detection};
use crate::track::thresholds::SHARED;

/// For this many frames after its last mask a thing may be hidden.
const HIDDEN_FRAMES: u64 = 24;

type Objects = BTreeMap<Id, Arc<Object>>;

/// All that is needed to know a thing again.
#[derive(Clone)]
struct Known {
    detected: Detected,
    /// The frame of its last mask, and where that was.
    frame: u64,
    place: Bounds,
}

#[derive(Clone, Default)]
pub struct Finder {
    classes: Vec<Class>,
    /// There is none while the classes wait for their first.
    look: Option<Look>,
    /// The boxes of the things past the limit.
    crowd: Vec<Detection>,
    departed: BTreeMap<Id, Known>,
    found_so_far: u64,
    /// How many things were in view after the last look.
    in_view: usize,
}

fn count_in_view(objects: &Objects) -> usize {
    objects.values().filter(|object| object.detected.is_some() && object.is_in_view()).count()
}

impl Known {
    fn of(object: &Object) -> Option<Self> {
        let last_seen = &object.follower.last_seen;
        Some(Self { detected: object.detected.clone()?, frame: last_seen.frame.index, place: last_seen.bounds })
    }
}

impl Finder {
    /// Looks for these `classes` too.
    pub fn add(&mut self, classes: impl Iterator<Item = Class>) {
        for class in classes {
            if !self.classes.contains(&class) {
                self.classes.push(class);
                self.look = None;
            }
        }
    }

    /// Whether the detector should look at `frame`. With `looks_ahead`, a new thing will be followed back.
    pub fn is_due(&self, frame: &Scene, objects: &Objects, looks_ahead: bool) -> bool {
        let found = || objects.values().filter_map(|object| Some((object, object.detected.as_ref()?)));
        let is_doubtful = |(object, detected): (&Arc<Object>, &Detected)| match object.presence() {
            Presence::InView(_) => detected.misses > 0 || !detected.is_sure || object.is_in_doubt(),
            presence => matches!(presence, Presence::Hidden(_)),
        };
        let followed = found().filter_map(|(object, _)| object.segment()?.bounds());
        let is_wanted = !self.crowd.is_empty() || found().any(is_doubtful);
        let gap = if looks_ahead { 2 * SEARCH_GAP } else { SEARCH_GAP };
        // Most things are lost at once on a cut between two like shots, which the scene takes for one.
        let are_most_lost = 2 * count_in_view(objects) < self.in_view;
        let is_outdated = |look: &Look| are_most_lost || look.is_outdated(frame, gap, followed, is_wanted);
        self.may_look_at(frame) && self.look.as_ref().is_none_or(is_outdated)
    }

    /// Whether a look at `frame` could tell anything new.
    pub fn may_look_at(&self, frame: &Scene) -> bool {
        let is_new = self.look.as_ref().is_none_or(|look| look.frame != frame.index);
        is_new && !self.classes.is_empty() && frame.continuity != Continuity::Blank
    }

    /// Looks at `frame`, and returns the things that have come into view.
    pub fn detect(&mut self, frame: &Arc<Scene>, objects: &mut Objects, anchorer: &Anchorer) -> Result<Vec<Id>> {
        let (look, detections) = Look::at(frame, self.look.as_ref(), &self.classes, &*anchorer.proposer);
        self.look = Some(look);
        let arrived = self.take(frame, &detections, objects, anchorer)?;
        self.in_view = count_in_view(objects);
        Ok(arrived)
    }

    /// Stops following the things that have long had no mask, and keeps their views.
    pub fn let_go(&mut self, frame: &Scene, objects: &mut Objects) {
        let is_long_gone = |id: &Id, object: &mut Arc<Object>| {
            let unseen = frame.index.abs_diff(object.follower.last_seen.frame.index);
            id.is_found() && !object.is_in_view() && unseen > HIDDEN_FRAMES
        };
        self.departed
            .extend(objects.extract_if(.., is_long_gone).filter_map(|(id, object)| Some((id, Known::of(&object)?))));
        while self.departed.len() > 2 * MOST_FOLLOWED {
            let oldest = self.departed.iter().min_by_key(|(_, known)| known.frame).map(|(&id, _)| id);
            self.departed.retain(|&id, _| Some(id) != oldest);
        }
    }

    /// The boxes of the things past the limit. They stay until the next look, so they are wide.
    pub fn crowd(&self) -> impl Iterator<Item = (Class, Bounds)> {
        self.crowd.iter().map(|thing| (thing.class, thing.bounds.padded(SHARED.margin)))
    }

    /// A class that nobody has looked for yet. Its things may be anywhere.
    pub fn awaited(&self) -> Option<Class> {
        self.classes.first().copied().filter(|_| self.look.is_none())
    }
}
