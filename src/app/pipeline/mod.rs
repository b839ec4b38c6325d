//! A frame's way from the source to the screen and the disk, for a run that only goes forward.
//!
//! ```text
//! capture ──frames──▶ stepper ──results──▶ writer ──views──▶ window (the main thread)
//!                        ▲────────────────commands───────────────┘
//! ```
//!
//! Every channel is bounded. A file waits for a slow stage; a live source replaces the frame that was not taken.

mod capture;
mod controls;
mod playback;
mod stepper;
mod writer;

use std::thread;

use anyhow::Result;
use crossbeam_channel::{bounded, never};

use super::job::Opened;
use super::outcome::{Outcome, Run, ending_of};
use super::record::{Painter, Recorder};
use super::report::Ended;
use super::runtime::{StopOnDrop, Worker};
use capture::Capture;
use controls::Controls;
use playback::Playback;
use stepper::Stepper;

/// Enough to even out the stages' jitter, and few enough to keep memory and lag small.
const PIXELS_AHEAD: usize = 4_000_000;
const FRAMES_AHEAD: [usize; 2] = [3, 10];
const RESULTS_BEHIND: usize = 4;

/// Segments the job from its `opened` source into `recorder`.
pub fn run(run: Run<'_>, (source, stop): Opened, recorder: Recorder) -> Result<Outcome> {
    let Run { job, engine, outputs, link, seeds_path, stats, is_paced } = run;
    let is_live = job.info.is_live;
    let (width, height) = job.info.size;
    let frames_ahead = (PIXELS_AHEAD / (width * height).max(1)).clamp(FRAMES_AHEAD[0], FRAMES_AHEAD[1]);
    let (to_stepper, frames) = bounded(if is_live { 1 } else { frames_ahead });
    let (to_writer, results) = bounded(if is_live { 1 } else { RESULTS_BEHIND });
    let commands = link.as_ref().map_or_else(never, |link| link.commands.clone());
    let screen = link.map(|link| anyhow::Ok((link, Painter::new(&outputs.background)?))).transpose()?;

    // A live frame may be dropped, and a window's prompts are still to come, so those frames are prepared by the stepper.
    let ahead =
        job.script.first_frame().filter(|_| !is_live && screen.is_none()).map(|first| (first, engine.preparer()));
    let capture = Capture { source, span: job.span, ahead, stale: is_live.then(|| frames.clone()), is_live };
    let controls = Controls::new(job, &engine, outputs.look, seeds_path, screen.is_some());
    let mut stepper = Stepper::new(job, engine, &stats)?;
    let playback = Playback::new(job, controls, to_writer, is_paced && !is_live);

    let (played, recorder, end) = thread::scope(|scope| -> Result<_> {
        let stop_capture = StopOnDrop(stop.clone());
        let capture = Worker::spawn(scope, "capture", || capture.run(to_stepper, &stop))?;
        let writer = Worker::spawn(scope, "writer", || writer::run(recorder, screen, results, &stats))?;
        let played = playback.run(&mut stepper, frames, &commands);
        drop(stop_capture);
        let recorder = writer.join()?;
        Ok((played?, recorder, capture.join()?))
    })?;

    let ended = if played.ended == Ended::Stopped && recorder.has_failed() { Ended::Failed } else { played.ended };
    let mut recorded =
        recorder.commit(ending_of(job, ended), end.filter(|_| ended == Ended::Complete && !job.is_single));
    recorded.failures.extend(played.failure);
    Ok(Outcome { engine: stepper.engine, script: played.script, ended, recorded })
}
