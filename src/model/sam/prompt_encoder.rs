//! The prompt encoder: clicks and boxes become tokens, and an earlier mask is added to the image embedding.

use std::f32::consts::TAU;

use super::grid::{EMBEDDING_LEVEL, Grid, MASK_LEVEL, WIDTH};
use crate::image::{Buffer, Plane};
use crate::model::Error;
use crate::model::answer::PointKind;
use crate::model::layers::{Activation, Affine, Linear, Norm, add, add_to_each};
use crate::model::weights::Weights;

const EPSILON: f32 = 1e-6;

pub struct PromptEncoder {
    /// Random frequencies: a row for x, and one for y.
    frequencies: Vec<f32>,
    kinds: Vec<f32>,
    no_point: Vec<f32>,
    no_mask: Vec<f32>,
    /// Each halves the mask's resolution.
    mask_layers: [(Linear, Norm); 2],
    mask_projection: Linear,
}

impl PromptEncoder {
    pub fn load(file: &Weights) -> Result<Self, Error> {
        let read = |name: &str| Ok(file.read(&format!("prompt_encoder.{name}"))?.to_vec());
        let mask_layer = |number: usize| {
            let convolution = Affine::load_convolution(file, &format!("prompt_encoder.mask_embed.conv{number}"), 4)?;
            Ok((
                convolution.exact(),
                Norm::load(file, &format!("prompt_encoder.mask_embed.layer_norm{number}"), EPSILON)?,
            ))
        };
        Ok(Self {
            frequencies: read("shared_embedding.positional_embedding")?,
            kinds: read("point_embed.weight")?,
            no_point: read("not_a_point_embed.weight")?,
            no_mask: read("no_mask_embed.weight")?,
            mask_layers: [mask_layer(1)?, mask_layer(2)?],
            mask_projection: Linear::load_exact(file, "prompt_encoder.mask_embed.conv3")?,
        })
    }

    /// The sine and the cosine of each frequency along an axis, at this `share` of the window.
    fn waves(&self, axis: usize, share: f32) -> Vec<(f32, f32)> {
        let frequencies = &self.frequencies[axis * WIDTH / 2..][..WIDTH / 2];
        frequencies.iter().map(|frequency| (TAU * frequency * (2.0 * share - 1.0)).sin_cos()).collect()
    }

    /// The position of each token of the image embedding.
    pub fn positions(&self, grid: &Grid) -> Buffer<f32> {
        let (width, height) = grid.size(EMBEDDING_LEVEL);
        let along = |axis: usize, length: usize| -> Vec<_> {
            (0..length).map(|index| self.waves(axis, (index as f32 + 0.5) / length as f32)).collect()
        };
        let across = along(0, width);
        let down = along(1, height);
        let mut positions = Buffer::stale(grid.count(EMBEDDING_LEVEL) * WIDTH);
        for ((x, y), position) in grid.places(EMBEDDING_LEVEL).zip(positions.chunks_exact_mut(WIDTH)) {
            combine(&across[x], &down[y], position);
        }
        positions
    }

    /// The tokens of `points`, whose coordinates are shares of the window.
    pub fn sparse(&self, points: &[([f32; 2], PointKind)]) -> Vec<f32> {
        let mut tokens = vec![0.0; points.len() * WIDTH];
        for (&([x, y], kind), token) in points.iter().zip(tokens.chunks_exact_mut(WIDTH)) {
            combine(&self.waves(0, x), &self.waves(1, y), token);
            add(token, &self.kinds[kind as usize * WIDTH..]);
        }
        // The model was trained with a blank point after the others, and another in the place of none.
        tokens.extend(self.no_point.repeat(1 + usize::from(points.is_empty())));
        tokens
    }

    /// Adds an earlier mask's `logits` to the `image` embedding, or the mark that there is none.
    pub fn add_dense(&self, image: &mut [f32], logits: Option<&Plane>, grid: &Grid) {
        let Some(logits) = logits else { return add_to_each(image, &self.no_mask) };
        let mut tokens = grid.listed(MASK_LEVEL, logits);
        for (convolution, norm) in &self.mask_layers {
            tokens = norm.forward(&convolution.forward(&tokens));
            Activation::Gelu.apply(&mut tokens);
        }
        add(image, &self.mask_projection.forward(&tokens));
    }
}

/// The sines of the summed angles, and then their cosines.
fn combine(across: &[(f32, f32)], down: &[(f32, f32)], target: &mut [f32]) {
    let (sines, cosines) = target.split_at_mut(WIDTH / 2);
    for ((sine, cosine), (a, b)) in sines.iter_mut().zip(cosines).zip(across.iter().zip(down)) {
        *sine = a.0 * b.1 + a.1 * b.0;
        *cosine = a.1 * b.1 - a.0 * b.0;
    }
}
