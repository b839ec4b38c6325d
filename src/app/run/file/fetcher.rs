//! The workers that get pictures for the window: the frame on show, and thumbnails to scrub through.

use anyhow::Result;

use super::cursor::Cursor;
use super::state::FileState;
use crate::app::job::{Job, Opened};
use crate::media::Stop;
use crate::media::source::Decoded;

/// While a file plays, this many frames are got ready ahead of it.
const AHEAD_FRAMES: u64 = 3;
/// After a jump, up to this many frames before the wanted one are kept too, for stepping back.
const BEHIND_FRAMES: u64 = 10;
/// The most thumbnails, and the pixels in each.
const THUMBNAILS: u64 = 240;
const THUMBNAIL_PIXELS: f64 = 30_000.0;

pub fn fetch_frames(state: &FileState, job: &Job, (source, stop): Opened) -> Result<()> {
    let mut cursor = Cursor::new(job, &stop, Some(source));
    state.keep_working(&stop, || {
        let shared = state.lock();
        let ahead = if shared.is_playing { AHEAD_FRAMES } else { 0 };
        let mut near = shared.focus.into_iter().flat_map(|focus| focus..=focus + ahead);
        let Some(wanted) = near.find(|&frame| shared.cache.get(frame).is_none() && state.has(frame)) else {
            return Ok(false);
        };
        let behind = if cursor.is_near(wanted) { 0 } else { BEHIND_FRAMES.min(shared.cache.room() / 4) };
        drop(shared);
        for frame in wanted.saturating_sub(behind).max(job.span.start)..=wanted {
            match cursor.read(frame) {
                Ok(decoded) => state.report(|shared| shared.cache.put(frame, decoded, shared.focus.unwrap_or(frame))),
                Err(end) => {
                    state.note_end(end);
                    break;
                }
            }
        }
        Ok(true)
    })
}

/// Waits until thumbnails are wanted, and makes them.
pub fn make_thumbnails(state: &FileState, job: &Job, stop: &Stop) -> Result<()> {
    if !state.wait_until(stop, |shared| shared.wants_thumbnails) {
        return Ok(());
    }
    let Ok(Some(times)) = job.input.times(job.source_options, stop) else { return Ok(()) };
    let end = job.span.end.unwrap_or(u64::MAX).min(times.len() as u64);
    let (width, height) = job.info.size;
    let scale = (THUMBNAIL_PIXELS / (width * height) as f64).sqrt().min(1.0);
    let size = [width, height].map(|side| ((side as f64 * scale) as usize).max(1)).into();
    let mut cursor = Cursor::new(job, stop, None);
    let stride = end.saturating_sub(job.span.start).div_ceil(THUMBNAILS).max(1);
    for frame in (job.span.start..end).step_by(stride as usize) {
        let Ok(decoded) = cursor.read(frame) else { break };
        let thumbnail = Decoded::opaque(decoded.picture.resized(size), decoded.time);
        state.report(|shared| shared.thumbnails.insert(frame, thumbnail));
    }
    Ok(())
}
