//! What the model says about a picture.

use super::matrix::{Packed, Rows};
use crate::image::{Buffer, Crop, Plane};

/// A unit vector for each patch. Patches of one thing, or of one kind of thing, point the same way.
#[derive(Clone, Debug)]
pub struct Features {
    /// Each cell is a patch.
    pub crop: Crop,
    /// [`WIDTH`](Self::WIDTH) numbers for each patch, row by row.
    pub vectors: Buffer<f32>,
    /// A unit vector for the whole picture: the class token.
    pub summary: Vec<f32>,
    /// The logarithm of how much the picture's summary draws on each patch, against an even share. It is high on
    /// what the picture is of.
    pub attention: Plane,
}

impl Features {
    pub const WIDTH: usize = 384;
    /// The side of a patch, in pixels of the input.
    pub const PATCH: usize = 14;
}

/// The cosine of each pair of vectors: a row for each of `rows`, and a column for each of `columns`. Neither is empty.
pub fn likeness(rows: &[f32], columns: &[f32]) -> Plane {
    let [rows, columns] = [rows, columns].map(|all| Rows::new(all, Features::WIDTH));
    let mut cosines = Plane::stale(columns.height, rows.height);
    Packed::new(columns).multiply(rows, &mut cosines.cells);
    cosines
}
