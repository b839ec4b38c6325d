//! Writing tracked frames in order.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};

use super::board::Board;
use super::reel::Cursor;
use super::tracks::Tracks;
use crate::app::job::{Job, Script};
use crate::app::outcome::ending_of;
use crate::app::record::{Finished, Recorded, Recorder};

#[derive(Default)]
pub struct Copied {
    pub frames: u64,
    /// On how many of them an object was lost.
    pub lost: u64,
    /// When the video's last frame stops being shown, if that is known.
    pub end: Option<Duration>,
    pub failure: Option<anyhow::Error>,
}

/// Records `frames`, as far as their masks are final. `goes_on` gets the count so far.
pub fn copy(
    mut cursor: Cursor<'_>,
    tracks: &Tracks,
    objects: &Arc<[u8]>,
    frames: Range<u64>,
    recorder: &mut Recorder,
    mut goes_on: impl FnMut(u64) -> bool,
) -> Copied {
    let mut copied = Copied::default();
    for index in (frames.start..frames.end.min(tracks.end.unwrap_or(u64::MAX)))
        .take_while(|&index| tracks.task_for(index).is_none())
    {
        let frame = match cursor.read(index) {
            Ok(frame) => frame,
            Err(end) => return Copied { end: end.time, failure: end.failure.map(Into::into), ..copied },
        };
        let verdict = match tracks.verdict(index).and_then(|verdict| verdict.context("a frame was not tracked")) {
            Ok(verdict) => verdict,
            Err(failure) => return Copied { failure: Some(failure), ..copied },
        };
        copied.frames += 1;
        copied.lost += u64::from(!verdict.lost().is_empty());
        recorder.write(&Finished {
            index,
            frame,
            mask: verdict.mask,
            objects: objects.clone(),
            shown: None,
            ticket: None,
        });
        if recorder.is_spent() || !goes_on(copied.frames) {
            break;
        }
    }
    Copied { end: cursor.end_time(), ..copied }
}

/// Waits until every frame is tracked, and records them all. Also returns the prompts that they came from.
pub fn export(board: &Board, job: &Job, mut recorder: Recorder, done: &AtomicU64) -> Result<(Recorded, Arc<Script>)> {
    let tracks = board
        .wait_until(&job.interrupt, |shared| shared.tracks.any_task().is_none())
        .context("the export was stopped")?
        .tracks
        .clone();
    let on_frame = |count: u64| {
        done.store(count, Ordering::Relaxed);
        !job.interrupt.is_set()
    };
    let objects = tracks.script.objects().into();
    let copied = copy(
        Cursor::new(job, &job.interrupt, None),
        &tracks,
        &objects,
        job.span.start..u64::MAX,
        &mut recorder,
        on_frame,
    );
    let ended = tracks.ended(job, job.span.start + copied.frames);
    let mut recorded = recorder.commit(ending_of(job, ended), copied.end.filter(|_| job.span.end.is_none()));
    recorded.failures.extend(copied.failure);
    Ok((recorded, tracks.script))
}
