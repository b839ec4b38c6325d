//! Cutting, stretching and measuring planes.

use std::ops::Range;

use crate::image::{Plane, Size, Value};

/// Columns and rows.
pub type Region = [Range<usize>; 2];

/// Which of `to` equal parts of a line holds the middle of part `index` of `from`.
pub fn nearest_index(index: usize, from: usize, to: usize) -> usize {
    (2 * index + 1) * to / (2 * from)
}

/// `plane` at another size. Each cell takes the nearest one's value.
pub fn stretched<T: Value>(plane: &Plane<T>, (width, height): Size) -> Plane<T> {
    let (from_width, from_height) = plane.size();
    let columns: Vec<usize> = (0..width).map(|x| nearest_index(x, width, from_width)).collect();
    let mut result = Plane::stale(width, height);
    for y in 0..height {
        let source = plane.row(nearest_index(y, height, from_height));
        result.row_mut(y).iter_mut().zip(&columns).for_each(|(value, &column)| *value = source[column]);
    }
    result
}

pub fn cut<T: Value>(plane: &Plane<T>, [columns, rows]: &Region) -> Plane<T> {
    let mut part = Plane::stale(columns.len(), rows.len());
    rows.clone().enumerate().for_each(|(y, row)| part.row_mut(y).copy_from_slice(&plane.row(row)[columns.clone()]));
    part
}

pub fn mirrored<T: Value>(plane: &Plane<T>) -> Plane<T> {
    let mut turned = plane.clone();
    (0..plane.height()).for_each(|y| turned.row_mut(y).reverse());
    turned
}

/// The region that the pixels of `label` span, if there are any.
pub fn extent(labels: &Plane<u8>, label: u8) -> Option<Region> {
    let span = |y: usize| {
        let row = labels.row(y);
        Some([memchr::memchr(label, row)?..memchr::memrchr(label, row)? + 1, y..y + 1])
    };
    let spans = (0..labels.size().1).filter_map(span);
    spans.reduce(|[a, top], [b, bottom]| [a.start.min(b.start)..a.end.max(b.end), top.start..bottom.end])
}
