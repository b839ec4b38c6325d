//! Where a video's frames come from.

use super::results::Results;
use crate::Error;
use crate::image::{Frame, check_same_size};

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
    let (is_within, size) = results.with(|passes| (passes.has(index), passes.store.size()));
    let frame = if is_within { frames.frame(index)? } else { None };
    match frame {
        Some(frame) => check_same_size("the frame's width", "the frame's height", size, frame.size())?,
        None => results.end_at(index),
    }
    Ok(frame)
}
