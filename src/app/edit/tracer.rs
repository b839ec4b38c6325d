//! The worker that runs the passes, one frame at a time, so that a new wish is heard at once.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;

use super::board::Board;
use super::checkpoints::{Checkpoint, Checkpoints};
use super::reel::Cursor;
use super::tracks::Task;
use crate::app::engine::{Engine, Preparer, Verdict};
use crate::app::job::{Job, Script};
use crate::app::report::{Stats, Times};
use crate::media::source::Decoded;
use crate::track::Prompts;

/// A backward pass reads ahead in stretches of this much memory, and takes each from its end.
const STRETCH_BYTES: usize = 64 << 20;
const STRETCH_FRAMES: [u64; 2] = [6, 120];
/// The forward pass is kept on every frame whose number is a multiple of this.
const CHECKPOINT_FRAMES: u64 = 20;

/// A backward pass that has just done `frame`.
struct Retreat {
    anchor: u64,
    frame: u64,
    engine: Engine,
    preparer: Preparer,
    script: Arc<Script>,
    /// The frames just before `frame`.
    stretch: Vec<Decoded>,
}

pub struct Tracer<'a> {
    job: &'a Job,
    board: &'a Board,
    fresh: Engine,
    cursor: Cursor<'a>,
    stats: &'a Stats,
    advance: Option<Checkpoint>,
    retreat: Option<Retreat>,
    /// Only a window goes back.
    checkpoints: Option<Checkpoints>,
}

impl<'a> Tracer<'a> {
    pub fn new(
        job: &'a Job,
        board: &'a Board,
        fresh: Engine,
        cursor: Cursor<'a>,
        stats: &'a Stats,
        is_interactive: bool,
    ) -> Self {
        let checkpoints = is_interactive.then(|| Checkpoints::new(job.info.size));
        Self { job, board, fresh, cursor, stats, advance: None, retreat: None, checkpoints }
    }

    /// The forward pass as it was last.
    pub fn into_engine(self) -> Engine {
        self.advance.map_or(self.fresh, |advance| advance.engine)
    }

    /// Does one frame of the most urgent work, and says whether there was any.
    pub fn work(&mut self) -> Result<bool> {
        let shared = self.board.lock();
        let script = shared.tracks.script.clone();
        let task = shared.next_task();
        let focus = shared.focus;
        // A click on a paused frame needs the engine as it was there, so idle time goes to getting that.
        let may_be_clicked = !shared.is_playing
            && script.first_frame().is_some_and(|first| first <= focus)
            && shared.wanted().next().is_some();
        drop(shared);
        match task {
            Some(Task::Forward(frame)) => self.go_forward(frame, &script, focus)?,
            Some(Task::Backward { anchor, frame }) => self.go_back(anchor, frame, &script)?,
            None if may_be_clicked
                && self
                    .checkpoints
                    .as_ref()
                    .is_some_and(|kept| kept.before(focus, &script).is_none_or(|near| near.frame < focus)) =>
            {
                self.retreat = None;
                self.go_forward(focus, &script, focus)?;
            }
            None => {
                self.retreat = None;
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read(&mut self, frame: u64) -> Option<Decoded> {
        if let Some(cached) = self.board.lock().cache.get(frame) {
            return Some(cached);
        }
        let read = self.cursor.read(frame);
        self.board.update(|shared| match read {
            Ok(decoded) => {
                shared.cache.put(frame, decoded.clone(), shared.focus);
                Some(decoded)
            }
            Err(end) => {
                shared.note_end(end);
                None
            }
        })
    }

    fn step(
        &self,
        engine: &mut Engine,
        preparer: &mut Preparer,
        frame: &Decoded,
        prompts: &Prompts,
        started: Instant,
    ) -> Result<Verdict> {
        let read = Instant::now();
        let ready = preparer.prepare(&frame.picture)?;
        let prepare = read.elapsed();
        let modelled = engine.model_time();
        let mask = engine.step(&ready, prompts)?;
        let times = Times { prepare, step: read.elapsed() - prepare, model: engine.model_time() - modelled };
        let verdict = engine.verdict(mask);
        self.stats.lock().count_frame(times, started.elapsed(), !verdict.lost().is_empty());
        self.board.lock().solve = times.solve();
        Ok(verdict)
    }

    /// A result for prompts that have changed since is dropped.
    fn publish(&self, task: Task, verdict: &Verdict, script: &Arc<Script>) -> Result<()> {
        self.board.report(|shared| {
            if Arc::ptr_eq(&shared.tracks.script, script) { shared.tracks.put(task, verdict) } else { Ok(()) }
        })
    }

    /// Takes the forward pass one frame nearer to `target`, from wherever is nearest.
    fn go_forward(&mut self, target: u64, script: &Arc<Script>, focus: u64) -> Result<()> {
        let started = Instant::now();
        let own = self.advance.take().filter(|own| own.frame <= target && own.suits(script));
        let kept = self.checkpoints.as_ref().and_then(|kept| kept.before(target, script));
        let nearest = kept.filter(|kept| own.as_ref().is_none_or(|own| own.frame < kept.frame)).cloned().or(own);
        let is_revised = |state: &Checkpoint| {
            state.frame == target
                || (!Arc::ptr_eq(&state.script, script) && state.script.first_difference(script) == Some(state.frame))
        };
        let (state, verdict) = match nearest {
            Some(mut state) if is_revised(&state) => {
                let mask = state.engine.revise(&script.at(state.frame))?;
                let verdict = mask.map(|mask| state.engine.verdict(mask));
                (state, verdict)
            }
            nearest => {
                let frame = nearest.as_ref().map_or(script.first_frame().unwrap_or(target), |state| state.frame + 1);
                let Some(decoded) = self.read(frame) else {
                    self.advance = nearest;
                    self.board.report(|_| ());
                    return Ok(());
                };
                let (mut engine, mut preparer) = nearest.map_or_else(
                    || (self.fresh.clone(), self.fresh.preparer()),
                    |state| (state.engine, state.preparer),
                );
                let verdict = self.step(&mut engine, &mut preparer, &decoded, &script.at(frame), started)?;
                if script.first_frame() == Some(frame) {
                    engine.advice().inspect(|advice| tracing::warn!("{advice}"));
                }
                (Checkpoint { frame, engine, preparer, script: script.clone() }, Some(verdict))
            }
        };
        let state = Checkpoint { script: script.clone(), ..state };
        let is_alone = script.is_prompted(state.frame) && !script.is_prompted(state.frame + 1);
        let is_paused_on = state.frame == focus && !self.board.lock().is_playing;
        if let Some(kept) = self
            .checkpoints
            .as_mut()
            .filter(|_| state.frame.is_multiple_of(CHECKPOINT_FRAMES) || is_alone || is_paused_on)
        {
            kept.keep(state.clone(), focus);
        }
        verdict.map_or(Ok(()), |verdict| self.publish(Task::Forward(state.frame), &verdict, script))?;
        self.advance = Some(state);
        Ok(())
    }

    /// Takes the pass from `anchor` one frame nearer to `target`.
    fn go_back(&mut self, anchor: u64, target: u64, script: &Arc<Script>) -> Result<()> {
        let started = Instant::now();
        let own = self
            .retreat
            .take()
            .filter(|own| own.anchor == anchor && own.frame > target && Arc::ptr_eq(&own.script, script));
        let is_new = own.is_none();
        let mut own = own.unwrap_or_else(|| Retreat {
            anchor,
            frame: anchor + 1,
            engine: self.fresh.clone(),
            preparer: self.fresh.preparer(),
            script: script.clone(),
            stretch: Vec::new(),
        });
        if own.stretch.is_empty() {
            let (width, height) = self.job.info.size;
            let count = ((STRETCH_BYTES / (3 * width * height)) as u64).clamp(STRETCH_FRAMES[0], STRETCH_FRAMES[1]);
            let first = own.frame.saturating_sub(count).max(script.around(anchor)[0].unwrap_or(self.job.span.start));
            let Some(stretch) = (first..own.frame).map(|frame| self.read(frame)).collect() else { return Ok(()) };
            own.stretch = stretch;
        }
        let Some(decoded) = own.stretch.pop() else { return Ok(()) };
        own.frame -= 1;
        let mask = if is_new { self.board.lock().tracks.verdict(anchor)?.map(|verdict| verdict.mask) } else { None };
        let verdict =
            self.step(&mut own.engine, &mut own.preparer, &decoded, &Prompts { mask, ..Prompts::new() }, started)?;
        self.publish(Task::Backward { anchor, frame: own.frame }, &verdict, script)?;
        self.retreat = Some(own);
        Ok(())
    }
}
