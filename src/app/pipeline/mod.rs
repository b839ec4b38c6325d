//! A frame's way from the source to the screen and the disk.
//!
//! ```text
//! capture ──frames──▶ stepper ──results──▶ writer
//!                      ▲    └───views────▶ window (the main thread)
//!                      └─────commands───────┘
//! ```
//!
//! Every channel is bounded. A file waits for a slow stage; a live source replaces the frame that was not taken.

mod capture;
mod clock;
mod link;
mod session;
mod stepper;
mod writer;

use std::path::PathBuf;
use std::thread;

use anyhow::Result;
use crossbeam_channel::bounded;

pub use link::{Command, Link, Playback, View, link};
pub use session::Session;
pub use writer::Outputs;

use super::engine::Engine;
use super::job::Job;
use super::report::{Ended, Stats};
use super::runtime::{Stage, StopOnDrop};
use crate::media::sink::Ending;
use stepper::{Exit, Stepper};
use writer::Sinks;

/// Enough to even out the stages' jitter, and few enough to keep memory and lag small.
const FRAMES_AHEAD: usize = 3;
const RESULTS_BEHIND: usize = 4;

/// What a run leaves.
pub struct Outcome<E> {
    /// As it was on the last frame.
    pub engine: E,
    pub stats: Stats,
    pub ended: Ended,
    /// Why the source failed, if it did.
    pub failure: Option<anyhow::Error>,
    /// What was written, and where.
    pub written: Vec<(&'static str, PathBuf)>,
    pub is_pipe_closed: bool,
}

/// Segments the job. `sinks` are the claimed `outputs`. An undo of an earlier frame's click starts another pass, so
/// that the results are always those of the final prompts.
pub fn run<E: Engine>(
    job: &mut Job,
    session: &mut Session<E>,
    outputs: &Outputs,
    mut sinks: Sinks,
    warm_up: u64,
) -> Result<Outcome<E>> {
    loop {
        let (stats, (source, stop)) = (Stats::new(warm_up), job.source()?);
        let prepare = session.fresh.preparer();
        let (to_stepper, frames) = bounded(if job.info.is_live { 1 } else { FRAMES_AHEAD });
        let (to_writer, results) = bounded(RESULTS_BEHIND);
        // A live frame may be dropped, so it is prepared only once the stepper has taken it.
        let (ahead, on_arrival, stale) = match job.info.is_live {
            true => (None, Some(prepare), Some(frames.clone())),
            false => (Some(prepare), None, None),
        };

        let (engine, exit, used) = thread::scope(|scope| -> Result<_> {
            let stop_capture = StopOnDrop(stop.clone());
            let capture = Stage::spawn(scope, "capture", || capture::run(source, ahead, to_stepper, stale, &stop))?;
            let writer = Stage::spawn(scope, "writer", || writer::run(sinks, results, &stats))?;
            let stepped = Stepper::new(job, session, on_arrival, to_writer, &stats).run(frames);
            drop(stop_capture);
            let (used, (), (engine, exit)) = (writer.join()?, capture.join()?, stepped?);
            Ok((engine, exit, used))
        })?;

        let (ended, failure) = match exit {
            Exit::Rewind => {
                drop(used);
                sinks = outputs.claim(job)?;
                continue;
            }
            Exit::Ended(ended) => (ended, None),
            Exit::SourceFailed(failure) => (Ended::Failed, Some(failure)),
        };
        let is_pipe_closed = used.is_pipe_closed;
        let written = used.commit(if failure.is_some() { Ending::Partial } else { Ending::Whole })?;
        return Ok(Outcome { engine, stats, ended, failure, written, is_pipe_closed });
    }
}
