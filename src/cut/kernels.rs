//! The cut's passes over the grid and the seeds. Slices are flat, and whole vectors long.

use std::f32::consts::LOG2_E;
use std::sync::LazyLock;

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::simd::{LANES, ROUNDER, SimdLevel, lane_sum, load, store};
use crate::zoeg::step::Directions;

/// σ_I: the difference in grey levels at which an edge's weight starts to fall.
const CONTRAST: f32 = 20.0;
/// Larger differences count as this one, whose weight is 2⁻⁵⁹, so that no product is a slow subnormal.
const LARGEST_GAP: u8 = 180;

/// exp(−gap² / 2σ² − ½), to a relative error of 3e-6, with this fused multiply-add.
#[inline(always)]
fn weight_of(gap: u8, fused: impl Fn(f32, f32, f32) -> f32) -> f32 {
    const RATE: f32 = -LOG2_E / (2.0 * CONTRAST * CONTRAST);
    /// 2ᶠ / √e for f from −½ to ½, highest power first.
    const FIT: [f32; 5] = [0.005_798_742_6, 0.033_915_4, 0.145_718_87, 0.420_399_73, 0.606_530_2];
    let square = f32::from(gap) * f32::from(gap);
    let shifted = fused(square, RATE, ROUNDER);
    let fraction = fused(square, RATE, ROUNDER - shifted);
    let mantissa = FIT[1..].iter().fold(FIT[0], |sum, &term| fused(sum, fraction, term));
    f32::from_bits(mantissa.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// weights[i] is that between the grey levels a[i] and b[i], as far as all three reach.
pub(super) fn similarity(level: SimdLevel, a: &[u8], b: &[u8], weights: &mut [f32]) {
    /// A long run has many of a new frame's cache lines on their way at once.
    const RUN: usize = 4096;
    /// The same numbers, for a CPU that would fuse in software, which MinGW's library does wrongly.
    static TABLE: LazyLock<[f32; 256]> = LazyLock::new(|| {
        std::array::from_fn(|gap| weight_of(gap as u8, |a, b, c| (f64::from(a) * f64::from(b) + f64::from(c)) as f32))
    });
    let table = (!level.fuses()).then(|| &*TABLE);
    let mut gaps = [0u8; RUN];
    dispatch!(level.level, _simd => for ((a, b), weights) in a.chunks(RUN).zip(b.chunks(RUN)).zip(weights.chunks_mut(RUN)) {
        // In a loop of their own, four times as many differences fit in a vector.
        for (gap, (a, b)) in gaps.iter_mut().zip(a.iter().zip(b)) {
            *gap = a.abs_diff(*b).min(LARGEST_GAP);
        }
        let pairs = weights.iter_mut().zip(&gaps[..b.len()]);
        match table {
            Some(table) => pairs.for_each(|(weight, &gap)| *weight = table[usize::from(gap)]),
            None => for (weight, &gap) in pairs {
                *weight = weight_of(gap, f32::mul_add);
            },
        }
    });
}

/// One run of cells as the stencil sees it. Entry i of every slice belongs to cell i of the run.
pub(super) struct Stencil<'a> {
    pub centre: &'a [f32],
    /// The value to the left of the first cell, and the weight of the edge to it.
    pub before: (f32, f32),
    /// The right, upper and lower neighbours' values, each with the weight of the edge to it.
    pub neighbours: [(&'a [f32], &'a [f32]); 3],
    pub odds: Option<&'a [f32]>,
}

/// Any rise that a step can make saturates when it is multiplied by this.
pub(super) const STEEP: f32 = 1e36;

/// target = clip(target − size · g), where g is the subgradient of cut(x) − ⟨odds, x⟩.
///
/// Whatever order the greedy rule would sort x into, an edge adds its weight to the higher end and takes it from the
/// lower one, so no sort is needed. A tie gets zero, the mean of its two orders.
pub(super) fn descend(level: SimdLevel, stencil: &Stencil<'_>, size: f32, target: &mut [f32]) {
    let target = target.as_chunks_mut::<LANES>().0;
    let count = target.len();
    let (before, weight) = stencil.before;
    let entering = ((before - stencil.centre[0]) * STEEP).min(weight).max(-weight);
    dispatch!(level.level, simd => {
        let centre = vectors(stencil.centre, count);
        let [right, up, down] = stencil.neighbours;
        let (right, right_weight) = (vectors(right.0, count), vectors(right.1, count));
        let (up, up_weight) = (vectors(up.0, count), vectors(up.1, count));
        let (down, down_weight) = (vectors(down.0, count), vectors(down.1, count));
        let odds = stencil.odds.map(|odds| vectors(odds, count));
        let scale = pull_scale(simd);
        let mut earlier = f32x16::splat(simd, scale * entering);
        for i in 0..count {
            let here = load(simd, &centre[i], 0);
            // A cell's edge to the left is its neighbour's to the right.
            let across = pull(simd, here, &right[i], &right_weight[i]);
            let mut gradient = (across - earlier.slide::<{ LANES - 1 }>(across))
                + (pull(simd, here, &up[i], &up_weight[i]) + pull(simd, here, &down[i], &down_weight[i]));
            earlier = across;
            if let Some(odds) = odds {
                gradient -= load(simd, &odds[i], 0) * scale;
            }
            store((load(simd, &target[i], 0) - gradient * (size / scale)).max(0.0).min(1.0), &mut target[i], 0);
        }
    });
}

/// Slicing to one known length up front lets the compiler drop the loop's bounds checks.
#[inline(always)]
fn vectors(values: &[f32], count: usize) -> &[[f32; LANES]] {
    &values.as_chunks().0[..count]
}

/// How many times too large a [`pull`] is. Doubling is exact, so every level gives the same step.
#[inline(always)]
fn pull_scale<S: Simd>(_simd: S) -> f32 {
    #[cfg(target_arch = "x86_64")]
    if let fearless_simd::Level::Avx2(_) = _simd.level() {
        return 2.0;
    }
    1.0
}

/// The weight with the sign of the rise from `there`, times [`pull_scale`].
#[inline(always)]
fn pull<S: Simd>(simd: S, here: f32x16<S>, there: &[f32; LANES], weight: &[f32; LANES]) -> f32x16<S> {
    let weight = load(simd, weight, 0);
    #[cfg(target_arch = "x86_64")]
    if let fearless_simd::Level::Avx2(avx2) = simd.level() {
        return load(simd, &signs(avx2, here.to_array(), *there), 0) * weight;
    }
    ((here - load(simd, there, 0)) * STEEP).min(weight).max(-weight)
}

fearless_simd::kernel!(
    /// 2, 0 or −2, by integer instructions, for AVX2's adders limit the stencil. x is never negative, so its bits are in the
    /// order of its values. The bits of 2, negated as an integer, are those of −2.
    #[inline(always)]
    fn signs(_avx2: Avx2, here: [f32; LANES], there: [f32; LANES]) -> [f32; LANES] {
        use std::arch::x86_64::{__m256i, _mm256_set1_epi32, _mm256_sign_epi32, _mm256_sub_epi32};
        let [here, there]: [[__m256i; 2]; 2] = bytemuck::cast([here, there]);
        let two = _mm256_set1_epi32(2f32.to_bits() as i32);
        let sign = |half: usize| _mm256_sign_epi32(two, _mm256_sub_epi32(here[half], there[half]));
        bytemuck::cast([sign(0), sign(1)])
    }
);

/// sums = Σ ⟨slopes, u⟩ u over `directions` u of this `length`. The slopes are padded with zeros.
pub(super) fn estimate(level: SimdLevel, slopes: &[f32], directions: Directions<'_>, length: usize, sums: &mut [f32]) {
    sums.fill(0.0);
    let sums = sums.as_chunks_mut::<LANES>().0;
    let slopes = vectors(slopes, sums.len());
    dispatch!(level.level, simd => for index in 0..directions.count {
        let direction = vectors(&directions.normals[index * length..], sums.len());
        let mut products = f32x16::splat(simd, 0.0);
        for (slope, along) in slopes.iter().zip(direction) {
            products += load(simd, slope, 0) * load(simd, along, 0);
        }
        let slope = lane_sum(products);
        for (sum, along) in sums.iter_mut().zip(direction) {
            store(load(simd, sum, 0) + load(simd, along, 0) * slope, sum, 0);
        }
    });
}

/// mask[i] = x[i] ≥ ½. The loop is compiled once for each level.
pub(super) fn threshold(level: SimdLevel, x: &[f32], mask: &mut [bool]) {
    dispatch!(level.level, _simd => for (member, &value) in mask.iter_mut().zip(x) {
        *member = value >= 0.5;
    });
}
