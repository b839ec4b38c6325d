//! The signed distance to a mask's outline.

use fearless_simd::dispatch;

use super::plane::Plane;
use super::scratch::Buffer;
use crate::simd::SimdLevel;

/// Distances are known up to this many cells.
const REACH: f32 = 63.0;

/// A cell's side and its diagonal, in the quarter cells that a byte counts.
const SIDE: u8 = 4;
const DIAGONAL: u8 = 6;

/// The chamfer distance in cells: positive inside, negative outside, ±½ next to the outline, and at most [`REACH`].
pub fn signed_distance(mask: &Plane<bool>) -> Plane {
    let [inside, outside] =
        [true, false].map(|side| spread(mask.map(|member| if member == side { u8::MAX } else { 0 })));
    let cells = |quarters: u8| (f32::from(quarters) / f32::from(SIDE) - 0.5).min(REACH);
    inside.zip(&outside, |inside, outside| if inside > 0 { cells(inside) } else { -cells(outside) })
}

/// A shortest path is a straight run along a row followed by steps from row to row. Both passes work on whole rows at
/// once: the first by doubling its reach, the second by sweeping down and up.
fn spread(mut distance: Plane<u8>) -> Plane<u8> {
    let (width, height) = (distance.width, distance.height);
    let mut other = Buffer::stale(width);
    dispatch!(SimdLevel::current().level, _simd => {
        for row in distance.cells.chunks_exact_mut(width) {
            for shift in [1, 2, 4, 8, 16, 32] {
                other.copy_from_slice(row);
                relax_both_ways(row, &other, shift, shift as u8 * SIDE);
            }
        }
        for (from, to) in (1..height).map(|y| (y - 1, y)).chain((1..height).rev().map(|y| (y, y - 1))) {
            other.copy_from_slice(distance.row(from));
            relax(distance.row_mut(to), &other, SIDE);
            relax_both_ways(distance.row_mut(to), &other, 1, DIAGONAL);
        }
    });
    distance
}

#[inline(always)]
fn relax_both_ways(row: &mut [u8], other: &[u8], shift: usize, cost: u8) {
    if shift < row.len() {
        relax(row, &other[shift..], cost);
        relax(&mut row[shift..], other, cost);
    }
}

#[inline(always)]
fn relax(row: &mut [u8], other: &[u8], cost: u8) {
    row.iter_mut().zip(other).for_each(|(own, other)| *own = (*own).min(other.saturating_add(cost)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distance_to_a_disc_is_close_to_euclidean() {
        let exact = Plane::from_fn(150, 101, |x, y| 30.0 - (x as f32 - 60.0).hypot(y as f32 - 50.0));
        let found = signed_distance(&exact.map(|depth| depth > 0.0));
        assert!(
            exact
                .cells
                .iter()
                .zip(&found.cells)
                .all(|(exact, found)| (found - exact.max(-REACH)).abs() < 0.7 + 0.12 * exact.abs())
        );
    }
}
