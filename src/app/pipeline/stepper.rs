//! The stepper thread: frames and commands in, labels out.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, Sender, never, select_biased};
use opencv::core::Mat;

use super::capture::{Captured, Message};
use super::clock::Clock;
use super::session::{Repair, Session};
use super::writer::Finished;
use super::{Command, Playback, View};
use crate::app::console::Progress;
use crate::app::engine::{Engine, Labels, Preparer};
use crate::app::job::Job;
use crate::app::report::{Ended, Stage, Stats, Ticket};

/// How long an idle stepper sleeps before it looks for a signal.
const IDLE: Duration = Duration::from_millis(100);
/// An object that comes and goes is logged this many times; the report counts all.
const LOGGED_LOSSES: u32 = 10;

pub enum Exit {
    Ended(Ended),
    SourceFailed(anyhow::Error),
    /// The prompts of an earlier frame have changed.
    Rewind,
}

/// The frame that clicks land on.
struct Current<Frame> {
    index: u64,
    sequence: u64,
    time: Duration,
    picture: Arc<Mat>,
    frame: Frame,
    labels: Labels,
}

pub struct Stepper<'a, E: Engine> {
    job: &'a Job,
    session: &'a mut Session<E>,
    engine: E,
    /// For frames that come unprepared.
    prepare: Option<Preparer<E::Frame>>,
    current: Option<Current<E::Frame>>,
    results: Sender<Finished>,
    stats: &'a Stats,
    clock: Clock,
    progress: Progress,
    /// Why no more frames will come, once that is so.
    at_end: Option<Ended>,
    lost: Vec<u8>,
    losses: u32,
}

impl<'a, E: Engine> Stepper<'a, E> {
    pub fn new(
        job: &'a Job,
        session: &'a mut Session<E>,
        prepare: Option<Preparer<E::Frame>>,
        results: Sender<Finished>,
        stats: &'a Stats,
    ) -> Self {
        let (engine, progress) = (session.fresh.clone(), Progress::new(job.expected_frames()));
        let (clock, lost) = (Clock::default(), Vec::new());
        Self {
            job,
            session,
            engine,
            prepare,
            current: None,
            results,
            stats,
            clock,
            progress,
            at_end: None,
            lost,
            losses: 0,
        }
    }

    pub fn run(mut self, frames: Receiver<Message<E::Frame>>) -> Result<(E, Exit)> {
        let exit = self.play(&frames)?;
        if self.is_editable() {
            self.write(None);
        }
        Ok((self.engine, exit))
    }

    fn play(&mut self, frames: &Receiver<Message<E::Frame>>) -> Result<Exit> {
        let commands = self.session.link.as_ref().map_or_else(never, |link| link.commands.clone());
        let (no_frames, mut next) = (never(), None::<Captured<E::Frame>>);
        loop {
            if let Some(ended) = self.at_end.filter(|_| !self.waits_at_end()) {
                return Ok(Exit::Ended(ended));
            }
            if self.job.interrupt.is_set() {
                return Ok(Exit::Ended(self.at_end.unwrap_or(Ended::Stopped)));
            }
            let wants_frame = self.wants_frame();
            if !wants_frame {
                self.clock.halt();
            }
            let due = next.as_ref().filter(|_| wants_frame).map(|next| self.due(next.time));
            let wait = due.map_or(IDLE, |due| due.saturating_duration_since(Instant::now()).min(IDLE));
            let exit = select_biased! {
                recv(commands) -> command => self.obey(command.unwrap_or(Command::Quit))?,
                recv(if wants_frame && next.is_none() { frames } else { &no_frames }) -> message => match message {
                    Ok(Ok(captured)) => { next = Some(captured); None }
                    Ok(Err(failure)) => Some(Exit::SourceFailed(failure)),
                    Err(_) if self.job.interrupt.is_set() => None,
                    Err(_) => { self.at_end = Some(Ended::Complete); self.show(None); None }
                },
                default(wait) => match next.take_if(|_| due.is_some_and(|due| due <= Instant::now())) {
                    Some(captured) => self.step(captured)?,
                    None => None,
                },
            };
            if let Some(exit) = exit {
                return Ok(exit);
            }
        }
    }

    fn next_index(&self) -> u64 {
        self.current.as_ref().map_or(0, |current| current.index + 1)
    }

    fn is_seeking(&self) -> bool {
        self.next_index() <= self.session.seek_to
    }

    fn wants_frame(&self) -> bool {
        let is_halted = self.session.is_paused || (self.session.is_held && !self.job.info.is_live);
        self.at_end.is_none() && (self.is_seeking() || !is_halted)
    }

    fn due(&mut self, time: Duration) -> Instant {
        if self.is_paced() && !self.is_seeking() { self.clock.due(time) } else { Instant::now() }
    }

    fn is_paced(&self) -> bool {
        self.session.is_paced && !self.job.info.is_live
    }

    /// Whether a click may still change a frame that is on show, which is then written only when the next one comes.
    fn is_editable(&self) -> bool {
        self.session.link.is_some() && !self.job.info.is_live
    }

    /// The window stays open on a photo, and for clicks that are not made or not saved yet.
    fn waits_at_end(&self) -> bool {
        let session = &self.session;
        self.is_editable() && (self.job.is_single() || session.has_unsaved || session.is_paused)
    }

    fn step(&mut self, captured: Captured<E::Frame>) -> Result<Option<Exit>> {
        let Captured { sequence, time, picture, at, decode, prepared } = captured;
        let mut is_taken = !self.is_editable() || self.write(None);
        let (index, started) = (self.next_index(), Instant::now());
        let (frame, prepare) = match prepared {
            Some(prepared) => prepared,
            None => (self.prepare.as_mut().context("a frame came unprepared")?(&picture)?, started.elapsed()),
        };
        let (prompts, stepping) = (self.session.script.at(index), Instant::now());
        self.engine.advance(&frame)?;
        let labels = self.engine.label(&frame, &prompts)?;
        let step = stepping.elapsed();

        let before = self.current.replace(Current { index, sequence, time, picture, frame, labels });
        let missed = before.filter(|_| self.clock.is_running()).map_or(0, |before| sequence - before.sequence - 1);
        self.note_losses(index);
        let mut tally = self.stats.lock();
        tally.count_frame(prepare, step, self.clock.tick(prepare + step));
        (tally.dropped, tally.lost) = (tally.dropped + missed, tally.lost + u64::from(!self.lost.is_empty()));
        if !self.job.info.is_live {
            tally.record(index, Stage::Decode, decode);
        }
        drop(tally);

        if self.job.limit == Some(index + 1) {
            self.at_end = Some(if self.job.is_single() { Ended::Complete } else { Ended::FrameLimit });
        }
        // A frame that waited for its time was not late.
        let ticket = self.stats.ticket(index, if self.is_paced() { started - prepare } else { at });
        self.show(Some(ticket.clone()));
        is_taken &= self.is_editable() || self.write(Some(ticket));
        self.progress.set(index + 1);
        if self.session.script.first_frame() == Some(index) {
            self.engine.advice().inspect(|advice| tracing::warn!("{advice}"));
        }
        Ok((!is_taken).then_some(Exit::Ended(Ended::Stopped)))
    }

    fn note_losses(&mut self, index: u64) {
        let before = std::mem::replace(&mut self.lost, self.engine.lost());
        for (now, then, what) in [(&self.lost, &before, "lost"), (&before, &self.lost, "found again")] {
            for label in now.iter().filter(|label| !then.contains(label)) {
                self.losses += 1;
                if self.losses <= LOGGED_LOSSES {
                    tracing::info!("frame {index}: object {label} is {what}");
                }
            }
        }
    }

    /// Hands the current frame to the writer. Says whether that is still there.
    fn write(&self, ticket: Option<Arc<Ticket>>) -> bool {
        let Some(Current { index, time, picture, labels, .. }) = &self.current else { return true };
        let (picture, labels, objects) = (picture.clone(), labels.clone(), self.session.objects.clone());
        self.results
            .send(Finished { index: *index, time: *time, picture, labels, objects, look: self.session.look, ticket })
            .is_ok()
    }

    fn show(&self, ticket: Option<Arc<Ticket>>) {
        let (Some(link), Some(current)) = (&self.session.link, &self.current) else { return };
        let playback = match () {
            () if self.at_end.is_some() => Playback::AtEnd,
            () if self.is_seeking() => Playback::Seeking,
            () if self.session.is_paused => Playback::Paused,
            () => Playback::Playing,
        };
        let (fps, solve) = self.clock.recent();
        let dropped = self.stats.lock().unseen();
        let is_skipped = link.show(View {
            frame: current.index,
            time: current.time,
            picture: current.picture.clone(),
            labels: current.labels.clone(),
            seeds: self.engine.seeds(),
            lost: self.engine.lost(),
            is_prompted: self.session.script.first_frame().is_some(),
            playback,
            fps: fps.filter(|_| playback == Playback::Playing),
            solve,
            dropped,
            note: self.session.note.clone(),
            ticket,
        });
        self.stats.lock().not_shown += u64::from(is_skipped && playback == Playback::Playing && !self.session.is_held);
    }

    fn obey(&mut self, command: Command) -> Result<Option<Exit>> {
        let index = self.next_index().saturating_sub(1);
        let mut repair = None;
        match command {
            Command::Quit => return Ok(Some(Exit::Ended(self.at_end.unwrap_or(Ended::Stopped)))),
            Command::Ready => self.session.is_held = false,
            Command::Hold => self.session.is_held = true,
            Command::Mark(marks) => {
                self.session.is_held = false;
                if !marks.is_empty() {
                    self.session.add(index, &marks, &self.engine);
                    repair = Some(Repair::From(index));
                }
            }
            Command::Undo => repair = self.session.undo(),
            Command::Reset => repair = self.session.reset(index, &self.engine),
            Command::TogglePause => self.session.is_paused ^= true,
            Command::Step if self.session.is_paused => self.session.seek_to = self.session.seek_to.max(index) + 1,
            Command::Step => self.session.is_paused = true,
            Command::Save => self.session.save(self.job),
            Command::Look(look) => self.session.look = look,
        }
        if let Some((repair, current)) = repair.zip(self.current.as_mut()) {
            match repair {
                Repair::From(frame) if frame < index => {
                    (self.session.seek_to, self.session.is_paused) = (frame, true);
                    return Ok(Some(Exit::Rewind));
                }
                Repair::From(_) => {}
                Repair::Restore(engine, frame) => {
                    self.engine = engine;
                    if frame != Some(index) {
                        self.engine.advance(&current.frame)?;
                    }
                }
            }
            current.labels = self.engine.label(&current.frame, &self.session.script.at(index))?;
        }
        self.show(None);
        Ok(None)
    }
}
