//! The cut's three passes over the grid. Slices are flat, and whole vectors long.

use std::f32::consts::LOG2_E;

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::simd::{LANES, SimdLevel, exp2, load, store};

/// σ_I: the difference in grey levels at which an edge's weight starts to fall.
const CONTRAST: f32 = 20.0;

/// weights[i] = exp(−(a[i] − b[i])² / 2σ² − ½)
pub(super) fn similarity(level: SimdLevel, a: &[f32], b: &[f32], weights: &mut [f32]) {
    let pairs = a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0);
    dispatch!(level.level, simd => for (weight, (a, b)) in weights.as_chunks_mut::<LANES>().0.iter_mut().zip(pairs) {
        let gap = load(simd, a, 0) - load(simd, b, 0);
        store(exp2(simd, gap * gap * (-LOG2_E / (2.0 * CONTRAST * CONTRAST)) - 0.5 * LOG2_E), weight, 0);
    });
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
    let rise = here - load(simd, there, 0);
    rise.simd_eq(0.0).select(f32x16::splat(simd, 0.0), load(simd, weight, 0).copysign(rise))
}

/// Converts grey levels to floats. The loop is compiled once for each level.
pub(super) fn widen(level: SimdLevel, grey: &[u8], values: &mut [f32]) {
    dispatch!(level.level, _simd => for (value, &grey) in values.iter_mut().zip(grey) {
        *value = f32::from(grey);
    });
}

/// mask[i] = x[i] ≥ ½. The loop is compiled once for each level.
pub(super) fn threshold(level: SimdLevel, x: &[f32], mask: &mut [bool]) {
    dispatch!(level.level, _simd => for (member, &value) in mask.iter_mut().zip(x) {
        *member = value >= 0.5;
    });
}
