//! Inner products of bytes, for each instruction set.

use fearless_simd::{Level, f32x16, i32x16, prelude::*};

use crate::simd::{LANES, load, store};

/// The most inputs that share a scale.
pub const GROUP: usize = 128;
/// The rows of inputs that are taken at once. With [`LANES`] outputs, their sums fill AVX2's registers.
pub const TILE: usize = 6;
/// The blocks that are taken at once. AVX-512 needs that many sums under way to keep its multipliers busy.
pub const PANELS: usize = 2;
/// The instructions want one side unsigned, so this byte stands for an input of 0.
pub const INPUT_ZERO: u8 = 128;
#[cfg(target_arch = "x86_64")]
const CACHE_LINE: usize = 64;
const QUADS: usize = GROUP / 4;
/// A shorter group is a multiple of this many inputs, and the loops are unrolled as far.
pub const STRIDE: usize = 16;

/// A group of each of [`TILE`] rows of inputs.
pub type Tile = [[[u8; 4]; QUADS]; TILE];
/// For each row of a tile, its inner products with a block's outputs.
type Sums = [[i32; LANES]; TILE];

/// The weights from one group of inputs to [`LANES`] outputs.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Block {
    weights: [[[i8; 4]; LANES]; QUADS],
    /// Each output's sum of the first two weights of every four, and of the last two.
    totals: [[i16; 2]; LANES],
    /// What one step of each output's weights is worth.
    pub units: [f32; LANES],
}

impl Block {
    pub const EMPTY: Self = Self { weights: [[[0; 4]; LANES]; QUADS], totals: [[0; 2]; LANES], units: [0.0; LANES] };

    /// The `weights` are in two's complement.
    #[inline(always)]
    pub fn set(&mut self, output: usize, weights: &[u8], unit: f32) {
        let mut sums = [0i16; 4];
        for (target, quad) in self.weights.iter_mut().zip(weights.as_chunks::<4>().0) {
            target[output] = bytemuck::cast(*quad);
            sums.iter_mut().zip(quad).for_each(|(sum, &weight)| *sum += i16::from(weight as i8));
        }
        self.totals[output] = [sums[0] + sums[1], sums[2] + sums[3]];
        self.units[output] = unit;
    }
}

/// A tile's rows over all their groups, each of which has `length` inputs.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub tiles: &'a [Tile],
    /// What one step of each row's inputs is worth, group by group.
    pub units: &'a [[f32; TILE]],
    pub length: usize,
}

/// For each panel and each row of a tile, a vector of outputs.
pub type Outputs = [[[f32; LANES]; TILE]; PANELS];

impl Inputs<'_> {
    #[inline(always)]
    fn quads(self) -> usize {
        self.length.min(GROUP) / STRIDE * (STRIDE / 4)
    }
}

/// `bias` plus the products of the `inputs` with the `blocks` of their groups.
#[inline(always)]
pub fn products<S: Simd>(
    simd: S,
    inputs: Inputs<'_>,
    blocks: &[[Block; PANELS]],
    bias: &[[f32; LANES]; PANELS],
) -> Outputs {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = simd.level().as_avx512() {
        return products_avx512(avx512, inputs, blocks, bias);
    }
    let mut outputs = [[bias[0]; TILE], [bias[1]; TILE]];
    for ((tile, row_units), blocks) in inputs.tiles.iter().zip(inputs.units).zip(blocks) {
        for (outputs, block) in outputs.iter_mut().zip(blocks) {
            let sums = sums_of(simd.level(), tile, block, inputs.quads());
            let units = load(simd, &block.units, 0);
            for row in 0..TILE {
                let sums: f32x16<S> = i32x16::from_slice(simd, &sums[row]).to_float();
                store(load(simd, &outputs[row], 0) + sums * (units * row_units[row]), &mut outputs[row], 0);
            }
        }
    }
    outputs
}

/// Starts to bring this `part` of so many `parts` of the `blocks` into the cache.
#[inline(always)]
pub fn prefetch(_level: Level, _blocks: &[[Block; PANELS]], _part: usize, _parts: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = _level.as_sse4_2() {
        let lines = (size_of_val(_blocks) / CACHE_LINE).div_ceil(_parts);
        prefetch_lines(sse, _blocks, _part * lines..(_part + 1) * lines);
    }
}

fearless_simd::kernel!(
    fn prefetch_lines(_sse: Sse4_2, blocks: &[[Block; PANELS]], lines: std::ops::Range<usize>) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        for line in lines {
            _mm_prefetch::<_MM_HINT_T1>(blocks.as_ptr().cast::<i8>().wrapping_add(line * CACHE_LINE));
        }
    }
);

#[inline(always)]
fn sums_of(_level: Level, tile: &Tile, block: &Block, quads: usize) -> Sums {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = _level.as_avx2() {
        return products_avx2(avx2, tile, block, quads);
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(neon) = _level.as_neon() {
        return products_neon(neon, tile, block, quads);
    }
    plain_products(tile, block, quads)
}

#[inline(always)]
fn plain_products(tile: &Tile, block: &Block, quads: usize) -> Sums {
    let mut sums = [[0i32; LANES]; TILE];
    for (sums, row) in sums.iter_mut().zip(tile) {
        // One sum for each weight of a quad, so that the loop runs over whole vectors. None can pass 16 bits.
        let mut parts = [0i16; 4 * LANES];
        for (quad, weights) in row.iter().zip(&block.weights[..quads]) {
            let inputs = [quad.map(|input| i16::from(input) - i16::from(INPUT_ZERO)); LANES];
            for ((part, &input), &weight) in parts.iter_mut().zip(inputs.as_flattened()).zip(weights.as_flattened()) {
                *part = part.wrapping_add(input * i16::from(weight));
            }
        }
        for (sum, parts) in sums.iter_mut().zip(parts.as_chunks::<4>().0) {
            *sum = parts.iter().map(|&part| i32::from(part)).sum();
        }
    }
    sums
}

fearless_simd::kernel!(
    fn products_avx2(_avx2: Avx2, tile: &Tile, block: &Block, quads: usize) -> Sums {
        use std::arch::x86_64::{
            __m256i, _mm256_add_epi16, _mm256_madd_epi16, _mm256_maddubs_epi16, _mm256_mullo_epi16, _mm256_set1_epi16,
            _mm256_set1_epi32,
        };
        // The sums may wrap on their way, for they end within 16 bits.
        let [low, high]: [__m256i; 2] = bytemuck::cast(block.totals);
        let zero = _mm256_set1_epi16(-i16::from(INPUT_ZERO));
        let mut sums = [[_mm256_mullo_epi16(low, zero), _mm256_mullo_epi16(high, zero)]; TILE];
        for (index, &weights) in block.weights[..quads].iter().enumerate() {
            let [low, high]: [__m256i; 2] = bytemuck::cast(weights);
            for (sums, row) in sums.iter_mut().zip(tile) {
                let inputs = _mm256_set1_epi32(i32::from_le_bytes(row[index]));
                sums[0] = _mm256_add_epi16(sums[0], _mm256_maddubs_epi16(inputs, low));
                sums[1] = _mm256_add_epi16(sums[1], _mm256_maddubs_epi16(inputs, high));
            }
        }
        for sum in sums.as_flattened_mut() {
            *sum = _mm256_madd_epi16(*sum, _mm256_set1_epi16(1));
        }
        bytemuck::cast(sums)
    }
);

fearless_simd::kernel!(
    /// Here the outputs fit in the registers too.
    fn products_avx512(
        _avx512: Avx512,
        inputs: Inputs<'_>,
        blocks: &[[Block; PANELS]],
        bias: &[[f32; LANES]; PANELS],
    ) -> Outputs {
        use std::arch::x86_64::{
            __m512, _mm512_add_ps, _mm512_cvtepi32_ps, _mm512_dpbusd_epi32, _mm512_madd_epi16, _mm512_mul_ps,
            _mm512_set1_epi16, _mm512_set1_epi32, _mm512_set1_ps,
        };
        let zero = _mm512_set1_epi16(-i16::from(INPUT_ZERO));
        let mut outputs: [[__m512; TILE]; PANELS] = [[bytemuck::cast(bias[0]); TILE], [bytemuck::cast(bias[1]); TILE]];
        for ((tile, row_units), blocks) in inputs.tiles.iter().zip(inputs.units).zip(blocks) {
            let start = |block: &Block| [_mm512_madd_epi16(bytemuck::cast(block.totals), zero); TILE];
            let mut sums = [start(&blocks[0]), start(&blocks[1])];
            for index in 0..inputs.quads() {
                for (place, row) in tile.iter().enumerate() {
                    let inputs = _mm512_set1_epi32(i32::from_le_bytes(row[index]));
                    for (sums, block) in sums.iter_mut().zip(blocks) {
                        sums[place] = _mm512_dpbusd_epi32(sums[place], inputs, bytemuck::cast(block.weights[index]));
                    }
                }
            }
            for panel in 0..PANELS {
                for row in 0..TILE {
                    let unit = _mm512_mul_ps(bytemuck::cast(blocks[panel].units), _mm512_set1_ps(row_units[row]));
                    let product = _mm512_mul_ps(_mm512_cvtepi32_ps(sums[panel][row]), unit);
                    outputs[panel][row] = _mm512_add_ps(outputs[panel][row], product);
                }
            }
        }
        bytemuck::cast(outputs)
    }
);

fearless_simd::kernel!(
    fn products_neon(_neon: Neon, tile: &Tile, block: &Block, quads: usize) -> Sums {
        use std::arch::aarch64::{
            int8x16_t, int32x4_t, vdupq_n_s16, vdupq_n_u32, vget_low_s8, vmlal_high_s8, vmlal_s8, vpaddlq_s16,
            vpaddq_s32, vreinterpretq_s8_u32,
        };
        // As in the plain loop, each weight of a quad has its own sum. Those of three rows take 24 of the 32 registers.
        const ROWS: usize = 3;
        let mut sums = [[0i32; LANES]; TILE];
        for (sums, rows) in sums.as_chunks_mut::<ROWS>().0.iter_mut().zip(tile.as_chunks::<ROWS>().0) {
            let mut parts = [[[vdupq_n_s16(0); 2]; 4]; ROWS];
            for (index, &weights) in block.weights[..quads].iter().enumerate() {
                let weights: [int8x16_t; 4] = bytemuck::cast(weights);
                for (parts, row) in parts.iter_mut().zip(rows) {
                    let signed = u32::from_le_bytes(row[index]) ^ u32::from_le_bytes([INPUT_ZERO; 4]);
                    let inputs = vreinterpretq_s8_u32(vdupq_n_u32(signed));
                    for ([low, high], &weights) in parts.iter_mut().zip(&weights) {
                        *low = vmlal_s8(*low, vget_low_s8(inputs), vget_low_s8(weights));
                        *high = vmlal_high_s8(*high, inputs, weights);
                    }
                }
            }
            for (sums, parts) in sums.iter_mut().zip(parts) {
                let whole: [int32x4_t; 4] = parts.map(|[low, high]| vpaddq_s32(vpaddlq_s16(low), vpaddlq_s16(high)));
                *sums = bytemuck::cast(whole);
            }
        }
        sums
    }
);

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    use super::*;
    use crate::simd::SimdLevel;

    #[test]
    fn each_instruction_set_gives_the_exact_products() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        // These sizes keep every sum within 16 bits, as the quantiser does.
        let tile: Tile = [(); TILE].map(|()| [(); QUADS].map(|()| [(); 4].map(|()| random.random_range(98..=158))));
        let weights =
            [(); PANELS].map(|()| [(); LANES].map(|()| [(); GROUP].map(|()| random.random_range(-17..=17i8))));
        for length in [STRIDE, 96, GROUP] {
            let mut blocks = [Block::EMPTY; PANELS];
            for (block, outputs) in blocks.iter_mut().zip(&weights) {
                (0..LANES).for_each(|output| block.set(output, bytemuck::cast_slice(&outputs[output][..length]), 1.0));
            }
            let product = |row: &[[u8; 4]], weights: &[i8]| -> i32 {
                row.as_flattened()
                    .iter()
                    .zip(weights)
                    .map(|(&input, &weight)| (i32::from(input) - 128) * i32::from(weight))
                    .sum()
            };
            let expected =
                weights.map(|outputs| tile.map(|row| outputs.map(|column| product(&row, &column[..length]) as f32)));
            let inputs = Inputs { tiles: &[tile], units: &[[1.0; TILE]], length };
            for level in SimdLevel::available() {
                let found = fearless_simd::dispatch!(level.level, simd => products(simd, inputs, &[blocks], &[[0.0; LANES]; PANELS]));
                assert_eq!(found, expected, "{}", level.name());
            }
        }
    }
}
