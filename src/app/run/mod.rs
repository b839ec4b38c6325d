//! A frame's way from the source to the screen and the disk. A run's stages are started here. Sources, outputs,
//! exports and live models have threads of their own.
//!
//! ```text
//! a stream:  capture ──frames──▶ controller, which steps ──▶ display ──views──▶ window (the main thread)
//!                                     ▲                      and outputs            │
//!                                     └─────────────────────commands────────────────┘
//! a file:    stepper ──masks───▶ controller ──▶ the same; its outputs are written from the stored masks
//!            fetcher ──frames──▶
//! ```
//!
//! Where found things are hidden, a stream's frames wait for their covers between the capture and the controller. A file's
//! covers have a pass of their own.
//!
//! One controller owns the prompts, the undo and the commands. A stream can only go forward, which is also how a file is
//! run with no window. The channels between the stages are bounded: a file waits for a slow stage, and a live source replaces the frame that
//! was not taken.

mod clock;
mod controller;
mod current;
mod display;
mod editor;
mod edits;
mod exporting;
mod file;
mod found;
mod player;
mod recovery;
mod saver;
mod setup;
mod stream;
mod tracks;

use std::thread::{self, Scope};

use crate::model::Kind;
use crate::track::Direction;
use anyhow::Result;
use controller::Controller;
use crossbeam_channel::bounded;
use display::Display;
use file::{FilePlayer, FileState, Stepper};
use player::Player;
pub use setup::{Run, WindowRun, ending_of};

use super::cli::Mode;
use super::job::{Annotation, Opened};
use super::link::Opening;
use super::method::Solvers;
use super::record::{Closing, Recorded, Recorder, Subjects};
use super::report::Ended;
use super::runtime::{StopOnDrop, Worker};
use crate::media::Stop;

/// Enough to even out the stages' jitter, and few enough to keep memory and lag small.
const RESULTS_BEHIND: usize = 4;

/// What it leaves.
pub struct Outcome {
    pub solvers: Solvers,
    pub annotation: Annotation,
    pub ended: Ended,
    /// Its failures include the source's.
    pub recorded: Recorded,
    /// What the window is to open next.
    pub then: Option<Opening>,
}

impl<'a> Run<'a> {
    /// Whether the masks are stored, so that the frames can be taken in any order.
    fn stores_masks(&self) -> bool {
        let (annotation, has_key_frames) = (&self.job.annotation, self.method.kinds().contains(&Kind::Sam2));
        // A key frame would make a file that plays at its own rate stutter.
        let must_track_ahead = self.is_paced && has_key_frames;
        // With none to share, each run is tracked by itself, which gives exactly the window's masks.
        let has_runs_apart =
            !has_key_frames && self.method.mode() == Mode::Track && annotation.prompts.has_later_starts();
        let goes_back = self.window.is_some() || self.outputs.crop || annotation.direction == Direction::Both;
        self.job.input.path().is_some()
            && (goes_back || must_track_ahead || has_runs_apart || self.outputs.appearance.has_covers())
    }

    /// Opens the outputs that take each frame as it is played, and makes sure that the others can be written at the end.
    pub fn claim(&self) -> Result<Recorder<'a>> {
        let subjects = || Subjects::of(&self.job.annotation);
        if !self.stores_masks() {
            return Recorder::claim(self.outputs, self.job, subjects());
        }
        let [stream, files] = self.outputs.split_off_stream();
        let is_played = self.window.is_some() || self.is_paced;
        let stream = if is_played { stream } else { stream.none() };
        Recorder::claim(&files, self.job, subjects())?.discard();
        Recorder::claim(&stream, self.job, subjects())
    }

    /// Segments the job from its opened source. `recorder` is from [`claim`](Self::claim).
    pub fn run(&self, (source, stop): Opened, recorder: Recorder<'a>) -> Result<Outcome> {
        let job = self.job;
        let stepper = self.stores_masks().then(|| Stepper::new(self)).transpose()?;
        let file = stepper.as_ref().map(|stepper| FileState::new(stepper.results(), job.info.size));
        file.as_ref().filter(|_| self.window.is_some()).and_then(|state| file::saved_masks::restore(self, state));
        thread::scope(|scope| {
            let stop_workers = StopOnDrop(stop.clone());
            let (to_display, deliveries) = bounded(if job.info.is_live { 1 } else { RESULTS_BEHIND });
            let display = Display::new(self, recorder)?;
            let display = Worker::spawn(scope, "display", || display.run(deliveries))?;

            let mut workers = Vec::new();
            let mut stepping = None;
            let player = match file.as_ref().zip(stepper) {
                None => {
                    let (stages, player) = stream::start(self, scope, (source, stop.clone()))?;
                    workers.extend(stages);
                    Player::Stream(Box::new(player))
                }
                Some((state, stepper)) => {
                    stepping = Some(Worker::spawn(scope, "stepper", || stepper.run(self, state, &stop))?);
                    workers.extend(self.fetch_pictures(scope, state, (source, stop.clone()), &stop)?);
                    Player::File(Box::new(FilePlayer::new(self, state)))
                }
            };

            let played = Controller::new(self, scope, player, to_display).and_then(Controller::run);
            drop(stop_workers);
            file.iter().for_each(|state| state.update(|_| ()));
            let recorder = display.join()?;
            workers.into_iter().try_for_each(Worker::join)?;
            let stepped = stepping.map(Worker::join).transpose()?;

            let played = played?;
            let ended =
                if played.ended == Ended::Stopped && recorder.has_failed() { Ended::Failed } else { played.ended };
            let end = played.end_time.filter(|_| ended == Ended::Complete && !job.is_single);
            let mut recorded =
                recorder.commit(Closing { ending: ending_of(job, ended), end, names: &played.annotation.objects() });
            recorded.extend(played.recorded);
            let solvers = stepped.or(played.solvers).ok_or_else(|| anyhow::anyhow!("the run had no stepper"))?;
            Ok(Outcome { solvers, annotation: played.annotation, ended, recorded, then: played.then })
        })
    }

    fn fetch_pictures<'scope>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        state: &'scope FileState,
        opened: Opened,
        stop: &'scope Stop,
    ) -> Result<Vec<Worker<'scope, ()>>> {
        if self.window.is_none() && !self.is_paced {
            return Ok(Vec::new());
        }
        let fetcher = Worker::spawn(scope, "fetcher", move || file::fetch_frames(state, self.job, opened))?;
        let thumbnails = Worker::spawn(scope, "thumbnails", move || file::make_thumbnails(state, self.job, stop))?;
        Ok(vec![fetcher, thumbnails, Worker::spawn(scope, "covers", move || file::keep_covers(self, state, stop))?])
    }
}
