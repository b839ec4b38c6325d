//! The layers that both models are made of. Tokens are rows of numbers, one after another in a slice.

mod activation;
mod attention;
mod linear;
mod norm;
mod products;
mod quantised;

pub use activation::Activation;
pub use attention::{Context, Precision, attention};
pub use linear::{Affine, Linear, Load, Mlp};
pub use norm::Norm;
pub use quantised::Quantised;
use rayon::prelude::*;

use crate::image::Buffer;

/// About how many tokens a thread takes at a time. Their numbers then stay in its cache from layer to layer.
const TASK_ROWS: usize = 14 * products::TILE;

/// The tokens in each task, out of `count`. It does not depend on the number of threads, so neither does a result. An even
/// number of tasks divides well among the usual numbers of cores.
pub fn task_rows(count: usize) -> usize {
    count.div_ceil(count.div_ceil(TASK_ROWS).next_multiple_of(2)).next_multiple_of(products::TILE)
}

/// Turns tokens of one width into tokens of another, on all threads. `work` gets a task's first row number, and its tokens.
pub fn map_rows(
    tokens: &[f32],
    [from, to]: [usize; 2],
    work: impl Fn(usize, &[f32]) -> Buffer<f32> + Sync,
) -> Buffer<f32> {
    let count = tokens.len() / from;
    let task = task_rows(count);
    let mut result = Buffer::stale(count * to);
    let tasks = result.par_chunks_mut(task * to).zip(tokens.par_chunks(task * from)).enumerate();
    tasks.for_each(|(index, (target, tokens))| target.copy_from_slice(&work(index * task, tokens)));
    result
}

pub fn add(sums: &mut [f32], values: &[f32]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}

/// Adds one `row` to every token.
pub fn add_to_each(tokens: &mut [f32], row: &[f32]) {
    tokens.chunks_exact_mut(row.len()).for_each(|token| add(token, row));
}

pub fn sum_of(a: &[f32], b: &[f32]) -> Buffer<f32> {
    let mut sums = Buffer::copy_of(a);
    add(&mut sums, b);
    sums
}

/// A colour as both models take it: less ImageNet's mean, and over its spread.
#[inline(always)]
pub fn standardised(rgb: [f32; 3]) -> [f32; 3] {
    const MEAN: [f32; 3] = [123.675, 116.28, 103.53];
    const SPREAD: [f32; 3] = [58.395, 57.12, 57.375];
    [0, 1, 2].map(|channel| (rgb[channel] - MEAN[channel]) / SPREAD[channel])
}

/// The four of `trained` places around place `index` of `count`, with their weights in bicubic interpolation (a = −¾).
pub fn bicubic_taps(index: usize, count: usize, trained: usize) -> [(usize, f32); 4] {
    let position = (index as f32 + 0.5) * trained as f32 / count as f32 - 0.5;
    [-1.0, 0.0, 1.0, 2.0].map(|step| {
        let place = position.floor() + step;
        let gap = (position - place).abs();
        let weight = if gap <= 1.0 {
            (1.25 * gap - 2.25) * gap * gap + 1.0
        } else {
            ((3.75 - 0.75 * gap) * gap - 6.0) * gap + 3.0
        };
        ((place as usize).min(trained - 1), weight)
    })
}
