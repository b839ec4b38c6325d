//! DINOv2-small's forward pass: a vision transformer by Oquab and others, of 12 layers with 6 heads.

use rayon::prelude::*;

use super::layers::{
    Activation, Affine, Context, Linear, Mlp, Norm, Precision, Quantised, add, attention, bicubic_taps, standardised,
    task_rows,
};
use super::matrix::Rows;
use super::timing::{Network, Timings};
use super::weights::Weights;
use super::{Error, Features};
use crate::image::{Bounds, Buffer, Crop, Plane, Pyramid};

const WIDTH: usize = Features::WIDTH;
const PATCH: usize = Features::PATCH;
const PATCH_VALUES: usize = 3 * PATCH * PATCH;
const LAYERS: usize = 12;
const HEADS: usize = 6;
const HEAD: usize = WIDTH / HEADS;
/// The side of the grid of patches that the positions were learned on.
const TRAINED_SIDE: usize = 37;
const EPSILON: f32 = 1e-6;

struct Layer {
    before_attention: Norm,
    /// Each token's query, key and value.
    projection: Linear,
    mix: Linear,
    before_mlp: Norm,
    mlp: Mlp,
}

pub struct Dino {
    /// It stays in floats, for a faint patch's detail is small beside its mean. Its bias is in `positions`.
    embedding: Linear,
    /// The token that sums up the picture, with its position added.
    summary: Vec<f32>,
    positions: Vec<f32>,
    layers: Vec<Layer>,
    last_norm: Norm,
    pub(super) timings: Timings,
}

impl Layer {
    fn load(file: &Weights, index: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("encoder.layer.{index}.{part}");
        let scaled = |part: &str, gains: &str| Linear::load_scaled(file, &name(part), &name(gains));
        let projections = ["query", "key", "value"].map(|part| name(&format!("attention.attention.{part}")));
        let layers = vec![Linear::load_quantised(file, &name("mlp.fc1"))?, scaled("mlp.fc2", "layer_scale2.lambda1")?];
        Ok(Self {
            before_attention: Norm::load(file, &name("norm1"), EPSILON)?,
            projection: Linear::Quantised(Quantised::load(file, &projections)?),
            mix: scaled("attention.output.dense", "layer_scale1.lambda1")?,
            before_mlp: Norm::load(file, &name("norm2"), EPSILON)?,
            mlp: Mlp { layers, activation: Activation::Gelu },
        })
    }

    /// Updates `tokens`, and returns their queries, keys and values.
    fn forward(&self, tokens: &mut [f32]) -> Buffer<f32> {
        let task = task_rows(tokens.len() / WIDTH);
        let mut projected = Buffer::stale(3 * tokens.len());
        projected.par_chunks_mut(3 * WIDTH * task).zip(tokens.par_chunks(WIDTH * task)).for_each(|(target, tokens)| {
            target.copy_from_slice(&self.projection.forward(&self.before_attention.forward(tokens)));
        });
        let context = Context::new([part(&projected, 1), part(&projected, 2)], HEADS, 0, Precision::Quantised);
        tokens.par_chunks_mut(WIDTH * task).zip(projected.par_chunks(3 * WIDTH * task)).for_each(
            |(tokens, projections)| {
                let mixed = context.attend(part(projections, 0));
                add(tokens, &self.mix.forward(&mixed));
                add(tokens, &self.mlp.forward(&self.before_mlp.forward(tokens)));
            },
        );
        projected
    }
}

/// The queries (`index` 0), keys (1) or values (2).
fn part(projected: &[f32], index: usize) -> Rows<'_> {
    Rows::new(projected, 3 * WIDTH).columns(index * WIDTH, WIDTH)
}

impl Dino {
    pub(super) fn load(file: &Weights) -> Result<Self, Error> {
        let positions = file.read("embeddings.position_embeddings")?;
        let mut summary = file.read("embeddings.cls_token")?.to_vec();
        add(&mut summary, &positions);
        let mut embedding = Affine::load(file, "embeddings.patch_embeddings.projection")?;
        let mut positions = positions[WIDTH..].to_vec();
        positions.chunks_exact_mut(WIDTH).for_each(|position| add(position, &embedding.bias));
        embedding.bias.fill(0.0);
        Ok(Self {
            embedding: embedding.exact(),
            summary,
            positions,
            layers: (0..LAYERS).into_par_iter().map(|index| Layer::load(file, index)).collect::<Result<_, _>>()?,
            last_norm: Norm::load(file, "layernorm", EPSILON)?,
            timings: Timings::default(),
        })
    }

    /// The features of about this many `patches` over `bounds`.
    pub fn features(&self, picture: &Pyramid, bounds: Bounds, patches: usize) -> Features {
        let crop = Crop::fitted(bounds, picture.size(), patches);
        self.timings.time(Network::Dino, || self.forward(picture, crop))
    }

    /// The features of the patches that are the cells of `crop`.
    fn forward(&self, picture: &Pyramid, crop: Crop) -> Features {
        let mut tokens = self.embed(picture, crop);
        let mut projected = Buffer::stale(0);
        for layer in &self.layers {
            projected = layer.forward(&mut tokens);
        }

        let mut drawn = Plane::filled(crop.width, crop.height, 0.0);
        for head in 0..HEADS {
            let summary = part(&projected[..3 * WIDTH], 0).columns(head * HEAD, HEAD);
            add(&mut drawn.cells, &attention(summary, part(&projected, 1).columns(head * HEAD, HEAD))[1..]);
        }
        let even = drawn.mean();
        let mut vectors = self.last_norm.forward(&tokens);
        for vector in vectors.chunks_exact_mut(WIDTH) {
            let scale = 1.0 / vector.iter().map(|value| value * value).sum::<f32>().sqrt().max(1e-9);
            vector.iter_mut().for_each(|value| *value *= scale);
        }
        let (summary, vectors) = vectors.split_at(WIDTH);
        Features {
            crop,
            vectors: Buffer::copy_of(vectors),
            summary: summary.to_vec(),
            attention: drawn.map(|share| (share / even).max(1e-6).ln()),
        }
    }

    /// The summary token, and one for each patch.
    fn embed(&self, picture: &Pyramid, crop: Crop) -> Buffer<f32> {
        let channels = picture.sample(crop.subdivided(PATCH), standardised);
        let mut tokens = Buffer::stale((1 + crop.width * crop.height) * WIDTH);
        tokens[..WIDTH].copy_from_slice(&self.summary);
        tokens[WIDTH..].par_chunks_mut(crop.width * WIDTH).enumerate().for_each(|(y, tokens)| {
            let mut patches = Buffer::stale(crop.width * PATCH_VALUES);
            for (index, line) in patches.chunks_exact_mut(PATCH).enumerate() {
                let (x, channel, row) = (index / (3 * PATCH), index / PATCH % 3, index % PATCH);
                line.copy_from_slice(&channels[channel].row(y * PATCH + row)[x * PATCH..][..PATCH]);
            }
            tokens.copy_from_slice(&self.embedding.forward(&patches));
            for (x, token) in tokens.chunks_exact_mut(WIDTH).enumerate() {
                for (row, down) in bicubic_taps(y, crop.height, TRAINED_SIDE) {
                    for (column, across) in bicubic_taps(x, crop.width, TRAINED_SIDE) {
                        let position = &self.positions[(row * TRAINED_SIDE + column) * WIDTH..];
                        token.iter_mut().zip(position).for_each(|(value, position)| *value += down * across * position);
                    }
                }
            }
        });
        tokens
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::image::Picture;
    use crate::model::{Kind, Model};

    /// Every 48th number of three patches, from a forward pass of the same weights in NumPy, in single precision.
    const EXPECTED: [(usize, [f32; 8]); 3] = [
        (0, [0.0194, 0.0596, -0.0155, -0.0372, 0.0421, -0.0529, -0.0726, 0.0796]),
        (9, [-0.0423, 0.0915, 0.0051, -0.0351, 0.07, 0.0008, -0.1143, 0.0494]),
        (23, [-0.0032, 0.0558, 0.0229, -0.0614, 0.0396, -0.0109, -0.0468, 0.0606]),
    ];

    #[test]
    fn the_features_are_those_of_an_independent_forward_pass() {
        let model = Model::cached(Kind::Dinov2).unwrap().expect("this test needs DINOv2; `segcam model` fetches it");
        let check = |x: usize, y: usize| if (x / 9 + y / 7) % 2 == 1 { 220 } else { 30 };
        let picture = Picture::from_fn(84, 56, |x, y| [3 * x as u8, 4 * y as u8, check(x, y)]);
        let features =
            model.dino().unwrap().features(&Pyramid::new(Arc::new(picture), 1.0), Bounds::of_picture((84, 56)), 24);
        for (patch, expected) in EXPECTED {
            let found = features.vectors[patch * Features::WIDTH..].iter().step_by(48);
            let error = found.zip(expected).map(|(found, expected)| (found - expected).powi(2)).sum::<f32>();
            // A unit vector with this error in all its numbers has a cosine of 0.99 to the true one.
            assert!(48.0 * error < 0.02, "patch {patch} is off by {}", (48.0 * error).sqrt());
        }
    }
}
