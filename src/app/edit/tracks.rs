//! The masks that are known for a set of prompts, and what is still to be tracked.
//!
//! One pass goes forward from the first prompt, as a plain run does. Both ways, a pass also goes back from each prompted
//! frame to the one before, or to the start. Between two prompts each object takes the nearer one's pass, unless that has
//! lost it and the other is sure of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::store::{Entry, Store};
use crate::app::engine::Verdict;
use crate::app::job::{Job, Script};
use crate::app::link::FrameState;
use crate::app::report::Ended;
use crate::image::{Mask, Size};
use crate::track::Sight;

const STORE_FAULT: &str = "cannot keep the masks in a temporary file; TMPDIR names its folder";

/// The next frame of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Forward(u64),
    Backward { anchor: u64, frame: u64 },
}

/// A clone is a snapshot.
#[derive(Clone)]
pub struct Tracks {
    store: Arc<Store>,
    size: Size,
    pub script: Arc<Script>,
    pub goes_both_ways: bool,
    pub start: u64,
    /// The frame after the last, once that is sure.
    pub end: Option<u64>,
    last_debut: Option<u64>,
    /// From the first prompted frame on.
    forward: Vec<Entry>,
    /// For each prompted frame, the frames before it, nearest first.
    backward: BTreeMap<u64, Vec<Entry>>,
}

impl Tracks {
    pub fn new(job: &Job) -> Result<Self> {
        Ok(Self {
            store: Arc::new(Store::new(job.info.size).context(STORE_FAULT)?),
            size: job.info.size,
            script: job.script.clone(),
            goes_both_ways: job.goes_both_ways,
            start: job.span.start,
            end: job.span.end,
            last_debut: job.script.last_debut(),
            forward: Vec::new(),
            backward: BTreeMap::new(),
        })
    }

    /// Takes new prompts, and forgets only what they affect.
    pub fn rewrite(&mut self, script: Arc<Script>) {
        let last_debut = script.last_debut();
        if let Some(changed) = script.first_difference(&self.script) {
            self.forward.truncate(self.script.first_frame().map_or(0, |first| changed.saturating_sub(first)) as usize);
            // An object that is first prompted later reaches a pass through all those after it.
            let is_reached = last_debut
                .max(self.last_debut)
                .is_some_and(|debut| debut >= changed || debut > script.first_frame().unwrap_or(0));
            self.backward.retain(|&anchor, _| anchor < changed && !is_reached);
        }
        self.script = script;
        self.last_debut = last_debut;
    }

    /// Goes back to a snapshot, without forgetting the direction or the length.
    pub fn restore(&mut self, earlier: Self) {
        *self = Self { goes_both_ways: self.goes_both_ways, end: self.end, ..earlier };
    }

    pub fn end_at(&mut self, end: u64) {
        self.end = Some(self.end.map_or(end, |known| known.min(end)));
    }

    fn has(&self, frame: u64) -> bool {
        self.end.is_none_or(|end| frame < end)
    }

    /// The frame after those that the forward pass has done.
    fn frontier(&self) -> Option<u64> {
        Some(self.script.first_frame()? + self.forward.len() as u64)
    }

    /// The prompted frame whose backward pass `frame` needs.
    fn anchor_of(&self, frame: u64) -> Option<u64> {
        let anchor = self.script.around(frame)[1].filter(|&anchor| self.goes_both_ways && self.has(anchor))?;
        (!self.script.is_prompted(frame) || self.last_debut > Some(frame)).then_some(anchor)
    }

    fn entries(&self, frame: u64) -> [Option<Entry>; 2] {
        let forward = self.script.first_frame().and_then(|first| self.forward.get(frame.checked_sub(first)? as usize));
        let backward =
            self.anchor_of(frame).and_then(|anchor| self.backward.get(&anchor)?.get((anchor - 1 - frame) as usize));
        [forward.copied(), backward.copied()]
    }

    /// The next thing to do for the mask of `frame`, or `None` if that is final.
    pub fn task_for(&self, mut frame: u64) -> Option<Task> {
        let frontier = self.frontier()?;
        let mut task = None;
        // A pass starts from its anchor's final mask, which may need the pass after it.
        while self.has(frame) {
            if frame >= frontier {
                return Some(Task::Forward(frontier));
            }
            let Some(anchor) = self.anchor_of(frame).filter(|_| self.entries(frame)[1].is_none()) else { break };
            task = Some(Task::Backward {
                anchor,
                frame: anchor - 1 - self.backward.get(&anchor).map_or(0, Vec::len) as u64,
            });
            frame = anchor;
        }
        task
    }

    /// The next thing to do for any frame.
    pub fn any_task(&self) -> Option<Task> {
        let forward = self.frontier().filter(|&frontier| self.has(frontier)).map(Task::Forward);
        let firsts = || self.script.frames().rev().flat_map(|frame| [frame + 1, frame]).chain([self.start]);
        forward.or_else(|| firsts().take_while(|_| self.goes_both_ways).find_map(|frame| self.task_for(frame)))
    }

    /// Takes the result of a task, unless that is known already.
    pub fn put(&mut self, task: Task, verdict: &Verdict) -> Result<()> {
        let frontier = self.frontier();
        let pass = match task {
            Task::Forward(frame) => Some(&mut self.forward).filter(|_| frontier == Some(frame)),
            Task::Backward { anchor, frame } => {
                Some(self.backward.entry(anchor).or_default()).filter(|pass| frame + pass.len() as u64 + 1 == anchor)
            }
        };
        if let Some(pass) = pass {
            pass.push(self.store.put(verdict).context(STORE_FAULT)?);
        }
        Ok(())
    }

    fn is_nearer_to_next(&self, frame: u64) -> bool {
        let [before, after] = self.script.around(frame);
        !self.script.is_prompted(frame)
            && before.zip(after).is_none_or(|(before, after)| after - frame < frame - before)
    }

    /// The final verdict on `frame`, or the best so far if some pass has reached it.
    pub fn verdict(&self, frame: u64) -> Result<Option<Verdict>> {
        let [forward, backward] = self.entries(frame).map(|entry| entry.map(|entry| self.store.get(entry)).transpose());
        Ok(match (forward.context(STORE_FAULT)?, backward.context(STORE_FAULT)?) {
            (Some(forward), Some(backward)) => {
                Some(merged(forward, backward, self.is_nearer_to_next(frame), self.script.is_prompted(frame)))
            }
            (None, None) => self.task_for(frame).is_none().then(|| Verdict::empty(self.size)),
            (forward, backward) => forward.or(backward),
        })
    }

    pub fn state(&self, frame: u64) -> FrameState {
        match self.entries(frame) {
            [Some(forward), Some(backward)] => forward.state.min(backward.state),
            [Some(only), None] | [None, Some(only)] if self.task_for(frame).is_none() => only.state,
            _ => FrameState::Untracked,
        }
    }

    /// How many frames have been tracked in the forward pass, or before it.
    pub fn done(&self) -> u64 {
        let before =
            self.script.first_frame().and_then(|first| self.backward.get(&first)).filter(|_| self.goes_both_ways);
        (self.forward.len() + before.map_or(0, Vec::len)) as u64
    }

    /// How a run has ended that got as far as the frame before `reached`.
    pub fn ended(&self, job: &Job, reached: u64) -> Ended {
        match () {
            () if self.has(reached) => Ended::Stopped,
            () if job.span.end == Some(reached) && !job.is_single => Ended::FrameLimit,
            () => Ended::Complete,
        }
    }
}

fn merged(mut forward: Verdict, backward: Verdict, is_nearer_to_next: bool, is_prompted: bool) -> Verdict {
    let mut from_backward = [false; 256];
    for &object in &backward.objects {
        let own = forward.objects.iter().position(|own| own.label == object.label);
        let is_taken = match (own.map(|index| forward.objects[index].sight), object.sight) {
            (None, _) => true,
            _ if is_prompted => false,
            (Some(Sight::Lost), Sight::Seen) => true,
            (Some(Sight::Seen), Sight::Lost) => false,
            _ => is_nearer_to_next,
        };
        from_backward[usize::from(object.label)] = is_taken;
        if is_taken {
            forward.objects.retain(|own| own.label != object.label);
            forward.objects.push(object);
        }
    }
    let labels = forward.mask.0.zip(&backward.mask.0, |own, other| {
        match (from_backward[usize::from(own)] || own == 0, from_backward[usize::from(other)]) {
            (false, _) => own,
            (true, true) => other,
            (true, false) => 0,
        }
    });
    Verdict { mask: Mask(Arc::new(labels)), ..forward }
}
