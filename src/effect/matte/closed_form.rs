//! The fine matte: closed-form matting, by Levin, Lischinski and Weiss.
//!
//! It finds the alpha that is most nearly a linear function of the colour in every 3×3 window. The mask pulls on each
//! pixel, the harder the farther that is from the outline, so a soft edge spreads as wide as its colours say.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::guided;
use crate::effect::blocks::{Blocks, HAS_DROPPED, HAS_KEPT, MIXED, mixed};
use crate::image::{Picture, Plane};
use crate::simd::SimdLevel;

/// Colour differences below this many squared grey levels say nothing.
const NOISE: f32 = 0.02;
const STEPS: usize = 30;

const LANES: usize = 8;
type Lanes = [f32; LANES];

/// Pixels side by side, with their rows of the system.
struct Run {
    x: usize,
    y: usize,
    /// The weights of the 5×5 pixels around each.
    stencil: [Lanes; 25],
    /// One over the middle weight, or 0 for a pixel that keeps its side.
    scale: Lanes,
}

/// How a mask counts.
pub struct Trust {
    /// How hard it pulls on the outline, and how much harder away from that.
    pulls: [f32; 2],
    /// The band reaches this many blocks, and one more, each way.
    reach: usize,
    /// The solution is too flat, and is steepened this much.
    steepness: f32,
    /// Whether each pixel stays mostly on the mask's side. Alpha is then pulled to the guided filter's, which reaches
    /// single hairs.
    keeps_sides: bool,
}

/// For a mask that the user has seen, and for one that was tracked and may be a few pixels off.
pub const APPROVED: Trust = Trust { pulls: [0.07, 0.02], reach: 2, steepness: 1.04, keeps_sides: true };
pub const TRACKED: Trust = Trust { pulls: [0.04, 0.8], reach: 1, steepness: 1.1, keeps_sides: false };

/// Each block's share of the mask, blurred over the band.
fn shares_of(alpha: &Plane<u8>, blocks: Blocks, reach: usize) -> Plane {
    let contents = blocks.contents(alpha);
    let mut shares = contents.map(|content| f32::from(content == HAS_KEPT));
    for (x, y) in mixed(&contents) {
        let (columns, rows) = blocks.pixels(x, y);
        let area = columns.len() * rows.len();
        let kept = rows.flat_map(|row| &alpha.row(row)[columns.clone()]).filter(|&&level| level > 0).count();
        shares[(x, y)] = kept as f32 / area as f32;
    }
    shares.blurred(1).blurred(reach)
}

/// Softens a hard `alpha`, and returns the blocks that it may have changed, as mixed ones.
pub fn soften(picture: &Picture, alpha: &mut Plane<u8>, blocks: Blocks, trust: &Trust) -> Plane<u8> {
    let shares = shares_of(alpha, blocks, trust.reach);
    let band = shares.map(|share| if (1e-3..0.999).contains(&share) { MIXED } else { HAS_DROPPED });
    let pull = |x: usize, y: usize| {
        let is_free = x < alpha.width && band[(x / blocks.side, y / blocks.side)] == MIXED;
        is_free.then(|| {
            let [across, down] = [x, y].map(|pixel| (pixel as f32 + 0.5) / blocks.side as f32 - 0.5);
            let side = if alpha[(x, y)] > 0 { 1.0 } else { -1.0 };
            let depth = (side * (2.0 * shares.between(across, down) - 1.0)).max(0.0);
            trust.pulls[0] + trust.pulls[1] * depth * depth / (1.001 - depth)
        })
    };
    let mut pulls = Vec::new();
    for y in 0..alpha.height {
        let mut next = 0;
        for block in memchr::memchr_iter(MIXED, band.row(y / blocks.side)) {
            let columns = blocks.pixels(block, 0).0;
            for x in (next.max(columns.start)..columns.end).step_by(LANES) {
                pulls.push((x, y, std::array::from_fn(|lane| pull(x + lane, y))));
                next = x + LANES;
            }
        }
    }
    if trust.keeps_sides {
        guided::soften(picture, alpha, blocks);
    }
    let changes = dispatch!(SimdLevel::current().level, simd => solve(simd, picture, alpha, &pulls));
    for (&(x, y, _), changes) in pulls.iter().zip(changes) {
        for (alpha, change) in alpha.row_mut(y)[x..].iter_mut().zip(changes) {
            let solved = ((f32::from(*alpha) - 127.5 + 255.0 * change) * trust.steepness + 128.0) as u8;
            *alpha = match *alpha {
                _ if !trust.keeps_sides => solved,
                ..128 => solved.min(127),
                _ => solved.max(128),
            };
        }
    }
    band
}

/// How far each pixel's alpha is from where it starts, by conjugate gradients.
#[inline(always)]
fn solve<S: Simd>(
    simd: S,
    picture: &Picture,
    start: &Plane<u8>,
    pulls: &[(usize, usize, [Option<f32>; LANES])],
) -> Vec<Lanes> {
    let zero = f32x8::splat(simd, 0.0);
    let vector = |lanes: &Lanes| f32x8::from_slice(simd, lanes);
    let mut runs = Vec::with_capacity(pulls.len());
    let mut residuals = Vec::with_capacity(pulls.len());
    for &(x, y, pulls) in pulls {
        let (mut stencil, pushed) = laplacian(simd, picture, start, (x, y));
        stencil[12].iter_mut().zip(pulls).for_each(|(middle, pull)| *middle += pull.unwrap_or(0.0));
        let scale = std::array::from_fn(|lane| pulls[lane].map_or(0.0, |_| 1.0 / stencil[12][lane].max(1e-3)));
        runs.push(Run { x, y, stencil, scale });
        residuals.push(-pushed);
    }
    // The direction of each step, with a border of two pixels.
    let mut direction = Plane::filled(start.width + 4 + LANES, start.height + 4, 0.0f32);
    let (mut changes, mut products) = (vec![zero; runs.len()], vec![zero; runs.len()]);
    let mut last_size = f32::INFINITY;
    for _ in 0..STEPS {
        let mut squares = zero;
        for (run, &residual) in runs.iter().zip(&residuals) {
            squares += residual * residual * vector(&run.scale);
        }
        let size: f32 = squares.to_array().iter().sum();
        if size < 1e-8 {
            break;
        }
        let kept = size / std::mem::replace(&mut last_size, size);
        for (run, &residual) in runs.iter().zip(&residuals) {
            let target = &mut direction.row_mut(run.y + 2)[run.x + 2..][..LANES];
            (residual * vector(&run.scale) + f32x8::from_slice(simd, target) * kept).store_slice(target);
        }
        let mut curvature = zero;
        for (run, product) in runs.iter().zip(&mut products) {
            *product = zero;
            for (down, weights) in run.stencil.as_chunks::<5>().0.iter().enumerate() {
                let row = &direction.row(run.y + down)[run.x..][..LANES + 4];
                let mut sum = zero;
                for (across, weight) in weights.iter().enumerate() {
                    sum += vector(weight) * f32x8::from_slice(simd, &row[across..][..LANES]);
                }
                *product += sum;
            }
            curvature += *product * f32x8::from_slice(simd, &direction.row(run.y + 2)[run.x + 2..][..LANES]);
        }
        let step = size / curvature.to_array().iter().sum::<f32>().max(1e-12);
        for ((run, &product), (change, residual)) in
            runs.iter().zip(&products).zip(changes.iter_mut().zip(&mut residuals))
        {
            *change += f32x8::from_slice(simd, &direction.row(run.y + 2)[run.x + 2..][..LANES]) * step;
            *residual -= product * step;
        }
    }
    changes.into_iter().map(|change| change.to_array()).collect()
}

/// The matting Laplacian's rows for the run at (x, y), and their products with the `start` alpha.
#[inline(always)]
fn laplacian<S: Simd>(
    simd: S,
    picture: &Picture,
    start: &Plane<u8>,
    (x, y): (usize, usize),
) -> ([Lanes; 25], f32x8<S>) {
    // Red, green, blue and that alpha, with the picture's edge repeated.
    let mut patch = [[[0.0; LANES + 4]; 5]; 4];
    for down in 0..5 {
        let row = (y + down).saturating_sub(2).min(picture.height - 1);
        for across in 0..LANES + 4 {
            let at = ((x + across).saturating_sub(2).min(picture.width - 1), row);
            let [red, green, blue] = picture[at];
            for (plane, value) in patch.iter_mut().zip([red, green, blue, start[at]]) {
                plane[down][across] = f32::from(value);
            }
        }
    }
    let zero = f32x8::splat(simd, 0.0);
    // Each is taken less the middle pixel's, which keeps the squares precise.
    let mut around = [[zero; 4]; 25];
    for (place, neighbour) in around.iter_mut().enumerate() {
        for (value, plane) in neighbour.iter_mut().zip(&patch) {
            *value = f32x8::from_slice(simd, &plane[place / 5][place % 5..][..LANES])
                - f32x8::from_slice(simd, &plane[2][2..][..LANES]);
        }
    }
    const WINDOW: [usize; 9] = [0, 1, 2, 5, 6, 7, 10, 11, 12];
    let mut stencil = [zero; 25];
    stencil[12] += 9.0;
    for corner in WINDOW {
        let mut sums = [zero; 9];
        for step in WINDOW {
            let [r, g, b, _] = around[corner + step];
            for (sum, term) in sums.iter_mut().zip([r, g, b, r * r, r * g, r * b, g * g, g * b, b * b]) {
                *sum += term * (1.0 / 9.0);
            }
        }
        let [r, g, b, rr, rg, rb, gg, gb, bb] = sums;
        let [rr, gg, bb] = [rr - r * r + NOISE, gg - g * g + NOISE, bb - b * b + NOISE];
        let [rg, rb, gb] = [rg - r * g, rb - r * b, gb - g * b];
        // The covariance is L·D·Lᵀ, which single precision can solve where its determinant is lost.
        let (first, second) = (rg / rr, rb / rr);
        let (middle, mixed) = (gg - first * rg, gb - first * rb);
        let third = mixed / middle;
        let green = g - first * r;
        let by_blue = (b - second * r - third * green) / (bb - second * rb - third * mixed);
        let by_green = green / middle - third * by_blue;
        let by_red = r / rr - first * by_green - second * by_blue;
        let offset = by_red * r + by_green * g + by_blue * b + 1.0;
        for step in WINDOW {
            let [r, g, b, _] = around[corner + step];
            stencil[corner + step] -= (offset - by_red * r - by_green * g - by_blue * b) * (1.0 / 9.0);
        }
    }
    let (mut rows, mut pushed) = ([[0.0; LANES]; 25], zero);
    for ((row, weight), neighbour) in rows.iter_mut().zip(stencil).zip(around) {
        *row = weight.to_array();
        pushed += weight * neighbour[3];
    }
    (rows, pushed * (1.0 / 255.0))
}
