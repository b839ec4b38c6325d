//! Working on a file in any order: both ways from the prompts, and in the window.
//!
//! ```text
//! window ──commands──▶ editor ──views──▶ window
//!                        │ ▲
//!              the board: what is wanted, and the masks so far
//!                 ▲             ▲               ▲
//!             the tracer    the fetcher    the exporter
//! ```
//!
//! A frame's mask depends only on the prompts and the direction, never on the order of the work. So the window, its export
//! and a headless run of its seeds all give the same.

mod board;
mod checkpoints;
mod editor;
mod export;
mod fetcher;
mod presenter;
mod reel;
mod store;
mod tape;
mod tracer;
mod tracks;

use std::sync::Arc;
use std::thread;

use anyhow::Result;

use super::console::Progress;
use super::job::Opened;
use super::outcome::{Outcome, Run, ending_of};
use super::record::Recorder;
use super::report::Ended;
use super::runtime::{StopOnDrop, Worker};
use board::{Board, Goal};
use editor::Editor;
use reel::Cursor;
pub use tape::Tape;
use tracer::Tracer;
use tracks::Tracks;

/// Tracks both ways with no window, and then writes every frame in order.
pub fn run_headless(run: Run<'_>, (source, stop): Opened, mut recorder: Recorder) -> Result<Outcome> {
    let Run { job, engine, stats, .. } = run;
    let board = Board::new(job, Tracks::new(job)?, Goal::Everything, 0);
    let mut tracer = Tracer::new(job, &board, engine, Cursor::new(job, &stop, Some(source)), &stats, false);
    let frames = job.expected_frames();
    let mut progress = Progress::new(frames.map(|frames| 2 * frames));
    while !job.interrupt.is_set() && tracer.work()? {
        progress.set(board.lock().tracks.done());
    }

    // After a signal, what is finished is still written.
    let tracks = board.lock().tracks.clone();
    let cursor = Cursor::new(job, &Default::default(), None);
    let objects: Arc<[u8]> = job.script.objects().into();
    let is_interrupted = job.interrupt.is_set();
    let on_frame = |done: u64| {
        progress.set(frames.unwrap_or(0) + done);
        is_interrupted || !job.interrupt.is_set()
    };
    let copied = export::copy(cursor, &tracks, &objects, job.span.start..u64::MAX, &mut recorder, on_frame);
    drop(progress);
    stats.lock().recount(copied.frames, copied.lost);
    let failure = board.lock().failure.take().or(copied.failure);
    let ended = if failure.is_some() || (recorder.is_spent() && recorder.has_failed()) {
        Ended::Failed
    } else {
        tracks.ended(job, job.span.start + copied.frames)
    };
    let mut recorded = recorder.commit(ending_of(job, ended), copied.end.filter(|_| ended == Ended::Complete));
    recorded.failures.extend(failure);
    Ok(Outcome { engine: tracer.into_engine(), script: job.script.clone(), ended, recorded })
}

/// Lets the window edit the job, and records what is played on `tape`.
pub fn run_in_window(mut run: Run<'_>, (source, stop): Opened, tape: Tape) -> Result<Outcome> {
    let job = run.job;
    let board = Board::new(job, Tracks::new(job)?, Goal::Focus, reel::CACHE_BYTES);
    let mut tracer = Tracer::new(job, &board, run.engine.clone(), Cursor::new(job, &stop, None), &run.stats, true);
    let first = Cursor::new(job, &stop, Some(source));
    let link = run.link.take();
    let (script, ended, recorded) = thread::scope(|scope| -> Result<_> {
        let stop_workers = StopOnDrop(stop.clone());
        let tracing = Worker::spawn(scope, "tracer", || board.keep_working(&stop, || tracer.work()))?;
        let fetching = Worker::spawn(scope, "fetcher", || fetcher::fetch(&board, first, &stop))?;
        let sketching = Worker::spawn(scope, "thumbnails", || fetcher::sketch(&board, job, &stop))?;
        let edited = Editor::new(&run, &board, tape, scope)?.run(link);
        drop(stop_workers);
        board.update(|_| ());
        [tracing, fetching, sketching].into_iter().try_for_each(Worker::join)?;
        edited
    })?;
    Ok(Outcome { engine: tracer.into_engine(), script, ended, recorded })
}
