//! The controller: it plays the source, hands its frames to the display, and owns the prompts, the undo and the commands.

mod commands;
mod covers;
mod exporting;

use std::sync::Arc;
use std::thread::Scope;
use std::time::{Duration, Instant};

use crate::track::VideoPrompts;
use anyhow::Result;
use crossbeam_channel::{Sender, never, select_biased};

use super::clock::Clock;
use super::display::{Delivery, FrameDelivery};
use super::editor::Editor;
use super::exporting::Exporting;
use super::file::{Export, Exported, Phase, saved_masks};
use super::player::Player;
use super::saver::Saver;
use super::setup::Run;
use crate::app::console::Progress;
use crate::app::hiding::MarkedCovers;
use crate::app::job::Annotation;
use crate::app::link::{Command, Opening, Playback, Reply, Status, Unsaved, Work};
use crate::app::method::Solvers;
use crate::app::record::{Appearance, Finished, Recorded, Subjects};
use crate::app::report::Ended;
use crate::media::Stop;

/// How long an idle controller sleeps before it looks for a signal, and a busy one before it shows its progress.
const IDLE: Duration = Duration::from_millis(100);

pub struct Controller<'scope, 'env> {
    run: &'env Run<'env>,
    scope: &'scope Scope<'scope, 'env>,
    player: Player<'env>,
    display: Sender<Delivery<'env>>,
    editor: Editor,
    saver: Saver<'env>,
    clock: Clock,
    /// The window's look and background, which an export takes too.
    appearance: Appearance,
    marked_covers: MarkedCovers,
    is_paused: bool,
    /// Whether playback waits for a gesture to end, or for the window to open.
    is_held: bool,
    /// The frame that the user saw when making that gesture.
    seen: Option<u64>,
    /// Whether one frame of a stream is taken although it is paused.
    takes_one: bool,
    /// Whether the window stays open at the end.
    stays_open: bool,
    is_closing: bool,
    then: Option<Opening>,
    /// Whether the window has yet to learn of a change.
    has_news: bool,
    /// Whether the current mask is exactly what the last edit has painted.
    is_painted: bool,
    /// Whether the user waits for the main subject to be found.
    awaits_subject: bool,
    /// The prompts whose masks were last put into the cache, and whether those were complete.
    cached: Option<(Arc<VideoPrompts>, bool)>,
    /// What the window was last told of the work, and when.
    told_work: (Option<Work>, Instant),
    note: Option<(String, Instant)>,
    reply: Option<(Reply, Instant)>,
    exporting: Option<Exporting<'scope>>,
    recorded: Recorded,
}

/// How a run has ended.
pub struct Played {
    pub ended: Ended,
    pub end_time: Option<Duration>,
    pub annotation: Annotation,
    /// A stream's. A file's is with its stepper.
    pub solvers: Option<Solvers>,
    pub recorded: Recorded,
    pub then: Option<Opening>,
}

impl<'scope, 'env> Controller<'scope, 'env> {
    pub fn new(
        run: &'env Run<'env>,
        scope: &'scope Scope<'scope, 'env>,
        player: Player<'env>,
        display: Sender<Delivery<'env>>,
    ) -> Result<Self> {
        let job = run.job;
        let is_file = matches!(player, Player::File(_));
        let plays_through = run.window.as_ref().is_none_or(|window| window.plays_through);
        let has_prompts = job.annotation.prompts.first_frame().is_some();
        let mut controller = Self {
            run,
            scope,
            player,
            display,
            editor: Editor::new(job.annotation.clone()),
            saver: Saver::new(run),
            clock: Clock::default(),
            appearance: run.outputs.appearance.clone(),
            marked_covers: MarkedCovers::new(job),
            is_paused: run.window.is_some() && !job.info.is_live && !(plays_through && has_prompts && !job.is_single),
            is_held: run.window.is_some(),
            seen: None,
            takes_one: !is_file,
            stays_open: !plays_through,
            // With nobody to watch it, a file is only tracked and written.
            is_closing: is_file && run.window.is_none() && !run.is_paced,
            then: None,
            has_news: true,
            is_painted: false,
            awaits_subject: job.has_auto(),
            cached: None,
            told_work: (None, Instant::now()),
            note: None,
            reply: None,
            exporting: None,
            recorded: Recorded::default(),
        };
        controller.cached = controller
            .player
            .file()
            .filter(|file| file.state.results.is_complete())
            .map(|_| (job.annotation.prompts.clone(), true));
        match (run.window.as_ref().and_then(|window| window.carried.clone()), controller.saver.recoverable()) {
            (Some(carried), _) => controller.commit(carried)?,
            (None, Some((left, caveat))) => {
                controller.reply(Reply::AskRecover(left.prompts.iter().chain(left.left_out.iter()).count(), caveat));
                controller.pause_and_stay();
            }
            (None, None) => {}
        }
        Ok(controller)
    }

    pub fn run(mut self) -> Result<Played> {
        let outcome = self.play_to_end();
        // The marks come first, whatever has failed or will. A second try goes to the working folder.
        if self.run.window.as_ref().is_some_and(|window| window.seeds_path.is_some())
            && self.saver.has_unsaved
            && !self.save()
        {
            self.save();
        }
        let played = outcome.and_then(|()| self.finish());
        self.cache_masks(true);
        if played.as_ref().map_or(true, |played| !Opening::keeps_marks(played.then.as_ref())) {
            self.saver.log_unsaved();
        }
        played
    }

    fn play_to_end(&mut self) -> Result<()> {
        let mut commands = self.run.window.as_ref().map_or_else(never, |window| window.link.commands.clone());
        let notifications = self.player.notifications().clone();
        // A window has its own timeline.
        let mut progress = self.run.window.is_none().then(|| Progress::new(self.run.job.expected_frames()));
        while !self.is_done() {
            self.collect_export();
            self.request_covers();
            self.has_news |= self.player.poll(self.is_playing(), &mut self.clock)?;
            let wait = self.play()?;
            progress.iter_mut().for_each(|progress| progress.set(self.player.position() + 1 - self.run.job.span.start));
            self.show()?;
            self.cache_masks(false);
            if !wait.is_zero() && !self.is_done() {
                select_biased! {
                    recv(commands) -> command => {
                        commands = if command.is_ok() { commands } else { never() };
                        self.obey(command.unwrap_or(Command::Close { then: None, unsaved: Unsaved::Keep }))?;
                    },
                    recv(notifications) -> received => if received.is_err() { std::thread::sleep(wait.min(IDLE / 10)) },
                    default(wait) => {},
                }
            }
            while let Some(command) =
                (!self.is_closing || self.exporting.is_some()).then(|| commands.try_recv().ok()).flatten()
            {
                self.obey(command)?;
            }
        }
        Ok(())
    }

    /// Keeps the masks of saved marks once they are complete, or with `is_due` as far as they are.
    fn cache_masks(&mut self, is_due: bool) {
        let annotation = &self.editor.annotation;
        let is_kept = self
            .cached
            .as_ref()
            .is_some_and(|(prompts, is_complete)| *is_complete && Arc::ptr_eq(prompts, &annotation.prompts));
        let Some(file) =
            self.player.file().filter(|_| self.run.window.is_some() && self.saver.is_saved(annotation) && !is_kept)
        else {
            return;
        };
        let is_complete = file.state.results.is_complete();
        if is_complete || is_due {
            saved_masks::keep(self.run, file.state, annotation);
            self.cached = Some((annotation.prompts.clone(), is_complete));
        }
    }

    fn is_playing(&self) -> bool {
        let is_held = self.is_held && !self.run.job.info.is_live;
        !self.is_paused && !is_held && !self.player.is_at_end()
    }

    /// Whether a click may still change a frame that is on show, which is then recorded only when it is left.
    fn is_editable(&self) -> bool {
        !self.run.job.info.is_live && (self.run.window.is_some() || matches!(self.player, Player::File(_)))
    }

    fn is_done(&mut self) -> bool {
        let position = self.player.position();
        let is_last_shown = self.player.current().is_none_or(|current| current.is_final && current.index == position);
        let waits = self.is_paused || self.is_held || self.stays_open || self.saver.has_unsaved || !is_last_shown;
        let has_played_out = self.player.is_at_end() && !(waits && self.is_editable());
        let has_ended = (self.is_closing || has_played_out) && self.exporting.is_none();
        has_ended || self.run.job.interrupt.is_set() || self.player.has_failed()
    }

    /// Moves on if the next frame is there and due, and says how long there is nothing to do.
    fn play(&mut self) -> Result<Duration> {
        if !self.takes_one && !self.is_playing() {
            self.clock.halt();
            return Ok(IDLE);
        }
        let Some(time) = self.player.next_time() else {
            self.has_news |= self.player.is_at_end();
            return Ok(IDLE);
        };
        let is_paced = self.run.is_paced && !self.run.job.info.is_live;
        let wait =
            if is_paced { self.clock.due(time).saturating_duration_since(Instant::now()) } else { Duration::ZERO };
        if !wait.is_zero() {
            return Ok(wait.min(IDLE));
        }
        self.leave_frame()?;
        if !self.player.advance(&mut self.clock)? {
            return Ok(IDLE);
        }
        self.takes_one = false;
        self.is_painted = false;
        self.deliver(!self.is_editable(), true)?;
        Ok(Duration::ZERO)
    }

    fn leave_frame(&mut self) -> Result<()> {
        if self.is_editable() && self.player.current().is_some_and(|current| current.is_final) {
            self.deliver(true, false)?;
        }
        Ok(())
    }

    fn work(&self) -> Option<Work> {
        self.exporting.as_ref().map(Exporting::work).or_else(|| self.player.work())
    }

    /// Tells the window what it does not know yet.
    fn show(&mut self) -> Result<()> {
        if self.run.window.is_none() {
            return Ok(());
        }
        self.report_subject();
        let (told, when) = &self.told_work;
        let work = self.work();
        if self.has_news || work.is_some() != told.is_some() || (work != *told && when.elapsed() >= IDLE) {
            self.deliver(false, true)?;
        }
        Ok(())
    }

    /// Hands the current frame to the display.
    fn deliver(&mut self, is_recorded: bool, is_shown: bool) -> Result<()> {
        let status = (is_shown && self.run.window.is_some()).then(|| self.status()).flatten();
        let Some(current) = self.player.current() else { return Ok(()) };
        let timer = current.timer.take();
        if status.is_none() && !is_recorded {
            return Ok(());
        }
        self.has_news &= status.is_none();
        let current = current.clone();
        let covers = self.covers_on(&current)?;
        if let Some(covers) = covers.as_ref().filter(|_| is_recorded && self.player.stream().is_some()) {
            self.run.stats.lock().note_covers(current.index, covers);
        }
        let finished = Finished {
            timer,
            covers,
            ..Finished::new(current.index, current.frame, &current.result, &self.editor.objects)
        };
        let look = self.appearance.look;
        self.send(Delivery::Frame(Box::new(FrameDelivery { finished, is_recorded, look, status })));
        Ok(())
    }

    /// The display ends early when nothing can be written any more.
    fn send(&mut self, delivery: Delivery<'env>) {
        self.is_closing |= self.display.send(delivery).is_err();
    }

    fn status(&mut self) -> Option<Status> {
        let playback = match () {
            () if self.player.is_at_end() => Playback::AtEnd,
            () if self.is_paused => Playback::Paused,
            () => Playback::Playing,
        };
        let work = self.work();
        let has_work_ended = self.told_work.0.is_some() && work.is_none();
        self.told_work = (work.clone(), Instant::now());
        let timeline = self.player.file().map(|file| file.timeline(has_work_ended));
        let (fps, solve) = self.clock.recent();
        let current = self.player.current()?;
        Some(Status {
            frame: current.index,
            time: current.frame.time,
            prompts: self.editor.annotation.prompts.get(current.index).cloned().unwrap_or_default(),
            seeds: current.result.seeds.clone(),
            objects: self.editor.rows(&current.result, current.index, timeline.as_ref()),
            finds: self.editor.annotation.prompts.first_find().is_some(),
            direction: self.editor.annotation.direction,
            playback,
            fps,
            solve,
            dropped: self.run.stats.lock().unseen(),
            work,
            note: self.note.clone(),
            reply: self.reply.clone(),
            can_undo: self.editor.peek(true).is_some(),
            can_redo: self.editor.peek(false).is_some(),
            has_unsaved: self.saver.has_unsaved,
            timeline,
        })
    }

    /// Completes what the command line has asked for.
    fn finish(&mut self) -> Result<Played> {
        let Run { job, outputs, .. } = *self.run;
        self.leave_frame()?;
        self.await_export();
        let finds = self.run.cover_request(&self.editor.annotation);
        let (ended, end_time, solvers) = match &mut self.player {
            Player::Stream(stream) => {
                self.recorded.failures.extend(stream.failure.take().filter(|_| stream.ended.is_some()));
                (stream.ended.unwrap_or(Ended::Stopped), stream.end_time, Some(stream.segmenter.solvers()))
            }
            Player::File(file) => {
                let is_played = self.run.window.is_some() || self.run.is_paced;
                let [_, files] = outputs.split_off_stream();
                let end = if is_played { file.reach() } else { u64::MAX };
                file.state.update(|shared| (shared.focus, shared.is_playing) = (None, is_played));
                // With nothing to write, nothing is waited for.
                let is_final = |&frame: &u64| file.state.results.is_final(frame) && file.state.has(frame);
                let last = (is_played && files.is_empty()).then(|| (job.span.start..end).take_while(is_final).last());
                let export = Export {
                    run: self.run,
                    state: file.state,
                    finds,
                    is_counted: true,
                    outputs: if is_played { files } else { outputs.clone() },
                    subjects: Subjects::of(&self.editor.annotation),
                    frames: job.span.start..last.map_or(end, |last| last.map_or(job.span.start, |last| last + 1)),
                    cancel: Stop::default(),
                };
                let frames = job.expected_frames();
                let tracked = frames.filter(|_| self.editor.annotation.prompts.first_frame().is_some()).unwrap_or(0);
                let mut progress = Progress::new(frames.map(|frames| tracked + frames));
                let offset = |phase| if phase == Phase::Writing { tracked } else { 0 };
                let Exported { frames: written, ended, recorded } =
                    export.run(|phase, done| progress.set(offset(phase) + done))?;
                file.recount(if last.is_some() { job.span.start..end.min(file.end()) } else { written })?;
                let has_written = !recorded.written.is_empty();
                self.recorded.extend(recorded);
                if has_written && self.saver.has_unsaved && !Opening::keeps_marks(self.then.as_ref()) {
                    self.save();
                }
                (ended, None, None)
            }
        };
        Ok(Played {
            ended,
            end_time,
            annotation: self.editor.annotation.clone(),
            solvers,
            recorded: std::mem::take(&mut self.recorded),
            then: self.then.clone(),
        })
    }
}
