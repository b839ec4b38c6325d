//! Scaled dot-product attention. The keys are the weights of one linear layer, and the values those of another.

use std::f32::consts::LOG2_E;

use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;

use super::linear::{Affine, Linear};
use super::products::TILE;
use super::quantised::OUTPUT_RUN;
use crate::image::Buffer;
use crate::model::matrix::{Packed, Rows};
use crate::simd::{LANES, SimdLevel, exp2, lane_max, lane_sum, load, store};

/// So many queries are taken at a time, so that their weights stay in the cache.
const QUERY_RUN: usize = 8 * TILE;
/// Rounding the keys and the values to 8 bits pays from this many keys on, if there are about as many queries.
const QUANTISED_KEYS: usize = 128;

/// The keys and values that queries may draw on. They are prepared once for all threads.
pub struct Context {
    heads: Vec<Head>,
    /// The numbers of one head in a key, and in a value.
    key_width: usize,
    value_width: usize,
}

/// The numbers that attention works in.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Exact,
    /// 8 bits, if there are keys enough.
    Quantised,
}

struct Head {
    keys: Keys,
    /// From the keys' weights to the sum of their values.
    sums: Linear,
}

struct Keys {
    /// From a query to its logit for each key.
    logits: Linear,
    /// How many are neither blanks nor padding, and how many there are with those.
    count: usize,
    padded: usize,
}

impl Head {
    fn new(keys: Rows<'_>, values: Rows<'_>, blanks: usize, precision: Precision) -> Self {
        let keys = Keys::new(keys, blanks, precision);
        let bias = vec![0.0; values.width];
        let sums = match precision {
            Precision::Exact => Linear::Exact(Packed::transposed(values, keys.padded), bias),
            Precision::Quantised => Affine { weights: values.transposed(keys.padded), bias }.quantised(),
        };
        Self { keys, sums }
    }
}

impl Keys {
    /// `blanks` further keys of zeros take their share too. They stand for a window's padding, and cost as much as one.
    fn new(keys: Rows<'_>, blanks: usize, precision: Precision) -> Self {
        let run = if precision == Precision::Exact { LANES } else { 2 * OUTPUT_RUN };
        let padded = (keys.height + blanks.min(1)).next_multiple_of(run);
        let mut bias = vec![f32::MIN; padded];
        bias[..keys.height].fill(0.0);
        if blanks > 0 {
            bias[keys.height] = (blanks as f32).ln() * (keys.width as f32).sqrt();
        }
        let logits = match precision {
            Precision::Exact => Linear::Exact(Packed::padded(keys, padded), bias),
            Precision::Quantised => Affine { weights: centred(keys, padded), bias }.quantised(),
        };
        Self { logits, count: keys.height, padded }
    }

    /// Their weights for each of the `queries`, and what turns each query's into shares.
    fn weights(&self, queries: Rows<'_>) -> (Buffer<f32>, [f32; QUERY_RUN]) {
        let mut weights = self.logits.forward_rows(queries);
        let scale = LOG2_E / (queries.width as f32).sqrt();
        let mut scales = [0.0; QUERY_RUN];
        dispatch!(SimdLevel::current().level, simd => for (row, share) in weights.chunks_exact_mut(self.padded).zip(&mut scales) {
            let vectors = row.as_chunks_mut::<LANES>().0;
            let mut largest = f32x16::splat(simd, f32::MIN);
            for vector in vectors.iter() {
                largest = largest.max(load(simd, vector, 0));
            }
            let largest = lane_max(largest);
            let mut sum = f32x16::splat(simd, 0.0);
            for vector in vectors {
                let weight = exp2(simd, (load(simd, vector, 0) - largest) * scale);
                sum += weight;
                store(weight, vector, 0);
            }
            *share = 1.0 / lane_sum(sum);
            // The blanks add nothing, and their great weight would leave few bits for the others.
            row[self.count..].fill(0.0);
        });
        (weights, scales)
    }
}

/// The `keys`, and zeros up to `count` rows, each less the keys' mean. That changes no share, and spends no bits on the mean.
fn centred(keys: Rows<'_>, count: usize) -> Buffer<f32> {
    let mut mean = vec![0.0; keys.width];
    (0..keys.height).for_each(|key| super::add(&mut mean, keys.row(key)));
    mean.iter_mut().for_each(|sum| *sum /= -(keys.height as f32));
    let mut rows = Buffer::stale(count * keys.width);
    for (key, row) in rows.chunks_exact_mut(keys.width).enumerate() {
        row.copy_from_slice(&mean);
        if key < keys.height {
            super::add(row, keys.row(key));
        }
    }
    rows
}

impl Context {
    /// A head's values are whole vectors, and those of the `blanks` are zeros.
    pub fn new([keys, values]: [Rows<'_>; 2], heads: usize, blanks: usize, precision: Precision) -> Self {
        let precision = if keys.height < QUANTISED_KEYS { Precision::Exact } else { precision };
        let head = |index: usize| Head::new(keys.head(index, heads), values.head(index, heads), blanks, precision);
        // Only rounding is worth another thread.
        let task = if precision == Precision::Exact { heads } else { 1 };
        let all = (0..heads).into_par_iter().with_min_len(task).map(head).collect();
        Self { heads: all, key_width: keys.width / heads, value_width: values.width / heads }
    }

    /// For each of the `queries`, the values weighed by its attention.
    pub fn attend(&self, queries: Rows<'_>) -> Buffer<f32> {
        let Self { heads, key_width, value_width } = self;
        let stride = heads.len() * value_width;
        let mut mixed = Buffer::stale(queries.height * stride);
        for (index, head) in heads.iter().enumerate() {
            let queries = queries.columns(index * key_width, *key_width);
            for (first, mixed) in (0..).step_by(QUERY_RUN).zip(mixed.chunks_mut(QUERY_RUN * stride)) {
                let (weights, scales) = head.keys.weights(queries.rows(first, mixed.len() / stride));
                let sums = head.sums.forward(&weights);
                for ((row, sums), scale) in
                    mixed.chunks_exact_mut(stride).zip(sums.chunks_exact(*value_width)).zip(scales)
                {
                    row[index * value_width..].iter_mut().zip(sums).for_each(|(mean, sum)| *mean = sum * scale);
                }
            }
        }
        mixed
    }
}

/// The share that the first query draws on each key, in one head.
pub fn attention(queries: Rows<'_>, keys: Rows<'_>) -> Vec<f32> {
    let (weights, [scale, ..]) = Keys::new(keys, 0, Precision::Exact).weights(queries.rows(0, 1));
    weights[..keys.height].iter().map(|weight| weight * scale).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const WIDTH: usize = 64;
    const HEAD: usize = 32;

    fn assert_is_the_formula(count: usize, precision: Precision, tolerance: f32) {
        let wave = |rows: usize, pace: f32| (0..rows * WIDTH).map(|i| (i as f32 * pace).sin()).collect::<Vec<_>>();
        let (queries, values) = (wave(QUERY_RUN + 5, 0.7), wave(count, 1.9));
        // Keys often share a large offset.
        let keys: Vec<f32> = values.iter().enumerate().map(|(index, value)| value + (index % 4) as f32).collect();
        for blanks in [0, 500] {
            let context = Context::new([Rows::new(&keys, WIDTH), Rows::new(&values, WIDTH)], 2, blanks, precision);
            for (index, found) in context.attend(Rows::new(&queries, WIDTH)).iter().enumerate() {
                let (query, column) = (index / WIDTH, index % WIDTH);
                let head = column / HEAD * HEAD..(column / HEAD + 1) * HEAD;
                let score = |key: usize| head.clone().map(|i| queries[query * WIDTH + i] * keys[key * WIDTH + i]).sum();
                let weights: Vec<f32> =
                    (0..count).map(score).map(|logit: f32| (logit / (HEAD as f32).sqrt()).exp()).collect();
                let sum: f32 = weights.iter().zip(values.chunks(WIDTH)).map(|(weight, row)| weight * row[column]).sum();
                let expected = sum / (weights.iter().sum::<f32>() + blanks as f32);
                assert!((found - expected).abs() < tolerance, "{found} for {expected}");
            }
        }
    }

    #[test]
    fn attention_is_the_formula_s_and_blanks_are_keys_of_zeros() {
        assert_is_the_formula(13, Precision::Exact, 1e-4);
        assert_is_the_formula(32, Precision::Exact, 1e-4);
    }

    #[test]
    fn attention_in_8_bits_is_near_the_formula_s() {
        assert_is_the_formula(QUANTISED_KEYS + 7, Precision::Quantised, 0.01);
    }
}
