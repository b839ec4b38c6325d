//! Layer normalisation.

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::image::Buffer;
use crate::model::Error;
use crate::model::weights::Weights;
use crate::simd::{LANES, SimdLevel, lane_sum, load, store};

pub struct Norm {
    gain: Vec<f32>,
    bias: Vec<f32>,
    /// Added to the variance.
    epsilon: f32,
}

impl Norm {
    pub fn load(file: &Weights, name: &str, epsilon: f32) -> Result<Self, Error> {
        let read = |part: &str| Ok(file.read(&format!("{name}.{part}"))?.to_vec());
        Ok(Self { gain: read("weight")?, bias: read("bias")?, epsilon })
    }

    /// The tokens have four numbers, or whole vectors of them.
    pub fn forward(&self, tokens: &[f32]) -> Buffer<f32> {
        let width = self.gain.len();
        if width == 4 {
            return self.forward_narrow(tokens);
        }
        let mut result = Buffer::stale(tokens.len());
        let rows = tokens.chunks_exact(width).zip(result.chunks_exact_mut(width));
        dispatch!(SimdLevel::current().level, simd => for (token, target) in rows {
            let mut sum = f32x16::splat(simd, 0.0);
            let mut squares = sum;
            for vector in token.as_chunks::<LANES>().0 {
                sum += load(simd, vector, 0);
                squares += load(simd, vector, 0) * load(simd, vector, 0);
            }
            let mean = lane_sum(sum) / width as f32;
            let scale = 1.0 / ((lane_sum(squares) / width as f32 - mean * mean).max(0.0) + self.epsilon).sqrt();
            for at in (0..width).step_by(LANES) {
                let normed = (load(simd, token, at) - mean) * scale;
                store(normed * load(simd, &self.gain, at) + load(simd, &self.bias, at), target, at);
            }
        });
        result
    }

    fn forward_narrow(&self, tokens: &[f32]) -> Buffer<f32> {
        let [gain, bias] = [&self.gain, &self.bias].map(|values| [0, 1, 2, 3].map(|index| values[index]));
        let mut result = Buffer::copy_of(tokens);
        for token in result.as_chunks_mut::<4>().0 {
            let mean = token.iter().sum::<f32>() / 4.0;
            let centred = token.map(|value| value - mean);
            let scale = 1.0 / (centred.iter().map(|value| value * value).sum::<f32>() / 4.0 + self.epsilon).sqrt();
            *token = [0, 1, 2, 3].map(|index| centred[index] * scale * gain[index] + bias[index]);
        }
        result
    }
}
