//! The cut's three passes over the grid. Slices are flat, and whole vectors long.

use std::sync::LazyLock;

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::simd::{LANES, SimdLevel, load, store};

/// σ_I: the difference in grey levels at which an edge's weight starts to fall.
const CONTRAST: f64 = 20.0;

/// The weight for each difference d in grey levels: exp(−d² / 2σ² − ½), but no less than 2⁻⁶⁰, so that no product is
/// a slow subnormal.
static WEIGHTS: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|gap| (-0.5 * (gap as f64 / CONTRAST).powi(2) - 0.5).exp().max(0.5f64.powi(60)) as f32)
});

/// weights[i] is that between the grey levels a[i] and b[i], as far as all three reach.
pub(super) fn similarity(a: &[u8], b: &[u8], weights: &mut [f32]) {
    const RUN: usize = 512;
    let table = &*WEIGHTS;
    let mut gaps = [0u8; RUN];
    for ((a, b), weights) in a.chunks(RUN).zip(b.chunks(RUN)).zip(weights.chunks_mut(RUN)) {
        // Apart from the look-ups, the differences vectorise.
        gaps.iter_mut().zip(a.iter().zip(b)).for_each(|(gap, (a, b))| *gap = a.abs_diff(*b));
        weights.iter_mut().zip(&gaps[..b.len()]).for_each(|(weight, &gap)| *weight = table[usize::from(gap)]);
    }
}

/// One run of cells as the stencil sees it. Entry i of every slice belongs to cell i of the run.
pub(super) struct Stencil<'a> {
    pub centre: &'a [f32],
    /// The left, right, upper and lower neighbours' values, each with the weight of the edge to it.
    pub neighbours: [(&'a [f32], &'a [f32]); 4],
    pub odds: Option<&'a [f32]>,
}

/// target = clip(target − size · g), where g is the subgradient of cut(x) − ⟨odds, x⟩.
///
/// Whatever order the greedy rule would sort x into, an edge adds its weight to the higher end and takes it from the
/// lower one, so no sort is needed. A tie gets zero, the mean of its two orders.
pub(super) fn descend(level: SimdLevel, stencil: &Stencil<'_>, size: f32, target: &mut [f32]) {
    let target = target.as_chunks_mut::<LANES>().0;
    let count = target.len();
    dispatch!(level.level, simd => {
        let centre = vectors(stencil.centre, count);
        let [left, right, up, down] = stencil.neighbours;
        let (left, left_weight) = (vectors(left.0, count), vectors(left.1, count));
        let (right, right_weight) = (vectors(right.0, count), vectors(right.1, count));
        let (up, up_weight) = (vectors(up.0, count), vectors(up.1, count));
        let (down, down_weight) = (vectors(down.0, count), vectors(down.1, count));
        let odds = stencil.odds.map(|odds| vectors(odds, count));
        for i in 0..count {
            let here = load(simd, &centre[i], 0);
            let mut gradient = (pull(simd, here, &left[i], &left_weight[i]) + pull(simd, here, &right[i], &right_weight[i]))
                + (pull(simd, here, &up[i], &up_weight[i]) + pull(simd, here, &down[i], &down_weight[i]));
            if let Some(odds) = odds {
                gradient -= load(simd, &odds[i], 0);
            }
            store((load(simd, &target[i], 0) - gradient * size).max(0.0).min(1.0), &mut target[i], 0);
        }
    });
}

/// Slicing to one known length up front lets the compiler drop the loop's bounds checks.
#[inline(always)]
fn vectors(values: &[f32], count: usize) -> &[[f32; LANES]] {
    &values.as_chunks().0[..count]
}

#[inline(always)]
fn pull<S: Simd>(simd: S, here: f32x16<S>, there: &[f32; LANES], weight: &[f32; LANES]) -> f32x16<S> {
    // Any rise that a step can make saturates, so this is the weight with the rise's sign, and needs no comparison.
    const STEEP: f32 = 1e36;
    let weight = load(simd, weight, 0);
    ((here - load(simd, there, 0)) * STEEP).min(weight).max(-weight)
}

/// mask[i] = x[i] ≥ ½. The loop is compiled once for each level.
pub(super) fn threshold(level: SimdLevel, x: &[f32], mask: &mut [bool]) {
    dispatch!(level.level, _simd => for (member, &value) in mask.iter_mut().zip(x) {
        *member = value >= 0.5;
    });
}
