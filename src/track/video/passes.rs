//! What each pass has found for a set of prompts, and what is still to be tracked.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::merge::{Nearest, merged, takes_backward};
use super::store::{Entry, Store};
use crate::Result;
use crate::image::Size;
use crate::model::Class;
use crate::track::prompts::VideoPrompts;
use crate::track::segmentation::{ObjectState, Segmentation};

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

/// The next frame of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Forward(u64),
    /// The pass starts from the mask of the prompted frame `anchor`.
    Backward {
        anchor: u64,
        frame: u64,
    },
}

/// A clone is a snapshot.
#[derive(Clone)]
pub struct Passes {
    store: Arc<Store>,
    pub prompts: Arc<VideoPrompts>,
    pub direction: Direction,
    pub start: u64,
    /// The frame after the last, once that is sure.
    pub end: Option<u64>,
    last_new_object: Option<u64>,
    /// From the first prompted frame on.
    forward: Vec<Entry>,
    /// For each prompted frame, the frames before it, nearest first.
    backward: BTreeMap<u64, Vec<Entry>>,
}

impl Passes {
    pub fn new(size: Size, start: u64, end: Option<u64>) -> Result<Self> {
        Ok(Self {
            store: Arc::new(Store::new(size)?),
            prompts: Arc::default(),
            direction: Direction::Forward,
            start,
            end,
            last_new_object: None,
            forward: Vec::new(),
            backward: BTreeMap::new(),
        })
    }

    pub fn size(&self) -> Size {
        self.store.size()
    }

    /// Takes new prompts, and forgets the frames that they may affect.
    pub fn set_prompts(&mut self, prompts: Arc<VideoPrompts>) {
        let last_new_object = prompts.last_new_object();
        if let Some(changed) = prompts.first_difference(&self.prompts) {
            self.forward.truncate(self.prompts.first_frame().map_or(0, |first| changed.saturating_sub(first)) as usize);
            // An object that is first prompted later reaches a pass through all those after it.
            let reaches_all = last_new_object
                .max(self.last_new_object)
                .is_some_and(|frame| frame >= changed || frame > prompts.first_frame().unwrap_or(0));
            self.backward.retain(|&anchor, _| anchor < changed && !reaches_all);
        }
        self.prompts = prompts;
        self.last_new_object = last_new_object;
    }

    pub fn has(&self, frame: u64) -> bool {
        frame >= self.start && self.end.is_none_or(|end| frame < end)
    }

    /// The frame after those that the forward pass has done.
    pub fn frontier(&self) -> Option<u64> {
        Some(self.prompts.first_frame()? + self.forward.len() as u64)
    }

    /// The prompted frame whose backward pass `frame` needs.
    fn anchor_of(&self, frame: u64) -> Option<u64> {
        let anchor = (self.direction == Direction::Both).then(|| self.prompts.around(frame)[1])??;
        let is_needed = self.prompts.get(frame).is_none() || self.last_new_object > Some(frame);
        (is_needed && self.has(anchor)).then_some(anchor)
    }

    fn entries(&self, frame: u64) -> [Option<&Entry>; 2] {
        let forward = self.prompts.first_frame().and_then(|first| self.forward.get(frame.checked_sub(first)? as usize));
        let backward = |anchor| self.backward.get(&anchor)?.get((anchor - 1 - frame) as usize);
        [forward, self.anchor_of(frame).and_then(backward)]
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
            let done = self.backward.get(&anchor).map_or(0, Vec::len) as u64;
            task = Some(Task::Backward { anchor, frame: anchor - 1 - done });
            frame = anchor;
        }
        task
    }

    /// The next thing to do for any frame.
    pub fn any_task(&self) -> Option<Task> {
        let forward = self.frontier().filter(|&frontier| self.has(frontier)).map(Task::Forward);
        let firsts = || self.prompts.iter().rev().flat_map(|(frame, _)| [frame + 1, frame]).chain([self.start]);
        forward
            .or_else(|| (self.direction == Direction::Both).then(|| firsts().find_map(|frame| self.task_for(frame)))?)
    }

    /// Takes the result of a task, unless that is known already.
    pub fn put(&mut self, task: Task, result: &Segmentation) -> Result<()> {
        let frontier = self.frontier();
        let pass = match task {
            Task::Forward(frame) => Some(&mut self.forward).filter(|_| frontier == Some(frame)),
            Task::Backward { anchor, frame } => {
                Some(self.backward.entry(anchor).or_default()).filter(|pass| frame + pass.len() as u64 + 1 == anchor)
            }
        };
        if let Some(pass) = pass {
            pass.push(self.store.put(result)?);
        }
        Ok(())
    }

    fn nearest_prompt(&self, frame: u64) -> Nearest {
        match self.prompts.around(frame) {
            _ if self.prompts.get(frame).is_some() => Nearest::Own,
            [Some(before), Some(after)] if after - frame >= frame - before => Nearest::Earlier,
            _ => Nearest::Later,
        }
    }

    /// The final result for `frame`, or the best so far if some pass has reached it.
    pub fn get(&self, frame: u64) -> Result<Option<Segmentation>> {
        let [forward, backward] = self.entries(frame).map(|entry| entry.map(|entry| self.store.get(entry)).transpose());
        let empty = || Segmentation::empty(self.size());
        let result = match (forward?, backward?) {
            (forward, Some(backward)) => {
                Some(merged(forward.unwrap_or_else(empty), &backward, self.nearest_prompt(frame)))
            }
            (forward, None) => forward.or_else(|| self.task_for(frame).is_none().then(empty)),
        };
        Ok(result.map(|result| Segmentation { starts_shot: self.starts_shot(frame), ..result }))
    }

    /// The state of `object` in that result, without its confidence and whereabouts.
    pub fn state(&self, frame: u64, object: u8) -> Option<ObjectState> {
        let of = |entry: &Entry| entry.sights.iter().copied().find(|own| own.label == object);
        let [forward, backward] = self.entries(frame).map(|entry| entry.and_then(of));
        backward
            .filter(|backward| takes_backward(forward.map(|own| own.sight), backward.sight, self.nearest_prompt(frame)))
            .or(forward)
    }

    pub fn found(&self, frame: u64) -> impl Iterator<Item = (u8, Class)> {
        self.entries(frame)[0]
            .into_iter()
            .flat_map(|entry| entry.sights.iter())
            .filter_map(|own| Some((own.label, own.class?)))
    }

    /// A backward pass meets a cut on the frame before it. A forward one that began on this frame knows of none.
    pub fn starts_shot(&self, frame: u64) -> bool {
        let is_followed = self.prompts.first_frame().is_some_and(|first| first < frame);
        let entry = if is_followed {
            self.entries(frame)[0]
        } else {
            frame.checked_sub(1).and_then(|before| self.entries(before)[1])
        };
        entry.is_some_and(|entry| entry.starts_shot)
    }

    /// How many frames have been tracked in the forward pass, or before it.
    pub fn tracked(&self) -> u64 {
        let before = self.prompts.first_frame().and_then(|first| self.backward.get(&first));
        (self.forward.len() + before.filter(|_| self.direction == Direction::Both).map_or(0, Vec::len)) as u64
    }
}
