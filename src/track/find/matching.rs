//! Whose a detection is. It confirms an object, corrects one, brings one back or starts one.

use std::sync::Arc;

use rayon::prelude::*;

use super::detections::{is_sure, share_within};
use super::{Finder, Known, Objects, count_in_view};
use crate::Result;
use crate::model::{Class, Detection};
use crate::track::anchorer::Anchorer;
use crate::track::identity::{ByColours, CLASS_LIKENESS, Describer, Gallery, Verdict, View};
use crate::track::object::{Detected, Id, Object};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Presence, Segment};
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

/// The most things that are followed at once.
pub const MOST_FOLLOWED: usize = 64;
/// A mask that this many looks in a row have not confirmed is of something else.
const MOST_MISSES: u8 = 2;
/// So many lost things, those of the likest colours, are compared with a new one in full.
const COMPARED: usize = 4;

/// A thing in view, and the IoU of its box with a detection's.
type Match = (Id, f32);

impl Known {
    /// What identity says of a `view`, and how well that fits.
    fn judge(&self, view: &View, describer: &dyn Describer) -> (Verdict, f32) {
        let likeness = describer.likeness(view, &self.detected.gallery) - CLASS_LIKENESS;
        let is_expected = view.frame.abs_diff(self.frame) < u64::from(SHARED.long_frames)
            && self.place.grown(self.place.side()).meets(view.bounds);
        let merit = if is_expected { likeness + CLASS_LIKENESS } else { likeness };
        // Its place alone cannot make it sure, for that is where one takes another's.
        let is_sure = describer.verdict(likeness) == Verdict::Sure && (is_expected || describer.is_semantic());
        (describer.verdict(merit).min(if is_sure { Verdict::Sure } else { Verdict::Likely }), merit)
    }

    /// The same thing after a detection has shown it as in this `view`.
    fn seen_as(mut self, view: View, verdict: Verdict) -> Detected {
        if verdict == Verdict::Sure {
            self.detected.gallery.learn_view(view);
        }
        Detected { is_sure: verdict == Verdict::Sure, misses: 0, ..self.detected }
    }
}

/// The things of a `class` that are in view.
fn in_view(objects: &Objects, class: Class) -> impl Iterator<Item = (Id, &Segment)> {
    let of_class =
        objects.iter().filter(move |(_, object)| object.detected.as_ref().is_some_and(|thing| thing.class == class));
    of_class.filter_map(|(&id, object)| Some((id, object.segment()?)))
}

/// For each detection, the thing that it is of. The best pairs choose first.
fn matches(detections: &[Detection], objects: &Objects) -> Vec<Option<Match>> {
    let mut pairs = Vec::new();
    for (index, detection) in detections.iter().enumerate() {
        let things = in_view(objects, detection.class).filter_map(|(id, segment)| Some((id, segment.bounds()?)));
        pairs.extend(things.map(|(id, bounds)| (detection.bounds.overlap(bounds), id, index)));
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut matches: Vec<Option<Match>> = vec![None; detections.len()];
    for (iou, id, index) in pairs.into_iter().take_while(|pair| pair.0 >= SHARED.related_iou) {
        if matches[index].is_none() && matches.iter().flatten().all(|&(taken, _)| taken != id) {
            matches[index] = Some((id, iou));
        }
    }
    matches
}

/// Notes whether a detection has met a thing in view, and with what `iou`.
fn confirm(object: &mut Object, iou: Option<f32>, frame: &Scene, describer: &dyn Describer) {
    let view = object.segment().and_then(|segment| View::of(frame, segment));
    let Some(((view, known), thing)) = view.zip(Known::of(object)).zip(object.detected.as_mut()) else { return };
    let Some(iou) = iou else {
        thing.misses += 1;
        if thing.misses >= MOST_MISSES {
            object.declare_absent(frame, Presence::Hidden(Some(view.bounds)));
        }
        return;
    };
    thing.misses = 0;
    thing.is_sure =
        (thing.is_sure && thing.gallery.is_unchanged(&view)) || known.judge(&view, describer).0 == Verdict::Sure;
    if thing.is_sure && iou >= SHARED.same_iou {
        thing.gallery.learn_view(view);
    }
}

fn outlined(frame: &Arc<Scene>, detection: &Detection, anchorer: &Anchorer) -> Result<Option<(Object, View)>> {
    let settings = &anchorer.found_settings;
    let hints = Hints { frame_box: Some(detection.bounds), ..Hints::default() };
    let selection =
        anchorer.outliner.select(frame, &hints, &*anchorer.proposer, &mut CutSolver::new(settings), settings)?;
    let view = View::of(frame, &selection.segment);
    Ok(Object::prompted(frame, selection, &Hints::default(), None, CutSolver::new(settings), settings).zip(view))
}

/// Whether a new mask is a part of a thing that is followed already.
fn is_taken(segment: &Segment, detection: &Detection, objects: &Objects) -> bool {
    in_view(objects, detection.class).any(|(_, other)| {
        let shared = |iou: f32| iou * (segment.area() + other.area()) / (1.0 + iou);
        other.bounds().is_some_and(|bounds| share_within(detection.bounds, bounds) > 0.5)
            && shared(segment.overlap(other)) > SHARED.same_iou * segment.area()
    })
}

impl Finder {
    /// Takes the `detections` on `frame`, and returns the things that have come into view with them.
    pub(super) fn take(
        &mut self,
        frame: &Arc<Scene>,
        detections: &[Detection],
        objects: &mut Objects,
        anchorer: &Anchorer,
    ) -> Result<Vec<Id>> {
        let describer = &*anchorer.describer;
        let matches = matches(detections, objects);
        let sure = || detections.iter().zip(&matches).filter(|(detection, _)| is_sure(detection));
        let mut unmatched = sure().filter(|(_, matched)| matched.is_none());
        // A mask that holds two things must let go of one before that is looked at.
        let mut wanted: Vec<_> =
            sure().filter(|(_, matched)| matched.is_some_and(|(_, iou)| iou < SHARED.same_iou)).collect();
        wanted.extend(unmatched.by_ref().take(MOST_FOLLOWED.saturating_sub(count_in_view(objects))));
        self.crowd = unmatched.map(|(&detection, _)| detection).collect();

        for (id, object) in objects.iter_mut().filter(|(_, object)| object.detected.is_some()) {
            let iou = matches.iter().flatten().find(|(matched, _)| matched == id).map(|&(_, iou)| iou);
            confirm(Arc::make_mut(object), iou, frame, describer);
        }
        let outlines: Vec<_> =
            wanted.par_iter().map(|(detection, _)| outlined(frame, detection, anchorer)).collect::<Result<_>>()?;
        let mut arrived = Vec::new();
        for ((detection, matched), outline) in wanted.into_iter().zip(outlines) {
            let Some((mut object, view)) = outline else { continue };
            let (id, detected) = match matched.and_then(|(id, _)| Some((id, Known::of(objects.get(&id)?)?))) {
                Some((id, known)) => {
                    let (verdict, _) = known.judge(&view, describer);
                    (id, known.seen_as(view, verdict))
                }
                None if object.segment().is_some_and(|segment| is_taken(segment, detection, objects)) => continue,
                None => self.admit(detection.class, view, objects, describer),
            };
            arrived.extend(matched.is_none().then_some(id));
            object.detected = Some(detected);
            objects.insert(id, Arc::new(object));
        }
        Ok(arrived)
    }

    /// The lost thing that a new `view` is like, or else a new one.
    fn admit(&mut self, class: Class, view: View, objects: &Objects, describer: &dyn Describer) -> (Id, Detected) {
        let hidden = objects.iter().filter(|(_, object)| !object.is_in_view());
        let hidden = hidden.filter_map(|(&id, object)| Some((id, Known::of(object)?)));
        let mut lost: Vec<(f32, Id, Known)> = hidden
            .chain(self.departed.clone())
            .filter(|(_, known)| known.detected.class == class)
            .map(|(id, known)| (ByColours.likeness(&view, &known.detected.gallery), id, known))
            .collect();
        lost.sort_by(|a, b| b.0.total_cmp(&a.0));
        let judged = lost.into_iter().take(COMPARED).map(|(_, id, known)| (known.judge(&view, describer), id, known));
        let likely = judged.filter(|((verdict, _), ..)| *verdict >= Verdict::Likely);
        if let Some(((verdict, _), id, known)) = likely.max_by(|((_, a), ..), ((_, b), ..)| a.total_cmp(b)) {
            self.departed.remove(&id);
            return (id, known.seen_as(view, verdict));
        }
        self.found_so_far += 1;
        (Id::Found(self.found_so_far), Detected { class, gallery: Gallery::of_view(view), is_sure: true, misses: 0 })
    }
}
