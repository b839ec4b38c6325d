//! The two precisions that the step runs in: `f32` with SIMD for pictures, `f64` for everything else.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::simd::{LANES, SimdLevel, lane_sum, load};

/// A number type with what projecting y needs. The provided method is the plain twin of `f32`'s kernel.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clipped_sum_matches_its_plain_twin_at_every_level_and_length() {
        for level in SimdLevel::available() {
            for length in [0, 1, 15, 16, 17, 100] {
                let a: Vec<f32> = (0..length).map(|i| (i as f32 * 1.7).sin() * 1.5).collect();
                let wide: Vec<f64> = a.iter().map(|&v| f64::from(v)).collect();
                let (fast, plain) = (f32::clipped_sum(level, &a, 0.25), f64::clipped_sum(level, &wide, 0.25));
                assert!((f64::from(fast.0) - plain.0).abs() < 1e-4);
                assert_eq!(f64::from(fast.1), plain.1);
            }
        }
    }
}
