//! The memory encoder: it fuses a frame's embedding with an object's mask.

use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;

use super::grid::{EMBEDDING_LEVEL, Grid, MEMORY_WIDTH, WIDTH};
use crate::image::{Buffer, Plane};
use crate::model::Error;
use crate::model::layers::{Activation, Affine, Linear, Mlp, Norm, add, map_rows};
use crate::model::weights::Weights;
use crate::simd::{LANES, SimdLevel, load, store};

const EPSILON: f32 = 1e-6;
/// The side of the depthwise convolution.
const KERNEL: usize = 7;
/// A share of 0 or 1 enters as minus or plus this.
const MASK_SCALE: f32 = 10.0;

/// A 3×3 convolution of stride 2, which has four times the channels of its input.
struct Downsampling {
    convolution: Linear,
    norm: Norm,
}

/// A block of ConvNeXt.
struct Fuser {
    /// A row for each tap.
    depthwise: Affine,
    norm: Norm,
    mlp: Mlp,
}

pub struct MemoryEncoder {
    downsampling: Vec<Downsampling>,
    mask_projection: Linear,
    image_projection: Linear,
    fusers: [Fuser; 2],
    projection: Linear,
}

impl Downsampling {
    fn load(file: &Weights, index: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("memory_encoder.mask_downsampler.layers.{index}.{part}");
        let convolution = Affine::load_convolution(file, &name("conv"), 9)?;
        Ok(Self {
            convolution: if convolution.bias.len() == WIDTH { convolution.quantised() } else { convolution.exact() },
            norm: Norm::load(file, &name("layer_norm"), EPSILON)?,
        })
    }

    /// Each row of `input` holds a row of tokens, with this many `channels`.
    fn forward(&self, input: &Plane, channels: usize) -> Plane {
        let mut result = Plane::stale(2 * input.width, input.height / 2);
        let lines = (WIDTH * 64 / result.width).max(1);
        result.cells.par_chunks_mut(lines * 2 * input.width).enumerate().for_each(|(index, target)| {
            let mut patches = Buffer::filled(target.len() / 4 * 9, 0.0);
            for (y, patches) in (index * lines..).zip(patches.chunks_exact_mut(input.width / 2 * 9)) {
                for tap in usize::from(y == 0)..3 {
                    let row = input.row(2 * y + tap - 1);
                    for (x, patch) in patches.chunks_exact_mut(9 * channels).enumerate() {
                        let skipped = usize::from(x == 0);
                        let taps = &mut patch[(3 * tap + skipped) * channels..(3 * tap + 3) * channels];
                        taps.copy_from_slice(&row[(2 * x + skipped - 1) * channels..(2 * x + 2) * channels]);
                    }
                }
            }
            target.copy_from_slice(&self.norm.forward(&self.convolution.forward(&patches)));
            Activation::Gelu.apply(target);
        });
        result
    }
}

impl Fuser {
    fn load(file: &Weights, index: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("memory_encoder.memory_fuser.layers.{index}.{part}");
        let mut depthwise = Affine::load(file, &name("depthwise_conv"))?;
        let taps = (0..KERNEL * KERNEL * WIDTH).map(|at| depthwise.weights[at % WIDTH * KERNEL * KERNEL + at / WIDTH]);
        depthwise.weights = Buffer::collect(depthwise.weights.len(), taps);
        let layers = vec![
            Linear::load_quantised(file, &name("pointwise_conv1"))?,
            Linear::load_scaled(file, &name("pointwise_conv2"), &name("scale"))?,
        ];
        let norm = Norm::load(file, &name("layer_norm"), EPSILON)?;
        Ok(Self { depthwise, norm, mlp: Mlp { layers, activation: Activation::Gelu } })
    }

    /// The tokens are in rows of `width`.
    fn forward(&self, tokens: &[f32], width: usize) -> Buffer<f32> {
        let height = tokens.len() / WIDTH / width;
        let around =
            |centre: usize, length: usize| centre.saturating_sub(KERNEL / 2)..length.min(centre + KERNEL / 2 + 1);
        map_rows(tokens, [WIDTH; 2], |first, chunk| {
            let mut blurred = Buffer::stale(chunk.len());
            let targets = (first..).zip(blurred.chunks_exact_mut(WIDTH));
            dispatch!(SimdLevel::current().level, simd => for (index, target) in targets {
                let (x, y) = (index % width, index / width);
                for at in (0..WIDTH).step_by(4 * LANES) {
                    let mut sums = [f32x16::splat(simd, 0.0); 4];
                    for row in around(y, height) {
                        for column in around(x, width) {
                            let tap = (row + KERNEL / 2 - y) * KERNEL + column + KERNEL / 2 - x;
                            let weights = &self.depthwise.weights[tap * WIDTH + at..][..4 * LANES];
                            let values = &tokens[(row * width + column) * WIDTH + at..][..4 * LANES];
                            for (part, sum) in sums.iter_mut().enumerate() {
                                *sum += load(simd, weights, part * LANES) * load(simd, values, part * LANES);
                            }
                        }
                    }
                    for (part, &sum) in sums.iter().enumerate() {
                        store(sum + load(simd, &self.depthwise.bias, at + part * LANES), target, at + part * LANES);
                    }
                }
            });
            let mut result = self.mlp.forward(&self.norm.forward(&blurred));
            add(&mut result, chunk);
            result
        })
    }
}

impl MemoryEncoder {
    pub fn load(file: &Weights) -> Result<Self, Error> {
        Ok(Self {
            downsampling: (0..4).map(|index| Downsampling::load(file, index)).collect::<Result<_, _>>()?,
            mask_projection: Affine::load(file, "memory_encoder.mask_downsampler.final_conv")?.quantised(),
            image_projection: Affine::load(file, "memory_encoder.feature_projection")?.quantised(),
            fusers: [Fuser::load(file, 0)?, Fuser::load(file, 1)?],
            projection: Linear::load_exact(file, "memory_encoder.projection")?,
        })
    }

    /// `shares` has the object's share of each input pixel.
    pub fn forward(&self, image: &[f32], shares: &Plane, grid: &Grid) -> Buffer<f32> {
        let mut mask = shares.map(|share| MASK_SCALE * (2.0 * share - 1.0));
        for (index, layer) in self.downsampling.iter().enumerate() {
            mask = layer.forward(&mask, 1 << (2 * index));
        }
        let (width, height) = grid.size(EMBEDDING_LEVEL);
        let mut in_rows = Buffer::filled(width * height * WIDTH, 0.0);
        for ((x, y), token) in grid.places(EMBEDDING_LEVEL).zip(image.chunks_exact(WIDTH)) {
            in_rows[(y * width + x) * WIDTH..][..WIDTH].copy_from_slice(token);
        }
        let mut tokens = map_rows(&in_rows, [WIDTH; 2], |first, image| {
            let mut tokens = self.image_projection.forward(image);
            add(&mut tokens, &self.mask_projection.forward(&mask.cells[first * WIDTH..][..image.len()]));
            tokens
        });
        for fuser in &self.fusers {
            tokens = fuser.forward(&tokens, width);
        }
        let mut listed = Buffer::stale(image.len());
        for ((x, y), token) in grid.places(EMBEDDING_LEVEL).zip(listed.chunks_exact_mut(WIDTH)) {
            token.copy_from_slice(&tokens[(y * width + x) * WIDTH..][..WIDTH]);
        }
        map_rows(&listed, [WIDTH, MEMORY_WIDTH], |_, tokens| self.projection.forward(tokens))
    }
}
