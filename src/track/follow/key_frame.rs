//! A key frame: SAM says where each object is, and the cues start again from that.

use std::sync::Arc;

use rayon::prelude::*;

use super::Object;
use crate::Result;
use crate::image::{Bounds, Plane};
use crate::model::{Candidate, Embedding, Sam};
use crate::track::constants::key_frames::key_frame::*;
use crate::track::prepared::Scene;
use crate::track::sam::{groups, outline, window_around};
use crate::track::settings::Settings;
use crate::track::solve::Segment;

/// What SAM has found of one object.
struct Find {
    embedding: Arc<Embedding>,
    candidate: Candidate,
}

enum Outcome {
    Found(Find),
    Absent,
    /// It has taken another object for this one or a part of it, which the cues still follow.
    Confused,
}

impl Outcome {
    fn found(&self) -> Option<&Find> {
        if let Self::Found(find) = self { Some(find) } else { None }
    }
}

pub fn key_frame(objects: &mut [&mut Object], frame: &Arc<Scene>, sam: &Sam, settings: &Settings) -> Result<()> {
    let mut finds: Vec<Outcome> = objects.iter().map(|_| Outcome::Absent).collect();
    let wanted: Vec<Option<Bounds>> = objects.iter().map(|object| object.search_bounds(frame, settings)).collect();
    for (members, bounds) in
        groups(wanted.iter().enumerate().filter_map(|(index, own)| Some((index, (*own)?))), frame.size())
    {
        let window = window_around(bounds, frame.size(), settings.key_frames.tiles);
        let embed = || Arc::new(sam.embed(&frame.pyramid, window));
        let (embedding, ()) = rayon::join(embed, || encode_prompted(objects, &members, sam, settings));
        let ask = |&index: &usize| ask(objects, index, frame, sam, &embedding);
        let found: Vec<_> = members.par_iter().map(ask).collect();
        members.into_iter().zip(found).for_each(|(index, find)| finds[index] = find);
    }
    let candidates = separated(&finds);

    let each = objects.par_iter_mut().zip(finds).zip(candidates).zip(wanted);
    each.filter(|(_, wanted)| wanted.is_some()).try_for_each(|(((object, find), candidate), _)| {
        if matches!(find, Outcome::Confused) {
            object.postpone_key_frame();
            return Ok(());
        }
        let estimate = object.estimate.clone();
        let tracked = estimate
            .as_ref()
            .map(|own| (own.segment.crop, own.odds.map(|odds| TRACKED_GAIN * odds.clamp(-TRACKED_CLIP, TRACKED_CLIP))));
        let prior = tracked.as_ref().map(|(crop, odds)| (*crop, odds));
        let cells = settings.key_frames.cells;
        let Object { memories, cut_solver, .. } = &mut **object;
        let remember = || {
            if let Some((find, candidate)) =
                find.found().zip(candidate.as_ref()).filter(|(_, candidate)| candidate.area() > 0.0)
            {
                memories.remember(sam, &find.embedding, candidate, settings.key_frames.memories);
            }
        };
        let solve =
            || candidate.as_ref().map_or(Ok(None), |found| outline(frame, found, prior, cells, cut_solver, settings));
        let segment = rayon::join(remember, solve).1?;
        let agreement = segment.as_ref().zip(estimate).map_or(0.0, |(new, old)| new.overlap(&old.segment));
        let confidence = candidate.map(|found| found.predicted_iou * (1.0 - DISAGREEMENT_COST * (1.0 - agreement)));
        object.restart(frame, segment.as_ref().zip(confidence), agreement, settings);
        Ok(())
    })
}

fn ask(objects: &[&mut Object], index: usize, frame: &Scene, sam: &Sam, embedding: &Arc<Embedding>) -> Outcome {
    let object = &objects[index];
    let Some(answer) = object.memories.track(sam, embedding) else { return Outcome::Absent };
    let is_present = answer.presence > 0.0;
    let candidate = answer.best_reading();
    let own = candidate.mask();
    let on_grid = |segment: &Segment| candidate.crop.resample(segment.crop, &segment.mask);
    let agreement = object.segment().map_or(0.0, |segment| own.iou(&on_grid(segment)));

    let mut others =
        objects.iter().enumerate().filter(|&(other, _)| other != index).filter_map(|(_, other)| other.segment());
    let takes = |other: &Segment| {
        let theirs = on_grid(other);
        let shared = own.zip(&theirs, |a, b| a & b).count() as f32 * candidate.crop.cell.powi(2);
        shared > TAKEN_SHARE * other.area() && own.iou(&theirs) > CONFUSED_SHARE * agreement
    };
    if !object.is_in_doubt() && others.any(takes) {
        return Outcome::Confused;
    }
    let is_plausible = || agreement > 0.0 || object.may_be(frame, candidate.crop, &own);
    // SAM at this size often denies a small object that it has outlined well.
    if agreement > CONFIRMING_IOU || (is_present && is_plausible()) {
        return Outcome::Found(Find { embedding: embedding.clone(), candidate });
    }
    Outcome::Absent
}

/// Encodes the prompted frames that these `members` still wait for. Those of one frame share a window, as they do now.
fn encode_prompted(objects: &mut [&mut Object], members: &[usize], sam: &Sam, settings: &Settings) {
    for &first in members {
        let Some(frame) = objects[first].memories.waiting().map(|(frame, _)| frame.clone()) else { continue };
        let bounds_of = |&index: &usize| {
            let (_, segment) = objects[index].memories.waiting().filter(|(own, _)| Arc::ptr_eq(own, &frame))?;
            Some((index, segment.bounds()?))
        };
        for (members, bounds) in groups(members.iter().filter_map(bounds_of), frame.size()) {
            let embedding = sam.embed(&frame.pyramid, window_around(bounds, frame.size(), settings.key_frames.tiles));
            members.into_iter().for_each(|index| objects[index].memories.encode_prompted(sam, &embedding));
        }
    }
}

/// Each object's candidate, less the cells where another's logit is higher.
fn separated(finds: &[Outcome]) -> Vec<Option<Candidate>> {
    let separate = |(index, find): (usize, &Outcome)| {
        let mut own = find.found()?.candidate.clone();
        let others = finds.iter().enumerate().filter(|&(other, _)| other != index).filter_map(|(_, find)| find.found());
        for Find { candidate: other, .. } in others {
            let claims: Plane = own.crop.interpolate_or(other.crop, &other.logits, f32::MIN);
            own.logits.update(&claims, |own, claim| if claim > 0.0 { own.min(own - claim) } else { own });
        }
        Some(own)
    };
    finds.iter().enumerate().map(separate).collect()
}
