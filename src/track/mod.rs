//! `track` mode: prompts and past frames in, a cut problem out, and that problem's mask.
//!
//! | part | its job |
//! |---|---|
//! | `tracker` | All objects, from frame to frame |
//! | `follow` | One object: predict, weigh the evidence, solve, learn, and search when it is lost |
//! | `select` | A first mask, or a correction, from clicks and boxes |
//! | `solve`, `paint` | ZO-EG steps on a crop's grid, and from there to full resolution |
//! | `frame`, `scene` | What can be known of a frame without a mask |
//! | `cues`, `motion`, `grid` | Colour models, optical flow, and planes of numbers |
//!
//! Odds are always log odds that a cell is the object.

mod cues;
mod follow;
mod frame;
mod grid;
mod motion;
mod paint;
mod prompt;
mod scene;
mod select;
mod settings;
mod solve;
mod tracker;

pub use frame::{Frame, FrameMaker};
pub use grid::{Pixel, Plane};
pub use prompt::{Mark, Prompts, SeedView};
pub use settings::{Part, Quality, Settings};
pub use tracker::Tracker;

/// Why a frame could not be tracked.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("OpenCV failed: {0}")]
    OpenCv(#[from] opencv::Error),
    #[error(transparent)]
    Solver(#[from] crate::Error),
}

type Result<T> = std::result::Result<T, Error>;
