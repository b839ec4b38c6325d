//! Looking for objects: for all together where they are expected, and then for each that is missing all over the frame.

use rayon::prelude::*;

use super::Anchorer;
use super::judge::{Judge, Judged};
use crate::Result;
use crate::track::anchor::{Find, Place, Request, groups_of};
use crate::track::identity::Verdict;
use crate::track::object::{Object, Outcome};
use crate::track::refine::{CutSolver, Presence, Segment};
use crate::track::scene::{Continuity, Scene};
use crate::track::settings::Part;
use crate::track::thresholds::SHARED;

/// Where the cues expect an object, if anywhere.
fn expected_place(object: &Object) -> Option<Place<'_>> {
    let extent = object.follower.extent();
    Some(match object.presence() {
        Presence::InView(tracked) if object.follower.is_covered() => {
            // It may come out on the far side.
            Place::Around(extent.padded(SHARED.margin), Some(tracked))
        }
        Presence::InView(tracked) if object.schedule.has_drifted() || object.is_in_doubt() => {
            Place::Around(extent, Some(tracked))
        }
        Presence::InView(tracked) => Place::Close(extent, tracked),
        Presence::Hidden(place) => Place::Around((*place)?, None),
        Presence::Gone | Presence::Absent => return None,
    })
}

/// How much of the models an object gets on a frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attention {
    None,
    /// It is lost, and is looked for in a window that others need anyway.
    Glance,
    /// A key frame, and a search if that does not find it.
    Full,
}

impl Anchorer {
    /// What each of the `objects` gets on `frame`. A key frame is due sooner for one for which it `is_last` of its run.
    pub fn attention(&self, frame: &Scene, objects: &[&Object], is_last: &[bool]) -> Vec<Attention> {
        let by_search =
            |object: &&Object| if self.is_search_due(object, frame) { Attention::Full } else { Attention::None };
        let mut attention: Vec<Attention> = objects.iter().map(by_search).collect();
        let urgency = |index: usize| {
            let object = objects[index];
            object.schedule.urgency(frame.index, is_last[index], object.is_in_doubt(), self.settings_of(object))
        };
        let is_urgent = |index: usize| objects[index].is_in_view() && urgency(index) >= 1.0;
        if frame.continuity == Continuity::Blank || !(0..objects.len()).any(is_urgent) {
            return attention;
        }
        let expected = |index: usize| Some((index, self.expected(objects[index])?.region()));
        let (indices, regions): (Vec<usize>, Vec<_>) = (0..objects.len()).filter_map(expected).unzip();
        for group in groups_of(&regions, frame.size()) {
            let (in_view, lost): (Vec<usize>, Vec<usize>) =
                group.into_iter().map(|member| indices[member]).partition(|&index| objects[index].is_in_view());
            // A window's key frame is for all in it, so one restless object among many does not call for it at once.
            if in_view.iter().map(|&index| urgency(index)).sum::<f32>() >= in_view.len().max(1) as f32 {
                in_view.into_iter().for_each(|index| attention[index] = Attention::Full);
                for index in lost.into_iter().filter(|&index| self.settings_of(objects[index]).uses(Part::Search)) {
                    attention[index] = attention[index].max(Attention::Glance);
                }
            }
        }
        attention
    }

    fn is_search_due(&self, object: &Object, frame: &Scene) -> bool {
        let is_time = object.schedule.is_search_due(frame.index, self.search_gap, object.unseen_frames);
        match () {
            () if frame.continuity == Continuity::Blank || !self.settings_of(object).uses(Part::Search) => false,
            () if object.is_in_view() => {
                is_time && !self.outliner.has_key_frames() && object.follower.may_have_slipped()
            }
            () => is_time || object.unseen_frames == 1,
        }
    }

    /// Looks for the `objects`, each with its `attention`. All have one kind of settings.
    pub fn look(&self, frame: &Scene, objects: &[&Object], attention: &[Attention]) -> Result<Vec<Option<Outcome>>> {
        let Some(first) = objects.first() else { return Ok(Vec::new()) };
        let wanted = (0..objects.len()).filter(|&index| attention[index] != Attention::None);
        let (indices, requests): (Vec<usize>, Vec<Request<'_>>) =
            wanted.filter_map(|index| Some((index, self.expected(objects[index])?))).unzip();
        let mut finds: Vec<Option<Find>> = objects.iter().map(|_| None).collect();
        for (index, find) in indices.into_iter().zip(self.outliner.find(frame, &requests, self.settings_of(first))?) {
            finds[index] = find;
        }

        // With no key frames, objects are tracked one by one, so that any order of the work gives the same masks.
        let has_rivals = self.outliner.has_key_frames();
        let outcome = |(index, find): (usize, Option<Find>)| {
            let others = objects.iter().enumerate().filter(|&(other, _)| has_rivals && other != index);
            let rivals: Vec<&Segment> = others.filter_map(|(_, other)| other.segment()).collect();
            let judge = Judge { anchorer: self, frame, object: objects[index], rivals: &rivals };
            let expected = judge.judged(find);
            Ok(match attention[index] {
                Attention::Full => Some(judge.outcome(self.look_further(&judge, expected)?)),
                _ => expected.filter(Judged::is_taken).map(|taken| judge.outcome(Some(taken))),
            })
        };
        finds.into_par_iter().enumerate().map(outcome).collect()
    }

    /// The request for an object where the cues expect it, if the outliner can find it there.
    fn expected<'a>(&self, object: &'a Object) -> Option<Request<'a>> {
        Some(self.request(object, expected_place(object).filter(|_| self.outliner.has_key_frames())?))
    }

    pub(super) fn request<'a>(&self, object: &'a Object, place: Place<'a>) -> Request<'a> {
        let settings = self.settings_of(object);
        let tiles = match place {
            Place::Close(bounds, _) | Place::Around(bounds, Some(_)) => {
                object.follower.workload.tiles(bounds, settings)
            }
            _ => settings.key_frames.tiles,
        };
        Request { place, tiles, area: object.gallery.newest().area, memories: &object.memories }
    }

    /// The `best` find so far, or a better one from a search.
    fn look_further(&self, judge: &Judge<'_>, best: Option<Judged>) -> Result<Option<Judged>> {
        let Judge { frame, object, .. } = *judge;
        let (settings, extent) = (self.settings_of(object), object.follower.extent());
        let may_search =
            settings.uses(Part::Search) && (self.describer.is_semantic() || object.follower.knows_shot(frame));
        if best.as_ref().is_some_and(|best| best.verdict >= Verdict::Likely) || !may_search {
            return Ok(best);
        }
        let proposals = self.proposer.search(frame, &judge.query(), &mut CutSolver::new(settings), settings)?;
        let is_free = |proposal: &&Segment| !judge.is_a_rivals(proposal);
        judge.best_of(best, proposals.iter().filter(is_free).map(|proposal| Place::Proposed(proposal, extent.size())))
    }
}
