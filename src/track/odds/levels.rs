//! Odds that a frame teaches about itself.

use super::UNSEEN_SHARE;
use crate::image::{Plane, rough_ln};

/// How many levels a feature may have.
const LEVELS: usize = 16;

/// Puts a squared size on a logarithmic scale of `LEVELS` steps, each a factor of √2 in the size.
#[inline(always)]
pub fn level_of(square: f32) -> u8 {
    (((1.0 + square).to_bits() >> 23) - 127).min(LEVELS as u32 - 1) as u8
}

/// Each cell's odds, from how often its level occurs inside and outside the expected outline. A feature that does
/// not tell them apart on this frame thus gives odds near zero by itself.
pub fn learned_odds(levels: &Plane<u8>, distance: &Plane) -> Plane {
    let mut counts = [[0u32; LEVELS]; 2];
    for (&level, &distance) in levels.cells.iter().zip(&distance.cells).step_by(5) {
        counts[usize::from(distance > 0.0)][usize::from(level) % LEVELS] += 1;
    }
    let [outside, inside] = counts.map(|counts| {
        let total = counts.iter().sum::<u32>().max(1) as f32;
        counts.map(|count| count as f32 / total + UNSEEN_SHARE)
    });
    let odds: [f32; LEVELS] = std::array::from_fn(|level| rough_ln(inside[level] / outside[level]));
    levels.map(|level| odds[usize::from(level) % LEVELS])
}
