//! A source that only goes forward. Each frame is stepped when the controller moves on to it.

mod capture;
mod covering;
mod editing;
mod outlet;
mod stages;

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use covering::SharedRequest;
use crossbeam_channel::{Receiver, TryRecvError};
use outlet::{Captured, Message};
use segcam::track::{Frame, Pass, Prompts, Segmentation, VideoPrompts};
pub use stages::start;

use super::clock::Clock;
use super::current::Current;
use super::setup::Run;
use crate::app::engine::{Engine, Preparer, Ready, Times, Urgency};
use crate::app::hiding::CoverRequest;
use crate::app::link::Work;
use crate::app::report::{Ended, Losses, Stage, warn_of_empty_selections};

/// The window may show a live frame that is this many frames old by the time that a click on it arrives.
const KEPT_RECENT: usize = 16;
/// A selection can be read anew for as long as it is on one of the last this many prompted frames.
const KEPT_PROMPTED: usize = 4;

/// An engine as it was, and the frame that it was on, if any.
type Snapshot = (Engine, Option<u64>);

/// A frame that has been left, with the engine on it.
pub struct Recent {
    current: Current,
    ready: Option<Ready>,
    engine: Engine,
}

pub struct StreamPlayer<'a> {
    run: &'a Run<'a>,
    frames: Receiver<Message>,
    pub notifications: Receiver<()>,
    cover_request: SharedRequest,
    /// The time of each frame that has had prompts while it was on show.
    prompt_times: BTreeMap<u64, Duration>,
    pub engine: Engine,
    fresh: Engine,
    /// For frames that come unprepared.
    preparer: Preparer,
    prompts: Arc<VideoPrompts>,
    pub current: Option<Current>,
    /// The current frame's place in the source, and the frame as the engine has it. Before the first prompt it has none.
    sequence: u64,
    ready: Option<Ready>,
    /// The frames after the current one, and how many of them the engine has been fed.
    queue: VecDeque<Captured>,
    fed: usize,
    has_source_ended: bool,
    pub ended: Option<Ended>,
    pub end_time: Option<Duration>,
    pub failure: Option<anyhow::Error>,
    versions: VecDeque<(Arc<VideoPrompts>, Snapshot)>,
    prompted: BTreeMap<u64, Snapshot>,
    recent: VecDeque<Recent>,
    losses: Losses,
}

impl<'a> StreamPlayer<'a> {
    fn new(
        run: &'a Run<'a>,
        frames: Receiver<Message>,
        notifications: Receiver<()>,
        cover_request: SharedRequest,
    ) -> Result<Self> {
        let urgency = match () {
            () if run.job.info.is_live => Urgency::Live,
            () if run.is_paced => Urgency::AtOnce,
            () => Urgency::Later,
        };
        let fresh = run.method.engine(urgency)?;
        Ok(Self {
            run,
            frames,
            notifications,
            cover_request,
            prompt_times: BTreeMap::new(),
            engine: fresh.clone(),
            fresh,
            preparer: run.method.preparer(),
            prompts: run.job.annotation.prompts.clone(),
            current: None,
            sequence: 0,
            ready: None,
            queue: VecDeque::new(),
            fed: 0,
            has_source_ended: false,
            ended: None,
            end_time: None,
            failure: None,
            versions: VecDeque::new(),
            prompted: BTreeMap::new(),
            recent: VecDeque::new(),
            losses: Losses::default(),
        })
    }

    pub fn position(&self) -> u64 {
        self.current.as_ref().map_or(self.run.job.span.start, |current| current.index)
    }

    /// Says what is to be covered on the frames that have not been captured yet.
    pub fn request_covers(&mut self, mut request: Option<CoverRequest>) {
        for exception in request.iter_mut().flat_map(|request| &mut request.exceptions) {
            exception.time = self.prompt_times.get(&exception.frame).copied();
        }
        *self.cover_request.lock().unwrap_or_else(PoisonError::into_inner) = request;
    }

    /// Takes the models' work if that has caught up, and says whether it has.
    pub fn poll(&mut self, is_playing: bool) -> Result<bool> {
        // While frames come, they bring in a key frame's answer bit by bit.
        let result = if is_playing && !self.engine.is_selecting() { None } else { self.engine.poll()? };
        Ok(result.zip(self.current.as_mut()).map(|(result, current)| current.result = result).is_some())
    }

    pub fn work(&self) -> Option<Work> {
        self.engine.is_selecting().then(|| Work {
            text: "The models are looking".into(),
            share: None,
            can_cancel: false,
        })
    }

    /// Takes a message from the capture thread, and says whether there was one.
    fn receive(&mut self) -> bool {
        let message = match self.frames.try_recv() {
            Ok(message) => message,
            // The capture thread has crashed, and joining it will say so.
            Err(TryRecvError::Disconnected) if !self.has_source_ended && !self.run.job.interrupt.is_set() => {
                Message::End(None)
            }
            Err(_) => return false,
        };
        self.has_source_ended = !matches!(message, Message::Frame(_));
        match message {
            Message::Frame(captured) => self.queue.push_back(captured),
            Message::End(time) => self.end_time = time,
            Message::Failure(cause) => self.failure = Some(cause),
        }
        true
    }

    pub fn next_time(&mut self) -> Option<Duration> {
        if self.queue.is_empty() && self.ended.is_none() {
            self.receive();
        }
        if self.queue.is_empty() && self.has_source_ended {
            self.ended.get_or_insert(if self.failure.is_some() { Ended::Failed } else { Ended::Complete });
        }
        self.queue.front().filter(|_| self.ended.is_none()).map(|next| next.frame.time)
    }

    /// The result for the first frame of the queue, unless the engine needs frames that have not come.
    fn step(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>> {
        let mut has_told_end = false;
        loop {
            if let Some(result) = (self.fed > 0).then(|| self.engine.next(prompts)).transpose()?.flatten() {
                self.fed -= 1;
                return Ok(Some(result));
            }
            if let Some(Captured { frame, ready, .. }) = self.queue.get_mut(self.fed) {
                let started = Instant::now();
                if ready.is_none() {
                    *ready = Some((self.preparer.prepare(Frame::shared(&frame.picture))?, started.elapsed()));
                }
                ready.iter().for_each(|(ready, _)| self.engine.feed_ready(ready.clone()));
                self.fed += 1;
            } else if self.has_source_ended {
                anyhow::ensure!(!std::mem::replace(&mut has_told_end, true), "the tracker has lost a frame");
                self.engine.feed(None)?;
            } else if !self.receive() {
                return Ok(None);
            }
        }
    }

    /// Whether the next frame, which has this number, goes through the engine.
    fn is_stepped(&self, index: u64) -> bool {
        self.ready.is_some() || self.prompts.first_frame().is_some_and(|first| first <= index)
    }

    pub fn advance(&mut self, clock: &mut Clock) -> Result<bool> {
        let Run { job, ref stats, is_paced, .. } = *self.run;
        let index = self.current.as_ref().map_or(job.span.start, |current| current.index + 1);
        let started = Instant::now();
        let was_prepared = self.queue.front().and_then(|next| Some(next.ready.as_ref()?.1));
        let is_stepped = self.is_stepped(index);
        self.keep_recent();
        let result =
            if is_stepped { self.step(&self.prompts.at(index))? } else { Some(Segmentation::empty(job.info.size)) };
        let Some((result, captured)) = result.and_then(|result| Some((result, self.queue.pop_front()?))) else {
            return Ok(false);
        };
        let Captured { sequence, frame, at, decode, ready, covers } = captured;
        let (ready, prepare) = ready.unzip();
        let times = prepare.map_or(Times::default(), |prepare| Times { prepare, ..self.engine.times });
        if self.prompts.first_frame() == Some(index) {
            self.engine.advice().inspect(|advice| tracing::warn!("{advice}"));
        }
        self.losses.note(index, result.lost());
        if self.engine.tracker().is_some() && !self.engine.is_selecting() {
            self.prompts.get(index).inspect(|prompts| warn_of_empty_selections(index, prompts, &result));
        }

        let mut tally = stats.lock();
        let count = tally.frames;
        tally.dropped += if self.current.is_some() && clock.is_running() { sequence - self.sequence - 1 } else { 0 };
        tally.count_frame(times, clock.tick(times.solve()));
        tally.note_result(index, &result);
        if !job.info.is_live {
            tally.record(count, Stage::Decode, decode);
        }
        drop(tally);
        // A frame that waited for its time was not late.
        let arrival = if is_paced && !job.info.is_live { started - was_prepared.unwrap_or_default() } else { at };
        let found_covers = covers.map(|(covers, _)| covers);
        let timer = Some(stats.timer(count, arrival));
        self.current = Some(Current { index, frame, result, found_covers, is_final: true, timer });
        self.sequence = sequence;
        self.ready = ready;
        self.keep_if_prompted();
        if job.span.end == Some(index + 1) {
            self.ended = Some(if job.is_single { Ended::Complete } else { Ended::FrameLimit });
        }
        Ok(true)
    }

    /// Keeps the current frame of a live window, before it is left.
    fn keep_recent(&mut self) {
        let Some(current) = self.current.as_ref().filter(|_| self.run.window.is_some() && self.run.job.info.is_live)
        else {
            return;
        };
        let current = Current { timer: None, ..current.clone() };
        self.recent.push_back(Recent { current, ready: self.ready.clone(), engine: self.engine.clone() });
        self.recent.drain(..self.recent.len().saturating_sub(KEPT_RECENT));
    }

    fn snapshot(&self) -> Snapshot {
        (self.engine.clone(), self.ready.as_ref().map(|_| self.position()))
    }

    fn keep_if_prompted(&mut self) {
        if self.run.window.is_some() && self.prompts.get(self.position()).is_some() {
            self.prompted.insert(self.position(), self.snapshot());
            if self.prompted.len() > KEPT_PROMPTED {
                self.prompted.pop_first();
            }
        }
    }
}
