//! Where SAM looks. It is run small, so a window round the objects is far sharper than the whole picture.

use crate::image::{Bounds, Crop, Size};

tuning! {
    /// The margin, as a share of the objects' side, and the least side of a window in pixels.
    margin: f32 = 0.18;
    least_side: f32 = 96.0;
}

/// The window that holds `bounds` with their surroundings, in about this many `tiles`.
pub fn window_around(bounds: Bounds, picture: Size, tiles: usize) -> Crop {
    let margin = (TUNING.margin * bounds.side()).max((TUNING.least_side - bounds.side()) / 2.0);
    Crop::enclosing(bounds.grown(margin), picture, tiles)
}
