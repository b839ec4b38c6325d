//! Tracking a whole video in any order.
//!
//! One pass goes forward from the first prompt. In both directions, a pass also goes back from each prompted frame to the
//! one before, or to the start. A frame's mask depends only on the prompts and the direction, never on the order of the
//! work, so after a change of the prompts the forward pass is done again from that frame on, with the backward passes
//! that depend on it.

mod checkpoints;
mod merge;
mod passes;
mod results;
mod store;
mod tracker;

pub use passes::Direction;
pub use results::Results;
pub use tracker::{Frames, VideoTracker};
