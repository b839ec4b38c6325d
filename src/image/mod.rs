//! Pictures and planes of numbers, where a grid lies in a picture, and the filters on both. It knows no tracking.

mod blur;
mod colour;
mod crop;
mod distance;
mod frame;
mod geodesic;
mod number;
mod parts;
mod plane;
#[cfg(feature = "app")]
mod polygon;
mod pyramid;
mod resize;
mod runs;
mod scratch;
mod smooth;
#[cfg(test)]
pub mod twins;
mod warp;

pub use colour::{Colour, contrasts, misfit, opponent, scaled};
pub use crop::{Bounds, Cell, Crop, Pixel};
pub use distance::{signed_distance, squared_distance};
pub use frame::{Frame, Mask, check_same_size};
#[cfg(feature = "app")]
pub use frame::{MAX_PIXELS, MAX_SIDE};
pub use geodesic::geodesic;
#[cfg(feature = "app")]
pub use number::nearest_index;
pub use number::{ends_of, floor_index, median, probability, quantile, rough_exp, rough_ln, straddle, sum, within};
pub use plane::{Picture, Plane, Size};
#[cfg(feature = "app")]
pub use polygon::polygon;
pub use pyramid::Pyramid;
pub use scratch::Buffer;
pub use smooth::smooth_within_edges;
pub use warp::{Flow, Layers, on_crop, sources};
