//! How the picture moves from one frame to the next.

mod affine;
mod flow;

pub use affine::{Affine, Sample};
pub use flow::find_flow;
