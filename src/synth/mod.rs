//! The paper's synthetic video: a dark dumbbell that turns and drifts on a noisy grey ground.
//!
//! ```
//! use segcam::synth::Scene;
//!
//! let frame = Scene::new(50, 50, 1.0, 0)?.frame(0);
//! assert_eq!(frame.seeds.len(), 100);
//! assert!(frame.seeds.iter().all(|seed| frame.truth[(seed.y, seed.x)] == seed.is_object));
//! # Ok::<(), segcam::Error>(())
//! ```

use std::f64::consts::PI;

use ndarray::Array2;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;

use crate::Result;
use crate::cut::Seed;
use crate::cut::stepper::MAX_CELLS;
use crate::error::{check_limit, check_range};

/// The side of the paper's picture, in pixels. The shapes below are in these units.
pub const PAPER_SIDE: usize = 50;
/// The paper's clip, in which the dumbbell turns twice: three minutes at 60 fps.
pub const PAPER_FRAMES: u64 = 10_800;
/// Seeds on the object, and as many on the background, in the online experiment.
pub const ONLINE_SEEDS: usize = 50;
/// The same in the offline one.
pub const OFFLINE_SEEDS: usize = 20;
/// The paper scores its clip from this frame on.
pub const PAPER_WARM_UP: u64 = 120;

const NOISE_SIGMA: f64 = 10.0;
const OBJECT_GREY: u8 = 60;
/// The bridge between the two ends counts as background.
const BRIDGE_GREY: u8 = 90;
const GROUND_GREY: u8 = 120;

/// Painted in order: distance along the arm, vertical radius, horizontal radius, grey level.
const ELLIPSES: [(f64, f64, f64, u8); 3] =
    [(-10.0, 7.5, 11.25, OBJECT_GREY), (10.625, 7.5, 11.25, OBJECT_GREY), (0.0, 6.25, 6.25, BRIDGE_GREY)];

/// The scene at some size and speed. Any frame can be made on its own.
#[derive(Clone, Copy, Debug)]
pub struct Scene {
    width: usize,
    height: usize,
    speed: f64,
    rng_seed: u64,
}

/// One frame of the scene. Pictures are rows by columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The noisy grey picture.
    pub image: Array2<u8>,
    /// Which pixels are the object.
    pub truth: Array2<bool>,
    /// Correct seeds, drawn afresh: the object's first, then as many on the background, a fifth of them on the bridge.
    pub seeds: Vec<Seed>,
}

impl Scene {
    /// The paper's scene is 50 by 50 at speed 1. `rng_seed` determines the noise and the seeds.
    ///
    /// # Errors
    /// If a side is under 16 pixels, the picture is larger than 8K, or the speed is not from 0 to a million.
    pub fn new(width: usize, height: usize, speed: f64, rng_seed: u64) -> Result<Self> {
        check_range("each side of the scene", "at least 16 pixels", width.min(height) as f64, width.min(height) >= 16)?;
        check_limit("pixels in the scene", MAX_CELLS, width.saturating_mul(height))?;
        check_range("the speed", "from 0 to 1e6", speed, (0.0..=1e6).contains(&speed))?;
        Ok(Self { width, height, speed, rng_seed })
    }

    /// Frame `index`, with the online experiment's 50 + 50 seeds.
    pub fn frame(&self, index: u64) -> Frame {
        self.frame_with_seeds(index, ONLINE_SEEDS)
    }

    /// Frame `index`, with `per_label` seeds on the object and as many on the background. The offline experiment has 20.
    pub fn frame_with_seeds(&self, index: u64, per_label: usize) -> Frame {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.rng_seed.rotate_left(32) ^ index);
        let clean = self.clean(index as f64 * self.speed / PAPER_FRAMES as f64);
        let image =
            clean.mapv(|grey| (f64::from(grey) + NOISE_SIGMA * rng.sample::<f64, _>(StandardNormal)).round() as u8);

        let mut seeds = Vec::new();
        let on_bridge = per_label / 5;
        let pools: [(&[u8], usize); 3] = [
            (&[OBJECT_GREY], per_label),
            (&[BRIDGE_GREY], on_bridge),
            (&[BRIDGE_GREY, GROUND_GREY], per_label - on_bridge),
        ];
        for (greys, count) in pools {
            let pool: Vec<_> =
                clean.indexed_iter().filter(|(_, grey)| greys.contains(grey)).map(|(at, _)| at).collect();
            let is_object = greys == [OBJECT_GREY];
            seeds.extend(pool.sample(&mut rng, count).map(|&(y, x)| Seed { x, y, is_object }));
        }
        Frame { image, truth: clean.mapv(|grey| grey == OBJECT_GREY), seeds }
    }

    /// The noiseless picture, `time` of the way through the paper's clip.
    fn clean(&self, time: f64) -> Array2<u8> {
        let (sine, cosine) = (4.0 * PI * time).sin_cos();
        let (pivot_y, pivot_x) = (23.75 + 5.0 * (2.0 * PI * time).sin(), 25.0 + 5.0 * (3.0 * PI * time).cos());
        let to_paper = |pixel: usize, side: usize| (pixel as f64 + 0.5) * PAPER_SIDE as f64 / side as f64 - 0.5;
        Array2::from_shape_fn((self.height, self.width), |(row, column)| {
            let (y, x) = (to_paper(row, self.height) - pivot_y, to_paper(column, self.width) - pivot_x);
            let covers = |&&(arm, radius_y, radius_x, _): &&(f64, f64, f64, u8)| {
                ((y - arm * cosine) / radius_y).powi(2) + ((x - arm * sine) / radius_x).powi(2) <= 1.0
            };
            ELLIPSES.iter().rev().find(covers).map_or(GROUND_GREY, |ellipse| ellipse.3)
        })
    }
}
