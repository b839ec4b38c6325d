//! Standard normal numbers, 32 at a time: sixteen xoshiro128++ generators feed the Box-Muller transform.

use std::f32::consts::PI;

use fearless_simd::{dispatch, f32x16, i32x16, prelude::*, u32x16};
use rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::simd::{LANES, SimdLevel, ln, load, polynomial, store};

/// How many normals one round makes.
pub(crate) const BATCH: usize = 2 * LANES;

/// A seeded stream of standard normal numbers, the same at every SIMD level.
#[derive(Clone, Debug)]
pub struct Gaussian {
    state: [[u32; LANES]; 4],
}

impl Gaussian {
    /// A stream that `seed` determines.
    pub fn new(seed: u64) -> Self {
        let mut seeder = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { state: [[0; LANES]; 4].map(|word| word.map(|_| seeder.next_u32())) }
    }

    /// Fills `normals`, whose length is a multiple of 32.
    pub fn fill(&mut self, level: SimdLevel, normals: &mut [f32]) {
        debug_assert_eq!(normals.len() % BATCH, 0);
        dispatch!(level.level, simd => {
            let mut state = [u32x16::splat(simd, 0); 4];
            for (vector, word) in state.iter_mut().zip(&self.state) {
                *vector = u32x16::from_slice(simd, word);
            }
            for vector in normals.as_chunks_mut::<LANES>().0 {
                store(next_bits(&mut state).bitcast(), vector, 0);
            }
            // Short loops let the core overlap their rounds, and fit in AVX2's registers.
            for batch in normals.as_chunks_mut::<BATCH>().0 {
                store(radius_of(simd, load(simd, batch, 0).bitcast()), batch, 0);
            }
            for batch in normals.as_chunks_mut::<BATCH>().0 {
                let (first, second) = turned(simd, load(simd, batch, 0), load(simd, batch, LANES).bitcast());
                store(first, batch, 0);
                store(second, batch, LANES);
            }
            for (vector, word) in state.iter().zip(&mut self.state) {
                vector.store_slice(word);
            }
        });
    }
}

#[inline(always)]
fn next_bits<S: Simd>([a, b, c, d]: &mut [u32x16<S>; 4]) -> u32x16<S> {
    let sum = *a + *d;
    let bits = ((sum << 7) | (sum >> 25)) + *a;
    let carried = *b << 9;
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= carried;
    *d = (*d << 11) | (*d >> 21);
    bits
}

/// It comes from 31 bits, so the tails reach 6.6σ. The spare bit is its sign.
#[inline(always)]
fn radius_of<S: Simd>(simd: S, bits: u32x16<S>) -> f32x16<S> {
    let uniform = (((bits >> 1) | 1).bitcast::<i32x16<S>>()).to_float::<f32x16<S>>() * 0.5f32.powi(31);
    ((ln(simd, uniform) * -2.0).sqrt().bitcast::<u32x16<S>>() ^ (bits << 31)).bitcast()
}

/// The angle covers a half turn, where short Taylor series are accurate to 4e-6. The radius's sign mirrors it onto the
/// other half.
#[inline(always)]
fn turned<S: Simd>(simd: S, radius: f32x16<S>, angle_bits: u32x16<S>) -> (f32x16<S>, f32x16<S>) {
    const SINE: [f32; 5] = [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];
    const COSINE: [f32; 6] = [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0];
    let angle = angle_bits.bitcast::<i32x16<S>>().to_float::<f32x16<S>>() * (PI * 0.5f32.powi(32));
    let square = angle * angle;
    (radius * polynomial(simd, square, COSINE), radius.abs() * angle * polynomial(simd, square, SINE))
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro128PlusPlus;

    use super::*;

    fn draw(level: SimdLevel, count: usize) -> Vec<f32> {
        let mut normals = vec![0.0; count];
        Gaussian::new(7).fill(level, &mut normals);
        normals
    }

    #[test]
    fn every_level_matches_rands_generator_and_the_textbook_transform() {
        let state = Gaussian::new(7).state;
        let best = draw(SimdLevel::current(), 100 * BATCH);
        for lane in 0..LANES {
            let seed: Vec<u8> = state.iter().flat_map(|word| word[lane].to_le_bytes()).collect();
            let mut plain = Xoshiro128PlusPlus::from_seed(seed.try_into().unwrap());
            for batch in best.chunks(BATCH) {
                let (first, second) = (plain.next_u32(), plain.next_u32());
                let radius = (-2.0 * (f64::from(first >> 1 | 1) / 2f64.powi(31)).ln()).sqrt();
                let angle = f64::from(second as i32) / 2f64.powi(32) * std::f64::consts::PI;
                let mirror = if first & 1 == 1 { -1.0 } else { 1.0 };
                assert!((f64::from(batch[lane]) - mirror * radius * angle.cos()).abs() < 5e-5);
                assert!((f64::from(batch[LANES + lane]) - radius * angle.sin()).abs() < 5e-5);
            }
        }
        for level in SimdLevel::available() {
            assert_eq!(draw(level, 100 * BATCH), best, "{}", level.name());
        }
    }

    #[test]
    fn the_numbers_are_standard_normal() {
        let normals = draw(SimdLevel::current(), 1 << 21);
        let count = normals.len() as f64;
        // (power, its expected value, its variance)
        for (power, expected, variance) in [(1, 0.0, 1.0), (2, 1.0, 2.0), (3, 0.0, 15.0), (4, 3.0, 96.0)] {
            let moment = normals.iter().map(|&v| f64::from(v).powi(power)).sum::<f64>() / count;
            assert!((moment - expected).abs() < 4.0 * (variance / count).sqrt(), "moment {power} is {moment}");
        }
        for (bound, tail) in [(0.0, 0.5), (0.5, 0.308_538), (1.0, 0.158_655), (2.0, 0.022_75), (4.0, 3.167e-5)] {
            for side in [-1.0, 1.0] {
                let share = normals.iter().filter(|&&v| v * side > bound).count() as f64 / count;
                assert!((share - tail).abs() < 4.0 * (tail / count).sqrt(), "{share} lie past {bound}");
            }
        }
    }

    #[test]
    fn the_numbers_are_independent_across_lanes_pairs_and_batches() {
        let normals = draw(SimdLevel::current(), 1 << 19);
        let centred_squares: Vec<f32> = normals.iter().map(|v| (v * v - 1.0) / 2f32.sqrt()).collect();
        for lag in (1..=2 * BATCH).chain([100]) {
            for (a, b) in [(&normals, &normals), (&centred_squares, &centred_squares), (&normals, &centred_squares)] {
                let sum: f64 = a.iter().zip(&b[lag..]).map(|(a, b)| f64::from(a * b)).sum();
                assert!(sum.abs() < 4.5 * (a.len() as f64).sqrt(), "lag {lag} is correlated");
            }
        }
    }
}
