//! How the picture moves from one frame to the next.

mod affine;
mod flow;
mod patch;

pub use affine::{Affine, median_motion};
pub use flow::find_flow;
