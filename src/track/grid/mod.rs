//! Planes of numbers on a grid of cells, and where that grid lies in the picture.

mod crop;
mod distance;
mod geodesic;
mod plane;
mod smooth;
mod warp;

pub use crop::{Bounds, Cell, Crop, Pixel};
pub use distance::signed_distance;
pub use geodesic::geodesic;
pub use plane::{Plane, floor_index, median, probability, quantile, rough_ln, straddle};
pub use smooth::smooth_within_edges;
pub use warp::{Flow, Layers, on_crop, sources};
