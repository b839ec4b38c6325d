//! The linear layers, which are most of the model's work, in 16-bit integers.
//!
//! That halves the weights' memory, and an x86 core multiplies twice as many of them a cycle as it does floats. Each row
//! of inputs and of weights is scaled to a length just under 2¹⁵, so by Cauchy-Schwarz no sum can leave 32 bits.

use fearless_simd::{dispatch, f32x16, i32x16, prelude::*};

use crate::image::Buffer;
use crate::simd::{Aligned, LANES, ROUNDER, SimdLevel, lane_sum, load, store};

const LENGTH: f32 = 32_700.0;
/// The inputs that the kernel takes at once. With [`LANES`] outputs, their sums fill AVX2's registers.
pub const TILE: usize = 6;
/// The panels that it takes at once. AVX-512 needs that many sums under way to keep its multipliers busy.
const PANELS: usize = 2;

/// Two neighbouring inputs or weights.
type Pair = [i16; 2];
/// For each of [`TILE`] rows, its inner products with a panel's outputs.
type Sums = [[i32; LANES]; TILE];

pub struct Linear {
    inputs: usize,
    /// For each run of [`LANES`] outputs, and within that for each pair of inputs, the weights.
    panels: Aligned<[Pair; LANES]>,
    /// What one integer step of each output's weights is worth.
    units: Vec<f32>,
    bias: Vec<f32>,
}

/// Rounds `row` to integers, and returns what one step is worth.
#[inline(always)]
fn quantise<S: Simd>(simd: S, row: &[f32], integers: &mut [Pair]) -> f32 {
    let (vectors, tail) = row.as_chunks::<LANES>();
    let mut squares = f32x16::splat(simd, 0.0);
    for vector in vectors {
        squares += load(simd, vector, 0) * load(simd, vector, 0);
    }
    let length = (lane_sum(squares) + tail.iter().map(|value| value * value).sum::<f32>()).sqrt().max(1e-20);
    let scale = LENGTH / length;
    for (integer, value) in integers.as_flattened_mut().iter_mut().zip(row) {
        *integer = (value * scale + ROUNDER).to_bits() as i16;
    }
    length / LENGTH
}

impl Linear {
    /// `weights` has a row for each output. The inputs are even in number, and the outputs a multiple of 32.
    pub fn new(weights: &[f32], bias: &[f32]) -> Self {
        let inputs = weights.len() / bias.len();
        let pairs = inputs / 2;
        let mut panels = Aligned::with_capacity(0, pairs * bias.len() / LANES);
        let mut units = Vec::with_capacity(bias.len());
        let mut integers = Buffer::<Pair>::stale(pairs * LANES);
        dispatch!(SimdLevel::current().level, simd => for rows in weights.chunks_exact(LANES * inputs) {
            for (row, integers) in rows.chunks_exact(inputs).zip(integers.chunks_exact_mut(pairs)) {
                units.push(quantise(simd, row, integers));
            }
            (0..pairs).for_each(|pair| panels.push(std::array::from_fn(|output| integers[output * pairs + pair])));
        });
        Self { inputs, panels, units, bias: bias.to_vec() }
    }

    /// Multiplies each output by its entry in `gains`.
    pub fn scaled(mut self, gains: &[f32]) -> Self {
        for values in [&mut self.units, &mut self.bias] {
            values.iter_mut().zip(gains).for_each(|(value, gain)| *value *= gain);
        }
        self
    }

    /// The outputs for each row of `rows`.
    pub fn apply(&self, rows: &[f32]) -> Buffer<f32> {
        let level = SimdLevel::current().level;
        let pairs = self.inputs / 2;
        let outputs = self.bias.len();
        let count = rows.len() / self.inputs;
        let mut integers = Buffer::<Pair>::stale(count.next_multiple_of(TILE) * pairs);
        integers[count * pairs..].fill([0; 2]);
        let mut row_units = Buffer::<f32>::stale(count);
        let mut result = Buffer::stale(count * outputs);
        dispatch!(level, simd => {
            for (index, row) in rows.chunks_exact(self.inputs).enumerate() {
                row_units[index] = quantise(simd, row, &mut integers[index * pairs..][..pairs]);
            }
            for (index, panels) in self.panels.chunks_exact(PANELS * pairs).enumerate() {
                let tiles = integers.chunks_exact(TILE * pairs).zip(row_units.chunks(TILE));
                for ((tile, row_units), targets) in tiles.zip(result.chunks_mut(TILE * outputs)) {
                    for (panel, sums) in products(level, tile, panels.split_at(pairs).into()).iter().enumerate() {
                        let first = (index * PANELS + panel) * LANES;
                        let units = load(simd, &self.units, first);
                        let bias = load(simd, &self.bias, first);
                        for ((sums, &row_unit), target) in sums.iter().zip(row_units).zip(targets.chunks_exact_mut(outputs)) {
                            let sums: f32x16<_> = i32x16::from_slice(simd, sums).to_float();
                            store(sums * (units * row_unit) + bias, target, first);
                        }
                    }
                }
            }
        });
        result
    }
}

#[inline(always)]
fn products(_level: fearless_simd::Level, tile: &[Pair], panels: [&[[Pair; LANES]]; PANELS]) -> [Sums; PANELS] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = _level.as_avx512() {
        return products_avx512(avx512, tile, panels);
    } else if let Some(avx2) = _level.as_avx2() {
        return [products_avx2(avx2, tile, panels[0]), products_avx2(avx2, tile, panels[1])];
    }
    [plain_products(tile, panels[0]), plain_products(tile, panels[1])]
}

#[inline(always)]
fn plain_products(tile: &[Pair], panel: &[[Pair; LANES]]) -> Sums {
    let mut sums = [[0i32; LANES]; TILE];
    for (sums, row) in sums.iter_mut().zip(tile.chunks_exact(panel.len())) {
        for (&[a, b], weights) in row.iter().zip(panel) {
            for (sum, &[of_a, of_b]) in sums.iter_mut().zip(weights) {
                *sum = sum.wrapping_add((i32::from(a) * i32::from(of_a)).wrapping_add(i32::from(b) * i32::from(of_b)));
            }
        }
    }
    sums
}

fearless_simd::kernel!(
    fn products_avx2(_avx2: Avx2, tile: &[Pair], panel: &[[Pair; LANES]]) -> Sums {
        use std::arch::x86_64::{
            __m256i, _mm256_add_epi32, _mm256_madd_epi16, _mm256_set1_epi32, _mm256_setzero_si256,
        };
        let count = panel.len();
        let rows: [&[Pair]; TILE] = std::array::from_fn(|row| &tile[row * count..][..count]);
        let mut sums = [[_mm256_setzero_si256(); 2]; TILE];
        for (index, &weights) in panel.iter().enumerate() {
            let [low, high]: [__m256i; 2] = bytemuck::cast(weights);
            for (sums, row) in sums.iter_mut().zip(rows) {
                let inputs = _mm256_set1_epi32(bytemuck::cast(row[index]));
                sums[0] = _mm256_add_epi32(sums[0], _mm256_madd_epi16(inputs, low));
                sums[1] = _mm256_add_epi32(sums[1], _mm256_madd_epi16(inputs, high));
            }
        }
        bytemuck::cast(sums)
    }
);

fearless_simd::kernel!(
    fn products_avx512(_avx512: Avx512, tile: &[Pair], panels: [&[[Pair; LANES]]; PANELS]) -> [Sums; PANELS] {
        use std::arch::x86_64::{__m512i, _mm512_dpwssd_epi32, _mm512_set1_epi32, _mm512_setzero_si512};
        let count = panels[0].len();
        let second = &panels[1][..count];
        let rows: [&[Pair]; TILE] = std::array::from_fn(|row| &tile[row * count..][..count]);
        let mut sums = [[_mm512_setzero_si512(); TILE]; PANELS];
        for index in 0..count {
            let weights: [__m512i; PANELS] = [bytemuck::cast(panels[0][index]), bytemuck::cast(second[index])];
            for (place, row) in rows.iter().enumerate() {
                let inputs = _mm512_set1_epi32(bytemuck::cast(row[index]));
                for (sums, weights) in sums.iter_mut().zip(weights) {
                    sums[place] = _mm512_dpwssd_epi32(sums[place], inputs, weights);
                }
            }
        }
        bytemuck::cast(sums)
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_gives_the_plain_product_even_where_one_value_is_huge() {
        let wave = |count: usize, pace: f32| -> Vec<f32> { (0..count).map(|i| (i as f32 * pace).sin()).collect() };
        let (inputs, outputs) = (588, 32);
        let (mut weights, bias, mut rows) = (wave(inputs * outputs, 0.77), wave(outputs, 1.3), wave(7 * inputs, 0.77));
        (weights[5], rows[5]) = (300.0, -400.0);
        SimdLevel::assert_all_agree(|| {
            let found = Linear::new(&weights, &bias).apply(&rows);
            let length = |row: &[f32]| row.iter().map(|value| value * value).sum::<f32>().sqrt();
            for (index, found) in found.iter().enumerate() {
                let (row, of) =
                    (&rows[index / outputs * inputs..][..inputs], &weights[index % outputs * inputs..][..inputs]);
                let exact = row.iter().zip(of).map(|(a, b)| a * b).sum::<f32>() + bias[index % outputs];
                assert!((found - exact).abs() < 1e-4 * length(row) * length(of), "{found} against {exact}");
            }
            found
        });
    }
}
