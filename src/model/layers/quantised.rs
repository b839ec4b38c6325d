//! Linear layers in 8-bit integers. They are most of the networks' work.
//!
//! That quarters the weights' memory, and an x86 core multiplies four times as many of them a cycle as it does floats.
//! Without VNNI it adds them up in 16 bits, so inputs and weights are scaled, a group at a time, to lengths whose
//! product is below 2¹⁵. By Cauchy-Schwarz no sum can then overflow, and every instruction set gives the same result.

use fearless_simd::{dispatch, f32x16, i32x16, prelude::*, u8x16};

use super::products::{Block, GROUP, INPUT_ZERO, Inputs, PANELS, STRIDE, TILE, Tile, prefetch, products};
use crate::image::Buffer;
use crate::model::matrix::Rows;
use crate::simd::{LANES, ROUNDER, SimdLevel, lane_max, larger, load, store};

/// How large a group's integers may be: the length of those that share a 16-bit sum, and each one's size.
#[derive(Clone, Copy)]
struct Limits {
    length: f32,
    largest: f32,
}

/// Rounding adds up to 4 to each length. The weights have 7 bits, so that a pair of products cannot saturate.
const INPUTS: Limits = Limits { length: 215.0, largest: 127.0 };
const WEIGHTS: Limits = Limits { length: 145.0, largest: 63.0 };

/// The outputs that are worked on together.
pub const OUTPUT_RUN: usize = PANELS * LANES;

pub struct Quantised {
    /// The inputs that share a scale, and how many such groups a row has.
    group: usize,
    groups: usize,
    /// For each run of outputs, and within that for each group of inputs.
    blocks: Vec<[Block; PANELS]>,
    pub bias: Vec<f32>,
}

/// What one step is worth if `group` is to be rounded within the `limits`.
#[inline(always)]
fn unit_of<S: Simd>(simd: S, group: &[f32], limits: Limits) -> f32 {
    let mut squares = f32x16::splat(simd, 0.0);
    let mut largest = squares;
    for values in group.as_chunks::<LANES>().0 {
        let values = load(simd, values, 0);
        squares += values * values;
        largest = largest.max(values.abs());
    }
    let (low, high) = squares.split();
    let ((a, b), (c, d)) = (low.split(), high.split());
    let [a, b, c, d] = ((a + b) + (c + d)).to_array();
    let length = larger(a + b, c + d).sqrt();
    larger(length * (1.0 / limits.length), larger(lane_max(largest), 1e-20) * (1.0 / limits.largest))
}

/// Rounds `group` to steps of this `unit`, as bytes on which `zero` stands for 0.
#[inline(always)]
fn quantise<S: Simd>(simd: S, group: &[f32], unit: f32, zero: u8, bytes: &mut [u8]) {
    let scale = 1.0 / unit;
    for (bytes, values) in bytes.as_chunks_mut::<LANES>().0.iter_mut().zip(group.as_chunks::<LANES>().0) {
        let steps = (load(simd, values, 0) * scale + ROUNDER).bitcast::<i32x16<S>>() - ROUNDER.to_bits() as i32;
        let (low, high) = steps.split();
        let (low, high) = low.saturating_narrow(high).split();
        (low.saturating_narrow(high).bitcast::<u8x16<S>>() + zero).store_slice(bytes);
    }
}

impl Quantised {
    /// `weights` has a row for each output. The inputs are a multiple of 16, and the outputs one of 32.
    pub fn new(weights: &[f32], bias: &[f32]) -> Self {
        let mut layer = Self::without_weights(weights.len() / bias.len(), bias.to_vec());
        layer.push_rows(weights);
        layer
    }

    /// A layer whose weights are still to come, through [`push_rows`](Self::push_rows).
    pub fn without_weights(inputs: usize, bias: Vec<f32>) -> Self {
        let lengths = (STRIDE..=GROUP).step_by(STRIDE);
        let group = lengths.filter(|&length| inputs.is_multiple_of(length)).max().unwrap_or(STRIDE);
        let groups = inputs / group;
        Self { group, groups, blocks: Vec::with_capacity(groups * bias.len() / OUTPUT_RUN), bias }
    }

    /// Takes the weights of the next outputs, which are whole runs.
    pub fn push_rows(&mut self, weights: &[f32]) {
        let mut bytes = [0; GROUP];
        dispatch!(SimdLevel::current().level, simd => for run in weights.chunks_exact(OUTPUT_RUN * self.groups * self.group) {
            let first = self.blocks.len();
            self.blocks.resize(first + self.groups, [Block::EMPTY; PANELS]);
            for (output, row) in run.chunks_exact(self.groups * self.group).enumerate() {
                for (group, blocks) in row.chunks_exact(self.group).zip(&mut self.blocks[first..]) {
                    let unit = unit_of(simd, group, WEIGHTS);
                    quantise(simd, group, unit, 0, &mut bytes);
                    blocks[output / LANES].set(output % LANES, &bytes[..self.group], unit);
                }
            }
        });
    }

    /// Multiplies each output by its entry in `gains`.
    pub fn scaled(mut self, gains: &[f32]) -> Self {
        let scale =
            |values: &mut [f32], gains: &[f32]| values.iter_mut().zip(gains).for_each(|(value, gain)| *value *= gain);
        for (blocks, gains) in self.blocks.chunks_exact_mut(self.groups).zip(gains.chunks_exact(OUTPUT_RUN)) {
            for (block, gains) in blocks.as_flattened_mut().iter_mut().zip(gains.chunks_exact(LANES).cycle()) {
                scale(&mut block.units, gains);
            }
        }
        scale(&mut self.bias, gains);
        self
    }

    pub fn inputs(&self) -> usize {
        self.groups * self.group
    }

    /// The outputs for each row of `rows`.
    pub fn apply(&self, rows: Rows<'_>) -> Buffer<f32> {
        let level = SimdLevel::current().level;
        let (groups, outputs) = (self.groups, self.bias.len());
        let count = rows.height;
        let mut bytes = Buffer::<u8>::stale(count.next_multiple_of(TILE) * groups * GROUP);
        let mut units = Buffer::filled(count.next_multiple_of(TILE) * groups, 0.0f32);
        let mut result = Buffer::stale(count * outputs);
        dispatch!(level, simd => {
            let place_of = |row: usize, group: usize| (row / TILE * groups + group) * TILE + row % TILE;
            // A unit takes long to find. Those of a few rows are found first, so that the CPU can overlap them.
            for first in (0..count).step_by(TILE) {
                for row in first..count.min(first + TILE) {
                    for (index, group) in rows.row(row).chunks_exact(self.group).enumerate() {
                        units[place_of(row, index)] = unit_of(simd, group, INPUTS);
                    }
                }
                for row in first..count.min(first + TILE) {
                    for (index, group) in rows.row(row).chunks_exact(self.group).enumerate() {
                        let place = place_of(row, index);
                        quantise(simd, group, units[place], INPUT_ZERO, &mut bytes[place * GROUP..]);
                    }
                }
            }
            let tiles: &[Tile] = bytes.as_chunks().0.as_chunks().0.as_chunks().0;
            let units = units.as_chunks::<TILE>().0;
            let biases = self.bias.as_chunks::<LANES>().0.as_chunks::<PANELS>().0;
            for (run, (blocks, bias)) in self.blocks.chunks_exact(groups).zip(biases).enumerate() {
                let inputs = tiles.chunks_exact(groups).zip(units.chunks_exact(groups));
                for (index, ((tiles, units), targets)) in inputs.zip(result.chunks_mut(TILE * outputs)).enumerate() {
                    // The weights do not fit in the cache.
                    if let Some(next) = self.blocks.get((run + 1) * groups..(run + 2) * groups) {
                        prefetch(simd.level(), next, index, count.div_ceil(TILE));
                    }
                    let found = products(simd, Inputs { tiles, units, length: self.group }, blocks, bias);
                    for (row, target) in targets.chunks_exact_mut(outputs).enumerate() {
                        for (panel, found) in found.iter().enumerate() {
                            store(load(simd, &found[row], 0), target, run * OUTPUT_RUN + panel * LANES);
                        }
                    }
                }
            }
        });
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_gives_the_plain_product_even_where_all_terms_agree_or_one_is_huge() {
        [3 * GROUP, 192, 64].into_iter().for_each(check_product);
    }

    fn check_product(inputs: usize) {
        let wave = |count: usize, pace: f32| -> Vec<f32> { (0..count).map(|i| (i as f32 * pace).sin()).collect() };
        let outputs = 64;
        let (mut weights, bias, mut rows) = (wave(inputs * outputs, 0.77), wave(outputs, 1.3), wave(7 * inputs, 0.77));
        for values in [&mut weights, &mut rows] {
            values[4..6].fill(300.0);
            values[2 * inputs..3 * inputs].fill(-1.0);
        }
        let gains: Vec<f32> = (0..outputs).map(|output| 1.0 - output as f32 / 40.0).collect();
        SimdLevel::assert_all_agree(|| {
            let found = Quantised::new(&weights, &bias).scaled(&gains).apply(Rows::new(&rows, inputs));
            let length = |row: &[f32]| row.iter().map(|value| value * value).sum::<f32>().sqrt();
            for (index, found) in found.iter().enumerate() {
                let output = index % outputs;
                let (row, of) = (&rows[index / outputs * inputs..][..inputs], &weights[output * inputs..][..inputs]);
                let exact = gains[output] * (row.iter().zip(of).map(|(a, b)| a * b).sum::<f32>() + bias[output]);
                assert!((found - exact).abs() < 0.02 * length(row) * length(of), "{found} against {exact}");
            }
            found
        });
    }
}
