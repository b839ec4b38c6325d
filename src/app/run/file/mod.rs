//! A file whose frames are taken in any order. Other threads track it and fetch its pictures.
//!
//! The window and its export read the same stored masks.

mod cache;
mod covers;
mod cursor;
mod export;
mod fetcher;
pub mod saved_masks;
mod state;
mod stepper;

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::cover::Covers;
use crate::track::{Class, Results, Segmentation, Sight, VideoPrompts};
use anyhow::Result;
use covers::KeptCovers;
pub use covers::keep_covers;
pub use export::{Export, Exported, Phase};
pub use fetcher::{fetch_frames, make_thumbnails};
pub use state::FileState;
pub use stepper::Stepper;

use super::clock::Clock;
use super::current::Current;
use super::setup::Run;
use crate::app::cli::Mode;
use crate::app::hiding::CoverRequest;
use crate::app::job::Annotation;
use crate::app::link::{FrameState, Target, Timeline, Work};
use crate::app::report::warn_of_empty_selections;
use crate::media::source::Decoded;

/// The timeline is made again at most this often, and takes at most a tenth of the time.
const TIMELINE_INTERVAL: Duration = Duration::from_millis(150);
/// A video that states no length is taken to go on for this many frames.
const ASSUMED_FRAMES: u64 = 100;

pub struct FilePlayer<'a> {
    run: &'a Run<'a>,
    pub state: &'a FileState,
    prompts: Arc<VideoPrompts>,
    pub position: u64,
    /// The frame after the farthest one that was played or prompted.
    reach: u64,
    pub current: Option<Current>,
    /// Whether the current mask is final, whatever the picture is.
    has_final_mask: bool,
    /// The timeline, and when it is next made again.
    timeline: Option<(Timeline, Instant)>,
}

impl<'a> FilePlayer<'a> {
    pub fn new(run: &'a Run<'a>, state: &'a FileState) -> Self {
        let position = run.job.span.start;
        let prompts = run.job.annotation.prompts.clone();
        Self {
            run,
            state,
            prompts,
            position,
            reach: position + 1,
            current: None,
            has_final_mask: false,
            timeline: None,
        }
    }

    /// The frame after the last, as well as that is known.
    pub fn end(&self) -> u64 {
        let expected = self.run.job.expected_end();
        let estimate = expected.unwrap_or(self.position + ASSUMED_FRAMES).max(self.position + 1);
        // An `--end` may be far past the video's own.
        let is_likely = |&end: &u64| end <= estimate || expected.is_none_or(|expected| end < 2 * expected);
        self.state.results.end().filter(is_likely).unwrap_or(estimate).max(self.run.job.span.start + 1)
    }

    /// The frame after the last one that was played or is tracked.
    pub fn reach(&self) -> u64 {
        let is_started = self.state.results.tracked() > 0;
        self.reach.max(self.state.results.frontier().filter(|_| is_started).unwrap_or(0))
    }

    pub fn is_at_end(&self) -> bool {
        !self.state.has(self.position + 1)
    }

    pub fn poll(&mut self, is_playing: bool, clock: &mut Clock) -> Result<bool> {
        if let Some(end) = self.state.results.end().filter(|&end| self.position >= end) {
            self.position = end.saturating_sub(1).max(self.run.job.span.start);
        }
        let mut shared = self.state.lock();
        clock.note_solve(std::mem::take(&mut shared.solve));
        let has_moved = (shared.focus, shared.is_playing) != (Some(self.position), is_playing);
        drop(shared);
        if has_moved {
            self.state.update(|shared| (shared.focus, shared.is_playing) = (Some(self.position), is_playing));
        }
        self.refresh()
    }

    /// The picture for the position, and whether it is the frame's own.
    fn picture(&self) -> Option<(Decoded, bool)> {
        let index = self.position;
        let shared = self.state.lock();
        let nearest = || {
            let around = shared
                .thumbnails
                .range(..=index)
                .next_back()
                .into_iter()
                .chain(shared.thumbnails.range(index..).next());
            let (_, thumbnail) = around.min_by_key(|(frame, _)| frame.abs_diff(index))?;
            Some((Decoded { time: self.run.job.info.rate.time_of(index), ..thumbnail.clone() }, false))
        };
        shared.cache.get(index).map(|frame| (frame, true)).or_else(nearest)
    }

    fn covers(&self, index: u64) -> Option<Covers> {
        self.state.lock().covers.frames.get((index - self.run.job.span.start) as usize).cloned()
    }

    /// Whether neither the mask nor the covers of this frame are still to come.
    fn is_final(&self, index: u64) -> bool {
        let shared = self.state.lock();
        let KeptCovers { request, frames, is_complete } = &shared.covers;
        let has_covers = request.is_none() || *is_complete || index - self.run.job.span.start < frames.len() as u64;
        drop(shared);
        has_covers && self.state.results.is_final(index)
    }

    /// Has the worker make these covers, unless it has them.
    pub fn request_covers(&mut self, request: Option<CoverRequest>) {
        if self.state.lock().covers.request != request {
            self.state.update(|shared| shared.covers = KeptCovers { request, ..KeptCovers::default() });
            self.has_final_mask = false;
            self.current.iter_mut().for_each(|current| current.found_covers = None);
        }
    }

    /// Brings the current frame up to date, and says whether that has changed it.
    fn refresh(&mut self) -> Result<bool> {
        let index = self.position;
        let Some((frame, is_exact)) = self.picture() else { return Ok(false) };
        let has_final_mask = self.is_final(index);
        let same = self.current.as_ref().filter(|current| current.index == index);
        if same.is_some_and(|current| Arc::ptr_eq(&current.frame.picture, &frame.picture))
            && self.has_final_mask == has_final_mask
        {
            return Ok(false);
        }
        // Until a fix is tracked, the old mask is a better sight than none.
        let older = same.filter(|_| !has_final_mask).map(|current| current.result.clone());
        let result = older.map_or_else(|| self.state.results.get(index), |older| Ok(Some(older)))?;
        let result = result.unwrap_or_else(|| Segmentation::empty(self.run.job.info.size));
        self.has_final_mask = has_final_mask;
        let is_final = is_exact && has_final_mask;
        self.current = Some(Current { index, frame, result, found_covers: self.covers(index), is_final, timer: None });
        Ok(true)
    }

    pub fn next_time(&self) -> Option<Duration> {
        let is_shown = self.current.as_ref().is_some_and(|current| current.index == self.position && current.is_final);
        let next = self.state.lock().cache.get(self.position + 1);
        next.filter(|_| is_shown && self.is_final(self.position + 1)).map(|frame| frame.time)
    }

    pub fn advance(&mut self, clock: &mut Clock) -> Result<bool> {
        self.step();
        clock.tick(Duration::ZERO);
        self.poll(true, clock)?;
        let timer = self.run.stats.timer(u64::MAX, Instant::now() - clock.recent().1);
        self.current.iter_mut().for_each(|current| current.timer = Some(timer.clone()));
        Ok(true)
    }

    /// Goes one frame on, whether that is ready or not.
    pub fn step(&mut self) {
        self.position += u64::from(!self.is_at_end());
        self.reach = self.reach.max(self.position + 1);
    }

    /// Says whether there is such a frame.
    pub fn seek(&mut self, target: Target) -> bool {
        let start = self.run.job.span.start;
        let [before, after] = self.prompts.around(self.position);
        let found = match target {
            Target::Frame(frame) => Some(frame),
            Target::Previous => Some(self.position.saturating_sub(1)),
            Target::PreviousMarked => before,
            Target::NextMarked => after,
            Target::NextDoubt => {
                let rows = self.timeline(true).rows;
                let is_doubtful = |frame: u64| {
                    let state_in = |states: &[FrameState]| states.get((frame - start) as usize).copied();
                    rows.iter()
                        .any(|(_, states)| matches!(state_in(states), Some(FrameState::Unsure | FrameState::Lost)))
                };
                let starts_stretch = |&frame: &u64| is_doubtful(frame) && (frame == start || !is_doubtful(frame - 1));
                (self.position + 1..self.end()).chain(start..=self.position).find(starts_stretch)
            }
        };
        found.map(|frame| self.position = frame.clamp(start, self.end() - 1)).is_some()
    }

    pub fn annotate(&mut self, Annotation { prompts, direction, .. }: &Annotation) -> Result<()> {
        if !Arc::ptr_eq(prompts, &self.prompts) {
            self.state.results.set_prompts(prompts.clone())?;
        }
        self.state.results.set_direction(*direction);
        self.state.update(|shared| shared.focus = Some(self.position));
        self.prompts = prompts.clone();
        self.reach = self.reach.max(self.position + 1);
        self.timeline = None;
        self.has_final_mask = false;
        self.current.iter_mut().for_each(|current| current.is_final = false);
        Ok(())
    }

    pub fn work(&self) -> Option<Work> {
        let is_tracking = !self.state.lock().is_playing && !self.state.results.is_complete();
        let share = self.state.results.tracked() as f32 / (self.end() - self.run.job.span.start) as f32;
        is_tracking.then(|| Work { text: "Tracking".into(), share: Some(share), can_cancel: false })
    }

    /// With `is_due`, it is made again however new it is.
    pub fn timeline(&mut self, is_due: bool) -> Timeline {
        let started = Instant::now();
        if let Some((timeline, _)) = self.timeline.as_ref().filter(|(_, due)| !is_due && started < *due) {
            return timeline.clone();
        }
        let frames = self.run.job.span.start..=self.end() - 1;
        let results = self.state.results.snapshot();
        let frontier = results.frontier().unwrap_or(0);
        let first = self.prompts.first_frame().unwrap_or(0);
        let state = |label: u8, frame: u64| match results.sight(frame, label) {
            _ if self.prompts.get(frame).is_some_and(|prompts| prompts.objects().any(|object| object == label)) => {
                FrameState::Marked
            }
            _ if self.prompts.is_absent(label, frame) => FrameState::Absent,
            Some(Sight::Unsure) => FrameState::Unsure,
            Some(Sight::Lost) if results.is_doubtful(frame, label) => FrameState::Lost,
            Some(Sight::Lost | Sight::Absent) => FrameState::Absent,
            Some(_) => FrameState::Tracked,
            // Reference mode says nothing of its object.
            None if self.run.window.as_ref().is_some_and(|window| window.footage.is_reference)
                && (first..frontier).contains(&frame) =>
            {
                FrameState::Tracked
            }
            None => FrameState::Untracked,
        };
        let row = |label: u8| {
            let mut states: Vec<FrameState> = frames.clone().map(|frame| state(label, frame)).collect();
            // Before it has come in, it is not lost.
            let before = states
                .iter_mut()
                .take_while(|state| matches!(state, FrameState::Untracked | FrameState::Absent | FrameState::Lost));
            before.filter(|state| **state == FrameState::Lost).for_each(|state| *state = FrameState::Absent);
            (label, states)
        };
        let shots = frames.clone().filter(|&frame| results.starts_shot(frame)).collect();
        let (found, found_rows) = found_rows(&results, &self.prompts, frames.clone());
        let rows = self.prompts.objects().into_iter().map(row).chain(found_rows).collect();
        let timeline = Timeline { rows, found, shots, frames };
        self.timeline = Some((timeline.clone(), started + TIMELINE_INTERVAL.max(10 * started.elapsed())));
        timeline
    }

    /// Counts each of these `frames` once in the run's figures, where some were tracked twice and others not at all.
    pub fn recount(&self, frames: Range<u64>) -> Result<()> {
        let mut tally = self.run.stats.lock();
        // A window has shown each selection, and reference mode makes none.
        let is_checked = self.run.window.is_none() && self.run.method.mode() == Mode::Track;
        tally.frames = frames.end.saturating_sub(frames.start);
        for frame in frames {
            if let Some(result) = self.state.results.get(frame)? {
                tally.note_result(frame, &result);
                if let Some(prompts) = self.prompts.get(frame).filter(|_| is_checked) {
                    warn_of_empty_selections(frame, prompts, &result);
                }
            }
        }
        Ok(())
    }
}

/// The class of each found thing, and its state on each of the `frames`.
fn found_rows(
    results: &Results,
    prompts: &VideoPrompts,
    frames: RangeInclusive<u64>,
) -> (BTreeMap<u8, Class>, BTreeMap<u8, Vec<FrameState>>) {
    let (mut classes, mut rows) = (BTreeMap::new(), BTreeMap::new());
    let frontier = results.frontier().unwrap_or(0);
    let unseen = |frame: u64| if frame < frontier { FrameState::Absent } else { FrameState::Untracked };
    let mut adopted = Vec::new();
    for (place, frame) in frames.clone().enumerate().take_while(|&(_, frame)| frame < frontier) {
        for state in results.found_states(frame) {
            // A mask on its first frame may have made it a marked object.
            let is_new = state.class.is_some_and(|class| classes.insert(state.label, class).is_none());
            let is_shown = |shown: Segmentation| shown.objects.iter().any(|object| object.track == state.track);
            let has_masks = prompts.get(frame).is_some_and(|prompts| !prompts.masks().is_empty());
            if is_new && has_masks && !results.get(frame).ok().flatten().is_some_and(is_shown) {
                adopted.push(state.label);
            }
            let row: &mut Vec<_> = rows.entry(state.label).or_insert_with(|| frames.clone().map(unseen).collect());
            row[place] = match state.sight {
                Sight::Seen => FrameState::Tracked,
                Sight::Unsure => FrameState::Unsure,
                _ if state.is_doubtful() => FrameState::Lost,
                _ => FrameState::Absent,
            };
        }
    }
    rows.retain(|label, _| !adopted.contains(label));
    (classes, rows)
}
