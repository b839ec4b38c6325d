//! Where a thing ends: one that a prompt means, a part that a click corrects, and an object that is known.

use std::sync::Arc;

use super::proposer::Proposer;
use super::sam::{Find, Place, Request, find_all, memory_of};
use super::select::{Reprompting, Selection, grow, outlined};
use crate::Result;
use crate::model::{Memory, Sam};
use crate::track::prompts::Hints;
use crate::track::refine::CutSolver;
use crate::track::scene::Scene;
use crate::track::settings::Settings;

pub trait Outliner: Reprompting + Send + Sync {
    /// The thing that `hints` point at.
    fn select(
        &self,
        frame: &Scene,
        hints: &Hints,
        proposer: &dyn Proposer,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection>;

    /// Whether it can find a known object with no proposal. Only then are there key frames.
    fn has_key_frames(&self) -> bool;

    /// For each of the `requests`, the object or the thing at its place that is most like it.
    fn find(&self, frame: &Scene, requests: &[Request<'_>], settings: &Settings) -> Result<Vec<Option<Find>>>;

    /// What it remembers of a `find` that is surely the object.
    fn memory_of(&self, find: &Find) -> Option<Arc<Memory>>;
}

/// The outliner that has no model.
pub struct AsProposed;

impl Reprompting for AsProposed {}

impl Outliner for AsProposed {
    fn select(
        &self,
        frame: &Scene,
        hints: &Hints,
        proposer: &dyn Proposer,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection> {
        proposer.propose(frame, hints, grow(frame, hints, solver, settings)?, solver, settings)
    }

    fn has_key_frames(&self) -> bool {
        false
    }

    fn find(&self, _: &Scene, requests: &[Request<'_>], _: &Settings) -> Result<Vec<Option<Find>>> {
        let as_proposed = |request: &Request<'_>| {
            let Place::Proposed(segment, _) = request.place else { return None };
            Some(Find { segment: segment.clone(), quality: 1.0, is_present: true, is_merged: false, answer: None })
        };
        Ok(requests.iter().map(as_proposed).collect())
    }

    fn memory_of(&self, _: &Find) -> Option<Arc<Memory>> {
        None
    }
}

impl Outliner for Sam {
    fn select(
        &self,
        frame: &Scene,
        hints: &Hints,
        proposer: &dyn Proposer,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection> {
        let propose =
            |hints: &Hints, grown, solver: &mut CutSolver| proposer.propose(frame, hints, grown, solver, settings);
        outlined(frame, self, hints, &propose, solver, settings)
    }

    fn has_key_frames(&self) -> bool {
        true
    }

    fn find(&self, frame: &Scene, requests: &[Request<'_>], settings: &Settings) -> Result<Vec<Option<Find>>> {
        find_all(self, frame, requests, settings)
    }

    fn memory_of(&self, find: &Find) -> Option<Arc<Memory>> {
        let (embedding, candidate) = find.answer.as_ref()?;
        Some(Arc::new(memory_of(self, embedding, candidate)))
    }
}
