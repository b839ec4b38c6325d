//! DINOv2-small's forward pass: a vision transformer by Oquab and others, of 12 layers with 6 heads.

use std::f32::consts::LOG2_E;
use std::path::Path;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;

use super::linear::Linear;
use super::products::TILE;
use super::weights::Weights;
use super::{Error, Features};
use crate::image::{Buffer, Crop, Plane, Pyramid};
use crate::simd::{LANES, SimdLevel, exp2, lane_sum, load, store};

const WIDTH: usize = Features::WIDTH;
const PATCH: usize = 14;
const PATCH_VALUES: usize = 3 * PATCH * PATCH;
const LAYERS: usize = 12;
const HEADS: usize = 6;
const HEAD: usize = WIDTH / HEADS;
/// The side of the grid of patches that the positions were learned on.
const TRAINED_SIDE: usize = 37;
/// ImageNet's mean and spread of red, green and blue, in grey levels.
const MEAN: [f32; 3] = [123.675, 116.28, 103.53];
const SPREAD: [f32; 3] = [58.395, 57.12, 57.375];
/// The tokens are split into about this many for each task, whatever the number of threads, so that the result does not
/// depend on that.
const BLOCK: usize = 14 * TILE;

struct Norm {
    gain: Vec<f32>,
    bias: Vec<f32>,
}

struct Layer {
    before_attention: Norm,
    /// Each token's query, key and value.
    projection: Linear,
    mix: Linear,
    before_hidden: Norm,
    hidden: Linear,
    output: Linear,
}

pub struct Network {
    /// A row for each number of a token. It stays in floats, for a faint patch's detail is small beside its mean.
    embedding: Vec<f32>,
    /// The token that sums up the picture, with its position added.
    summary: Vec<f32>,
    /// With the embedding's bias added.
    positions: Vec<f32>,
    layers: Vec<Layer>,
    last_norm: Norm,
}

impl Norm {
    fn load(file: &Weights, name: &str) -> Result<Self, Error> {
        let read = |part: &str| Ok(file.read(&format!("{name}.{part}"), WIDTH)?.to_vec());
        Ok(Self { gain: read("weight")?, bias: read("bias")? })
    }

    fn apply(&self, tokens: &[f32]) -> Buffer<f32> {
        let mut result = Buffer::stale(tokens.len());
        let rows = tokens.chunks_exact(WIDTH).zip(result.chunks_exact_mut(WIDTH));
        dispatch!(SimdLevel::current().level, simd => for (token, target) in rows {
            let mut sum = f32x16::splat(simd, 0.0);
            let mut squares = sum;
            for at in (0..WIDTH).step_by(LANES) {
                sum += load(simd, token, at);
                squares += load(simd, token, at) * load(simd, token, at);
            }
            let mean = lane_sum(sum) / WIDTH as f32;
            let scale = 1.0 / ((lane_sum(squares) / WIDTH as f32 - mean * mean).max(0.0) + 1e-6).sqrt();
            for at in (0..WIDTH).step_by(LANES) {
                let normed = (load(simd, token, at) - mean) * scale;
                store(normed * load(simd, &self.gain, at) + load(simd, &self.bias, at), target, at);
            }
        });
        result
    }
}

/// The layers `names`, which have the same inputs, as one.
fn load_linear(file: &Weights, names: &[String], inputs: usize, outputs: usize) -> Result<Linear, Error> {
    let joined = |part: &str, length: usize| {
        if let [name] = names {
            return file.read(&format!("{name}.{part}"), length);
        }
        let mut all = Buffer::stale(names.len() * length);
        for (name, target) in names.iter().zip(all.chunks_exact_mut(length)) {
            target.copy_from_slice(&file.read(&format!("{name}.{part}"), length)?);
        }
        Ok(all)
    };
    Ok(Linear::new(&joined("weight", inputs * outputs)?, &joined("bias", outputs)?))
}

impl Layer {
    fn load(file: &Weights, index: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("encoder.layer.{index}.{part}");
        let linear = |part: &str, inputs, outputs| load_linear(file, &[name(part)], inputs, outputs);
        let projections = ["query", "key", "value"].map(|part| name(&format!("attention.attention.{part}")));
        Ok(Self {
            before_attention: Norm::load(file, &name("norm1"))?,
            projection: load_linear(file, &projections, WIDTH, WIDTH)?,
            mix: linear("attention.output.dense", WIDTH, WIDTH)?
                .scaled(&file.read(&name("layer_scale1.lambda1"), WIDTH)?),
            before_hidden: Norm::load(file, &name("norm2"))?,
            hidden: linear("mlp.fc1", WIDTH, 4 * WIDTH)?,
            output: linear("mlp.fc2", 4 * WIDTH, WIDTH)?.scaled(&file.read(&name("layer_scale2.lambda1"), WIDTH)?),
        })
    }

    /// Updates `tokens`, and returns their queries, keys and values.
    fn apply(&self, tokens: &mut [f32], block: usize) -> Buffer<f32> {
        let mut projected = Buffer::stale(3 * tokens.len());
        projected.par_chunks_mut(3 * WIDTH * block).zip(tokens.par_chunks(WIDTH * block)).for_each(
            |(target, tokens)| {
                target.copy_from_slice(&self.projection.apply(&self.before_attention.apply(tokens)));
            },
        );
        tokens.par_chunks_mut(WIDTH * block).zip(projected.par_chunks(3 * WIDTH * block)).for_each(|(tokens, own)| {
            add(tokens, &self.mix.apply(&attend(own, &projected)));
            let mut hidden = self.hidden.apply(&self.before_hidden.apply(tokens));
            gelu(&mut hidden);
            add(tokens, &self.output.apply(&hidden));
        });
        projected
    }
}

fn add(sums: &mut [f32], values: &[f32]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}

/// One head's queries (`part` 0), keys (1) or values (2).
fn head_of(projected: &[f32], part: usize, head: usize) -> MatRef<'_, f32> {
    MatRef::from_row_major_slice(projected, projected.len() / (3 * WIDTH), 3 * WIDTH)
        .subcols(part * WIDTH + head * HEAD, HEAD)
}

/// How much each of `own` tokens draws on each of `all` in one head. Rows are padded with zeros to whole vectors.
fn attention(own: &[f32], all: &[f32], head: usize) -> Plane {
    let (queries, keys) = (head_of(own, 0, head), head_of(all, 1, head));
    let count = keys.nrows();
    let mut shares = Plane::stale(count.next_multiple_of(LANES), queries.nrows());
    let scores = MatMut::from_row_major_slice_mut(&mut shares.cells, shares.height, shares.width).subcols_mut(0, count);
    matmul(scores, Accum::Replace, queries, keys.transpose(), LOG2_E / (HEAD as f32).sqrt(), Par::Seq);
    dispatch!(SimdLevel::current().level, simd => for row in shares.cells.chunks_exact_mut(shares.width) {
        row[count..].fill(f32::MIN);
        let vectors = row.as_chunks_mut::<LANES>().0;
        let mut largest = f32x16::splat(simd, f32::MIN);
        for vector in vectors.iter() {
            largest = largest.max(load(simd, vector, 0));
        }
        let largest = largest.to_array().into_iter().fold(f32::MIN, f32::max);
        let mut sum = f32x16::splat(simd, 0.0);
        for vector in vectors.iter_mut() {
            let share = exp2(simd, load(simd, vector, 0) - largest);
            sum += share;
            store(share, vector, 0);
        }
        let scale = 1.0 / lane_sum(sum);
        row.iter_mut().for_each(|share| *share *= scale);
    });
    shares
}

/// For each of `own` tokens, the values of `all` weighed by its attention.
fn attend(own: &[f32], all: &[f32]) -> Buffer<f32> {
    let mut mixed = Buffer::stale(own.len() / 3);
    for head in 0..HEADS {
        let shares = attention(own, all, head);
        let values = head_of(all, 2, head);
        let weights =
            MatRef::from_row_major_slice(&shares.cells, shares.height, shares.width).subcols(0, values.nrows());
        let target = MatMut::from_row_major_slice_mut(&mut mixed, shares.height, WIDTH).subcols_mut(head * HEAD, HEAD);
        matmul(target, Accum::Replace, weights, values, 1.0, Par::Seq);
    }
    mixed
}

/// x·Φ(x), with Φ as the logistic function of an odd polynomial. The error is below 1e-4.
fn gelu(values: &mut [f32]) {
    dispatch!(SimdLevel::current().level, simd => for vector in values.as_chunks_mut::<LANES>().0 {
        let x = load(simd, vector, 0);
        let square = (x * x).min(36.0);
        let odds = x.abs() * ((square * (-7.030_3e-4 * LOG2_E) + 0.074_011_3 * LOG2_E) * square + 1.595_015_8 * LOG2_E);
        let tail = exp2(simd, -odds);
        store(x.max(0.0) - x.abs() * tail / (tail + 1.0), vector, 0);
    });
}

/// The four trained places around place `index` of `count`, with their weights in bicubic interpolation (a = −¾).
fn taps(index: usize, count: usize) -> [(usize, f32); 4] {
    let position = (index as f32 + 0.5) * TRAINED_SIDE as f32 / count as f32 - 0.5;
    [-1.0, 0.0, 1.0, 2.0].map(|step| {
        let place = position.floor() + step;
        let gap = (position - place).abs();
        let weight = if gap <= 1.0 {
            (1.25 * gap - 2.25) * gap * gap + 1.0
        } else {
            ((3.75 - 0.75 * gap) * gap - 6.0) * gap + 3.0
        };
        ((place as usize).min(TRAINED_SIDE - 1), weight)
    })
}

impl Network {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let file = Weights::open(path)?;
        let positions = file.read("embeddings.position_embeddings", (1 + TRAINED_SIDE * TRAINED_SIDE) * WIDTH)?;
        let mut summary = file.read("embeddings.cls_token", WIDTH)?.to_vec();
        add(&mut summary, &positions);
        let bias = file.read("embeddings.patch_embeddings.projection.bias", WIDTH)?;
        let mut positions = positions[WIDTH..].to_vec();
        positions.chunks_exact_mut(WIDTH).for_each(|position| add(position, &bias));
        let network = Self {
            embedding: file.read("embeddings.patch_embeddings.projection.weight", PATCH_VALUES * WIDTH)?.to_vec(),
            summary,
            positions,
            layers: (0..LAYERS).into_par_iter().map(|index| Layer::load(&file, index)).collect::<Result<_, _>>()?,
            last_norm: Norm::load(&file, "layernorm")?,
        };
        file.finish().map(|()| network)
    }

    /// The features of the patches that are the cells of `crop`.
    pub fn run(&self, picture: &Pyramid, crop: Crop) -> Features {
        let count = 1 + crop.width * crop.height;
        // An even number of tasks keeps two cores busy to the end.
        let block = count.div_ceil(count.div_ceil(BLOCK).next_multiple_of(2)).next_multiple_of(TILE);
        let mut tokens = self.embed(picture, crop);
        let mut projected = Buffer::stale(0);
        for layer in &self.layers {
            projected = layer.apply(&mut tokens, block);
        }

        let mut drawn = Plane::filled(crop.width, crop.height, 0.0);
        for head in 0..HEADS {
            add(&mut drawn.cells, &attention(&projected[..3 * WIDTH], &projected, head).cells[1..]);
        }
        let even = drawn.mean();
        let mut vectors = self.last_norm.apply(&tokens[WIDTH..]);
        for vector in vectors.chunks_exact_mut(WIDTH) {
            let scale = 1.0 / vector.iter().map(|value| value * value).sum::<f32>().sqrt().max(1e-9);
            vector.iter_mut().for_each(|value| *value *= scale);
        }
        Features { crop, vectors, attention: drawn.map(|share| (share / even).max(1e-6).ln()) }
    }

    /// The summary token, and one for each patch.
    fn embed(&self, picture: &Pyramid, crop: Crop) -> Buffer<f32> {
        let standard = |rgb: [f32; 3]| [0, 1, 2].map(|channel| (rgb[channel] - MEAN[channel]) / SPREAD[channel]);
        let channels = picture.sample(crop.subdivided(PATCH), standard);
        let mut tokens = Buffer::stale((1 + crop.width * crop.height) * WIDTH);
        tokens[..WIDTH].copy_from_slice(&self.summary);
        tokens[WIDTH..].par_chunks_mut(crop.width * WIDTH).enumerate().for_each(|(y, tokens)| {
            let mut patches = Buffer::stale(crop.width * PATCH_VALUES);
            for (index, line) in patches.chunks_exact_mut(PATCH).enumerate() {
                let (x, channel, row) = (index / (3 * PATCH), index / PATCH % 3, index % PATCH);
                line.copy_from_slice(&channels[channel].row(y * PATCH + row)[x * PATCH..][..PATCH]);
            }
            let weights = MatRef::from_row_major_slice(&self.embedding, WIDTH, PATCH_VALUES);
            let patches = MatRef::from_row_major_slice(&patches, crop.width, PATCH_VALUES);
            let target = MatMut::from_row_major_slice_mut(tokens, crop.width, WIDTH);
            matmul(target, Accum::Replace, patches, weights.transpose(), 1.0, Par::Seq);
            for (x, token) in tokens.chunks_exact_mut(WIDTH).enumerate() {
                for (row, down) in taps(y, crop.height) {
                    for (column, across) in taps(x, crop.width) {
                        let position = &self.positions[(row * TRAINED_SIDE + column) * WIDTH..];
                        token.iter_mut().zip(position).for_each(|(value, position)| *value += down * across * position);
                    }
                }
            }
        });
        tokens
    }
}
