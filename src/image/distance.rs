//! Distances to a mask: a quick signed one, and an exact one.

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
    row.iter_mut().zip(other).for_each(|(distance, other)| *distance = (*distance).min(other.saturating_add(cost)));
}

/// The exact squared distance to the nearest cell of `mask`, or more than any if it has none. This is the algorithm of
/// Felzenszwalb and Huttenlocher.
pub fn squared_distance(mask: &Plane<bool>) -> Plane<u32> {
    const FAR: u32 = 1 << 15;
    let (width, height) = mask.size();
    let mut squares = mask.map(|member| if member { 0 } else { FAR });
    for (from, to) in (1..height).map(|y| (y - 1, y)).chain((1..height).rev().map(|y| (y, y - 1))) {
        (0..width).for_each(|x| squares[(x, to)] = squares[(x, to)].min(squares[(x, from)] + 1));
    }
    // The parabolas that are lowest somewhere: each one's column, its height, and the first column where it is.
    let mut lowest: Vec<[i64; 3]> = Vec::new();
    for row in squares.cells.chunks_exact_mut(width) {
        lowest.clear();
        for (x, height) in (0..).zip(row.iter().map(|&gap| i64::from(gap).pow(2))) {
            let takes_over = |[column, square, _]: [i64; 3]| {
                (height - square + x * x - column * column).div_euclid(2 * (x - column)) + 1
            };
            while lowest.pop_if(|last| takes_over(*last) <= last[2]).is_some() {}
            lowest.push([x, height, lowest.last().map_or(0, |&last| takes_over(last))]);
        }
        for (x, square) in row.iter_mut().enumerate().rev() {
            while lowest.pop_if(|last| last[2] > x as i64).is_some() {}
            *square =
                lowest.last().map_or(u32::MAX, |[column, height, _]| (height + (x as i64 - column).pow(2)) as u32);
        }
    }
    squares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::twins::noise;

    #[test]
    fn the_squared_distance_is_the_least_over_all_members() {
        let mask = noise((37, 23), 3).map(|value| value > 0.98);
        let members: Vec<_> = mask.sparse(1).filter(|cell| cell.2).collect();
        let nearest = |x: usize, y: usize| {
            members.iter().map(|member| member.0.abs_diff(x).pow(2) + member.1.abs_diff(y).pow(2)).min()
        };
        assert_eq!(*squared_distance(&mask).cells, *Plane::from_fn(37, 23, |x, y| nearest(x, y).unwrap() as u32).cells);
    }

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
