//! Pictures and masks.
//!
//! A [`Frame`] borrows any RGB bytes. A [`Picture`] owns them, so a tracker can keep it without a copy:
//!
//! ```
//! use std::sync::Arc;
//!
//! use segcam::image::{Frame, Matrix, Yuv};
//! use segcam::track::{Prompts, Settings, Tracker};
//!
//! let layout = Yuv::usual((64, 48), Matrix::Bt601);
//! let picture = Arc::new(layout.to_rgb(&vec![128; layout.bytes()])?);
//! let mask = Tracker::new(Settings::default()).step(Frame::shared(&picture), &Prompts::new())?;
//! assert_eq!(mask.plane()[(63, 47)], 0);
//! # Ok::<(), segcam::Error>(())
//! ```

// The rest is private: where a grid lies in a picture, and the filters on both. It knows no tracking.

mod blur;
mod colour;
mod crop;
mod distance;
mod frame;
mod geodesic;
mod number;
mod parts;
mod plane;
mod pyramid;
mod resize;
mod scratch;
mod smooth;
#[cfg(test)]
pub(crate) mod twins;
mod warp;
mod yuv;

pub(crate) use colour::{Colour, contrasts, misfit, opponent, scaled};
pub(crate) use crop::{Bounds, Cell, Crop, Pixel};
pub(crate) use distance::signed_distance;
pub(crate) use distance::squared_distance;
pub(crate) use frame::check_same_size;
pub use frame::{Frame, MAX_PIXELS, MAX_SIDE, Mask};
pub(crate) use geodesic::geodesic;
pub(crate) use number::{
    ends_of, floor_index, median, probability, quantile, rough_exp, rough_ln, straddle, sum, within,
};
pub use plane::{Picture, Plane, Size};
pub(crate) use pyramid::Pyramid;
pub(crate) use scratch::Buffer;
pub use scratch::Value;
pub(crate) use smooth::smooth_within_edges;
pub(crate) use warp::{Flow, Layers, on_crop, sources};
pub use yuv::{Matrix, Yuv};
