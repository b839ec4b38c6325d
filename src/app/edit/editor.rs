//! The thread that hears the window's commands for a file, plays it, and makes the views.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::Scope;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{never, select_biased};

use super::board::{Board, Goal};
use super::export::export;
use super::presenter::Presenter;
use super::tape::Tape;
use super::tracks::Tracks;
use crate::app::clock::Clock;
use crate::app::engine::Engine;
use crate::app::job::Script;
use crate::app::link::{Command, FrameState, Link, Playback, Status};
use crate::app::outcome::Run;
use crate::app::record::{Outputs, Recorded};
use crate::app::report::Ended;
use crate::app::runtime::Worker;
use crate::app::session::Session;

/// How long an idle editor sleeps before it looks for a signal, and a busy one before it shows its progress.
const IDLE: Duration = Duration::from_millis(250);
const UNDO_DEPTH: usize = 200;

/// An export under way, and how many frames it has written.
type Exporting<'scope> = (Worker<'scope, (Recorded, Arc<Script>)>, Arc<AtomicU64>);

pub struct Editor<'scope, 'env> {
    run: &'env Run<'env>,
    board: &'env Board,
    scope: &'scope Scope<'scope, 'env>,
    /// An undo brings back the masks, and the frame that the edit was made on.
    session: Session<(Tracks, u64)>,
    presenter: Presenter,
    tape: Tape,
    clock: Clock,
    position: u64,
    is_paused: bool,
    /// Whether playback waits for a gesture to end, or for the window to open.
    is_held: bool,
    /// Whether the user has gone beyond playing and clicking. The window then stays open at the end.
    has_roamed: bool,
    exporting: Option<Exporting<'scope>>,
    exported: Recorded,
    refused_quits: u32,
    has_quit: bool,
}

impl<'scope, 'env> Editor<'scope, 'env> {
    pub fn new(
        run: &'env Run<'env>,
        board: &'env Board,
        tape: Tape,
        scope: &'scope Scope<'scope, 'env>,
    ) -> Result<Self> {
        let job = run.job;
        Ok(Self {
            run,
            board,
            scope,
            session: Session::new(
                job,
                run.outputs.look,
                run.seeds_path.clone(),
                UNDO_DEPTH,
                matches!(run.engine, Engine::Reference(_)),
            ),
            presenter: Presenter::new(job, &run.outputs.background)?,
            tape,
            clock: Clock::default(),
            position: job.span.start,
            is_paused: job.script.first_frame().is_none() || job.is_single,
            is_held: true,
            has_roamed: false,
            exporting: None,
            exported: Recorded::default(),
            refused_quits: 0,
            has_quit: false,
        })
    }

    /// Serves the window until it is done, and completes the outputs.
    pub fn run(mut self, link: Option<Link>) -> Result<(Arc<Script>, Ended, Recorded)> {
        let mut commands = link.as_ref().map_or_else(never, |link| link.commands.clone());
        while !self.is_done() {
            self.collect_export();
            let wait = self.play();
            if let Some(link) = &link {
                self.show(link)?;
            }
            select_biased! {
                recv(commands) -> command => match command {
                    Ok(command) => self.obey(&command),
                    Err(_) => (self.has_quit, commands) = (true, never()),
                },
                recv(self.board.news) -> _ => {},
                default(wait) => {},
            }
            commands.try_iter().for_each(|command| self.obey(&command));
        }
        drop(link);
        let job = self.run.job;
        let reach = self.tape.reach;
        let (ended, mut recorded) = self.tape.finish(job, self.board, self.presenter.finished(self.position))?;
        let tracks = &self.board.lock().tracks;
        let lost = (job.span.start..reach).filter(|&frame| tracks.state(frame) == FrameState::Lost).count();
        self.run.stats.lock().recount(reach - job.span.start, lost as u64);
        recorded.written.extend(self.exported.written);
        Ok((self.session.script, ended, recorded))
    }

    fn is_at_end(&self) -> bool {
        self.board.lock().tracks.end.is_some_and(|end| self.position + 1 >= end)
    }

    fn is_done(&self) -> bool {
        let has_played_out =
            !self.is_paused && !self.is_held && self.is_at_end() && self.presenter.finished(self.position).is_some();
        let has_ended = self.has_quit
            || self.tape.is_spent()
            || (has_played_out && !self.has_roamed && !self.session.has_unsaved());
        (has_ended && self.exporting.is_none()) || self.run.job.interrupt.is_set() || self.board.lock().has_crashed
    }

    /// Moves on if the next frame is ready and due, and says how long there is nothing to do.
    fn play(&mut self) -> Duration {
        let is_playing = !self.is_paused && !self.is_held && !self.is_at_end();
        let mut shared = self.board.lock();
        if let Some(end) = shared.tracks.end.filter(|&end| self.position >= end) {
            self.position = end.saturating_sub(1).max(shared.tracks.start);
        }
        let next = self.position + 1;
        let ready = shared
            .cache
            .get(next)
            .filter(|_| shared.tracks.task_for(next).is_none() && self.presenter.finished(self.position).is_some());
        let solve = std::mem::take(&mut shared.solve);
        let has_changed = (shared.focus, shared.is_playing) != (self.position, is_playing);
        drop(shared);
        self.clock.note_solve(solve);
        if has_changed {
            self.board.update(|shared| (shared.focus, shared.is_playing) = (self.position, is_playing));
        }
        if !is_playing {
            self.clock.halt();
        }
        let Some(frame) = ready.filter(|_| is_playing) else { return IDLE };
        let wait = self.clock.due(frame.time).saturating_duration_since(Instant::now());
        if wait.is_zero() {
            self.advance();
            self.clock.tick(Duration::ZERO);
        }
        wait
    }

    fn advance(&mut self) {
        self.presenter.finished(self.position).inspect(|finished| self.tape.record(finished));
        self.position += 1;
        self.tape.reach = self.tape.reach.max(self.position + 1);
    }

    fn show(&mut self, link: &Link) -> Result<()> {
        let playback = match () {
            () if self.is_at_end() => Playback::AtEnd,
            () if self.is_paused => Playback::Paused,
            () => Playback::Playing,
        };
        let (fps, solve) = self.clock.recent();
        let exported = self.exporting.as_ref().map(|(_, done)| done.load(Ordering::Relaxed));
        let status = Status {
            frame: self.position,
            playback,
            fps,
            solve,
            refused_quits: self.refused_quits,
            dropped: self.run.stats.lock().unseen(),
            ..self.session.status()
        };
        let Some(mut view) = self.presenter.view(self.board, &self.session.look, status, exported)? else {
            return Ok(());
        };
        if playback == Playback::Playing {
            view.ticket = Some(self.run.stats.ticket(u64::MAX, Instant::now() - solve));
        }
        let is_skipped = link.show(view);
        self.run.stats.lock().not_shown += u64::from(is_skipped && playback == Playback::Playing);
        Ok(())
    }

    fn seek(&mut self, frame: u64) {
        let (start, last) = (self.run.job.span.start, self.presenter.end(&self.board.lock()) - 1);
        self.position = frame.clamp(start, last.max(start));
        self.is_paused = true;
    }

    fn obey(&mut self, command: &Command) {
        self.presenter.touch();
        self.has_roamed |= matches!(
            command,
            Command::Seek(_)
                | Command::StepBack
                | Command::NextDoubt
                | Command::ToggleBothWays
                | Command::Export { .. }
        );
        match *command {
            Command::Ready | Command::Mark(_) => self.is_held = false,
            Command::Hold(frame) => {
                self.is_held = true;
                // The window may be a frame behind a playing file.
                self.position = if self.is_paused { self.position } else { frame };
            }
            Command::TogglePause if self.is_at_end() && self.has_roamed => {
                (self.position, self.is_paused) = (self.run.job.span.start, false)
            }
            Command::TogglePause => self.is_paused ^= true,
            Command::Step if self.is_paused && !self.is_at_end() => self.advance(),
            Command::Step => self.is_paused = true,
            Command::StepBack => self.seek(self.position.saturating_sub(1)),
            Command::Seek(frame) => self.seek(frame),
            Command::NextDoubt => self.go_to_doubt(),
            Command::ToggleBothWays => self.toggle_direction(),
            Command::Undo | Command::Redo => self.travel(*command == Command::Undo),
            Command::Save => self
                .session
                .save(self.run.job, if self.board.lock().tracks.goes_both_ways { " --direction both" } else { "" }),
            Command::Export { ref masks, ref output } => {
                let outputs = Outputs {
                    masks: masks.clone(),
                    output: output.clone(),
                    look: self.session.look,
                    ..self.run.outputs.clone()
                };
                self.start_export(&outputs).unwrap_or_else(|cause| self.session.tell(format!("{cause:#}")));
            }
            Command::Look(look) => self.session.look = look,
            Command::Quit { asks } if asks && self.would_lose_work() => {
                (self.refused_quits, self.is_paused) = (self.refused_quits + 1, true)
            }
            Command::Quit { .. } => self.has_quit = true,
            _ => {}
        }
        if matches!(command, Command::Survey | Command::Seek(_)) {
            self.board.update(|shared| shared.wants_thumbnails = true);
        }
        if let Some(script) = self.session.edited(command, self.position) {
            self.session.commit(script, (self.board.lock().tracks.clone(), self.position));
            self.tape.reach = self.tape.reach.max(self.position + 1);
            let script = self.session.script.clone();
            self.change_tracks(|tracks| tracks.rewrite(script));
        }
    }

    fn would_lose_work(&self) -> bool {
        self.session.has_unsaved()
            && self.run.outputs.is_empty()
            && self.run.seeds_path.is_none()
            && self.exporting.is_none()
    }

    /// Changes the prompts or the direction, and has everything that this affects tracked in the background.
    fn change_tracks(&mut self, change: impl FnOnce(&mut Tracks)) {
        let changed = self.board.update(|shared| {
            let before = (shared.tracks.script.clone(), shared.tracks.goes_both_ways);
            change(&mut shared.tracks);
            shared.goal = Goal::Everything;
            shared.focus = self.position;
            if before.1 || shared.tracks.goes_both_ways {
                Some(0)
            } else {
                before.0.first_difference(&shared.tracks.script)
            }
        });
        changed.inspect(|&frame| self.tape.invalidate(frame));
        self.presenter.invalidate();
    }

    fn travel(&mut self, is_back: bool) {
        let present = self.board.lock().tracks.clone();
        let script = self.session.script.clone();
        let edited_on = self.session.next_saved(is_back).map_or(self.position, |saved| saved.1);
        if let Some((tracks, frame)) = self.session.travel(is_back, (present, edited_on)) {
            // The frame that shows the change is the one to see.
            self.seek(
                tracks
                    .script
                    .first_difference(&script)
                    .filter(|_| tracks.script.first_frame().and(script.first_frame()).is_some())
                    .unwrap_or(frame),
            );
            self.change_tracks(|present| present.restore(tracks));
        }
    }

    fn toggle_direction(&mut self) {
        if matches!(self.run.engine, Engine::Reference(_)) {
            return self.session.tell("Reference mode only goes forward");
        }
        self.change_tracks(|tracks| tracks.goes_both_ways ^= true);
    }

    /// Goes to the start of the next stretch of unsure or lost frames, or round to the first.
    fn go_to_doubt(&mut self) {
        let mut shared = self.board.lock();
        shared.goal = Goal::Everything;
        let end = self.presenter.end(&shared);
        let is_doubtful = |frame: u64| shared.tracks.state(frame) >= FrameState::Unsure;
        let starts_stretch =
            |&frame: &u64| is_doubtful(frame) && (frame == shared.tracks.start || !is_doubtful(frame - 1));
        let found = (self.position + 1..end).chain(shared.tracks.start..=self.position).find(starts_stretch);
        drop(shared);
        self.board.update(|_| ());
        match found {
            Some(frame) => self.seek(frame),
            None => self.session.tell("No tracked frame is in doubt"),
        }
    }

    fn start_export(&mut self, outputs: &Outputs) -> Result<()> {
        anyhow::ensure!(self.exporting.is_none(), "An export is under way");
        anyhow::ensure!(
            self.session.script.first_frame().is_some(),
            "There is nothing to export yet: click the object first"
        );
        let (board, job) = (self.board, self.run.job);
        let recorded: Vec<_> = [&self.run.outputs.masks, &self.run.outputs.output]
            .into_iter()
            .flatten()
            .map(|path| path.as_path())
            .collect();
        outputs.check(job, &recorded)?;
        let recorder = outputs.claim(job)?;
        let done = Arc::new(AtomicU64::new(0));
        let count = done.clone();
        self.is_paused = true;
        board.update(|shared| shared.goal = Goal::Everything);
        self.exporting =
            Some((Worker::spawn(self.scope, "export", move || export(board, job, recorder, &count))?, done));
        Ok(())
    }

    fn collect_export(&mut self) {
        let Some((worker, _)) = self.exporting.take_if(|(worker, _)| worker.is_finished()) else { return };
        self.presenter.touch();
        let failure = worker.join().map_or_else(Some, |(mut recorded, script)| {
            let names: Vec<String> = recorded.written.iter().map(|(_, path)| path.display().to_string()).collect();
            self.session.tell(format!("Exported {}", names.join(" and ")));
            self.exported.written.append(&mut recorded.written);
            recorded.failures.pop().or_else(|| (self.session.mark_kept(script), None).1)
        });
        if let Some(failure) = failure {
            tracing::warn!("{failure:#}");
            self.session.tell(format!("{failure:#}"));
            self.has_quit = false;
        }
    }
}
