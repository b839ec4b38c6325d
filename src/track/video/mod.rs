//! Tracking a whole video in any order.
//!
//! Each object is tracked forward from its first prompt, and anew from each of its masks. In both directions it is also
//! tracked backward from each of its prompts to the one before. Each of these is a run. A run needs nothing from the frames
//! before its first, so a change of the prompts undoes only the runs that it touches, and only their masks are stored.

mod clip;
mod encoding;
mod frames;
mod plan;
mod results;
mod store;
mod sweep;
mod tracker;

pub use clip::Direction;
pub use frames::Frames;
pub use results::Results;
pub use tracker::VideoTracker;
