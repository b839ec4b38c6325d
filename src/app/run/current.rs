//! The frame on show.

use std::sync::Arc;

use crate::cover::Covers;
use crate::track::Segmentation;

use crate::app::report::FrameTimer;
use crate::media::source::Decoded;

/// The frame that marks land on.
#[derive(Clone)]
pub struct Current {
    pub index: u64,
    /// It is a thumbnail while the frame itself is fetched.
    pub frame: Decoded,
    pub result: Segmentation,
    /// Those of the found things, if they are wanted and known.
    pub found_covers: Option<Covers>,
    /// Whether the picture is the frame's own, and the mask needs no more tracking.
    pub is_final: bool,
    /// It goes with the frame's first delivery.
    pub timer: Option<Arc<FrameTimer>>,
}
