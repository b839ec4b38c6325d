//! Distances along the cheapest path through a plane of costs.

use std::f32::consts::SQRT_2;

use fearless_simd::dispatch;

use super::plane::Plane;
use super::scratch::Buffer;
use crate::simd::SimdLevel;

/// Each round lets a path turn back once more. Two are enough for all but spirals.
const ROUNDS: usize = 2;

/// Lowers each cell of `start` to the least start of any cell plus the `costs` of the cells on the way from there.
pub fn geodesic(start: &Plane, costs: &Plane) -> Plane {
    let mut distance = start.clone();
    let (width, height) = (start.width, start.height);
    let mut before = Buffer::stale(width);
    let sweeps = (0..ROUNDS).flat_map(|_| (0..height).chain((0..height - 1).rev()));
    let mut last: Option<usize> = None;
    dispatch!(SimdLevel::current().level, _simd => for y in sweeps {
        before.copy_from_slice(distance.row(last.replace(y).unwrap_or(y)));
        let (row, costs) = (distance.row_mut(y), costs.row(y));
        relax(row, &before, costs, 1.0);
        relax(row, &before[1..], costs, SQRT_2);
        relax(&mut row[1..], &before, &costs[1..], SQRT_2);
        run_along(row.iter_mut().zip(costs));
        run_along(row.iter_mut().zip(costs).rev());
    });
    distance
}

#[inline(always)]
fn relax(row: &mut [f32], from: &[f32], costs: &[f32], length: f32) {
    for ((distance, from), cost) in row.iter_mut().zip(from).zip(costs) {
        *distance = distance.min(from + cost * length);
    }
}

#[inline(always)]
fn run_along<'a>(cells: impl Iterator<Item = (&'a mut f32, &'a f32)>) {
    let mut reached = f32::INFINITY;
    for (distance, cost) in cells {
        reached = if reached + cost < *distance { reached + cost } else { *distance };
        *distance = reached;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_goes_round_a_wall() {
        let costs = Plane::from_fn(21, 11, |x, y| if x == 10 && y < 10 { 1000.0 } else { 1.0 });
        let start = Plane::from_fn(21, 11, |x, y| if (x, y) == (0, 0) { 0.0 } else { f32::INFINITY });
        let distance = geodesic(&start, &costs);
        assert_eq!(distance[(9, 0)], 9.0);
        assert!((distance[(20, 0)] - 20.0 * SQRT_2).abs() < 1e-3);
    }
}
