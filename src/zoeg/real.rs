//! The two precisions that the step runs in: `f32` with SIMD for pictures, `f64` for everything else.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::simd::{LANES, SimdLevel, lane_sum, load, store};

/// A number type with the vector operations that the y half of a step needs.
///
/// The provided methods are the plain twins of `f32`'s kernels.
pub(crate) trait Real:
    Copy
    + PartialOrd
    + Sum
    + From<f32>
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    const EPSILON: f64;

    fn from_f64(value: f64) -> Self;

    fn clip_to_unit(self) -> Self;

    /// target += scale · direction
    fn add_scaled(_: SimdLevel, target: &mut [Self], scale: Self, direction: &[f32]) {
        for (value, &along) in target.iter_mut().zip(direction) {
            *value = *value + scale * Self::from(along);
        }
    }

    /// The sum of `values − shift` clipped to [0, 1], and how many of them lie strictly inside.
    fn clipped_sum(_: SimdLevel, values: &[Self], shift: Self) -> (Self, Self) {
        plain_clipped_sum(values, shift)
    }
}

#[inline(always)]
fn plain_clipped_sum<R: Real>(values: &[R], shift: R) -> (R, R) {
    let (zero, one) = (R::from(0.0), R::from(1.0));
    values.iter().fold((zero, zero), |(sum, inside), &value| {
        let clipped = (value - shift).clip_to_unit();
        (sum + clipped, inside + if clipped > zero && clipped < one { one } else { zero })
    })
}

impl Real for f64 {
    const EPSILON: f64 = f64::EPSILON;

    fn from_f64(value: f64) -> Self {
        value
    }

    fn clip_to_unit(self) -> Self {
        self.clamp(0.0, 1.0)
    }
}

impl Real for f32 {
    const EPSILON: f64 = f32::EPSILON as f64;

    fn from_f64(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn clip_to_unit(self) -> Self {
        self.clamp(0.0, 1.0)
    }

    fn add_scaled(level: SimdLevel, target: &mut [f32], scale: f32, direction: &[f32]) {
        let whole = target.len() / LANES * LANES;
        dispatch!(level.level, simd => for start in (0..whole).step_by(LANES) {
            store(load(simd, target, start) + load(simd, direction, start) * scale, target, start);
        });
        for (value, along) in target[whole..].iter_mut().zip(&direction[whole..]) {
            *value += along * scale;
        }
    }

    fn clipped_sum(level: SimdLevel, values: &[f32], shift: f32) -> (f32, f32) {
        let (vectors, tail) = values.as_chunks::<LANES>();
        let (tail_sum, tail_inside) = plain_clipped_sum(tail, shift);
        dispatch!(level.level, simd => {
            let zero = f32x16::splat(simd, 0.0);
            let (mut sum, mut inside) = (zero, zero);
            for vector in vectors {
                let clipped = (load(simd, vector, 0) - shift).max(0.0).min(1.0);
                sum += clipped;
                inside += (clipped.simd_gt(0.0) & clipped.simd_lt(1.0)).select(zero + 1.0, zero);
            }
            (lane_sum(sum) + tail_sum, lane_sum(inside) + tail_inside)
        })
    }
}

/// The inner product of two slices of one length.
pub(crate) fn dot(level: SimdLevel, a: &[f32], b: &[f32]) -> f32 {
    let ((a_vectors, a_tail), (b_vectors, b_tail)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let tail: f32 = a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum();
    tail + dispatch!(level.level, simd => {
        let mut sum = f32x16::splat(simd, 0.0);
        for (a, b) in a_vectors.iter().zip(b_vectors) {
            sum += load(simd, a, 0) * load(simd, b, 0);
        }
        lane_sum(sum)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_match_their_plain_twins_at_every_level_and_length() {
        for level in SimdLevel::available() {
            for length in [0, 1, 15, 16, 17, 100] {
                let a: Vec<f32> = (0..length).map(|i| (i as f32 * 1.7).sin() * 1.5).collect();
                let b: Vec<f32> = (0..length).map(|i| (i as f32 * 0.3).cos()).collect();
                let mut wide: Vec<f64> = a.iter().map(|&v| f64::from(v)).collect();

                let plain: f64 = wide.iter().zip(&b).map(|(a, &b)| a * f64::from(b)).sum();
                assert!((f64::from(dot(level, &a, &b)) - plain).abs() < 1e-4);

                let (fast, plain) = (f32::clipped_sum(level, &a, 0.25), f64::clipped_sum(level, &wide, 0.25));
                assert!((f64::from(fast.0) - plain.0).abs() < 1e-4);
                assert_eq!(f64::from(fast.1), plain.1);

                let mut narrow = a.clone();
                f32::add_scaled(level, &mut narrow, 0.7, &b);
                f64::add_scaled(level, &mut wide, 0.7, &b);
                assert!(narrow.iter().zip(&wide).all(|(&a, b)| (f64::from(a) - b).abs() < 1e-6));
            }
        }
    }
}
