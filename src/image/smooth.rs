//! Averaging that stops at the picture's edges.

use fearless_simd::dispatch;

use super::plane::Plane;
use super::scratch::Buffer;
use crate::simd::SimdLevel;

/// Rows that are run along together, so that one need not wait for its own last cell.
const ROWS_AT_ONCE: usize = 8;

/// A recursive filter along rows and then columns (the domain transform of Gastal and Oliveira). `links` hold, from 0
/// to 1, how much of a value passes between each cell and the one to its right, and the one below.
pub fn smooth_within_edges(values: &Plane, [across, down]: &[Plane; 2]) -> Plane {
    let (mut result, width, height) = (values.clone(), values.width, values.height);
    for (rows, links) in result.cells.chunks_mut(ROWS_AT_ONCE * width).zip(across.cells.chunks(ROWS_AT_ONCE * width)) {
        let mut pass = |from: usize, to: usize| {
            for row in (0..rows.len()).step_by(width) {
                rows[row + to] += links[row + from.min(to)] * (rows[row + from] - rows[row + to]);
            }
        };
        (1..width).for_each(|x| pass(x - 1, x));
        (1..width).rev().for_each(|x| pass(x, x - 1));
    }
    let mut before = Buffer::stale(width);
    let steps = (1..height).map(|y| (y - 1, y)).chain((1..height).rev().map(|y| (y, y - 1)));
    dispatch!(SimdLevel::current().level, _simd => for (from, to) in steps {
        before.copy_from_slice(result.row(from));
        for ((value, before), link) in result.row_mut(to).iter_mut().zip(&before).zip(down.row(from.min(to))) {
            *value += link * (before - *value);
        }
    });
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_spread_up_to_an_edge_and_not_past_it() {
        let values = Plane::from_fn(9, 9, |x, y| f32::from((x, y) == (2, 4)));
        let across = Plane::from_fn(9, 9, |x, _| if x == 4 { 0.0 } else { 0.5 });
        let smooth = smooth_within_edges(&values, &[across, values.like(0.5)]);
        assert!(smooth.sparse(1).all(|(x, _, value)| (value > 0.0) == (x <= 4)));
    }
}
