//! Arithmetic on single values and short lists, in forms that loops can vectorise.

use crate::simd::{larger, smaller};

use fearless_simd::dispatch;

use crate::simd::{ROUNDER, SimdLevel};

/// The sum, added in the same order at every SIMD level.
pub fn sum(values: &[f32]) -> f32 {
    let mut lanes = [0.0f32; 16];
    let (chunks, tail) = values.as_chunks::<16>();
    dispatch!(SimdLevel::current().level, _simd => for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(sum, value)| *sum += value);
    });
    lanes.iter().chain(tail).sum()
}

/// The places of the first and the last value that are not zero, or not false.
pub fn ends_of<T: Copy + Default + PartialEq>(values: &[T]) -> Option<(usize, usize)> {
    const RUN: usize = 16;
    let is_blank = |run: &&[T; RUN]| **run == [T::default(); RUN];
    let is_set = |value: &T| *value != T::default();
    let before = RUN * values.as_chunks().0.iter().take_while(is_blank).count();
    let first = before + values[before..].iter().position(is_set)?;
    let after = RUN * values.as_rchunks().1.iter().rev().take_while(is_blank).count();
    Some((first, values[..values.len() - after].iter().rposition(is_set)?))
}

/// The middle value, or 0 if there are none. The values are reordered.
pub fn median(values: &mut [f32]) -> f32 {
    quantile(values, 0.5)
}

/// The value that `share` of the others are below, or 0 if there are none. The values are reordered.
pub fn quantile(values: &mut [f32], share: f32) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f32 * share).round() as usize, f32::total_cmp).1
}

/// The whole part of a number from 0 to 2²², or one less if it has no fraction. Unlike a cast, loops can vectorise it.
#[inline(always)]
pub fn floor_index(value: f32) -> u32 {
    ((value - 0.499_999_97) + ROUNDER).to_bits() & 0x3f_ffff
}

/// `value` from 0 to `last`, and 0 for NaN, in one instruction for each bound.
#[inline(always)]
pub fn within(value: f32, last: f32) -> f32 {
    smaller(larger(value, 0.0), last)
}

/// The two cells on either side of `position`, and how far it is from the first to the second.
#[inline(always)]
pub fn straddle(position: f32, length: usize) -> (usize, usize, f32) {
    let position = position.max(0.0).min((length - 1) as i32 as f32);
    let first = position as i32;
    (first as usize, (first as usize + 1).min(length - 1), position - first as f32)
}

/// A natural logarithm of a positive number, good to 0.004, that loops can vectorise.
#[inline(always)]
pub fn rough_ln(value: f32) -> f32 {
    let bits = value.to_bits() as i32;
    let fraction = (bits & 0x7f_ffff) as f32 / (1 << 23) as f32;
    (((bits >> 23) - 127) as f32 + fraction * (1.3466 - 0.3466 * fraction)) * std::f32::consts::LN_2
}

/// A cheap S-curve from log odds to [0, 1], with the logistic function's slope at zero. Rounding cannot make it negative.
#[inline(always)]
pub fn probability(odds: f32) -> f32 {
    (0.5 + 0.5 * odds / (4.0 + odds * odds).sqrt()).abs()
}

/// eˣ for x ≤ 0, good to 0.02%, that loops can vectorise. It bottoms out near 1e-18.
#[inline(always)]
pub fn rough_exp(x: f32) -> f32 {
    let power = (x * std::f32::consts::LOG2_E).max(-60.0);
    let shifted = power + ROUNDER;
    let fraction = power - (shifted - ROUNDER);
    let rest = ((0.055_838 * fraction + 0.242_64) * fraction + 0.693_137) * fraction + 0.999_925;
    f32::from_bits(rest.to_bits().wrapping_add(shifted.to_bits() << 23))
}
