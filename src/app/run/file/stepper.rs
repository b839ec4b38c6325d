//! A file's stepper thread. It tracks one frame at a time, and always the most urgent, so a new request never waits long.

use std::ops::Bound;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::cursor::Cursor;
use super::state::FileState;
use crate::app::method::{Method, Reference, Solvers};
use crate::app::report::{ModelClock, Stage, Times};
use crate::app::run::setup::Run;
use crate::media::Stop;
use crate::media::source::Decoded;
use crate::track::{Frame, Frames, Lookahead, Results, VideoPrompts, VideoTracker};

/// While a file plays or is written, this many frames ahead are tracked. Key frames then cause no stutter.
const AHEAD_FRAMES: u64 = 60;

pub enum Stepper {
    Track(Box<VideoTracker>),
    Reference(Box<ReferenceStepper>),
}

/// Each of reference mode's frames depends on all before, so a change starts it again from the first.
pub struct ReferenceStepper {
    results: Results,
    fresh: Reference,
    reference: Reference,
    /// The prompts that it has had, and the frame that it takes next.
    position: Option<(Arc<VideoPrompts>, u64)>,
}

/// The file's frames, as the tracker asks for them.
struct Reader<'a> {
    state: &'a FileState,
    cursor: Cursor<'a>,
    last: Option<Decoded>,
    /// The time that has gone into the last frame.
    decode_time: Duration,
}

impl Frames for Reader<'_> {
    type Error = anyhow::Error;

    fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>> {
        let started = Instant::now();
        let cached = self.state.lock().cache.get(index);
        self.last = match cached.map_or_else(|| self.cursor.read(index), Ok) {
            Ok(decoded) => Some(decoded),
            Err(end) => {
                ensure!(!end.is_stopped, "it was stopped");
                self.state.note_end(end);
                None
            }
        };
        self.decode_time = started.elapsed();
        Ok(self.last.as_ref().map(|decoded| Frame::shared(&decoded.picture)))
    }
}

impl ReferenceStepper {
    /// Takes one frame, if any lacks its mask, and returns the time of each result.
    fn work(&mut self, reader: &mut Reader<'_>) -> Result<Option<Vec<Duration>>> {
        let (prompts, needed) = self.results.next_needed();
        let Some((first, needed)) = prompts.first_frame().zip(needed) else { return Ok(None) };
        let goes_on = |(had, next): &(Arc<VideoPrompts>, u64)| {
            *next <= needed
                && (Arc::ptr_eq(had, &prompts) || had.first_difference(&prompts).is_none_or(|frame| frame >= *next))
        };
        let index = self.position.take().filter(goes_on).map_or(first, |(_, next)| next);
        if index == first {
            self.reference = self.fresh.clone();
        }
        let Some(frame) = reader.frame(index)? else { return Ok(Some(Vec::new())) };
        let started = Instant::now();
        let result = self.reference.step(&self.reference.grey_of(frame), &prompts.at(index))?;
        let time = started.elapsed();
        if index == first {
            self.reference.warn_of_small_budget();
        }
        self.results.put(index, &result, &prompts)?;
        self.position = Some((prompts, index + 1));
        Ok(Some(vec![time]))
    }
}

impl Stepper {
    pub fn new(Run { job, method, .. }: &Run<'_>) -> Result<Self> {
        let frames = (Bound::Included(job.span.start), job.span.end.map_or(Bound::Unbounded, Bound::Excluded));
        let stepper = match Method::clone(method) {
            Method::Track(settings) => {
                Self::Track(Box::new(VideoTracker::new(Lookahead::new(*settings), job.info.size, frames)?))
            }
            Method::Reference(reference) => Self::Reference(Box::new(ReferenceStepper {
                results: Results::new(job.info.size, frames)?,
                fresh: *reference.clone(),
                reference: *reference,
                position: None,
            })),
        };
        stepper.results().set_prompts(job.annotation.prompts.clone())?;
        stepper.results().set_direction(job.annotation.direction);
        Ok(stepper)
    }

    pub fn results(&self) -> Results {
        match self {
            Self::Track(video) => video.results().clone(),
            Self::Reference(stepper) => stepper.results.clone(),
        }
    }

    pub fn run(mut self, run: &Run<'_>, state: &FileState, stop: &Stop) -> Result<Solvers> {
        let mut reader =
            Reader { state, cursor: Cursor::new(run.job, stop, None), last: None, decode_time: Duration::ZERO };
        let (mut model_clock, mut uncounted) = (ModelClock::new(run.method), Duration::ZERO);
        state.keep_working(stop, || {
            let started = Instant::now();
            let Some(times) = self.work(state, &mut reader, run.window.is_some())? else { return Ok(false) };
            uncounted += started.elapsed();
            let prepare = if let Self::Track(video) = &self { video.prepare_time } else { Duration::ZERO };
            for (left, &step) in (1..=times.len() as u32).rev().zip(&times) {
                let interval = uncounted / left;
                uncounted -= interval;
                let mut tally = run.stats.lock();
                let count = tally.frames;
                tally.record(count, Stage::Decode, reader.decode_time);
                tally.count_frame(Times { prepare, step, model: model_clock.lap() }, interval);
            }
            state.report(|shared| shared.solve = times.last().map_or(Duration::ZERO, |&step| prepare + step));
            Ok(true)
        })?;
        Ok(match self {
            Self::Track(video) => Solvers::Track(video.ending()),
            Self::Reference(stepper) => Solvers::Reference(Box::new(stepper.reference)),
        })
    }

    /// Does the next piece of work, if there is any, and returns the time of each result.
    fn work(&mut self, state: &FileState, reader: &mut Reader<'_>, has_window: bool) -> Result<Option<Vec<Duration>>> {
        let (focus, is_playing, awaited) = {
            let shared = state.lock();
            (shared.focus, shared.is_playing, shared.awaited)
        };
        let shown = focus.into_iter().flat_map(|focus| focus..=focus + if is_playing { AHEAD_FRAMES } else { 0 });
        let written = awaited.into_iter().flat_map(|awaited| awaited..=awaited + AHEAD_FRAMES);
        let urgent = shown.chain(written).find(|&frame| !state.results.is_final(frame));
        // With no window the frames are tracked in their order alone, so that the masks do not depend on timing.
        if urgent.is_none() && (is_playing || !has_window) {
            return Ok(None);
        }
        match self {
            Self::Reference(stepper) => stepper.work(reader),
            Self::Track(video) => {
                video.set_focus(focus.filter(|_| !is_playing));
                Ok(video.work(reader, urgent)?.then(|| video.times.clone()))
            }
        }
    }
}
