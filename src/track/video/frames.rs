//! Where a video's frames come from.

use std::sync::Arc;

use super::results::Results;
use crate::Error;
use crate::image::{Frame, Picture, check_same_size};

/// A block has as many frames as fit this much memory, within these limits.
const BLOCK_BYTES: usize = 64 << 20;
const BLOCK_FRAMES: std::ops::RangeInclusive<u64> = 6..=120;

/// A video whose frames can be read in any order. Most reads are of the frame after the last one.
pub trait Frames {
    /// Why a frame cannot be read.
    type Error: From<Error>;

    /// The frame of this number, or `None` past the end.
    ///
    /// # Errors
    /// If it cannot be read. The tracker passes the error on, and tries again on its next call.
    fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>, Self::Error>;
}

impl Frames for [Frame<'_>] {
    type Error = Error;

    fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>, Error> {
        Ok(usize::try_from(index).ok().and_then(|index| self.get(index)).copied())
    }
}

/// A frame of the right size. The `results` learn where the video ends.
pub fn read<'a, F: Frames + ?Sized>(
    frames: &'a mut F,
    index: u64,
    results: &Results,
) -> Result<Option<Frame<'a>>, F::Error> {
    // The frames' owner may read the results, so they must not stay locked.
    let (is_within, size) = results.with(|clip| (clip.has(index), clip.store.size()));
    let frame = if is_within { frames.frame(index)? } else { None };
    match frame {
        Some(frame) => check_same_size("the frame's width", "the frame's height", size, frame.size())?,
        None => results.end_at(index),
    }
    Ok(frame)
}

/// Frames for going backward. They are read forward, and taken from the end.
#[derive(Default)]
pub struct Block(Vec<(u64, Arc<Picture>)>);

impl Block {
    pub fn take<F: Frames + ?Sized>(
        &mut self,
        index: u64,
        frames: &mut F,
        results: &Results,
    ) -> Result<Option<Arc<Picture>>, F::Error> {
        if self.0.last().is_none_or(|&(last, _)| last != index) {
            self.0.clear();
            let (start, (width, height)) = results.with(|clip| (clip.start, clip.store.size()));
            let count = ((BLOCK_BYTES / (3 * width * height)) as u64).clamp(*BLOCK_FRAMES.start(), *BLOCK_FRAMES.end());
            for earlier in (index + 1).saturating_sub(count).max(start)..=index {
                let Some(frame) = read(frames, earlier, results)? else { return Ok(None) };
                self.0.push((earlier, frame.to_picture()));
            }
        }
        Ok(self.0.pop().map(|(_, picture)| picture))
    }
}
