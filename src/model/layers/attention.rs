//! Scaled dot-product attention. The keys are the weights of one linear layer, and the values those of another.

use std::f32::consts::LOG2_E;

use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;

use super::linear::{Affine, Linear};
use super::products::TILE;
use super::quantised::OUTPUT_RUN;
use crate::image::Buffer;
use crate::model::matrix::{Packed, Rows};
use crate::simd::{LANES, SimdLevel, exp2, lane_sum, load, store};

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

struct Head {
    /// From a query to its logit for each key, and from the keys' weights to the sum of their values.
    logits: Linear,
    sums: Linear,
    /// How many keys are neither blanks nor padding.
    keys: usize,
}

impl Head {
    /// `blanks` further keys of zeros take their share too. They stand for a window's padding, and cost as much as one.
    fn new(keys: Rows<'_>, values: Rows<'_>, blanks: usize, is_quantised: bool) -> Self {
        let count = (keys.height + blanks.min(1)).next_multiple_of(if is_quantised { 2 * OUTPUT_RUN } else { LANES });
        let mut bias = vec![f32::MIN; count];
        bias[..keys.height].fill(0.0);
        if blanks > 0 {
            bias[keys.height] = (blanks as f32).ln() * (keys.width as f32).sqrt();
        }
        let no_bias = vec![0.0; values.width];
        if !is_quantised {
            let logits = Linear::Exact(Packed::padded(keys, count), bias);
            return Self { logits, sums: Linear::Exact(Packed::transposed(values, count), no_bias), keys: keys.height };
        }
        let logits = Affine { weights: centred(keys, count), bias };
        let mut weights = Buffer::filled(values.width * count, 0.0);
        for first in (0..values.height).step_by(LANES) {
            let values = values.rows(first, LANES.min(values.height - first));
            for (channel, row) in weights.chunks_exact_mut(count).enumerate() {
                (0..values.height).zip(&mut row[first..]).for_each(|(key, weight)| *weight = values.row(key)[channel]);
            }
        }
        Self { logits: logits.quantised(), sums: Affine { weights, bias: no_bias }.quantised(), keys: keys.height }
    }

    /// The weights of the keys for each of the `queries`, and what turns each query's into shares.
    fn weights(&self, queries: Rows<'_>) -> (Buffer<f32>, [f32; QUERY_RUN]) {
        let mut weights = self.logits.forward_rows(queries);
        let count = weights.len() / queries.height;
        let scale = LOG2_E / (queries.width as f32).sqrt();
        let mut scales = [0.0; QUERY_RUN];
        dispatch!(SimdLevel::current().level, simd => for (row, share) in weights.chunks_exact_mut(count).zip(&mut scales) {
            let vectors = row.as_chunks_mut::<LANES>().0;
            let mut largest = f32x16::splat(simd, f32::MIN);
            for vector in vectors.iter() {
                largest = largest.max(load(simd, vector, 0));
            }
            let (low, high) = largest.split();
            let (low, high) = low.max(high).split();
            let largest = low.max(high).to_array().into_iter().fold(f32::MIN, |a, b| if b > a { b } else { a });
            let mut sum = f32x16::splat(simd, 0.0);
            for vector in vectors {
                let weight = exp2(simd, (load(simd, vector, 0) - largest) * scale);
                sum += weight;
                store(weight, vector, 0);
            }
            *share = 1.0 / lane_sum(sum);
            // The blanks add nothing, and their great weight would leave few bits for the others.
            row[self.keys..].fill(0.0);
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
    /// In floats. A head's values are whole vectors, and those of the `blanks` are zeros.
    pub fn exact(keys: Rows<'_>, values: Rows<'_>, heads: usize, blanks: usize) -> Self {
        let head = |index: usize| Head::new(keys.head(index, heads), values.head(index, heads), blanks, false);
        Self { heads: (0..heads).map(head).collect(), key_width: keys.width / heads, value_width: values.width / heads }
    }

    /// The same in 8 bits, on all threads, if there are keys enough.
    pub fn quantised(keys: Rows<'_>, values: Rows<'_>, heads: usize, blanks: usize) -> Self {
        let is_quantised = keys.height >= QUANTISED_KEYS;
        let head = |index: usize| Head::new(keys.head(index, heads), values.head(index, heads), blanks, is_quantised);
        let all = (0..heads).into_par_iter().map(head).collect();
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
                let (weights, scales) = head.weights(queries.rows(first, mixed.len() / stride));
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
    let (weights, [scale, ..]) = Head::new(keys, keys, 0, false).weights(queries.rows(0, 1));
    weights[..keys.height].iter().map(|weight| weight * scale).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const WIDTH: usize = 64;
    const HEAD: usize = 32;

    fn assert_is_the_formula(count: usize, make: fn(Rows<'_>, Rows<'_>, usize, usize) -> Context, tolerance: f32) {
        let wave = |rows: usize, pace: f32| (0..rows * WIDTH).map(|i| (i as f32 * pace).sin()).collect::<Vec<_>>();
        let (queries, values) = (wave(QUERY_RUN + 5, 0.7), wave(count, 1.9));
        // Keys often share a large offset.
        let keys: Vec<f32> = values.iter().enumerate().map(|(index, value)| value + (index % 4) as f32).collect();
        for blanks in [0, 500] {
            let context = make(Rows::new(&keys, WIDTH), Rows::new(&values, WIDTH), 2, blanks);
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
        assert_is_the_formula(13, Context::exact, 1e-4);
        assert_is_the_formula(32, Context::exact, 1e-4);
    }

    #[test]
    fn attention_in_8_bits_is_near_the_formula_s() {
        assert_is_the_formula(QUANTISED_KEYS + 7, Context::quantised, 0.01);
    }
}
