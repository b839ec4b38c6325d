//! The things that have been found, from frame to frame. A detection is one more anchor, and identity decides whose.

use std::sync::Arc;

use rayon::prelude::*;

use super::detections::{is_sure, share_within};
use crate::Result;
use crate::image::Bounds;
use crate::model::{Class, Detection};
use crate::track::identity::{ByColours, CLASS_LIKENESS, Describer, Gallery, Verdict, View};
use crate::track::models::Setup;
use crate::track::object::Object;
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Presence, Segment};
use crate::track::scene::Scene;

tuning! {
    /// A detection is of a thing in view from the first IoU of their boxes on, and confirms its mask from the second.
    agreements: [f32; 2] = [0.25, 0.6];
    /// The likeness that a thing gains where it is expected.
    expected_gain: f32 = 0.15;
    /// A new mask of which another thing has this share is a part of that.
    taken_share: f32 = 0.7;
}

/// The most that are followed at once, and that are remembered in all.
const MOST_FOLLOWED: usize = 64;
const MOST_KNOWN: usize = 128;
/// A mask that this many looks in a row have not confirmed is of something else.
const MOST_MISSES: u8 = 2;
/// For this many frames after its last mask a thing may be hidden, and for this many it is expected there.
const HIDDEN_FRAMES: u64 = 24;
const EXPECTED_FRAMES: u64 = 90;
/// So many lost things, those of the likest colours, are compared with a new one in full.
const COMPARED: usize = 4;

/// It is never given twice.
pub type Id = u64;

#[derive(Clone)]
pub struct Thing {
    pub id: Id,
    pub class: Class,
    /// There is none once it is long gone.
    pub object: Option<Object>,
    pub gallery: Gallery,
    /// Whether it is surely the one that it was.
    pub is_sure: bool,
    pub misses: u8,
    /// The frame of its last mask, and where that was.
    last_seen: (u64, Bounds),
}

#[derive(Clone, Default)]
pub struct Things {
    pub all: Vec<Thing>,
    /// The boxes of those past the limit.
    pub crowd: Vec<Detection>,
    next_id: Id,
}

impl Thing {
    pub fn segment(&self) -> Option<&Segment> {
        self.object.as_ref()?.presence().segment()
    }

    pub fn step(&mut self, frame: &Arc<Scene>, setup: &Setup) -> Result<()> {
        let Some(object) = &mut self.object else { return Ok(()) };
        object.step(frame, false, setup)?;
        self.object.take_if(|own| {
            own.presence().segment().is_none() && frame.index.abs_diff(self.last_seen.0) > HIDDEN_FRAMES
        });
        self.last_seen =
            self.segment().and_then(Segment::bounds).map_or(self.last_seen, |bounds| (frame.index, bounds));
        Ok(())
    }

    /// What identity says of a `view`.
    fn judge(&self, view: &View, Setup { models, .. }: &Setup) -> (Verdict, f32) {
        let (frame, place) = self.last_seen;
        let likeness = models.describer.likeness(view, &self.gallery) - CLASS_LIKENESS;
        let is_expected = view.frame.abs_diff(frame) < EXPECTED_FRAMES && place.grown(place.side()).meets(view.bounds);
        let merit = likeness + TUNING.expected_gain * f32::from(is_expected);
        // Its place alone cannot make it sure, for that is where one takes another's.
        let is_sure =
            models.describer.verdict(likeness) == Verdict::Sure && (is_expected || models.describer.knows_things());
        (models.describer.verdict(merit).min(if is_sure { Verdict::Sure } else { Verdict::Likely }), merit)
    }

    fn restart(&mut self, object: Object, view: View, is_sure: bool) {
        (self.object, self.is_sure, self.misses, self.last_seen) =
            (Some(object), is_sure, 0, (view.frame, view.bounds));
        if is_sure {
            self.gallery.learn_view(view);
        }
    }
}

fn outlined(
    frame: &Arc<Scene>,
    detection: &Detection,
    Setup { settings, models, .. }: &Setup,
) -> Result<Option<(Object, View)>> {
    let (hints, mut solver) =
        (Hints { frame_box: Some(detection.bounds), ..Hints::default() }, CutSolver::new(settings));
    let selection = models.outliner.select(frame, &hints, &*models.proposer, &mut solver, settings)?;
    let view = View::of(frame, &selection.segment);
    Ok(Object::prompted(frame, selection, &Hints::default(), None, solver, settings).zip(view))
}

impl Things {
    /// For each detection, the thing in view that it is of and their IoU.
    fn matches(&self, detections: &[Detection]) -> Vec<Option<(usize, f32)>> {
        let mut pairs = Vec::new();
        for (thing, own) in self.all.iter().enumerate() {
            let Some(bounds) = own.segment().and_then(Segment::bounds) else { continue };
            let alike = detections.iter().enumerate().filter(|(_, found)| found.class == own.class);
            pairs.extend(alike.map(|(detection, found)| (found.bounds.overlap(bounds), thing, detection)));
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut matches: Vec<Option<(usize, f32)>> = vec![None; detections.len()];
        for (iou, thing, detection) in pairs.into_iter().take_while(|pair| pair.0 >= TUNING.agreements[0]) {
            if matches[detection].is_none() && matches.iter().flatten().all(|own| own.0 != thing) {
                matches[detection] = Some((thing, iou));
            }
        }
        matches
    }

    /// Takes the `detections` on `frame`, and returns the things that have come into view with them.
    pub fn anchor(
        &mut self,
        frame: &Arc<Scene>,
        detections: &[Detection],
        is_kept: impl Fn(Id) -> bool,
        setup: &Setup,
    ) -> Result<Vec<Id>> {
        let matches = self.matches(detections);
        let mut room = MOST_FOLLOWED.saturating_sub(self.all.iter().filter_map(Thing::segment).count());
        self.crowd.clear();
        let mut wanted = Vec::new();
        for (detection, matched) in detections.iter().zip(&matches) {
            match *matched {
                Some((thing, iou)) if is_sure(detection) && iou < TUNING.agreements[1] => {
                    wanted.push((detection, Some(thing)))
                }
                None if is_sure(detection) && room == 0 => self.crowd.push(*detection),
                None if is_sure(detection) => {
                    room -= 1;
                    wanted.push((detection, None));
                }
                _ => {}
            }
        }
        for (index, thing) in self.all.iter_mut().enumerate() {
            let Some(view) = thing.segment().and_then(|own| View::of(frame, own)) else { continue };
            let Some(&(_, iou)) = matches.iter().flatten().find(|own| own.0 == index) else {
                thing.misses += 1;
                let unseen = Presence::Hidden(Some(view.bounds));
                thing
                    .object
                    .iter_mut()
                    .filter(|_| thing.misses >= MOST_MISSES)
                    .for_each(|own| own.declare_absent(frame, unseen.clone()));
                continue;
            };
            thing.misses = 0;
            thing.is_sure =
                (thing.is_sure && thing.gallery.is_unchanged(&view)) || thing.judge(&view, setup).0 == Verdict::Sure;
            if thing.is_sure && iou >= TUNING.agreements[1] {
                thing.gallery.learn_view(view);
            }
        }
        // A mask that holds two things must let go of one before that is looked at.
        wanted.sort_by_key(|(_, thing)| thing.is_none());
        let outlines: Vec<_> =
            wanted.par_iter().map(|(detection, _)| outlined(frame, detection, setup)).collect::<Result<_>>()?;
        let mut arrived = Vec::new();
        for ((detection, thing), outline) in wanted.into_iter().zip(outlines) {
            let Some((object, view)) = outline else { continue };
            match thing {
                Some(thing) => {
                    let thing = &mut self.all[thing];
                    let is_sure = thing.judge(&view, setup).0 == Verdict::Sure;
                    thing.restart(object, view, is_sure);
                }
                None if object.presence().segment().is_some_and(|own| self.is_taken(own, detection)) => {}
                None => arrived.push(self.admit(detection.class, object, view, setup)),
            }
        }
        while self.all.len() > MOST_KNOWN {
            let gone = self.all.iter().enumerate().filter(|(_, own)| own.segment().is_none() && !is_kept(own.id));
            let Some((oldest, _)) = gone.min_by_key(|(_, own)| own.last_seen.0) else { break };
            self.all.remove(oldest);
        }
        Ok(arrived)
    }

    fn is_taken(&self, segment: &Segment, detection: &Detection) -> bool {
        let others = self.all.iter().filter(|own| own.class == detection.class).filter_map(Thing::segment);
        others.filter(|other| other.bounds().is_some_and(|own| share_within(detection.bounds, own) > 0.5)).any(
            |other| {
                let iou = segment.overlap(other);
                iou * (segment.area() + other.area()) / (1.0 + iou) > TUNING.taken_share * segment.area()
            },
        )
    }

    /// Gives a new mask to the lost thing that it is like, or else to a new one.
    fn admit(&mut self, class: Class, object: Object, view: View, setup: &Setup) -> Id {
        let mut lost: Vec<_> = self
            .all
            .iter_mut()
            .filter(|own| own.class == class && own.segment().is_none())
            .map(|own| (ByColours.likeness(&view, &own.gallery), own))
            .collect();
        lost.sort_by(|a, b| b.0.total_cmp(&a.0));
        let judged = lost.into_iter().take(COMPARED).map(|(_, own)| (own.judge(&view, setup), own));
        if let Some(((verdict, _), thing)) =
            judged.filter(|((verdict, _), _)| *verdict >= Verdict::Likely).max_by(|a, b| a.0.1.total_cmp(&b.0.1))
        {
            thing.restart(object, view, verdict == Verdict::Sure);
            return thing.id;
        }
        let (id, last_seen) = (self.next_id, (view.frame, view.bounds));
        self.next_id += 1;
        self.all.push(Thing {
            id,
            class,
            object: Some(object),
            gallery: Gallery::of_view(view),
            is_sure: true,
            misses: 0,
            last_seen,
        });
        id
    }
}
