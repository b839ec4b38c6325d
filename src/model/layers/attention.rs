//! Scaled dot-product attention.

use std::f32::consts::LOG2_E;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, Par};
use fearless_simd::{dispatch, f32x16, prelude::*};

use super::{Rows, columns};
use crate::image::{Buffer, Plane};
use crate::simd::{LANES, SimdLevel, exp2, lane_sum, load, store};

/// How much each query draws on each key, in one head. Rows are padded with zeros to whole vectors.
///
/// `blanks` further keys of zeros take their share too. They stand for a window's padding, which so costs nothing.
pub fn attention(queries: Rows<'_>, keys: Rows<'_>, blanks: usize) -> Plane {
    let count = keys.nrows();
    let mut shares = Plane::stale(count.next_multiple_of(LANES), queries.nrows());
    let scores = MatMut::from_row_major_slice_mut(&mut shares.cells, shares.height, shares.width).subcols_mut(0, count);
    matmul(scores, Accum::Replace, queries, keys.transpose(), LOG2_E / (keys.ncols() as f32).sqrt(), Par::Seq);
    let least = if blanks > 0 { 0.0 } else { f32::MIN };
    dispatch!(SimdLevel::current().level, simd => for row in shares.cells.chunks_exact_mut(shares.width) {
        row[count..].fill(f32::MIN);
        let vectors = row.as_chunks_mut::<LANES>().0;
        let mut largest = f32x16::splat(simd, least);
        for vector in vectors.iter() {
            largest = largest.max(load(simd, vector, 0));
        }
        let (low, high) = largest.split();
        let (low, high) = low.max(high).split();
        let [a, b, c, d] = low.max(high).to_array();
        let largest = a.max(b).max(c.max(d));
        let mut sum = f32x16::splat(simd, 0.0);
        for vector in vectors.iter_mut() {
            let share = exp2(simd, load(simd, vector, 0) - largest);
            sum += share;
            store(share, vector, 0);
        }
        let blank_shares = if blanks > 0 { blanks as f32 * (-largest).max(-60.0).exp2() } else { 0.0 };
        let scale = 1.0 / (lane_sum(sum) + blank_shares);
        row.iter_mut().for_each(|share| *share *= scale);
    });
    shares
}

/// For each query, the values weighed by its attention. The values of the `blanks` are zeros.
pub fn attend(queries: Rows<'_>, keys: Rows<'_>, values: Rows<'_>, heads: usize, blanks: usize) -> Buffer<f32> {
    let key_width = keys.ncols() / heads;
    let value_width = values.ncols() / heads;
    let mut mixed = Buffer::stale(queries.nrows() * values.ncols());
    for head in 0..heads {
        let [queries, keys] = [queries, keys].map(|rows| rows.subcols(head * key_width, key_width));
        let shares = attention(queries, keys, blanks);
        let all = MatMut::from_row_major_slice_mut(&mut mixed, shares.height, values.ncols());
        matmul(
            all.subcols_mut(head * value_width, value_width),
            Accum::Replace,
            columns(&shares.cells, shares.width).subcols(0, values.nrows()),
            values.subcols(head * value_width, value_width),
            1.0,
            Par::Seq,
        );
    }
    mixed
}
