//! One way through some frames, for the runs that go along.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::clip::{Clip, Run, Task};
use super::plan::Plan;
use super::results::Results;
use super::store::Entry;
use crate::Result;
use crate::track::lookahead::Lookahead;
use crate::track::moment::{FOUND, Runs};
use crate::track::object::Id;
use crate::track::prompts::Prompts;
use crate::track::scene::Scene;

/// What a backward run was started with: the entry that has its mask, and the last frame that it was to reach.
type Origin = (Entry, u64);

pub struct Sweep {
    pub lookahead: Lookahead,
    pub is_backward: bool,
    runs: BTreeMap<Run, Option<Origin>>,
    /// The prompts that its frames were given.
    plan: Arc<Plan>,
    first: u64,
    /// How many frames it has taken, and how many results it has given.
    taken: u64,
    given: u64,
}

impl Sweep {
    pub fn new(lookahead: Lookahead, first: u64, is_backward: bool, plan: Arc<Plan>) -> Self {
        Self { lookahead, is_backward, runs: BTreeMap::new(), plan, first, taken: 0, given: 0 }
    }

    fn frame_after(&self, count: u64) -> Option<u64> {
        if self.is_backward { self.first.checked_sub(count) } else { self.first.checked_add(count) }
    }

    /// The frame that it takes next, unless it has come to frame 0 going backward.
    pub fn next_frame(&self) -> Option<u64> {
        self.frame_after(self.taken)
    }

    pub fn has_begun(&self) -> bool {
        self.taken > 0
    }

    /// Whether it has frames in memory that have had no result.
    pub fn holds_frames(&self) -> bool {
        self.given < self.taken
    }

    pub fn has(&self, run: Run) -> bool {
        self.runs.contains_key(&run)
    }

    /// Takes a `run` along that starts on its next frame.
    pub fn add(&mut self, run: Run, clip: &Clip) {
        let origin = run.is_backward.then(|| clip.origin_of(run).cloned().zip(clip.last_frame(run))).flatten();
        self.runs.insert(run, origin);
    }

    /// Lets go of the runs that are complete, or that the prompts have changed since. It says whether any is left.
    pub fn review(&mut self, clip: &Clip) -> bool {
        let (first, taken, given) = (self.first, self.taken, self.given);
        let old = std::mem::replace(&mut self.plan, clip.plan.clone());
        self.runs.retain(|&run, origin| {
            let Some(last) = clip.last_frame(run).filter(|&last| clip.entry(run, last).is_none()) else { return false };
            let is_same_plan = Arc::ptr_eq(&old, &clip.plan);
            if let Some((entry, planned_last)) = origin {
                let frames = (first + 1).saturating_sub(taken)..first;
                let absence = || clip.plan.prompts.first_absence_difference(&old.prompts, run.owner, frames);
                return clip.origin_of(run) == Some(entry)
                    && last >= *planned_last
                    && clip.length(run) + 1 >= given
                    && (is_same_plan || absence().is_none());
            }
            let change = || clip.first_change(run, [&old, &clip.plan], first + taken);
            run.start + clip.length(run) >= first + given && (is_same_plan || change().is_none_or(|frame| frame > last))
        });
        !self.runs.is_empty()
    }

    /// The runs that have its next frame, and that frame's prompts. There are none if it needs no more frames.
    pub fn next_input(&self, clip: &Clip) -> Result<Option<(Runs, Prompts)>> {
        let Some(frame) = self.next_frame() else { return Ok(None) };
        let reaches = |run: &&Run| {
            clip.last_frame(**run).is_some_and(|last| if self.is_backward { frame >= last } else { frame <= last })
        };
        let runs: Runs = self.runs.keys().filter(reaches).map(|run| (run.owner, run.start)).collect();
        if runs.is_empty() {
            return Ok(None);
        }
        let mut prompts = match (self.is_backward, self.has_begun()) {
            (false, _) => clip.plan.prompts.at(frame),
            (true, true) => clip.plan.prompts.with_absences(frame, Prompts::new()),
            (true, false) => Prompts::new(),
        };
        for (run, origin) in self.runs.iter().filter(|_| !self.has_begun()) {
            let layers = origin.as_ref().map(|(entry, _)| clip.store.get(entry)).transpose()?;
            if let Some(patch) = layers.into_iter().flatten().find_map(|layer| layer.patch) {
                prompts = prompts.object_mask(run.owner, &patch.labels(run.owner, clip.store.size()).into());
            }
        }
        Ok(Some((runs, prompts)))
    }

    pub fn push(&mut self, scene: Arc<Scene>, (runs, prompts): (Runs, Prompts)) -> Result<()> {
        self.lookahead.push_for(scene, &prompts, Some(runs))?;
        self.taken += 1;
        Ok(())
    }

    /// Stores all the results that it can give now, and returns the time that each has taken.
    pub fn publish(&mut self, results: &Results) -> Result<Vec<Duration>> {
        let mut times = Vec::new();
        while let Some(scene) = self.lookahead.pop_painted()? {
            results.with(|clip| {
                self.review(clip);
                self.put(&scene, clip)
            })?;
            self.given += 1;
            times.push(self.lookahead.work);
        }
        Ok(times)
    }

    fn put(&self, scene: &Scene, clip: &mut Clip) -> Result<()> {
        let Some(frame) = self.frame_after(self.given) else { return Ok(()) };
        for &run in self.runs.keys().filter(|&&run| clip.is_in(run, frame)).collect::<Vec<_>>() {
            let owns = |id: Id| if let Id::Marked(label) = id { label == run.owner } else { run.owner == FOUND };
            let layers = self.lookahead.painter.layers.iter().filter(|&(&id, _)| owns(id)).map(|(_, layer)| layer);
            clip.put(Task { run, frame }, &layers.collect::<Vec<_>>(), scene.starts_shot())?;
        }
        Ok(())
    }
}
