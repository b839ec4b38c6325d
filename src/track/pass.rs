//! One run through frames in their order.

use super::prompts::Prompts;
use super::segmentation::Segmentation;
use crate::Result;
use crate::image::Frame;

/// Takes frames in one order, and gives their masks in that order, perhaps some frames later.
///
/// [`Lookahead`](super::Lookahead) is the tracker's. A [`VideoTracker`](super::VideoTracker) runs any, in both directions.
/// A clone goes on from the same frame.
pub trait Pass: Clone {
    /// Takes the next frame, or with `None` the end of the video.
    ///
    /// # Errors
    /// If its size is not that of the frames before.
    fn feed(&mut self, frame: Option<Frame<'_>>) -> Result<()>;

    /// The result for the next frame, which has these `prompts`, or `None` if more must be fed first.
    ///
    /// # Errors
    /// If the prompts do not fit the frame.
    fn next(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>>;

    /// Replaces the prompts of the frame whose result came last, if there is one, and returns its new result.
    ///
    /// # Errors
    /// As [`next`](Self::next).
    fn revise(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>>;

    /// A copy that holds no frame after the one whose result came last, if the pass can go on from there.
    fn checkpoint(&self) -> Option<Self> {
        Some(self.clone())
    }
}
