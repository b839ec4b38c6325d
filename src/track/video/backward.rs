//! A pass that goes backward from the masks of a prompted frame.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::frames::{Frames, read};
use super::passes::{Passes, Run, Task};
use super::results::Results;
use super::store::Entry;
use crate::image::{Frame, Picture};
use crate::track::lookahead::{Pass, layers_of};
use crate::track::prompts::Prompts;
use crate::{Error, Result};

/// It reads the frames forward, in blocks of this much memory, and takes each block from its end.
const BLOCK_BYTES: usize = 64 << 20;
const BLOCK_FRAMES: [u64; 2] = [6, 120];

pub struct Backward<P> {
    pass: P,
    /// The frame whose result it gave last, and each run's entry there.
    frame: u64,
    entries: BTreeMap<Run, Entry>,
    /// The masks that it starts from, until it has.
    given: Option<Prompts>,
    /// Frames that have been read and not fed, and the number of the first.
    block: Vec<Arc<Picture>>,
    block_start: u64,
}

impl<P: Pass> Backward<P> {
    /// For a `task`, and for the other runs from its anchor that have not begun.
    pub fn new(mut pass: P, task: Task, passes: &Passes) -> Result<Self> {
        let anchor = task.run.anchor;
        // Another pass than the tracker's may treat an object differently in the company of others.
        let takes_all = pass.lookahead().is_none();
        let is_wanted = |&run: &Run| run == task.run || takes_all || !passes.runs.contains_key(&run);
        let runs = passes.plan.objects().filter_map(|object| passes.backward_run(object, anchor - 1));
        let runs = runs.filter(|run| run.anchor == anchor).filter(is_wanted);
        let entries: BTreeMap<Run, Entry> =
            runs.filter_map(|run| Some((run, passes.origin_of(run)?.clone()))).collect();
        let mut given = Prompts::new();
        for (run, entry) in &entries {
            let own = passes.store.get(entry)?.into_iter().find(|layer| layer.label == run.owner);
            if let Some(patch) = own.and_then(|layer| layer.patch) {
                given = given.object_mask(run.owner, &patch.labels(run.owner, passes.store.size()).into());
            }
        }
        if let Some(lookahead) = pass.lookahead() {
            lookahead.tracker.resume_only(entries.keys().map(|run| run.owner).collect(), []);
        }
        Ok(Self { pass, frame: anchor + 1, entries, given: Some(given), block: Vec::new(), block_start: anchor + 1 })
    }

    /// Lets go of the runs that have changed or ended.
    fn review(&mut self, passes: &Passes) {
        let frame = self.frame;
        let is_over = |&run: &Run, own: &mut Entry| {
            let entry = if frame >= run.anchor { passes.origin_of(run) } else { passes.entry(run, frame) };
            entry != Some(own) || passes.last_frame(run).is_none_or(|last| frame <= last)
        };
        for (run, _) in self.entries.extract_if(.., is_over) {
            self.pass.lookahead().into_iter().for_each(|lookahead| lookahead.forget(run.owner));
        }
    }

    pub fn leads_to(&mut self, task: Task, passes: &Passes) -> bool {
        self.review(passes);
        self.entries.contains_key(&task.run) && self.frame > task.frame
    }

    /// Goes one frame back.
    pub fn step<F: Frames + ?Sized>(&mut self, results: &Results, frames: &mut F) -> std::result::Result<(), F::Error> {
        let (plan, start, (width, height)) =
            results.with(|passes| (passes.plan.clone(), passes.start, passes.store.size()));
        let frame = self.frame - 1;
        let given = self.given.take().unwrap_or_else(|| plan.prompts.with_absences(frame, Prompts::new()));
        let mut result = self.pass.next(&given)?;
        let mut has_ended = false;
        while result.is_none() && !has_ended {
            // It may read past a run's end, so that no mask depends on where that is.
            if self.block.is_empty() {
                let count = ((BLOCK_BYTES / (3 * width * height)) as u64).clamp(BLOCK_FRAMES[0], BLOCK_FRAMES[1]);
                let end = self.block_start;
                self.block_start = end.saturating_sub(count).max(start);
                for index in self.block_start..end {
                    let Some(frame) = read(frames, index, results)? else {
                        self.entries.clear();
                        return Ok(());
                    };
                    self.block.push(frame.to_picture());
                }
            }
            let picture = self.block.pop();
            has_ended = picture.is_none();
            self.pass.feed(picture.as_ref().map(Frame::shared))?;
            result = self.pass.next(&given)?;
        }
        let result = result.ok_or(Error::Dimension { what: "a pass's list of results", expected: 1, found: 0 })?;
        let layers = layers_of(&mut self.pass, &result);
        results.with(|passes| {
            self.review(passes);
            self.frame = frame;
            // The absences that it was told of may have changed since.
            let is_current =
                |run: &Run| passes.plan.prompts.is_absent(run.owner, frame) == plan.prompts.is_absent(run.owner, frame);
            self.entries.retain(|run, _| is_current(run));
            for (&run, entry) in self.entries.iter_mut().filter(|(run, _)| frame < run.anchor) {
                let own: Vec<_> = layers.iter().filter(|layer| layer.label == run.owner).collect();
                passes.put(Task { run, frame }, &own, result.starts_shot)?.into_iter().for_each(|new| *entry = new);
            }
            Ok(())
        })
    }
}
