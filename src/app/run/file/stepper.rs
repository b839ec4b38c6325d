//! A file's stepper thread. It tracks one frame at a time, and always the most urgent, so a new request never waits long.

use std::ops::Bound;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Result, ensure};
use segcam::track::{Frame, Frames, Lookahead, Pass, Prompts, Results, Segmentation, VideoTracker};

use super::cursor::Cursor;
use super::state::FileState;
use crate::app::engine::{Engine, Urgency};
use crate::app::job::Job;
use crate::app::report::Stats;
use crate::app::run::setup::Run;
use crate::media::Stop;
use crate::media::source::Decoded;

/// While a file plays, this many frames ahead are tracked. Key frames then cause no stutter.
const AHEAD_FRAMES: u64 = 60;

pub struct Stepper {
    video: VideoTracker<Counted>,
    /// When the work on the next result began.
    started: Arc<Mutex<Instant>>,
}

/// An engine whose frames count in the run's figures.
#[derive(Clone)]
struct Counted {
    engine: Engine,
    stats: Stats,
    started: Arc<Mutex<Instant>>,
    has_begun: bool,
}

impl Pass for Counted {
    fn feed(&mut self, frame: Option<Frame<'_>>) -> segcam::Result<()> {
        self.engine.feed(frame)
    }

    fn next(&mut self, prompts: &Prompts) -> segcam::Result<Option<Segmentation>> {
        let Some(result) = self.engine.next(prompts)? else { return Ok(None) };
        let interval = self.started.lock().unwrap_or_else(PoisonError::into_inner).elapsed();
        self.stats.lock().count_frame(self.engine.times, interval);
        if !std::mem::replace(&mut self.has_begun, true) {
            self.engine.advice().inspect(|advice| tracing::warn!("{advice}"));
        }
        Ok(Some(result))
    }

    fn revise(&mut self, prompts: &Prompts) -> segcam::Result<Option<Segmentation>> {
        self.engine.revise(prompts)
    }

    fn checkpoint(&self) -> Option<Self> {
        Some(Self {
            engine: self.engine.checkpoint()?,
            stats: self.stats.clone(),
            started: self.started.clone(),
            ..*self
        })
    }

    fn lookahead(&mut self) -> Option<&mut Lookahead> {
        self.engine.lookahead()
    }
}

/// The file's frames, as the tracker asks for them.
struct Reader<'a> {
    state: &'a FileState,
    cursor: Cursor<'a>,
    last: Option<Decoded>,
}

impl Frames for Reader<'_> {
    type Error = anyhow::Error;

    fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>> {
        let cached = self.state.lock().cache.get(index);
        self.last = match cached.map_or_else(|| self.cursor.read(index), Ok) {
            Ok(decoded) => Some(decoded),
            Err(end) => {
                ensure!(!end.is_stopped, "it was stopped");
                self.state.note_end(end);
                None
            }
        };
        Ok(self.last.as_ref().map(|decoded| Frame::shared(&decoded.picture)))
    }
}

impl Stepper {
    pub fn new(Run { job, method, stats, .. }: &Run<'_>) -> Result<Self> {
        let started = Arc::new(Mutex::new(Instant::now()));
        let pass = Counted {
            engine: method.engine(Urgency::Later)?,
            stats: stats.clone(),
            started: started.clone(),
            has_begun: false,
        };
        let frames = (Bound::Included(job.span.start), job.span.end.map_or(Bound::Unbounded, Bound::Excluded));
        let video = VideoTracker::new(pass, job.info.size, frames)?;
        video.results().set_prompts(job.annotation.prompts.clone())?;
        video.results().set_direction(job.annotation.direction);
        Ok(Self { video, started })
    }

    pub fn results(&self) -> Results {
        self.video.results().clone()
    }

    /// Returns the forward pass as it was last.
    pub fn run(mut self, state: &FileState, job: &Job, stop: &Stop) -> Result<Engine> {
        let mut reader = Reader { state, cursor: Cursor::new(job, stop, None), last: None };
        state.keep_working(stop, || {
            *self.started.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
            let has_worked = self.work(state, &mut reader)?;
            if has_worked {
                state.report(|shared| shared.solve = self.video.pass().engine.times.solve());
            }
            Ok(has_worked)
        })?;
        Ok(self.video.pass().engine.clone())
    }

    fn work(&mut self, state: &FileState, reader: &mut Reader<'_>) -> Result<bool> {
        let (focus, is_playing, awaited) = {
            let shared = state.lock();
            (shared.focus, shared.is_playing, shared.awaited)
        };
        self.video.set_focus(focus.filter(|_| !is_playing));
        let shown = focus.into_iter().flat_map(|focus| focus..=focus + if is_playing { AHEAD_FRAMES } else { 0 });
        if let Some(urgent) = shown.chain(awaited).find(|&frame| !state.results.is_final(frame)) {
            return self.video.work(reader, Some(urgent));
        }
        // Idle time goes to the rest, and then to getting ready for a click on the frame on show.
        Ok(!is_playing && (self.video.work(reader, None)? || self.video.approach_focus(reader)?))
    }
}
