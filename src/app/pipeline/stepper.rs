//! The engine's side of the stepper thread: frames and prompts in, verdicts out.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::capture::Captured;
use crate::app::engine::{Engine, Preparer, Ready, Understudy, Verdict};
use crate::app::job::{Job, Script};
use crate::app::report::{Losses, Stats, Times};
use crate::media::source::Decoded;
use crate::track::Prompts;

/// The frame that clicks land on.
pub struct Current {
    pub index: u64,
    pub sequence: u64,
    pub frame: Decoded,
    pub verdict: Verdict,
    /// `None` before the first prompt, where the engine has nothing to do.
    ready: Option<Ready>,
}

/// An engine as it was, and the frame that it was on.
pub type Snapshot = (Engine, Option<u64>);

pub struct Stepper<'a> {
    job: &'a Job,
    pub engine: Engine,
    pub stats: &'a Stats,
    fresh: Engine,
    /// For frames that come unprepared.
    preparer: Preparer,
    understudy: Option<Understudy>,
    pub current: Option<Current>,
    losses: Losses,
    /// The model's time up to the last frame. Beside a live run, it counts for the frame on which it ends.
    modelled: Duration,
}

impl<'a> Stepper<'a> {
    pub fn new(job: &'a Job, mut engine: Engine, stats: &'a Stats) -> Result<Self> {
        let understudy = if job.info.is_live { Understudy::for_engine(&mut engine)? } else { None };
        Ok(Self {
            job,
            fresh: engine.clone(),
            modelled: engine.model_time(),
            preparer: engine.preparer(),
            engine,
            stats,
            understudy,
            current: None,
            losses: Losses::default(),
        })
    }

    pub fn next_index(&self) -> u64 {
        self.current.as_ref().map_or(self.job.span.start, |current| current.index + 1)
    }

    /// Takes the next frame, and says how long its parts took.
    pub fn step(&mut self, Captured { sequence, frame, ready, .. }: Captured, script: &Script) -> Result<Times> {
        let index = self.next_index();
        let has_begun = self.current.as_ref().is_some_and(|current| current.ready.is_some());
        if !has_begun && script.first_frame().is_none_or(|first| first > index) {
            self.current =
                Some(Current { index, sequence, frame, verdict: Verdict::empty(self.job.info.size), ready: None });
            return Ok(Times::default());
        }
        let started = Instant::now();
        let (ready, prepare) = match ready {
            Some(ready) => ready,
            None => (self.preparer.prepare(&frame.picture)?, started.elapsed()),
        };
        let prompts = script.at(index);
        let stepping = Instant::now();
        self.take_over()?;
        self.shadow(Some(&ready), &prompts)?;
        let mask = self.engine.step(&ready, &prompts)?;
        let step = stepping.elapsed();
        let modelled = self.engine.model_time();
        let model = modelled - std::mem::replace(&mut self.modelled, modelled);

        let verdict = self.engine.verdict(mask);
        self.losses.note(index, verdict.lost());
        if script.first_frame() == Some(index) {
            self.engine.advice().inspect(|advice| tracing::warn!("{advice}"));
        }
        self.current = Some(Current { index, sequence, frame, verdict, ready: Some(ready) });
        Ok(Times { prepare, step, model })
    }

    fn shadow(&mut self, frame: Option<&Ready>, prompts: &Prompts) -> Result<()> {
        self.understudy.as_mut().map_or(Ok(()), |understudy| understudy.shadow(&self.engine, frame, prompts))
    }

    /// Applies `prompts` to the current frame. The engine is already on it, unless `is_behind`.
    pub fn prompt(&mut self, prompts: &Prompts, is_behind: bool) -> Result<()> {
        let Some(mut current) = self.current.take() else { return Ok(()) };
        let is_behind = is_behind || current.ready.is_none();
        let ready = current.ready.take().map_or_else(|| self.preparer.prepare(&current.frame.picture), Ok)?;
        self.shadow(is_behind.then_some(&ready), prompts)?;
        let mask = if is_behind { Some(self.engine.step(&ready, prompts)?) } else { self.engine.revise(prompts)? };
        let verdict = mask.map_or(current.verdict, |mask| self.engine.verdict(mask));
        self.current = Some(Current { verdict, ready: Some(ready), ..current });
        Ok(())
    }

    pub fn snapshot(&self) -> Snapshot {
        (
            self.engine.clone(),
            self.current.as_ref().filter(|current| current.ready.is_some()).map(|current| current.index),
        )
    }

    /// Goes on from an earlier engine, or with `None` from one that has seen nothing, with these `prompts` for its frame.
    pub fn restore(&mut self, snapshot: Option<Snapshot>, script: &Script) -> Result<()> {
        let (engine, frame) = snapshot.unwrap_or((self.fresh.clone(), None));
        let index = self.next_index().saturating_sub(1);
        self.understudy.iter_mut().for_each(Understudy::cancel);
        self.engine = engine;
        if let Some(frame) = frame.filter(|&frame| frame != index) {
            let prompts = script.at(frame);
            self.shadow(None, &prompts)?;
            self.engine.revise(&prompts)?;
        }
        self.prompt(&script.at(index), frame != Some(index))
    }

    /// Takes the model's work if that has caught up, and says whether it has.
    pub fn take_over(&mut self) -> Result<bool> {
        let mask = self.understudy.as_mut().map_or(Ok(None), |understudy| understudy.take_over(&mut self.engine))?;
        Ok(mask.zip(self.current.as_mut()).map(|(mask, current)| current.verdict = self.engine.verdict(mask)).is_some())
    }

    pub fn waits_for_model(&self) -> bool {
        self.understudy.as_ref().is_some_and(Understudy::is_working)
    }
}
