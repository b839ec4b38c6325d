//! Writing a file's outputs from its stored masks.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use crate::cover::Covers;
use crate::effect::grown;
use crate::track::{Results, Segmentation};
use anyhow::{Context, Result};

use super::covers::{CoverPass, KeptCovers};
use super::cursor::Cursor;
use super::state::FileState;
use crate::app::hiding::{CoverRequest, MarkedCovers};
use crate::app::record::{Closing, Finished, Outputs, Recorded, Recorder, Subjects, union};
use crate::app::report::{Ended, Stage, Times};
use crate::app::run::setup::{Run, ending_of};
use crate::media::Stop;
use crate::media::planes::extent;

/// More frames than a day of video has.
const MAX_FRAMES: u64 = 10_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Tracking,
    Writing,
}

pub struct Export<'a> {
    pub run: &'a Run<'a>,
    pub state: &'a FileState,
    pub outputs: Outputs,
    pub subjects: Subjects,
    /// The things that are covered, if the look has covers.
    pub finds: Option<CoverRequest>,
    /// It may reach past the video's end.
    pub frames: Range<u64>,
    /// After a signal what is finished is still written, and after this nothing is.
    pub cancel: Stop,
    /// Whether its covers count in the run's figures.
    pub is_counted: bool,
}

pub struct Exported {
    /// The frames that were written.
    pub frames: Range<u64>,
    pub ended: Ended,
    pub recorded: Recorded,
}

struct ExportCovers<'a> {
    marked: MarkedCovers,
    results: &'a Results,
    found: Option<Box<dyn Iterator<Item = Result<Covers>> + 'a>>,
}

impl ExportCovers<'_> {
    /// Those of the next frame, which has this `index`.
    fn on(&mut self, index: u64, result: &Segmentation, objects: &[u8]) -> Result<Covers> {
        let mut covers = self.marked.on(index, result, objects, Some(self.results))?;
        if let Some(found) = &mut self.found {
            covers.extend(&found.next().unwrap_or_else(|| Ok(Covers::everything(result.mask.plane().size())))?);
        }
        Ok(covers)
    }
}

impl Export<'_> {
    /// `progress` gets the number of frames that are through each phase.
    pub fn run(&self, mut progress: impl FnMut(Phase, u64)) -> Result<Exported> {
        let Self { run: Run { job, .. }, state, .. } = *self;
        let (results, tracked) = self.await_masks(&mut progress);
        let mut outputs = self.outputs.clone();
        if tracked.start > self.frames.start {
            outputs.frames = Some(tracked.clone());
            if !outputs.is_empty() {
                tracing::warn!("the frames before {} were not tracked yet, and are not written", tracked.start);
            }
        }
        let mut recorder = Recorder::claim(&outputs, job, self.with_regions(&results, tracked.clone())?)?;
        let objects: Arc<[u8]> = self.subjects.objects.keys().copied().collect();
        let was_interrupted = job.interrupt.is_set();
        let mut cursor = Cursor::new(job, &self.cancel, None).for_output();
        let mut covers = self.covers(&results, tracked.start)?;
        // With no prompt for the tracker, nothing else has gone through the frames.
        let is_only_pass = results.frontier().is_none() && covers.is_some();
        let mut reached = if recorder.has_work() || is_only_pass { tracked.start } else { tracked.end };
        let mut last_done = Instant::now();
        while reached < tracked.end && !recorder.is_spent() && (was_interrupted || !job.interrupt.is_set()) {
            let frame = match cursor.read(reached) {
                Ok(frame) => frame,
                Err(end) => {
                    state.note_end(end);
                    break;
                }
            };
            let result = results.get(reached)?.context("a frame was not tracked")?;
            let started = Instant::now();
            let covered = self.outputs.covered_objects(&objects, &result);
            let covers = covers.as_mut().map(|covers| covers.on(reached, &result, &covered)).transpose()?;
            let times = Times { step: started.elapsed(), ..Times::default() };
            let finished = Finished { covers, ..Finished::new(reached, frame, &result, &objects) };
            let started = Instant::now();
            recorder.write(&finished);
            if self.is_counted && recorder.has_work() {
                self.run.stats.lock().record(u64::MAX, Stage::Output, started.elapsed());
            }
            if let Some(covers) = finished.covers.as_ref().filter(|_| self.is_counted) {
                let mut tally = self.run.stats.lock();
                tally.note_covers(reached, covers);
                if is_only_pass {
                    tally.count_frame(times, std::mem::replace(&mut last_done, Instant::now()).elapsed());
                }
            }
            reached += 1;
            progress(Phase::Writing, reached - tracked.start);
        }
        if self.cancel.is_set() {
            recorder.discard();
            return Ok(Exported {
                frames: tracked.start..reached,
                ended: Ended::Stopped,
                recorded: Recorded::default(),
            });
        }

        let mut shared = state.lock();
        let failure = shared.failure.as_ref().filter(|_| !state.has(reached)).map(|cause| anyhow::anyhow!("{cause:#}"));
        let ended = match () {
            () if failure.is_some() || (recorder.is_spent() && recorder.has_failed()) => Ended::Failed,
            () if tracked.start > self.frames.start => Ended::Stopped,
            () if job.span.end == Some(reached) && !job.is_single => Ended::FrameLimit,
            () if !state.has(reached) => Ended::Complete,
            () if self.outputs.frames.is_some() && reached == self.frames.end => Ended::FrameLimit,
            () => Ended::Stopped,
        };
        shared.awaited = None;
        let end = shared.end_time.or(cursor.end_time()).filter(|_| ended == Ended::Complete && !job.is_single);
        drop(shared);
        let mut recorded =
            recorder.commit(Closing { ending: ending_of(job, ended), end, names: &self.subjects.objects });
        recorded.failures.extend(failure);
        Ok(Exported { frames: tracked.start..reached, ended, recorded })
    }

    /// The covers from the frame `start` on, if the outputs have any. Those of the window serve if they are complete.
    fn covers<'a>(&'a self, results: &'a Results, start: u64) -> Result<Option<ExportCovers<'a>>> {
        if !self.outputs.appearance.has_covers() {
            return Ok(None);
        }
        let skipped = (start - self.run.job.span.start) as usize;
        let found = |request: &CoverRequest| -> Result<Box<dyn Iterator<Item = Result<Covers>> + 'a>> {
            let shared = self.state.lock();
            let KeptCovers { request: kept, frames, is_complete } = &shared.covers;
            if *is_complete && kept.as_ref() == Some(request) {
                return Ok(Box::new(frames.clone().into_iter().skip(skipped).map(Ok)));
            }
            Ok(Box::new(CoverPass::new(self.run, request.clone(), &self.cancel)?.skip(skipped)))
        };
        let found = self.finds.as_ref().filter(|_| !self.outputs.is_by_object()).map(found).transpose()?;
        Ok(Some(ExportCovers { marked: MarkedCovers::new(self.run.job), results, found }))
    }

    /// The masks once all are final or the wait is stopped, and the frames for which they are.
    fn await_masks(&self, progress: &mut impl FnMut(Phase, u64)) -> (Results, Range<u64>) {
        let Self { run: Run { job, .. }, state, ref frames, .. } = *self;
        let first_open = |results: &Results, from: u64| {
            let end = frames.end.min(results.end().unwrap_or(u64::MAX));
            // The empty frames before a first prompt are final, and that may be far past the video's end.
            let Some(frontier) = results.frontier() else { return Err(end) };
            let near = from..end.min(from.saturating_add(MAX_FRAMES));
            near.chain((frontier < end).then_some(frontier)).find(|&frame| !results.is_final(frame)).ok_or(end)
        };
        let mut next = frames.start;
        loop {
            let is_stopped = || self.cancel.is_set() || job.interrupt.is_set();
            if let Ok(frame) = first_open(&state.results, next) {
                next = frame;
                progress(Phase::Tracking, state.results.tracked());
                state.update(|shared| shared.awaited = Some(frame));
                let tracked = state.results.tracked();
                let has_news =
                    |_: &_| state.results.is_final(frame) || state.results.tracked() != tracked || self.cancel.is_set();
                if state.wait_until(&job.interrupt, has_news) && !is_stopped() {
                    continue;
                }
            }
            // An edit may have come meanwhile.
            let results = state.results.snapshot();
            match first_open(&results, frames.start) {
                Ok(frame) if !is_stopped() && !state.lock().has_crashed => next = frame,
                // A pass that goes backward has done the frames before its prompt, and not the first ones.
                Ok(open) if open == frames.start => {
                    let reach = frames.end.min(results.frontier().unwrap_or(0));
                    let start = (open..reach).find(|&frame| results.is_final(frame)).unwrap_or(open);
                    let (Ok(end) | Err(end)) = first_open(&results, start);
                    return (results, start..end.max(start));
                }
                Ok(end) | Err(end) => return (results, frames.start..end.max(frames.start)),
            }
        }
    }

    fn with_regions(&self, results: &Results, frames: Range<u64>) -> Result<Subjects> {
        let mut subjects = self.subjects.clone();
        for frame in frames.take_while(|_| self.outputs.crop && !self.cancel.is_set()) {
            let Some(mask) = results.get(frame)?.map(|result| grown(&result.mask, self.outputs.grow)) else { continue };
            for (label, region) in mask.plane().labels().filter_map(|label| Some((label, extent(mask.plane(), label)?)))
            {
                let known = subjects.regions.remove(&label);
                subjects.regions.insert(label, known.into_iter().fold(region, union));
            }
        }
        if self.outputs.crop && subjects.regions.is_empty() {
            tracing::warn!("no frame has a mask, so --crop leaves the whole picture");
        }
        Ok(subjects)
    }
}
