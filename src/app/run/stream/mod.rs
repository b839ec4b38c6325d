//! A source that only goes forward. Each frame is stepped when the controller moves on to it.

mod capture;
mod covering;
mod editing;
mod outlet;
mod stages;

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use crate::track::{Frame, Segmentation, VideoPrompts};
use anyhow::Result;
use covering::SharedRequest;
use crossbeam_channel::{Receiver, TryRecvError};
use outlet::{Captured, Message};
pub use stages::start;

use super::clock::Clock;
use super::current::Current;
use super::setup::Run;
use crate::app::hiding::CoverRequest;
use crate::app::link::Work;
use crate::app::method::{Method, Preparer, Segmenter, Solved};
use crate::app::report::{Ended, Losses, ModelClock, Stage, Times, warn_of_empty_selections};

/// The times of so many frames are kept, which is more than can still be clicked.
const TIMED_FRAMES: u64 = 64;

pub struct StreamPlayer<'a> {
    run: &'a Run<'a>,
    frames: Receiver<Message>,
    pub notifications: Receiver<()>,
    cover_request: SharedRequest,
    /// The time of each recent frame, and of each that has prompts.
    times: BTreeMap<u64, Duration>,
    pub segmenter: Segmenter,
    model_clock: ModelClock,
    /// For frames that come unprepared.
    preparer: Option<Preparer>,
    prompts: Arc<VideoPrompts>,
    pub current: Option<Current>,
    /// The current frame's place in the source.
    sequence: u64,
    /// The frames after the current one, how many of them the segmenter has, and its results for the first of those.
    queue: VecDeque<Captured>,
    fed: usize,
    solved: VecDeque<Solved>,
    has_source_ended: bool,
    pub ended: Option<Ended>,
    pub end_time: Option<Duration>,
    pub failure: Option<anyhow::Error>,
    losses: Losses,
}

impl<'a> StreamPlayer<'a> {
    fn new(
        run: &'a Run<'a>,
        frames: Receiver<Message>,
        notifications: Receiver<()>,
        cover_request: SharedRequest,
    ) -> Result<Self> {
        let needs_answers_at_once = run.job.info.is_live || run.is_paced || run.window.is_some();
        let segmenter = match needs_answers_at_once {
            true => Segmenter::immediate(run.method, run.job.info.is_live)?,
            false => Segmenter::patient(run.method),
        };
        Ok(Self {
            run,
            frames,
            notifications,
            cover_request,
            times: BTreeMap::new(),
            segmenter,
            model_clock: ModelClock::new(run.method),
            preparer: None,
            prompts: run.job.annotation.prompts.clone(),
            current: None,
            sequence: 0,
            solved: VecDeque::new(),
            queue: VecDeque::new(),
            fed: 0,
            has_source_ended: false,
            ended: None,
            end_time: None,
            failure: None,
            losses: Losses::default(),
        })
    }

    pub fn position(&self) -> u64 {
        self.current.as_ref().map_or(self.run.job.span.start, |current| current.index)
    }

    /// Says what is to be covered on the frames that have not been captured yet.
    pub fn request_covers(&mut self, mut request: Option<CoverRequest>) {
        for exception in request.iter_mut().flat_map(|request| &mut request.exceptions) {
            exception.time = self.times.get(&exception.frame).copied();
        }
        *self.cover_request.lock().unwrap_or_else(PoisonError::into_inner) = request;
    }

    /// Takes the models' work if that has caught up, and says whether it has.
    pub fn poll(&mut self, is_playing: bool) -> Result<bool> {
        // While frames come, they bring in a key frame's answer bit by bit.
        let result = match &mut self.segmenter {
            Segmenter::Live(tracker) if !is_playing || tracker.is_selecting() => tracker.poll()?,
            _ => None,
        };
        Ok(result.zip(self.current.as_mut()).map(|(result, current)| current.result = result).is_some())
    }

    pub fn work(&self) -> Option<Work> {
        self.segmenter.is_selecting().then(|| Work {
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

    /// The result for the first frame of the queue, which has this `index`, unless that needs frames that have not come.
    fn step(&mut self, index: u64) -> Result<Option<Solved>> {
        while self.solved.is_empty() {
            if let Some(Captured { frame, ready, .. }) = self.queue.get_mut(self.fed) {
                let started = Instant::now();
                if ready.is_none() {
                    let preparer = self.preparer.get_or_insert_with(|| self.run.method.preparer(index));
                    *ready = Some((preparer.prepare(Frame::shared(&frame.picture))?, started.elapsed()));
                }
                if let (true, Segmenter::Live(tracker)) = (frame.is_placeholder, &mut self.segmenter) {
                    tracker.lose_sight()?;
                }
                let prompts = self.prompts.at(index + self.fed as u64);
                self.segmenter.step(ready.as_ref().map(|(ready, _)| (ready, &prompts)), &mut self.solved)?;
                self.fed += 1;
            } else if self.has_source_ended {
                self.segmenter.step(None, &mut self.solved)?;
                anyhow::ensure!(!self.solved.is_empty(), "the tracker has lost a frame");
            } else if !self.receive() {
                return Ok(None);
            }
        }
        self.fed -= 1;
        Ok(self.solved.pop_front())
    }

    /// Whether the frame of this number goes through the segmenter. In a window, any may get a click.
    fn is_stepped(&self, index: u64) -> bool {
        (self.run.window.is_some() && matches!(self.run.method, Method::Track(_)))
            || self.prompts.first_frame().is_some_and(|first| first <= index)
    }

    pub fn advance(&mut self, clock: &mut Clock) -> Result<bool> {
        let Run { job, ref stats, is_paced, .. } = *self.run;
        let index = self.current.as_ref().map_or(job.span.start, |current| current.index + 1);
        let started = Instant::now();
        let was_prepared = self.queue.front().and_then(|next| Some(next.ready.as_ref()?.1));
        let unsolved = || Some((Segmentation::empty(job.info.size), Duration::ZERO));
        let solved = if self.is_stepped(index) { self.step(index)? } else { unsolved() };
        let Some(((result, step), captured)) = solved.and_then(|solved| Some((solved, self.queue.pop_front()?))) else {
            return Ok(false);
        };
        let Captured { sequence, frame, at, decode, ready, covers } = captured;
        let prepare = ready.map_or(Duration::ZERO, |(_, time)| time);
        let times = Times { prepare, step, model: self.model_clock.lap() };
        self.losses.note(index, result.lost());
        match (&self.segmenter, self.prompts.get(index)) {
            (Segmenter::Reference(reference), _) if self.prompts.first_frame() == Some(index) => {
                reference.warn_of_small_budget()
            }
            (Segmenter::Lookahead(_) | Segmenter::Live(_), Some(prompts)) if !self.segmenter.is_selecting() => {
                warn_of_empty_selections(index, prompts, &result);
            }
            _ => {}
        }
        if self.run.window.is_some() {
            self.times.insert(index, frame.time);
            self.times.retain(|&known, _| known + TIMED_FRAMES > index || self.prompts.get(known).is_some());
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
        if job.span.end == Some(index + 1) {
            self.ended = Some(if job.is_single { Ended::Complete } else { Ended::FrameLimit });
        }
        Ok(true)
    }
}
