//! The workers that get pictures for the window: the frame on show, and thumbnails to scrub through.

use std::sync::Arc;

use anyhow::Result;

use super::board::Board;
use super::reel::Cursor;
use crate::app::job::Job;
use crate::media::Stop;
use crate::media::source::Decoded;

/// After a jump, up to this many frames before the wanted one are kept too, for stepping back.
const BEHIND_FRAMES: u64 = 10;
/// The most thumbnails, and the pixels in each.
const THUMBNAILS: u64 = 240;
const THUMBNAIL_PIXELS: f64 = 30_000.0;

pub fn fetch(board: &Board, mut cursor: Cursor<'_>, stop: &Stop) -> Result<()> {
    board.keep_working(stop, || {
        let shared = board.lock();
        // A playing frame that is still to be tracked comes from the tracer.
        let is_lacked = |&frame: &u64| {
            shared.cache.get(frame).is_none() && !(shared.is_playing && shared.tracks.task_for(frame).is_some())
        };
        let Some(wanted) = shared.wanted().find(is_lacked) else { return Ok(false) };
        let behind = if cursor.is_near(wanted) { 0 } else { BEHIND_FRAMES.min(shared.cache.room() / 4) };
        let first = wanted.saturating_sub(behind).max(shared.tracks.start);
        drop(shared);
        for frame in first..=wanted {
            match cursor.read(frame) {
                Ok(decoded) => board.report(|shared| shared.cache.put(frame, decoded, shared.focus)),
                Err(end) => return Ok(board.report(|shared| (shared.note_end(end), true).1)),
            }
        }
        Ok(true)
    })
}

/// Waits until thumbnails are wanted, and makes them.
pub fn sketch(board: &Board, job: &Job, stop: &Stop) -> Result<()> {
    if board.wait_until(stop, |shared| shared.wants_thumbnails).is_none() {
        return Ok(());
    }
    let Ok(Some(times)) = job.input.times(job.wishes, stop) else { return Ok(()) };
    let end = job.span.end.unwrap_or(u64::MAX).min(times.len() as u64);
    let (width, height) = job.info.size;
    let scale = (THUMBNAIL_PIXELS / (width * height) as f64).sqrt().min(1.0);
    let size = [width, height].map(|side| ((side as f64 * scale) as usize).max(1)).into();
    let mut cursor = Cursor::new(job, stop, None);
    for frame in (job.span.start..end).step_by(end.saturating_sub(job.span.start).div_ceil(THUMBNAILS).max(1) as usize)
    {
        let Ok(decoded) = cursor.read(frame) else { break };
        let thumbnail = Decoded { picture: Arc::new(decoded.picture.resized(size)), opacity: None, time: decoded.time };
        board.report(|shared| shared.thumbnails.insert(frame, thumbnail));
    }
    Ok(())
}
