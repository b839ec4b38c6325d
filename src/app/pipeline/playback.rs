//! The stepper thread's loop: when a frame is taken, and where its result goes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender, never, select_biased};

use super::capture::{Captured, Message};
use super::controls::Controls;
use super::stepper::Stepper;
use super::writer::Delivery;
use crate::app::clock::Clock;
use crate::app::console::Progress;
use crate::app::job::{Job, Script};
use crate::app::link::{self, Command, Status};
use crate::app::record::Finished;
use crate::app::report::{Ended, Stage, Ticket};

/// How long an idle stepper sleeps before it looks for a signal, or for the model's work.
const IDLE: Duration = Duration::from_millis(100);

/// How a run has ended.
pub struct Played {
    pub ended: Ended,
    /// Why the source failed, if it did.
    pub failure: Option<anyhow::Error>,
    pub script: Arc<Script>,
}

pub struct Playback<'a> {
    job: &'a Job,
    controls: Controls,
    results: Sender<Delivery>,
    is_paced: bool,
    clock: Clock,
    progress: Progress,
    /// Why no more frames will come, once that is so.
    at_end: Option<Ended>,
    has_quit: bool,
}

impl<'a> Playback<'a> {
    pub fn new(job: &'a Job, controls: Controls, results: Sender<Delivery>, is_paced: bool) -> Self {
        let progress = Progress::new(job.expected_frames());
        Self { job, controls, results, is_paced, clock: Clock::default(), progress, at_end: None, has_quit: false }
    }

    pub fn run(
        mut self,
        stepper: &mut Stepper<'_>,
        frames: Receiver<Message>,
        commands: &Receiver<Command>,
    ) -> Result<Played> {
        let no_frames = never();
        let mut next: Option<Captured> = None;
        let mut failure = None;
        while !(self.has_quit
            || self.job.interrupt.is_set()
            || failure.is_some()
            || (self.at_end.is_some() && !self.waits_at_end()))
        {
            let wants_frame = self.wants_frame();
            if !wants_frame {
                self.clock.halt();
            }
            let due = next
                .as_ref()
                .filter(|_| wants_frame)
                .map(|next| if self.is_paced { self.clock.due(next.frame.time) } else { Instant::now() });
            let wait = due.map_or(IDLE, |due| due.saturating_duration_since(Instant::now()).min(IDLE));
            select_biased! {
                recv(commands) -> command => self.obey(&command.unwrap_or(Command::Quit { asks: false }), stepper)?,
                recv(if wants_frame && next.is_none() { &frames } else { &no_frames }) -> message => match message {
                    Ok(Ok(captured)) => next = Some(captured),
                    Ok(Err(cause)) => failure = Some(cause),
                    Err(_) if self.job.interrupt.is_set() => {}
                    Err(_) => {
                        self.at_end = Some(Ended::Complete);
                        self.deliver(stepper, false, None);
                    }
                },
                default(wait) => match next.take_if(|_| due.is_some_and(|due| due <= Instant::now())) {
                    Some(captured) => self.step(captured, stepper)?,
                    None if stepper.take_over()? => self.deliver(stepper, false, None),
                    None => {}
                },
            }
        }
        if self.is_editable() {
            self.deliver(stepper, true, None);
        }
        let ended = if failure.is_some() { Ended::Failed } else { self.at_end.unwrap_or(Ended::Stopped) };
        Ok(Played { ended, failure, script: self.controls.session.script })
    }

    fn wants_frame(&self) -> bool {
        let Controls { is_paused, is_held, takes_one, .. } = self.controls;
        self.at_end.is_none() && (takes_one || !(is_paused || (is_held && !self.job.info.is_live)))
    }

    /// Whether a click may still change a frame that is on show, which is then written only when the next one comes.
    fn is_editable(&self) -> bool {
        self.controls.has_window && !self.job.info.is_live
    }

    /// The window stays open on a photo, and for clicks that are not made or not saved yet.
    fn waits_at_end(&self) -> bool {
        self.is_editable() && (self.job.is_single || self.controls.session.has_unsaved() || self.controls.is_paused)
    }

    fn step(&mut self, captured: Captured, stepper: &mut Stepper<'_>) -> Result<()> {
        if self.is_editable() {
            self.deliver(stepper, true, None);
        }
        let Captured { sequence, at, decode, .. } = captured;
        let index = stepper.next_index();
        let missed = stepper
            .current
            .as_ref()
            .filter(|_| self.clock.is_running())
            .map_or(0, |before| sequence - before.sequence - 1);
        // A frame that waited for its time was not late.
        let arrival = if self.is_paced {
            Instant::now() - captured.ready.as_ref().map_or(Duration::ZERO, |ready| ready.1)
        } else {
            at
        };
        let times = stepper.step(captured, &self.controls.session.script)?;
        self.controls.takes_one = false;
        self.controls.remember(stepper);

        let mut tally = stepper.stats.lock();
        let count = tally.frames;
        let is_lost = stepper.current.as_ref().is_some_and(|current| !current.verdict.lost().is_empty());
        tally.count_frame(times, self.clock.tick(times.solve()), is_lost);
        tally.dropped += missed;
        if !self.job.info.is_live {
            tally.record(count, Stage::Decode, decode);
        }
        drop(tally);
        if self.job.span.end == Some(index + 1) {
            self.at_end = Some(if self.job.is_single { Ended::Complete } else { Ended::FrameLimit });
        }
        self.deliver(stepper, !self.is_editable(), Some(stepper.stats.ticket(count, arrival)));
        self.progress.set(count + 1);
        Ok(())
    }

    fn obey(&mut self, command: &Command, stepper: &mut Stepper<'_>) -> Result<()> {
        self.has_quit |= matches!(command, Command::Quit { .. });
        self.controls.obey(command, stepper, self.job)?;
        self.deliver(stepper, false, None);
        Ok(())
    }

    /// Hands the current frame to the writer, to be shown, and if it `is_final` to be recorded.
    fn deliver(&mut self, stepper: &Stepper<'_>, is_final: bool, ticket: Option<Arc<Ticket>>) {
        let Some(current) = stepper.current.as_ref().filter(|_| is_final || self.controls.has_window) else { return };
        self.controls.awaits_selection &= stepper.waits_for_model();
        let session = &self.controls.session;
        let playback = match () {
            () if self.at_end.is_some() => link::Playback::AtEnd,
            () if self.controls.is_paused => link::Playback::Paused,
            () => link::Playback::Playing,
        };
        let status = || {
            let (fps, solve) = self.clock.recent();
            Status {
                frame: current.index,
                time: current.frame.time,
                seeds: current.verdict.seeds.clone(),
                lost: current.verdict.lost(),
                playback,
                fps,
                solve,
                dropped: stepper.stats.lock().unseen(),
                work: self.controls.awaits_selection.then_some(("The model is looking", None)),
                ..session.status()
            }
        };
        let mask = current.verdict.mask.clone();
        let finished = Finished {
            index: current.index,
            frame: current.frame.clone(),
            mask,
            objects: session.objects.clone(),
            shown: None,
            ticket,
        };
        let is_shown = self.controls.has_window && !(is_final && self.is_editable());
        self.has_quit |= self
            .results
            .send(Delivery { finished, is_final, look: session.look, status: is_shown.then(status) })
            .is_err();
    }
}
