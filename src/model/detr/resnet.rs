//! ResNet-50, by He and others. Each convolution is a linear layer on patches, with its batch norm folded in.

use rayon::prelude::*;

use crate::image::{Buffer, Crop, Pyramid, Size};
use crate::model::Error;
use crate::model::layers::{Activation, Affine, Linear, add, standardised, task_rows};
use crate::model::weights::Weights;

const MODULE: &str = "model.backbone.conv_encoder.model";
/// The blocks of each stage.
const STAGES: [usize; 4] = [3, 4, 6, 3];
const EPSILON: f32 = 1e-5;

/// A token for each place, row by row.
struct Map {
    tokens: Buffer<f32>,
    size: Size,
}

struct Convolution {
    layer: Linear,
    side: usize,
    stride: usize,
    outputs: usize,
}

struct Block {
    /// 1×1, 3×3 and 1×1.
    path: [Convolution; 3],
    shortcut: Option<Convolution>,
}

pub struct ResNet {
    stem: Convolution,
    blocks: Vec<Block>,
}

impl Map {
    fn channels(&self) -> usize {
        self.tokens.len() / (self.size.0 * self.size.1)
    }

    /// A map of this `size`, on all threads. `work` makes the tokens of a range of places.
    fn of(size: Size, channels: usize, work: impl Fn(std::ops::Range<usize>) -> Buffer<f32> + Sync) -> Self {
        let task = task_rows(size.0 * size.1);
        let mut tokens = Buffer::stale(size.0 * size.1 * channels);
        tokens.par_chunks_mut(task * channels).enumerate().for_each(|(index, target)| {
            target.copy_from_slice(&work(index * task..index * task + target.len() / channels));
        });
        Self { tokens, size }
    }

    /// For these `places` of a map that is `stride` times smaller, the square of tokens round each, with zeros beyond the edge.
    fn patches(&self, places: std::ops::Range<usize>, side: usize, stride: usize) -> Buffer<f32> {
        let ((width, height), channels) = (self.size, self.channels());
        let mut patches = Buffer::stale(places.len() * side * side * channels);
        for (patch, place) in patches.chunks_exact_mut(side * side * channels).zip(places) {
            let (x, y) = (place % (width / stride) * stride, place / (width / stride) * stride);
            let columns = x.saturating_sub(side / 2)..width.min(x + side / 2 + 1);
            for (down, line) in patch.chunks_exact_mut(side * channels).enumerate() {
                let row = (y + down).checked_sub(side / 2).filter(|&row| row < height);
                if row.is_none() || columns.len() < side {
                    line.fill(0.0);
                }
                if let Some(row) = row {
                    let tokens = &self.tokens[(row * width + columns.start) * channels..][..columns.len() * channels];
                    line[(columns.start + side / 2 - x) * channels..][..tokens.len()].copy_from_slice(tokens);
                }
            }
        }
        patches
    }

    fn shrunk_size(&self, stride: usize) -> Size {
        (self.size.0 / stride, self.size.1 / stride)
    }
}

impl Convolution {
    fn load(file: &Weights, [name, norm]: [String; 2], side: usize, stride: usize) -> Result<Self, Error> {
        let read = |part: &str| file.read(&format!("{MODULE}.{norm}.{part}"));
        let (gains, means, variances) = (read("weight")?, read("running_mean")?, read("running_var")?);
        let (stored, mut bias) = (file.read(&format!("{MODULE}.{name}.weight"))?, read("bias")?.to_vec());
        let (outputs, taps) = (bias.len(), side * side);
        let inputs = stored.len() / outputs;
        let mut weights = Buffer::stale(stored.len());
        for (output, (row, stored)) in weights.chunks_exact_mut(inputs).zip(stored.chunks_exact(inputs)).enumerate() {
            let gain = gains[output] / (variances[output] + EPSILON).sqrt();
            bias[output] -= gain * means[output];
            // They are stored channel by channel, and a patch comes tap by tap.
            for (tap, target) in row.chunks_exact_mut(inputs / taps).enumerate() {
                target
                    .iter_mut()
                    .zip(stored.chunks_exact(taps))
                    .for_each(|(weight, stored)| *weight = gain * stored[tap]);
            }
        }
        let layer = Affine { weights, bias };
        let layer = if inputs.is_multiple_of(64) { layer.quantised() } else { layer.exact() };
        Ok(Self { layer, side, stride, outputs })
    }

    fn at(&self, map: &Map, places: std::ops::Range<usize>) -> Buffer<f32> {
        match (self.side, self.stride) {
            (1, 1) => self.layer.forward(&map.tokens[places.start * map.channels()..places.end * map.channels()]),
            (side, stride) => self.layer.forward(&map.patches(places, side, stride)),
        }
    }

    fn forward(&self, map: &Map) -> Map {
        Map::of(map.shrunk_size(self.stride), self.outputs, |places| rectified(self.at(map, places)))
    }
}

fn rectified(mut values: Buffer<f32>) -> Buffer<f32> {
    Activation::Relu.apply(&mut values);
    values
}

impl Block {
    fn load(file: &Weights, (stage, index): (usize, usize)) -> Result<Self, Error> {
        let names = |parts: [&str; 2]| parts.map(|part| format!("layer{}.{index}.{part}", stage + 1));
        let stride = if index == 0 && stage > 0 { 2 } else { 1 };
        let shortcut =
            (index == 0).then(|| Convolution::load(file, names(["downsample.0", "downsample.1"]), 1, stride));
        Ok(Self {
            path: [
                Convolution::load(file, names(["conv1", "bn1"]), 1, 1)?,
                Convolution::load(file, names(["conv2", "bn2"]), 3, stride)?,
                Convolution::load(file, names(["conv3", "bn3"]), 1, 1)?,
            ],
            shortcut: shortcut.transpose()?,
        })
    }

    fn forward(&self, map: &Map) -> Map {
        let [narrowing, middle, widening] = &self.path;
        let narrow = narrowing.forward(map);
        Map::of(map.shrunk_size(middle.stride), widening.outputs, |places| {
            let mut sums = widening.layer.forward(&rectified(middle.at(&narrow, places.clone())));
            match &self.shortcut {
                Some(shortcut) => add(&mut sums, &shortcut.at(map, places)),
                None => add(&mut sums, &map.tokens[places.start * widening.outputs..]),
            }
            rectified(sums)
        })
    }
}

impl ResNet {
    pub fn load(file: &Weights) -> Result<Self, Error> {
        let places: Vec<_> =
            (0..STAGES.len()).flat_map(|stage| (0..STAGES[stage]).map(move |index| (stage, index))).collect();
        Ok(Self {
            stem: Convolution::load(file, ["conv1", "bn1"].map(str::to_owned), 7, 2)?,
            blocks: places.into_par_iter().map(|place| Block::load(file, place)).collect::<Result<_, _>>()?,
        })
    }

    /// A token for each 32×32 cells of `crop`.
    pub fn forward(&self, picture: &Pyramid, crop: Crop) -> Buffer<f32> {
        let channels = picture.sample(crop, standardised);
        let mut tokens = Buffer::stale(3 * crop.width * crop.height);
        for (index, token) in tokens.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            *token = [channels[0].cells[index], channels[1].cells[index], channels[2].cells[index]];
        }
        let stem = self.stem.forward(&Map { tokens, size: (crop.width, crop.height) });
        let width = stem.channels();
        // Nothing is below zero here, so the padding never wins.
        let pooled = Map::of(stem.shrunk_size(2), width, |places| {
            let mut largest = Buffer::filled(places.len() * width, 0.0f32);
            for (index, tap) in stem.patches(places, 3, 2).chunks_exact(width).enumerate() {
                largest[index / 9 * width..].iter_mut().zip(tap).for_each(|(most, &value)| *most = most.max(value));
            }
            largest
        });
        self.blocks.iter().fold(pooled, |map, block| block.forward(&map)).tokens
    }
}
