//! Scaled dot-product attention. Each query has a lane of a vector, so no sum runs across lanes.

use std::f32::consts::LOG2_E;

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::image::Buffer;
use crate::model::matrix::{NARROW_TILE, Packed, Rows, WIDE_TILE, has_wide_vectors};
use crate::simd::{LANES, SimdLevel, exp2, load, store};

/// How much up to [`LANES`] queries draw on each key.
struct Weights {
    /// A row for each key, with a number for each query.
    values: Buffer<f32>,
    queries: usize,
    /// What turns each query's weights into shares.
    scales: [f32; LANES],
}

impl Weights {
    /// `blanks` further keys of zeros take their share too. They stand for a window's padding, which so costs nothing.
    fn new(queries: Rows<'_>, keys: Rows<'_>, blanks: usize) -> Self {
        let mut packed = Packed::new(queries);
        // The spare lanes are zeros.
        packed.height = LANES;
        let mut values = Buffer::stale(keys.height * LANES);
        packed.multiply(keys, &mut values);
        let scale = LOG2_E / (keys.width as f32).sqrt();
        let scales = dispatch!(SimdLevel::current().level, simd => {
            let rows = values.as_chunks_mut::<LANES>().0;
            let mut largest = f32x16::splat(simd, if blanks > 0 { 0.0 } else { f32::MIN });
            for row in rows.iter() {
                largest = largest.max(load(simd, row, 0));
            }
            let mut sum = f32x16::splat(simd, 0.0);
            for row in rows {
                let weight = exp2(simd, (load(simd, row, 0) - largest) * scale);
                sum += weight;
                store(weight, row, 0);
            }
            if blanks > 0 {
                sum += exp2(simd, largest * -scale) * blanks as f32;
            }
            (f32x16::splat(simd, 1.0) / sum).to_array()
        });
        Self { values, queries: queries.height, scales }
    }

    /// Writes each query's mean of the `values` to the start of a row of `mixed`. Those rows are `stride` apart.
    #[inline(always)]
    fn mix<S: Simd, const TILE: usize>(&self, simd: S, values: Rows<'_>, mixed: &mut [f32], stride: usize) {
        let weights = self.values.as_chunks::<LANES>().0;
        for column in (0..values.width).step_by(LANES) {
            let values = values.columns(column, LANES);
            for tile in 0..self.queries.min(LANES).div_ceil(TILE) {
                let mut sums = [f32x16::splat(simd, 0.0); TILE];
                for (key, weights) in weights.iter().enumerate() {
                    let value = load(simd, values.row(key), 0);
                    for (sum, &weight) in sums.iter_mut().zip(&weights.as_chunks::<TILE>().0[tile]) {
                        *sum = value.mul_add(weight, *sum);
                    }
                }
                for (query, sum) in (tile * TILE..self.queries).zip(sums) {
                    store(sum * self.scales[query], mixed, query * stride + column);
                }
            }
        }
    }
}

/// The share that the first query draws on each key, in one head.
pub fn attention(queries: Rows<'_>, keys: Rows<'_>) -> Vec<f32> {
    let weights = Weights::new(queries.rows(0, 1), keys, 0);
    weights.values.iter().step_by(LANES).map(|weight| weight * weights.scales[0]).collect()
}

/// For each query, the values weighed by its attention. A head's values are whole vectors, and those of the `blanks` zeros.
pub fn attend(queries: Rows<'_>, keys: Rows<'_>, values: Rows<'_>, heads: usize, blanks: usize) -> Buffer<f32> {
    let stride = values.width;
    let mut mixed = Buffer::stale(queries.height * stride);
    for head in 0..heads {
        let [queries, keys, values] =
            [queries, keys, values].map(|rows| rows.columns(head * rows.width / heads, rows.width / heads));
        for first in (0..queries.height).step_by(LANES) {
            let weights = Weights::new(queries.rows(first, LANES.min(queries.height - first)), keys, blanks);
            let mixed = &mut mixed[first * stride + head * values.width..];
            dispatch!(SimdLevel::current().level, simd => match has_wide_vectors(simd) {
                true => weights.mix::<_, WIDE_TILE>(simd, values, mixed, stride),
                false => weights.mix::<_, NARROW_TILE>(simd, values, mixed, stride),
            });
        }
    }
    mixed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attention_is_the_formula_s_and_blanks_are_keys_of_zeros() {
        const WIDTH: usize = 64;
        const HEAD: usize = 32;
        let wave = |rows: usize, pace: f32| (0..rows * WIDTH).map(|i| (i as f32 * pace).sin()).collect::<Vec<_>>();
        let (queries, keys, values) = (wave(21, 0.7), wave(13, 1.9), wave(13, 0.31));
        for blanks in [0, 5] {
            let [all_queries, all_keys, all_values] = [&queries, &keys, &values].map(|matrix| Rows::new(matrix, WIDTH));
            for (index, found) in attend(all_queries, all_keys, all_values, 2, blanks).iter().enumerate() {
                let (query, column) = (index / WIDTH, index % WIDTH);
                let head = column / HEAD * HEAD..(column / HEAD + 1) * HEAD;
                let score = |key: usize| head.clone().map(|i| queries[query * WIDTH + i] * keys[key * WIDTH + i]).sum();
                let weights: Vec<f32> =
                    (0..13).map(score).map(|logit: f32| (logit / (HEAD as f32).sqrt()).exp()).collect();
                let sum: f32 = weights.iter().zip(values.chunks(WIDTH)).map(|(weight, row)| weight * row[column]).sum();
                assert!((found - sum / (weights.iter().sum::<f32>() + blanks as f32)).abs() < 1e-4);
            }
        }
    }
}
