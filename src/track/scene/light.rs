//! Changes of light within a shot, and how to undo them.

use fearless_simd::dispatch;

use crate::image::{Colour, Plane, opponent};
use crate::simd::SimdLevel;
use crate::track::thresholds::SHARED;

tuning! {
    /// Two pictures are fitted by their spreads, but one that spreads less than this share of its mean by that mean.
    flat_spread: f32 = 0.15;
}

/// Red, green and blue.
pub type Channels = [Plane; 3];

/// Grey levels outside this range say little about the light: they are noise, or clipped.
pub const WELL_EXPOSED: std::ops::Range<f32> = 4.0..248.0;
/// Beyond this gain there is only noise to amplify.
pub const MAX_GAIN: f32 = 6.0;

/// What brings each channel back to the light of the shot's start.
#[derive(Clone, Copy, Debug)]
pub struct Light {
    pub gains: [f32; 3],
    pub lifts: [f32; 3],
}

impl Default for Light {
    fn default() -> Self {
        Self { gains: [1.0; 3], lifts: [0.0; 3] }
    }
}

impl Light {
    #[inline(always)]
    pub fn correct(self, [red, green, blue]: [f32; 3]) -> [f32; 3] {
        let Self { gains, lifts } = self;
        [red * gains[0] + lifts[0], green * gains[1] + lifts[1], blue * gains[2] + lifts[2]]
    }

    pub fn colour(self, [red, green, blue]: &Channels) -> Colour {
        let mut colour = [(); 3].map(|()| Plane::stale(red.width, red.height));
        let [a, b, c] = colour.each_mut().map(|plane| plane.cells.iter_mut());
        let cells = a.zip(b).zip(c).zip(red.cells.iter().zip(&green.cells).zip(&blue.cells));
        dispatch!(SimdLevel::current().level, _simd => for (((a, b), c), ((&red, &green), &blue)) in cells {
            [*a, *b, *c] = opponent(self.correct([red, green, blue]));
        });
        colour
    }

    pub fn scaled(self, gain: f32) -> Self {
        Self { gains: self.gains.map(|factor| factor * gain), lifts: self.lifts.map(|lift| lift * gain) }
    }

    /// The light in which `now` looks as `before` did in this one. If `is_aligned`, their cells show the same things.
    pub fn fitted(self, before: &Channels, now: &Channels, is_aligned: bool) -> Self {
        let sample = |channels: &Channels, cell: usize| channels.each_ref().map(|channel| channel.cells[cell]);
        let cells = (0..now[0].cells.len()).step_by(SHARED.sample_stride);
        let pairs: Vec<_> = cells.map(|cell| (self.correct(sample(before, cell)), sample(now, cell))).collect();
        let mut light = self;
        for round in 0..if is_aligned { SHARED.rounds } else { 1 } {
            // For each channel: the weights, and both pictures' values and their squares.
            let mut sums = [[1e-6; 5]; 3];
            for &(before, now) in &pairs {
                let misfit: f32 = light.correct(now).iter().zip(before).map(|(a, b)| (a - b).powi(2)).sum();
                let weight = if round == 0 { 1.0 } else { (1.0 + misfit / SHARED.other_colour).powi(-2) };
                for (sums, (a, b)) in sums.iter_mut().zip(before.into_iter().zip(now)) {
                    let weight = if is_aligned && !WELL_EXPOSED.contains(&b) { 0.0 } else { weight };
                    sums.iter_mut().zip([1.0, a, a * a, b, b * b]).for_each(|(sum, term)| *sum += weight * term);
                }
            }
            for (channel, sums) in sums.iter().enumerate() {
                let [_, before, before_square, now, now_square] = sums.map(|sum| sum / sums[0]);
                let spread =
                    |mean: f32, square: f32| (square - (1.0 - TUNING.flat_spread.powi(2)) * mean * mean).max(1e-3);
                let gain =
                    (spread(before, before_square) / spread(now, now_square)).sqrt().clamp(1.0 / MAX_GAIN, MAX_GAIN);
                light.gains[channel] = gain;
                light.lifts[channel] = before - gain * now;
            }
        }
        light
    }
}
