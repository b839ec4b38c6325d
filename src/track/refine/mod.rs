//! What mask do these odds give? ZO-EG steps on one frame or on a stretch, and then the outline at the picture's size.

mod blend;
mod estimate;
mod join;
mod layer;
mod morph;
mod paint;
mod patch;
mod solve;
mod stretch;

pub use blend::blend;
pub use estimate::{Estimate, Presence};
pub use join::joined;
pub use layer::{Claim, Layer, Strength};
pub use morph::morphed;
pub use patch::{Patch, region_of};
pub use solve::{
    CutSolver, EYE_SHARE, Effort, FINE_SMOOTHNESS, FRAME_SMOOTHNESS, GridSeed, Problem, Segment, edge_weights,
    edge_weights_at, region_means,
};
pub use stretch::solve_stretch;
