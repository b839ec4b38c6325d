//! Pictures with more than 8 bits for each colour, and HDR.
//!
//! Tracking and the effects work on 8 bits. A deep frame keeps its own samples beside those, and an output that can hold
//! them gets them back wherever the effect has kept the picture.

mod composed;
mod hdr;
mod samples;
pub mod srgb;

pub use composed::{Composed, Kept};
pub use hdr::Hdr;
pub use samples::{Samples, YuvCoding};
