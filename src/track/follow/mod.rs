//! Objects, from one frame to the next.
//!
//! Each cue has a file in `cue/`, with its constants. They were set together, as docs/tracking.md describes.

mod appearance;
mod cue;
mod evidence;
mod key;
mod keyframe;
mod learn;
mod object;
mod pace;
mod pins;
mod prediction;
mod recall;
mod reunion;
mod rivals;
mod schedule;
mod search;
mod trace;
mod trail;

use std::sync::Arc;

pub(super) use keyframe::key_frame;
pub(super) use object::Object;
pub(super) use trace::{Trace, confidence_between};
use rayon::prelude::*;

use super::prepared::Scene;
use super::settings::{Part, Settings};
use super::solve::Segment;
use crate::Result;

/// Moves every object on to `frame`: predict, weigh, solve, learn, and search for those that are in doubt.
pub(super) fn follow(objects: &mut [&mut Object], frame: &Arc<Scene>, settings: &Settings) -> Result<()> {
    // They rest together, for one that rests could not defend its cells.
    if objects.iter().all(|object| object.may_rest(frame, settings)) {
        objects.iter_mut().for_each(|object| object.rest());
        return Ok(());
    }
    let weigh = |object: &mut &mut Object| {
        let prediction = object.predict(frame, settings)?;
        Some(object.weigh(prediction, frame, settings))
    };
    let mut evidence: Vec<_> = objects.par_iter_mut().map(weigh).collect();
    rivals::settle(&mut evidence);
    objects.par_iter_mut().zip(evidence).try_for_each(|(object, evidence)| {
        let Some(evidence) = evidence else { return Ok(()) };
        let solution = object.solve(&evidence, settings)?;
        object.learn(evidence, solution, frame);
        Ok(())
    })?;
    if settings.uses(Part::Search) { search(objects, frame, settings) } else { Ok(()) }
}

/// One object after another, so that two cannot find the same thing.
fn search(objects: &mut [&mut Object], frame: &Arc<Scene>, settings: &Settings) -> Result<()> {
    for index in 0..objects.len() {
        let (before, rest) = objects.split_at_mut(index);
        if let Some((object, after)) = rest.split_first_mut().filter(|(object, _)| object.is_in_doubt()) {
            let others: Vec<&Segment> = before.iter().chain(&*after).filter_map(|other| other.segment()).collect();
            object.search(frame, &|at| others.iter().any(|other| other.contains(at)), settings)?;
        }
    }
    Ok(())
}
