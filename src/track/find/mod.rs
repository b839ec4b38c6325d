//! Every thing of some classes, with no prompt for each.
//!
//! In a file it works some frames ahead of the one on show, and follows each new thing back to where it came in.

mod detections;
mod numbers;
mod things;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use detections::Look;
use numbers::Numbers;
use rayon::prelude::*;
use things::{Id, Thing, Things};

use super::identity::View;
use super::models::{ModelUse, Setup};
use super::object::Frames;
use super::prompts::Prompts;
use super::refine::{Presence, Segment};
use super::scene::{Continuity, Scene};
use crate::image::{Bounds, Pixel};
use crate::model::{Class, Detection};
use crate::{Error, Result};

/// The fewest frames between two looks: where a new thing can be followed back, and where it cannot.
const GAPS: [u64; 2] = [12, 5];
/// A mask that is followed back is compared with the thing on one of this many frames.
const CHECK_GAP: usize = 4;

/// A thing on one frame.
#[derive(Clone)]
pub struct Sighting {
    pub class: Class,
    pub presence: Presence,
    pub view: Arc<View>,
    is_sure: bool,
}

#[derive(Clone, Default)]
struct Sightings {
    things: BTreeMap<Id, Sighting>,
    crowd: Vec<Detection>,
}

#[derive(Clone, Default)]
pub struct Finder {
    classes: Vec<Class>,
    things: Things,
    /// There is none while the classes wait for their first.
    look: Option<Look>,
    current: Sightings,
    /// On the frames after it. The things are on the last of them.
    ahead: VecDeque<Sightings>,
    numbers: Numbers,
    excepted: BTreeSet<Id>,
    /// The exceptions that had no thing at their pixel.
    pub unmatched: Vec<(u32, u32)>,
}

impl Sighting {
    fn of(thing: &Thing, presence: Presence) -> Self {
        let is_sure = thing.is_sure && thing.object.as_ref().is_some_and(|own| !own.is_in_doubt());
        Self { class: thing.class, presence, view: thing.gallery.newest().clone(), is_sure }
    }
}

impl Finder {
    /// Takes the classes and exceptions of the current `frame`.
    pub fn prompt(&mut self, frame: &Arc<Scene>, prompts: &Prompts, setup: &Setup) -> Result<()> {
        if !setup.models.proposer.can_detect() {
            return Err(Error::NoDetector);
        }
        self.numbers.last_own = prompts.objects().fold(self.numbers.last_own.max(prompts.last_own), u8::max);
        let known = self.classes.len();
        self.classes.extend(prompts.classes().filter(|class| !self.classes.contains(class)).collect::<Vec<_>>());
        self.look.take_if(|_| self.classes.len() > known);
        if self.look.is_none() && self.ahead.is_empty() && setup.model_use != ModelUse::Deferred {
            self.detect(frame, &setup.for_found())?;
            self.current = self.sightings(frame);
        }
        for (x, y) in prompts.exceptions() {
            let at = Pixel { x: x as f32, y: y as f32 };
            match self.current.things.iter().find(|(_, own)| own.presence.segment().is_some_and(|own| own.contains(at)))
            {
                Some((&id, _)) => _ = self.excepted.insert(id),
                None => self.unmatched.push((x, y)),
            }
        }
        Ok(())
    }

    /// Whether the detector would look at the next `frame`, if it has this `lead`.
    pub fn is_due(&self, frame: &Scene, lead: usize) -> bool {
        let Things { all, crowd, .. } = &self.things;
        let is_doubtful = |own: &Thing| {
            own.object.as_ref().is_some_and(|object| match object.presence() {
                Presence::InView(_) => {
                    own.misses > 0 || object.is_in_doubt() || (!own.is_sure && self.excepted.contains(&own.id))
                }
                presence => matches!(presence, Presence::Hidden(_)),
            })
        };
        let followed = all.iter().filter_map(|own| own.segment()?.bounds());
        let is_wanted = !crowd.is_empty() || all.iter().any(is_doubtful);
        let is_outdated = |look: &Look| look.is_outdated(frame, GAPS[usize::from(lead == 0)], followed, is_wanted);
        !self.classes.is_empty() && frame.continuity != Continuity::Blank && self.look.as_ref().is_none_or(is_outdated)
    }

    fn detect(&mut self, frame: &Arc<Scene>, setup: &Setup) -> Result<Vec<Id>> {
        let (look, detections) = Look::at(frame, self.look.as_ref(), &self.classes, &*setup.models.proposer);
        self.look = Some(look);
        self.things.anchor(frame, &detections, |id| self.excepted.contains(&id), setup)
    }

    fn sightings(&self, frame: &Scene) -> Sightings {
        let sighted = |own: &Thing| Some((own.id, Sighting::of(own, own.object.as_ref()?.presence_on(frame))));
        Sightings { things: self.things.all.iter().filter_map(sighted).collect(), crowd: self.things.crowd.clone() }
    }

    /// Makes the first of the `frames` the current one.
    pub fn advance(&mut self, frames: Frames<'_>, setup: &Setup) -> Result<()> {
        let setup = &setup.for_found();
        for (index, frame) in frames.scenes.iter().enumerate().take(frames.lead + 1).skip(self.ahead.len()) {
            let is_last = frames.has_ended && index + 1 == frames.scenes.len();
            let is_due = setup.model_use == ModelUse::Always && (is_last || self.is_due(frame, frames.lead));
            self.things.all.par_iter_mut().try_for_each(|thing| thing.step(frame, setup))?;
            for id in if is_due { self.detect(frame, setup)? } else { Vec::new() } {
                self.follow_back(id, &frames.scenes[..=index], setup)?;
            }
            self.ahead.push_back(self.sightings(frame));
        }
        self.current = self.ahead.pop_front().unwrap_or_default();
        Ok(())
    }

    /// Adds a thing that has come into view on the last of the `scenes` to the frames before that.
    fn follow_back(&mut self, id: Id, scenes: &[Arc<Scene>], setup: &Setup) -> Result<()> {
        let Some(thing) = self.things.all.iter().find(|own| own.id == id) else { return Ok(()) };
        let Some(mut object) = thing.object.clone() else { return Ok(()) };
        for (steps, (pair, known)) in scenes.windows(2).zip(&mut self.ahead).rev().enumerate() {
            let earlier = Arc::new(pair[0].reached_from(&pair[1]));
            let presence = object.step_back(&earlier, (steps + 1) % CHECK_GAP == 0, setup)?;
            let is_known = |(&other, own): (&Id, &Sighting)| {
                own.presence
                    .segment()
                    .zip(presence.segment())
                    .is_some_and(|(own, new)| other == id || own.overlap(new) > 0.5)
            };
            if known.things.iter().any(is_known) || object.presence().segment().is_none() {
                break;
            }
            known.things.insert(id, Sighting::of(thing, presence));
        }
        Ok(())
    }

    /// The things on the current frame by their numbers, without the excepted ones and the `prompted` objects.
    pub fn shown(&mut self, prompted: &BTreeMap<u8, Option<&Segment>>) -> Vec<(u8, Sighting)> {
        let mut shown = Vec::new();
        for (&id, own) in &self.current.things {
            let segment = own.presence.segment();
            let is_prompted =
                prompted.values().flatten().any(|other| segment.is_some_and(|own| own.overlap(other) > 0.5));
            let is_excepted = self.excepted.contains(&id);
            let is_there = segment.is_some()
                || (matches!(own.presence, Presence::Hidden(_)) && self.numbers.has(id) && !is_excepted);
            if is_there && !is_prompted && !(is_excepted && own.is_sure) {
                let presence = own.presence.doubted(if is_excepted { 0.4 } else { 1.0 });
                shown.push((
                    self.numbers.of(id, |label| prompted.contains_key(&label)),
                    Sighting { presence, ..own.clone() },
                ));
            }
        }
        shown
    }

    /// The boxes of the things past the limit. They stay until the next look, so they are wide.
    pub fn crowd(&self) -> impl Iterator<Item = (Class, Bounds)> {
        self.current.crowd.iter().map(|own| (own.class, own.bounds.grown(0.3 * own.bounds.side())))
    }

    /// A class that nobody has looked for yet. Its things may be anywhere.
    pub fn awaited(&self) -> Option<Class> {
        self.classes.first().copied().filter(|_| self.look.is_none())
    }
}
