//! What each run has found for a set of prompts, and what is still to be tracked.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plan::{Plan, is_touched};
use super::store::{Entry, Store};
use crate::Result;
use crate::image::Size;
use crate::track::moment::FOUND;
use crate::track::prompts::VideoPrompts;
use crate::track::refine::{Layer, Presence, joined};
use crate::track::segmentation::{ObjectState, Segmentation, Sight};
use crate::track::show::Roster;

/// Which way a video is tracked from its prompts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// From each prompt onward. The frames before the first have empty masks.
    #[default]
    Forward,
    /// Backward from each prompt too.
    Both,
}

/// Some frames of one object, or of all found things, that are tracked in one go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub is_backward: bool,
    pub owner: u8,
    /// A forward run's first frame, or the frame after a backward one's first.
    pub start: u64,
}

impl Run {
    fn place_of(self, frame: u64) -> Option<usize> {
        let place = if self.is_backward {
            self.start.checked_sub(frame.checked_add(1)?)
        } else {
            frame.checked_sub(self.start)
        };
        usize::try_from(place?).ok()
    }
}

/// The next frame of a run.
#[derive(Clone, Copy)]
pub struct Task {
    pub run: Run,
    pub frame: u64,
}

/// A clone is a snapshot.
#[derive(Clone)]
pub struct Clip {
    pub store: Arc<Store>,
    pub plan: Arc<Plan>,
    pub roster: Roster,
    pub direction: Direction,
    pub start: u64,
    /// The frame after the last, once that is sure.
    pub end: Option<u64>,
    /// Each in the order in which it was tracked.
    pub runs: BTreeMap<Run, Arc<Vec<Entry>>>,
}

impl Clip {
    pub fn new(size: Size, start: u64, end: Option<u64>) -> Result<Self> {
        Ok(Self {
            store: Arc::new(Store::new(size)?),
            plan: Arc::new(Plan::new(Arc::default())),
            roster: Roster::default(),
            direction: Direction::Forward,
            start,
            end,
            runs: BTreeMap::new(),
        })
    }

    /// Takes new prompts, and forgets the frames that they may affect.
    pub fn set_prompts(&mut self, prompts: Arc<VideoPrompts>) -> Result<()> {
        let old = self.clone();
        self.plan = Arc::new(Plan::new(prompts));
        for (&run, entries) in old.runs.iter().filter(|(run, _)| !run.is_backward) {
            if let Some(frame) = old.first_change(run, [&old.plan, &self.plan], run.start + entries.len() as u64) {
                self.runs.insert(run, Arc::new(entries[..(frame - run.start) as usize].to_vec()));
            }
        }
        for (&run, entries) in old.runs.iter().filter(|(run, _)| run.is_backward) {
            let frames = run.start - entries.len() as u64..run.start;
            if self.origin_of(run).is_none_or(|origin| Some(origin) != old.origin_of(run))
                || self.plan.prompts.first_absence_difference(&old.plan.prompts, run.owner, frames).is_some()
            {
                self.runs.remove(&run);
            }
        }
        self.runs.retain(|_, entries| !entries.is_empty());
        self.call_roll()
    }

    /// The first frame before `end` on which a forward `run` may differ between two plans.
    pub fn first_change(&self, run: Run, [old, new]: [&Plan; 2], end: u64) -> Option<u64> {
        if new.run(run.owner, run.start).is_none_or(|frames| frames.start != run.start) {
            return Some(run.start);
        }
        let touches = |&frame: &u64| {
            let layers = self.entry(run, frame).and_then(|entry| self.store.get(entry).ok());
            let prompts = [old, new].map(|plan| plan.prompts.get(frame).cloned().unwrap_or_default());
            // Without its mask, nobody knows whether a click is on an object.
            (layers.is_none() && run.owner != FOUND)
                || is_touched(run.owner, layers.iter().flatten().next(), prompts.each_ref())
        };
        let frames = run.start..end.max(run.start);
        let absence = new.prompts.first_absence_difference(&old.prompts, run.owner, frames.clone());
        old.prompts.differing_frames(&new.prompts, frames).into_iter().find(touches).into_iter().chain(absence).min()
    }

    /// Decides again which found things are shown, and under what numbers.
    pub fn call_roll(&mut self) -> Result<()> {
        let mut roster = Roster::default();
        roster.make_room(self.plan.objects());
        for (frame, prompts) in self.plan.prompts.iter().filter(|(_, prompts)| prompts.has_find()) {
            if self.forward_entry(FOUND, frame).is_some() {
                let entries = self.plan.owners().filter_map(|owner| self.forward_entry(owner, frame));
                let layers = entries.map(|entry| self.store.get(entry)).collect::<Result<Vec<_>>>()?;
                roster.except(frame, prompts, layers.iter().flatten());
            }
        }
        self.roster = roster;
        Ok(())
    }

    pub fn has(&self, frame: u64) -> bool {
        frame >= self.start && self.end.is_none_or(|end| frame < end)
    }

    pub fn forward_run(&self, owner: u8, frame: u64) -> Option<Run> {
        Some(Run { is_backward: false, owner, start: self.plan.run(owner, frame)?.start })
    }

    /// The one that the object needs on `frame`, if any.
    pub fn backward_run(&self, object: u8, frame: u64) -> Option<Run> {
        let start = self.plan.around(object, frame)[1].filter(|&start| start > frame && self.has(start))?;
        (self.direction == Direction::Both).then_some(Run { is_backward: true, owner: object, start })
    }

    pub fn entry(&self, run: Run, frame: u64) -> Option<&Entry> {
        self.runs.get(&run)?.get(run.place_of(frame)?)
    }

    fn forward_entry(&self, owner: u8, frame: u64) -> Option<&Entry> {
        self.entry(self.forward_run(owner, frame)?, frame)
    }

    /// The entry with the mask from which a backward `run` starts.
    pub fn origin_of(&self, run: Run) -> Option<&Entry> {
        self.forward_entry(run.owner, run.start)
    }

    pub fn length(&self, run: Run) -> u64 {
        self.runs.get(&run).map_or(0, |entries| entries.len() as u64)
    }

    /// The frame after those that have been reached going forward.
    pub fn frontier(&self) -> Option<u64> {
        let run = self.forward_run(FOUND, u64::MAX - 1)?;
        Some(run.start + self.length(run))
    }

    /// The next thing to do before `run` has `frame`, if it does not yet.
    fn task_of(&self, run: Run, frame: u64) -> Option<Task> {
        if !self.has(frame) || self.entry(run, frame).is_some() {
            return None;
        }
        if !run.is_backward {
            return Some(Task { run, frame: run.start + self.length(run) });
        }
        let for_origin = self.forward_run(run.owner, run.start).and_then(|forward| self.task_of(forward, run.start));
        for_origin.or(Some(Task { run, frame: run.start - 1 - self.length(run) }))
    }

    /// The next thing to do in each run that the mask of `frame` needs.
    pub fn tasks_for(&self, frame: u64) -> impl Iterator<Item = Task> {
        let is_there = move |&object: &u8| self.plan.absence(object, frame).is_none();
        let forward = self.plan.owners().filter(is_there).filter_map(move |owner| self.forward_run(owner, frame));
        let backward = self.plan.objects().filter(is_there).filter_map(move |object| self.backward_run(object, frame));
        forward.chain(backward).filter_map(move |run| self.task_of(run, frame))
    }

    /// The last frame that `run` is needed for, if there is any.
    pub fn last_frame(&self, run: Run) -> Option<u64> {
        let Run { owner, start, .. } = run;
        if run.is_backward {
            let first = self.plan.around(owner, start)[0].map_or(self.start, |before| before + 1);
            let first = self.plan.absence(owner, first).map_or(first, |absence| absence.end);
            return Some(first).filter(|&first| self.backward_run(owner, first) == Some(run));
        }
        let last = self.plan.run(owner, start)?.end.min(self.end.unwrap_or(u64::MAX)).checked_sub(1)?;
        Some(self.plan.absence(owner, last).map_or(last, |absence| absence.start.saturating_sub(1)))
            .filter(|&last| last >= start)
    }

    /// The next thing to do in each run.
    pub fn tasks(&self) -> impl Iterator<Item = Task> {
        let forward = self.plan.runs().map(|(owner, start)| Run { is_backward: false, owner, start });
        let marks = self.plan.marks().take_while(|_| self.direction == Direction::Both);
        let backward = marks.map(|(owner, start)| Run { is_backward: true, owner, start });
        forward.chain(backward).filter_map(|run| self.task_of(run, self.last_frame(run)?))
    }

    /// The runs that start on `frame`, are not complete, and have all that they need.
    pub fn runs_from(&self, frame: u64, is_backward: bool) -> impl Iterator<Item = Run> {
        let run_of = move |owner: u8| match is_backward {
            true => self.backward_run(owner, frame.checked_sub(1)?).filter(|&run| self.origin_of(run).is_some()),
            false => self.forward_run(owner, frame),
        };
        let is_open = |&run: &Run| self.last_frame(run).is_some_and(|last| self.entry(run, last).is_none());
        self.plan.owners().filter_map(run_of).filter(move |run| run.start == frame).filter(is_open)
    }

    /// Whether `frame` is one of those that `run` is needed for.
    pub fn is_in(&self, run: Run, frame: u64) -> bool {
        let last = self.last_frame(run).and_then(|last| run.place_of(last));
        run.place_of(frame).is_some_and(|place| Some(place) <= last)
    }

    /// Takes what a run has found on a frame, unless that is known already.
    pub fn put(&mut self, Task { run, frame }: Task, layers: &[&Layer], starts_shot: bool) -> Result<()> {
        if run.place_of(frame) != Some(self.length(run) as usize) {
            return Ok(());
        }
        let entry = self.store.put(layers, starts_shot)?;
        Arc::make_mut(self.runs.entry(run).or_default()).push(entry);
        let has_find = self.plan.prompts.get(frame).is_some_and(|prompts| prompts.has_find());
        if has_find { self.call_roll() } else { Ok(()) }
    }

    /// The backward run's entry, if the object takes that on `frame`. It takes the run from the nearer prompt, unless that
    /// has lost it and the other is sure of it.
    fn backward_entry(&self, object: u8, frame: u64) -> Option<&Entry> {
        let run = self.backward_run(object, frame).filter(|_| self.plan.absence(object, frame).is_none())?;
        let backward = self.entry(run, frame)?;
        let forward = self.forward_entry(object, frame);
        let is_taken = match (
            forward.and_then(|entry| entry.state(object)).map(|state| state.sight),
            backward.state(object)?.sight,
        ) {
            (None, _) => true,
            _ if forward.is_some_and(|entry| entry.is_prompted) => false,
            (Some(Sight::Lost), Sight::Seen) => true,
            (Some(Sight::Seen), Sight::Lost) => false,
            _ => self.plan.around(object, frame)[0].is_none_or(|before| run.start - frame < frame - before),
        };
        is_taken.then_some(backward)
    }

    /// That of an object which is absent from `frame`, and has been selected before.
    fn absent_state(&self, object: u8, frame: u64) -> Option<ObjectState> {
        self.plan.around(object, frame)[0].and(self.plan.absence(object, frame)).map(|_| Presence::Absent.state(object))
    }

    /// The objects on `frame` as far as they are tracked, in the order of their labels.
    pub fn layers(&self, frame: u64) -> Result<Vec<Layer>> {
        let mut layers = Vec::new();
        for owner in self.plan.owners() {
            let entry = self.backward_entry(owner, frame).or_else(|| self.forward_entry(owner, frame));
            match self.absent_state(owner, frame) {
                Some(state) => layers.push(Layer::empty(owner, Some(state))),
                None => layers.extend(entry.map(|entry| self.store.get(entry)).transpose()?.into_iter().flatten()),
            }
        }
        Ok(self.roster.shown_layers(layers.into_iter(), frame))
    }

    /// The final result for `frame`, or the best so far if some run has reached it.
    pub fn get(&self, frame: u64) -> Result<Option<Segmentation>> {
        let layers = self.layers(frame)?;
        let is_known = !layers.is_empty() || self.tasks_for(frame).next().is_none();
        Ok(is_known.then(|| Segmentation {
            tracked_backward: self
                .plan
                .objects()
                .filter(|&object| self.backward_entry(object, frame).is_some())
                .collect(),
            starts_shot: self.starts_shot(frame),
            ..joined(self.store.size(), &layers)
        }))
    }

    /// The state of `object` on `frame` as if it were alone.
    pub fn state(&self, frame: u64, object: u8) -> Option<ObjectState> {
        let forward = || self.forward_entry(object, frame);
        let marked = || self.backward_entry(object, frame).or_else(forward)?.state(object);
        let found = || self.found(frame).find(|state| state.label == object);
        self.absent_state(object, frame).or_else(marked).or_else(found)
    }

    /// Those of the found things.
    pub fn found(&self, frame: u64) -> impl Iterator<Item = ObjectState> {
        let states = self.forward_entry(FOUND, frame).map_or(&[][..], Entry::states);
        states.iter().filter_map(move |&state| self.roster.shown(state, frame))
    }

    /// A backward run meets a cut on the frame before it. A forward one that began on this frame knows of none.
    pub fn starts_shot(&self, frame: u64) -> bool {
        if self.plan.prompts.first_frame().is_some_and(|first| first < frame) {
            return self.forward_entry(FOUND, frame).is_some_and(|entry| entry.starts_shot);
        }
        let before = |object| self.entry(self.backward_run(object, frame.checked_sub(1)?)?, frame - 1);
        self.plan.objects().find_map(before).is_some_and(|entry| entry.starts_shot)
    }

    /// How many frames have been reached, less those that some object still lacks there.
    pub fn tracked(&self) -> u64 {
        let Some((first, frontier)) = self.plan.prompts.first_frame().zip(self.frontier()) else { return 0 };
        let mut lacked = BTreeMap::<u8, u64>::new();
        for Task { run, frame } in self.tasks() {
            let last = self.last_frame(run).unwrap_or(frame);
            let frames = if run.is_backward { last..frame + 1 } else { frame..frontier.min(last + 1) };
            *lacked.entry(run.owner).or_default() += frames.end.saturating_sub(frames.start);
        }
        let start = if self.direction == Direction::Both && frontier > first { self.start } else { first };
        (frontier - start).saturating_sub(lacked.into_values().max().unwrap_or(0))
    }
}
