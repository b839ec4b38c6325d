//! The two-moons data set.

use std::f64::consts::PI;

use ndarray::Array2;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;

const NOISE_SIGMA: f64 = 0.05;

/// Points on two interleaved half circles.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moons {
    /// A row (x, y) for each point.
    pub points: Array2<f64>,
    /// Whether each point is on the lower moon.
    pub truth: Vec<bool>,
    /// The truth, for the points that are labelled.
    pub labels: Vec<Option<bool>>,
}

/// `count` points, evenly spaced along the moons and then moved by noise of σ = 0.05. `labelled` of them are chosen
/// at random, half on each moon.
pub fn two_moons(count: usize, labelled: usize, rng_seed: u64) -> Moons {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(rng_seed);
    let truth: Vec<bool> = (0..count).map(|point| point % 2 == 1).collect();
    let points = Array2::from_shape_fn((count, 2), |(point, axis)| {
        let (sine, cosine) = (PI * (point / 2) as f64 / (count.div_ceil(2).max(2) - 1) as f64).sin_cos();
        let clean = if truth[point] { [1.0 - cosine, 0.5 - sine] } else { [cosine, sine] };
        clean[axis] + NOISE_SIGMA * rng.sample::<f64, _>(StandardNormal)
    });
    let mut labels = vec![None; count];
    for (moon, share) in [(0, labelled.div_ceil(2)), (1, labelled / 2)] {
        let mut members: Vec<usize> = (moon..count).step_by(2).collect();
        members.shuffle(&mut rng);
        members.iter().take(share).for_each(|&point| labels[point] = Some(truth[point]));
    }
    Moons { points, truth, labels }
}
