//! Objects, from one frame to the next.
//!
//! Each cue has a file in `cue/`, and `evidence` sums them.

mod appearance;
mod cue;
mod estimate;
mod evidence;
mod key_frame;
mod last_seen;
mod learn;
mod object;
mod overlap;
mod parts;
mod patch_memory;
mod prediction;
mod redetection;
mod schedule;
mod search;
mod seeds;
mod template;
mod workload;

use std::sync::Arc;

pub(super) use estimate::{Estimate, Estimates};
pub(super) use key_frame::key_frame;
pub(super) use object::Object;
use rayon::prelude::*;

use super::prepared::Scene;
use super::settings::{Part, Settings};
use super::solve::Segment;
use crate::Result;

/// Moves every object on to `frame`: predict, weigh, solve, learn, and search for those that are in doubt.
pub(super) fn follow(objects: &mut [&mut Object], frame: &Arc<Scene>, settings: &Settings) -> Result<()> {
    // All skip a frame or none does, for the others would take the cells of one that is not solved.
    if objects.iter().all(|object| object.may_skip(frame, settings)) {
        objects.iter_mut().for_each(|object| object.skip());
        return Ok(());
    }
    let weigh = |object: &mut &mut Object| {
        let prediction = object.predict(frame, settings)?;
        Some(object.weigh(prediction, frame, settings))
    };
    let mut evidence: Vec<_> = objects.par_iter_mut().map(weigh).collect();
    overlap::settle(&mut evidence);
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
