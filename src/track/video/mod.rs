//! Tracking a whole video in any order.
//!
//! Each object is tracked forward from its first prompt, and anew from each of its masks. In both directions it is also
//! tracked backward from each of its prompts to the one before. Each of these stretches is a run. A frame's mask depends
//! only on the prompts and the direction, never on the order of the work, so a change of the prompts undoes only the runs
//! that it touches.

mod backward;
mod checkpoints;
mod encoding;
mod forward;
mod frames;
mod passes;
mod plan;
mod results;
mod snapshots;
mod store;
mod tracker;

pub use frames::Frames;
pub use passes::Direction;
pub use results::Results;
pub use tracker::VideoTracker;
