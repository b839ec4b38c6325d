//! Each vector kernel against a plain loop that says the same, at every SIMD level, on sizes round the vector widths.

use std::sync::Arc;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::*;
use crate::simd::SimdLevel;

pub const SIZES: [Size; 6] = [(1, 1), (2, 3), (15, 4), (16, 16), (37, 9), (70, 21)];

/// Seeded values from 0 to 1.
pub fn noise((width, height): Size, seed: u64) -> Plane {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    Plane::copy_of((width, height), &(0..width * height).map(|_| random.random()).collect::<Vec<f32>>())
}

pub fn picture(size: Size) -> Picture {
    noise(size, 9).map(|value| [0, 1, 2].map(|byte| (value * 16_777_216.0) as u32 >> (8 * byte)).map(|bits| bits as u8))
}

/// The cell nearest to a place that may be off the plane.
pub fn clamped<T: scratch::Value>(plane: &Plane<T>, x: isize, y: isize) -> T {
    plane[(x.clamp(0, plane.width as isize - 1) as usize, y.clamp(0, plane.height as isize - 1) as usize)]
}

/// The kernel must give one result at all levels, and that within `tolerance` of `plain`.
#[track_caller]
pub fn assert_twins(kernel: impl Fn() -> Plane, tolerance: f32, plain: impl Fn(usize, usize) -> f32) {
    let result = SimdLevel::assert_all_agree(kernel);
    for (x, y, value) in result.sparse(1) {
        let expected = plain(x, y);
        assert!((value - expected).abs() <= tolerance, "{value} for {expected} at {x}, {y} of {:?}", result.size());
    }
}

fn bilinear(plane: &Plane, x: f32, y: f32) -> f32 {
    let corner = |right: f32, down: f32| {
        let (column, row) = (x.floor() + right, y.floor() + down);
        clamped(plane, column as isize, row as isize) * (1.0 - (x - column).abs()) * (1.0 - (y - row).abs())
    };
    corner(0.0, 0.0) + corner(1.0, 0.0) + corner(0.0, 1.0) + corner(1.0, 1.0)
}

fn green(picture: &Picture) -> Plane {
    picture.map(|pixel| f32::from(pixel[1]))
}

#[test]
fn blurring_is_the_mean_over_a_square() {
    for (size, radius) in SIZES.into_iter().flat_map(|size| [0, 1, 4].map(|radius| (size, radius))) {
        let plane = noise(size, 1);
        let square = |x: isize, y: isize| {
            let rows = y - radius..=y + radius;
            rows.flat_map(|y| (x - radius..=x + radius).map(move |x| (x, y))).map(|(x, y)| clamped(&plane, x, y)).sum()
        };
        let mean = |x, y| f32::max(0.0, square(x as isize, y as isize)) / (2 * radius + 1).pow(2) as f32;
        assert_twins(|| plane.blurred(radius as usize), 1e-5, mean);
    }
}

#[test]
fn halving_is_the_mean_of_four() {
    for size in &SIZES[1..] {
        let (picture, plane) = (picture(*size), green(&picture(*size)));
        let mean = |x, y| bilinear(&plane, 2.0 * x as f32 + 0.5, 2.0 * y as f32 + 0.5);
        assert_twins(|| plane.halved(), 1e-4, mean);
        assert_twins(|| green(&picture.halved()), 0.5, mean);
    }
}

#[test]
fn every_way_to_enlarge_is_bilinear() {
    for size in SIZES {
        let (picture, plane, large) = (picture(size), green(&picture(size)), (3 * size.0, 3 * size.1));
        let plain = |x, y| bilinear(&plane, (x as f32 - 1.0) / 3.0, (y as f32 - 1.0) / 3.0);
        assert_twins(|| plane.enlarged(large), 0.01, plain);
        assert_twins(|| green(&picture.resized(large)), 2.0, plain);
        let (pyramid, crop) = (Pyramid::new(Arc::new(picture), 1.0), Crop::whole(size, usize::MAX).subdivided(3));
        assert_twins(|| pyramid.sample(crop, |colour| colour)[1].clone(), 0.01, plain);
    }
}

#[test]
fn shrinking_is_the_mean_over_the_area() {
    for (width, height) in SIZES {
        let picture = picture((3 * width, 3 * height));
        let means = green(&picture).blurred(1);
        assert_twins(|| green(&picture.resized((width, height))), 0.51, |x, y| means[(3 * x + 1, 3 * y + 1)]);
    }
}

#[test]
fn warping_samples_each_layer_where_it_is_told() {
    for size in SIZES {
        let planes = [1, 2, 3, 4].map(|seed| noise(size, seed));
        let [xs, ys] =
            [(size.0, 5), (size.1, 6)].map(|(side, seed)| noise(size, seed).map(|at| at * (side + 4) as f32 - 2.0));
        for (index, plane) in planes.iter().enumerate() {
            let layers = || Layers::new(Crop::whole(size, usize::MAX), planes.each_ref());
            let warp = || layers().warped(&[xs.clone(), ys.clone()])[index].clone();
            assert_twins(warp, 1e-4, |x, y| bilinear(plane, xs[(x, y)], ys[(x, y)]));
        }
    }
}

#[test]
fn the_distance_is_the_chamfer_distance_to_the_other_side() {
    for size in SIZES {
        let mask = noise(size, 2).map(|value| value > 0.03);
        let plain = |x: usize, y: usize| {
            let others = mask.sparse(1).filter(|&(.., member)| member != mask[(x, y)]);
            let gaps = others.map(|(column, row, _)| (column.abs_diff(x) as f32, row.abs_diff(y) as f32));
            let least = gaps.map(|(a, b)| a.max(b) + a.min(b) / 2.0 - 0.5).fold(63.0, f32::min);
            if mask[(x, y)] { least } else { -least }
        };
        assert_twins(|| signed_distance(&mask), 0.0, plain);
    }
}

#[test]
fn on_even_costs_the_geodesic_is_the_straight_way() {
    for size @ (width, height) in SIZES {
        let start = Plane::from_fn(width, height, |x, y| if (x, y) == (width / 2, height / 3) { 0.0 } else { 1e9 });
        let plain = |x: usize, y: usize| {
            let (a, b) = (x.abs_diff(width / 2) as f32, y.abs_diff(height / 3) as f32);
            2.0 * (a.max(b) + a.min(b) * (2f32.sqrt() - 1.0))
        };
        assert_twins(|| geodesic(&start, &noise(size, 0).like(2.0)), 1e-3, plain);
    }
}

#[test]
fn smoothing_runs_there_and_back_along_each_row_and_column() {
    for size @ (width, height) in SIZES {
        let (values, links) = (noise(size, 1), [noise(size, 2), noise(size, 3)]);
        let mut plain = values.clone();
        for (axis, lines, length) in [(0, height, width), (1, width, height)] {
            for line in 0..lines {
                let at = |along: usize| if axis == 0 { (along, line) } else { (line, along) };
                for (from, to) in
                    (1..length).map(|to| (to - 1, to)).chain((1..length).rev().map(|from| (from, from - 1)))
                {
                    let share = links[axis][at(from.min(to))];
                    plain[at(to)] = share * plain[at(from)] + (1.0 - share) * plain[at(to)];
                }
            }
        }
        assert_twins(|| smooth_within_edges(&values, &links), 1e-5, |x, y| plain[(x, y)]);
    }
}

#[test]
fn a_row_ends_at_its_outermost_values() {
    for length in [1, 15, 16, 33, 50] {
        assert_eq!(ends_of(&vec![false; length]), None);
        for (first, last) in (0..length).flat_map(|last| (0..=last).map(move |first| (first, last))) {
            let row: Vec<bool> = (0..length).map(|index| index == first || index == last).collect();
            assert_eq!(ends_of(&row), Some((first, last)));
        }
    }
}

#[test]
fn sums_counts_and_rough_functions_match_the_standard_library() {
    for size in SIZES {
        let plane = noise(size, 4);
        assert!((SimdLevel::assert_all_agree(|| sum(&plane.cells)) - plane.cells.iter().sum::<f32>()).abs() < 1e-2);
        assert_eq!(plane.map(|value| value > 0.1).count(), plane.cells.iter().filter(|&&value| value > 0.1).count());
        assert_twins(
            || plane.map(|value| rough_ln(90.0 * value + 0.01)),
            0.006,
            |x, y| (90.0 * plane[(x, y)] + 0.01).ln(),
        );
        assert_twins(|| plane.map(|value| rough_exp(-20.0 * value) / (-20.0 * value).exp()), 2e-4, |_, _| 1.0);
    }
}
