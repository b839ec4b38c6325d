//! What each run has found for a set of prompts, and what is still to be tracked.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plan::{ALL, Plan, is_touched};
use super::store::{Entry, Store};
use crate::Result;
use crate::image::Size;
use crate::track::prompts::VideoPrompts;
use crate::track::refine::{Layer, Presence, joined};
use crate::track::segmentation::{ObjectState, Segmentation, Sight};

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

/// Some frames of one object, or of all, that are tracked in one go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub is_backward: bool,
    pub owner: u8,
    /// A forward run's first frame, or the frame after a backward one's first.
    pub anchor: u64,
}

impl Run {
    fn place_of(self, frame: u64) -> Option<usize> {
        let place = if self.is_backward {
            self.anchor.checked_sub(frame.checked_add(1)?)
        } else {
            frame.checked_sub(self.anchor)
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
pub struct Passes {
    pub store: Arc<Store>,
    pub plan: Arc<Plan>,
    can_be_apart: bool,
    pub direction: Direction,
    pub start: u64,
    /// The frame after the last, once that is sure.
    pub end: Option<u64>,
    /// Each in the order in which it was tracked.
    pub runs: BTreeMap<Run, Arc<Vec<Entry>>>,
}

impl Passes {
    pub fn new(size: Size, start: u64, end: Option<u64>, can_be_apart: bool) -> Result<Self> {
        Ok(Self {
            store: Arc::new(Store::new(size)?),
            plan: Arc::new(Plan::new(Arc::default(), can_be_apart)),
            can_be_apart,
            direction: Direction::Forward,
            start,
            end,
            runs: BTreeMap::new(),
        })
    }

    /// Takes new prompts, and forgets the frames that they may affect.
    pub fn set_prompts(&mut self, prompts: Arc<VideoPrompts>) {
        let old = self.clone();
        let (old_prompts, plan) = (&old.plan.prompts, Arc::new(Plan::new(prompts, self.can_be_apart)));
        let prompts = &plan.prompts;
        self.plan = plan.clone();
        // Every scene depends on the frame from which they are prepared.
        let is_comparable = plan.is_apart == old.plan.is_apart && prompts.first_frame() == old_prompts.first_frame();
        let changed_frames = old_prompts.differing_frames(prompts);
        for (&run, entries) in old.runs.iter().filter(|(run, _)| !run.is_backward) {
            let frames = run.anchor..run.anchor + entries.len() as u64;
            let touches = |&frame: &u64| {
                let layers = old.entry(run, frame).and_then(|entry| old.store.get(entry).ok());
                let own = [old_prompts, prompts].map(|all| all.get(frame).cloned().unwrap_or_default());
                layers.is_none_or(|layers| is_touched(run.owner, layers.first(), own.each_ref()))
            };
            let changed = match run.owner {
                _ if !is_comparable || self.forward_run(run.owner, run.anchor) != Some(run) => Some(run.anchor),
                ALL => prompts.first_difference(old_prompts).filter(|_| !plan.is_apart),
                object => {
                    let absence = prompts.first_absence_difference(old_prompts, object, frames.clone());
                    changed_frames.range(frames).copied().find(touches).into_iter().chain(absence).min()
                }
            };
            if let Some(kept) =
                changed.map(|frame| frame.saturating_sub(run.anchor) as usize).filter(|&kept| kept < entries.len())
            {
                self.runs.insert(run, Arc::new(entries[..kept].to_vec()));
            }
        }
        for (&run, entries) in old.runs.iter().filter(|(run, _)| run.is_backward) {
            let frames = run.anchor - entries.len() as u64..run.anchor;
            if self.origin_of(run).is_none_or(|own| Some(own) != old.origin_of(run))
                || prompts.first_absence_difference(old_prompts, run.owner, frames).is_some()
            {
                self.runs.remove(&run);
            }
        }
        self.runs.retain(|_, entries| !entries.is_empty());
    }

    pub fn has(&self, frame: u64) -> bool {
        frame >= self.start && self.end.is_none_or(|end| frame < end)
    }

    pub fn forward_run(&self, owner: u8, frame: u64) -> Option<Run> {
        Some(Run { is_backward: false, owner, anchor: self.plan.run(owner, frame)?.start })
    }

    /// The one that the object needs on `frame`, if any.
    pub fn backward_run(&self, object: u8, frame: u64) -> Option<Run> {
        let anchor = self.plan.around(object, frame)[1].filter(|&anchor| anchor > frame && self.has(anchor))?;
        (self.direction == Direction::Both).then_some(Run { is_backward: true, owner: object, anchor })
    }

    pub fn entry(&self, run: Run, frame: u64) -> Option<&Entry> {
        self.runs.get(&run)?.get(run.place_of(frame)?)
    }

    fn forward_entry(&self, owner: u8, frame: u64) -> Option<&Entry> {
        self.entry(self.forward_run(owner, frame)?, frame)
    }

    /// The entry with the mask from which a backward `run` starts.
    pub fn origin_of(&self, run: Run) -> Option<&Entry> {
        self.forward_entry(self.plan.owner_of(run.owner), run.anchor)
    }

    fn length(&self, run: Run) -> u64 {
        self.runs.get(&run).map_or(0, |entries| entries.len() as u64)
    }

    /// The frame after those that the forward pass has reached.
    pub fn frontier(&self) -> Option<u64> {
        let run = self.forward_run(ALL, u64::MAX - 1)?;
        Some(run.anchor + self.length(run))
    }

    /// The next thing to do before `run` has `frame`, if it does not yet.
    fn task_of(&self, run: Run, frame: u64) -> Option<Task> {
        if !self.has(frame) || self.entry(run, frame).is_some() {
            return None;
        }
        if !run.is_backward {
            return Some(Task { run, frame: run.anchor + self.length(run) });
        }
        let for_origin =
            self.forward_run(self.plan.owner_of(run.owner), run.anchor).and_then(|own| self.task_of(own, run.anchor));
        for_origin.or(Some(Task { run, frame: run.anchor - 1 - self.length(run) }))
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
        let Run { owner, anchor, .. } = run;
        if run.is_backward {
            let first = self.plan.around(owner, anchor)[0].map_or(self.start, |before| before + 1);
            let first = self.plan.absence(owner, first).map_or(first, |absence| absence.end);
            return Some(first).filter(|&first| self.backward_run(owner, first) == Some(run));
        }
        let last = self.plan.run(owner, anchor)?.end.min(self.end.unwrap_or(u64::MAX)).checked_sub(1)?;
        Some(self.plan.absence(owner, last).map_or(last, |absence| absence.start.saturating_sub(1)))
            .filter(|&last| last >= anchor)
    }

    /// The next thing to do in each run.
    pub fn tasks(&self) -> impl Iterator<Item = Task> {
        let forward = self.plan.runs().map(|(owner, anchor)| Run { is_backward: false, owner, anchor });
        let anchors = self.plan.anchors().take_while(|_| self.direction == Direction::Both);
        let backward = anchors.map(|(owner, anchor)| Run { is_backward: true, owner, anchor });
        forward.chain(backward).filter_map(|run| self.task_of(run, self.last_frame(run)?))
    }

    /// Takes what a run has found on a frame, unless that is known already, and returns its entry.
    pub fn put(&mut self, Task { run, frame }: Task, layers: &[&Layer], starts_shot: bool) -> Result<Option<Entry>> {
        if run.place_of(frame) == Some(self.length(run) as usize) {
            let entry = self.store.put(layers, starts_shot)?;
            Arc::make_mut(self.runs.entry(run).or_default()).push(entry);
        }
        Ok(self.entry(run, frame).cloned())
    }

    /// The backward run's entry, if the object takes that on `frame`. It takes the run from the nearer prompt, unless that
    /// has lost it and the other is sure of it.
    fn backward_entry(&self, object: u8, frame: u64) -> Option<&Entry> {
        let run = self.backward_run(object, frame).filter(|_| self.plan.absence(object, frame).is_none())?;
        let backward = self.entry(run, frame)?;
        let forward = self.forward_entry(self.plan.owner_of(object), frame);
        let is_taken =
            match (forward.and_then(|own| own.state(object)).map(|own| own.sight), backward.state(object)?.sight) {
                (None, _) => true,
                _ if forward.is_some_and(|own| own.is_prompted) => false,
                (Some(Sight::Lost), Sight::Seen) => true,
                (Some(Sight::Seen), Sight::Lost) => false,
                _ => self.plan.around(object, frame)[0].is_none_or(|before| run.anchor - frame < frame - before),
            };
        is_taken.then_some(backward)
    }

    /// That of an object which is absent from `frame`, and has been selected before.
    fn absent_state(&self, object: u8, frame: u64) -> Option<ObjectState> {
        self.plan.around(object, frame)[0].and(self.plan.absence(object, frame)).map(|_| Presence::Absent.state(object))
    }

    /// The objects on `frame` as far as they are tracked, in the order of their labels.
    pub fn layers(&self, frame: u64) -> Result<Vec<Layer>> {
        let forward = self.plan.owners().filter_map(|owner| self.forward_entry(owner, frame));
        let backward = self.plan.objects().filter_map(|object| self.backward_entry(object, frame));
        let mut layers = BTreeMap::new();
        for entry in forward.chain(backward) {
            layers.extend(self.store.get(entry)?.into_iter().map(|layer| (layer.label, layer)));
        }
        let absent = self.plan.objects().filter_map(|object| self.absent_state(object, frame));
        layers.extend(absent.map(|state| (state.label, Layer::empty(state.label, Some(state)))));
        Ok(layers.into_values().collect())
    }

    /// The final result for `frame`, or the best so far if some pass has reached it.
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
            ..joined(self.store.size(), &layers.iter().collect::<Vec<_>>())
        }))
    }

    /// The state of `object` on `frame` as if it were alone.
    pub fn state(&self, frame: u64, object: u8) -> Option<ObjectState> {
        let forward = || self.forward_entry(self.plan.owner_of(object), frame);
        self.absent_state(object, frame).or_else(|| self.backward_entry(object, frame).or_else(forward)?.state(object))
    }

    /// The same for all objects that are not tracked apart.
    pub fn joint_states(&self, frame: u64) -> &[ObjectState] {
        self.forward_entry(ALL, frame).map_or(&[], Entry::states)
    }

    /// A backward run meets a cut on the frame before it. A forward one that began on this frame knows of none.
    pub fn starts_shot(&self, frame: u64) -> bool {
        if self.plan.prompts.first_frame().is_some_and(|first| first < frame) {
            return self.forward_entry(ALL, frame).is_some_and(|entry| entry.starts_shot);
        }
        let before = |object| self.entry(self.backward_run(object, frame.checked_sub(1)?)?, frame - 1);
        self.plan.objects().find_map(before).is_some_and(|entry| entry.starts_shot)
    }

    /// How many frames the passes have reached, less those that some object still lacks there.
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
