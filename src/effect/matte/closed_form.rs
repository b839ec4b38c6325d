//! The fine matte: closed-form matting, by Levin, Lischinski and Weiss.
//!
//! It finds the alpha that is most nearly a linear function of the colour in every 3×3 window. The mask pulls on each
//! pixel, the harder the farther that is from the outline, so a soft edge spreads as wide as its colours say.

use fearless_simd::{dispatch, f32x8, prelude::*};
use rayon::prelude::*;

use crate::effect::blocks::{Blocks, HAS_KEPT, MIXED, mixed};
use crate::image::{MAX_SIDE, Picture, Plane, straddle};
use crate::simd::SimdLevel;

/// Colour differences below this many squared grey levels say nothing.
const NOISE: f32 = 0.02;
/// A strip is solved with this many rows of its neighbours, so that no seam shows.
const STRIP_OVERLAP: usize = 6;

const LANES: usize = 8;
type Lanes = [f32; LANES];

/// Pixels side by side, with their rows of the system.
struct Run {
    x: usize,
    /// From the first row that is solved.
    y: usize,
    /// The weights of the 5×5 pixels around each.
    stencil: [Lanes; 25],
    /// One over the middle weight, or 0 for a pixel that keeps its side.
    scale: Lanes,
}

/// How hard some pixels side by side are pulled, and toward what alpha. One with no strength keeps its alpha.
struct Pull {
    x: usize,
    y: usize,
    strengths: Lanes,
    targets: Lanes,
}

/// How a mask counts.
pub struct Trust {
    /// How hard it pulls on the outline, and how much harder away from that.
    pulls: [f32; 2],
    /// The band reaches this many blocks, and one more, each way.
    reach: usize,
    /// A block is in it while each side has this share of its surroundings.
    least_share: f32,
    /// The solver takes so many steps, on strips of so many rows.
    steps: usize,
    strip_rows: usize,
    /// The solution is too flat, and is steepened this much.
    steepness: f32,
    /// Whether each pixel stays mostly on the mask's side.
    keeps_sides: bool,
}

/// For a mask that the user has seen.
pub const APPROVED: Trust = Trust {
    pulls: [0.07, 0.02],
    reach: 2,
    least_share: 0.001,
    steps: 30,
    strip_rows: MAX_SIDE,
    steepness: 1.04,
    keeps_sides: true,
};
/// For one that was tracked and may be a few pixels off. A strip's system fits the cache.
pub const TRACKED: Trust = Trust {
    pulls: [0.04, 0.8],
    reach: 1,
    least_share: 0.02,
    steps: 16,
    strip_rows: 64,
    steepness: 1.1,
    keeps_sides: false,
};

/// The surroundings of a mask's outline.
pub struct Band<'a> {
    blocks: Blocks,
    trust: &'a Trust,
    /// Each block's share of the mask, blurred over the band.
    shares: Plane,
}

impl<'a> Band<'a> {
    /// That of a `hard` alpha, whose blocks have these `contents`.
    pub fn of(hard: &Plane<u8>, blocks: Blocks, contents: &Plane<u8>, trust: &'a Trust) -> Self {
        let mut shares = contents.map(|content| f32::from(content == HAS_KEPT));
        for (x, y) in mixed(contents) {
            let (columns, rows) = blocks.pixels(x, y);
            let area = columns.len() * rows.len();
            let kept = rows.flat_map(|row| &hard.row(row)[columns.clone()]).filter(|&&level| level > 0).count();
            shares[(x, y)] = kept as f32 / area as f32;
        }
        Self { blocks, trust, shares: shares.blurred(1).blurred(trust.reach) }
    }

    /// Its blocks are mixed, and the others 0.
    pub fn blocks(&self) -> Plane<u8> {
        let least = self.trust.least_share;
        self.shares.map(|share| if share.min(1.0 - share) >= least { MIXED } else { 0 })
    }

    /// Solves for `alpha` in the `wanted` blocks, from the values that it has. It is pulled toward the `target`.
    pub fn soften(&self, picture: &Picture, target: &Plane<u8>, alpha: &mut Plane<u8>, wanted: &Plane<u8>) {
        let pulls = self.pulls(target, wanted);
        let Trust { steps, strip_rows, steepness, keeps_sides, .. } = *self.trust;
        let from_row = |row: usize| pulls.partition_point(|pull| pull.y < row);
        let solve_strip = |top: usize| {
            let bottom = top + strip_rows;
            let first = from_row(top.saturating_sub(STRIP_OVERLAP));
            let strip = &pulls[first..from_row(bottom + STRIP_OVERLAP)];
            let changes = dispatch!(SimdLevel::current().level, simd => solve(simd, picture, alpha, strip, steps));
            changes.into_iter().take(from_row(bottom) - first).skip(from_row(top) - first)
        };
        let changes: Vec<Lanes> =
            (0..picture.height).into_par_iter().step_by(strip_rows).flat_map_iter(solve_strip).collect();
        for (Pull { x, y, strengths, .. }, changes) in pulls.into_iter().zip(changes) {
            let pixels = alpha.row_mut(y)[x..].iter_mut().zip(changes).zip(strengths);
            for ((alpha, change), _) in pixels.filter(|&(_, strength)| strength > 0.0) {
                let solved = ((f32::from(*alpha) - 127.5 + 255.0 * change) * steepness + 128.0) as u8;
                *alpha = match *alpha {
                    _ if !keeps_sides => solved,
                    ..128 => solved.min(127),
                    _ => solved.max(128),
                };
            }
        }
    }

    fn pulls(&self, target: &Plane<u8>, wanted: &Plane<u8>) -> Vec<Pull> {
        let Self { blocks, trust: Trust { pulls: [on_outline, inside], .. }, shares } = self;
        let place = |pixel: usize| (pixel as f32 + 0.5) / blocks.side as f32 - 0.5;
        let columns: Vec<_> = (0..target.width).map(|x| (x / blocks.side, straddle(place(x), shares.width))).collect();
        let mut pulls = Vec::new();
        for y in 0..target.height {
            let (top, bottom, down) = straddle(place(y), shares.height);
            let share_at = |x: usize| shares[(x, top)] + down * (shares[(x, bottom)] - shares[(x, top)]);
            let (wanted, mut next) = (wanted.row(y / blocks.side), 0);
            for block in memchr::memchr_iter(MIXED, wanted) {
                let pixels = blocks.pixels(block, 0).0;
                for x in (next.max(pixels.start)..pixels.end).step_by(LANES) {
                    let mut pull = Pull { x, y, strengths: [0.0; LANES], targets: [0.0; LANES] };
                    let run = columns[x..].iter().zip(&target.row(y)[x..]).take(LANES).enumerate();
                    for (lane, (&(_, (left, right, across)), &level)) in
                        run.filter(|(_, (column, _))| wanted[column.0] == MIXED)
                    {
                        let balance = 2.0 * (share_at(left) + across * (share_at(right) - share_at(left))) - 1.0;
                        let depth = if level > 127 { balance } else { -balance }.max(0.0);
                        pull.strengths[lane] = on_outline + inside * depth * depth / (1.001 - depth);
                        pull.targets[lane] = f32::from(level);
                    }
                    pulls.push(pull);
                    next = x + LANES;
                }
            }
        }
        pulls
    }
}

/// How far each pixel's alpha is from where it starts, by conjugate gradients.
#[inline(always)]
fn solve<S: Simd>(simd: S, picture: &Picture, start: &Plane<u8>, pulls: &[Pull], steps: usize) -> Vec<Lanes> {
    let Some((first, last)) = pulls.first().zip(pulls.last()) else { return Vec::new() };
    let zero = f32x8::splat(simd, 0.0);
    let vector = |lanes: &Lanes| f32x8::from_slice(simd, lanes);
    let mut runs = Vec::with_capacity(pulls.len());
    let mut residuals = Vec::with_capacity(pulls.len());
    for Pull { x, y, strengths, targets } in pulls {
        let (mut stencil, pushed, alphas) = laplacian(simd, picture, start, (*x, *y));
        stencil[12].iter_mut().zip(strengths).for_each(|(middle, strength)| *middle += strength);
        let scale =
            std::array::from_fn(|lane| if strengths[lane] > 0.0 { 1.0 / stencil[12][lane].max(1e-3) } else { 0.0 });
        runs.push(Run { x: *x, y: y - first.y, stencil, scale });
        residuals.push((vector(strengths) * (vector(targets) - alphas) - pushed) * (1.0 / 255.0));
    }
    // The direction of each step, with a border of two pixels.
    let mut direction = Plane::filled(start.width + 4 + LANES, last.y - first.y + 5, 0.0f32);
    let (mut changes, mut products) = (vec![zero; runs.len()], vec![zero; runs.len()]);
    let mut last_size = f32::INFINITY;
    for _ in 0..steps {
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

/// The sums of three of the `terms`, which are `step` apart from the `first` on.
#[inline(always)]
fn sum_of_three<S: Simd>(terms: &[[f32x8<S>; 9]], first: usize, step: usize) -> [f32x8<S>; 9] {
    let mut sums = terms[first];
    for (index, sum) in sums.iter_mut().enumerate() {
        *sum += terms[first + step][index] + terms[first + 2 * step][index];
    }
    sums
}

/// The matting Laplacian's rows for the run at (x, y), their products with the `start` alpha, and the run's own of that.
#[inline(always)]
fn laplacian<S: Simd>(
    simd: S,
    picture: &Picture,
    start: &Plane<u8>,
    (x, y): (usize, usize),
) -> ([Lanes; 25], f32x8<S>, f32x8<S>) {
    // Red, green, blue and that alpha, with the picture's edge repeated.
    let mut patch = [[[0.0; LANES + 4]; 5]; 4];
    let columns: [usize; LANES + 4] =
        std::array::from_fn(|across| (x + across).saturating_sub(2).min(picture.width - 1));
    for down in 0..5 {
        let row = (y + down).saturating_sub(2).min(picture.height - 1);
        let (colours, alphas) = (picture.row(row), start.row(row));
        for (across, &column) in columns.iter().enumerate() {
            let [red, green, blue] = colours[column];
            for (plane, value) in patch.iter_mut().zip([red, green, blue, alphas[column]]) {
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
    // The sums of the colours and of their products over each 3×3 window: first across, and then down.
    let mut across = [[zero; 9]; 15];
    for (sums, row) in across.as_chunks_mut::<3>().0.iter_mut().zip(around.as_chunks::<5>().0) {
        let mut terms = [[zero; 9]; 5];
        for (terms, &[r, g, b, _]) in terms.iter_mut().zip(row) {
            *terms = [r, g, b, r * r, r * g, r * b, g * g, g * b, b * b];
        }
        for (left, sums) in sums.iter_mut().enumerate() {
            *sums = sum_of_three(&terms, left, 1);
        }
    }
    const WINDOW: [usize; 9] = [0, 1, 2, 5, 6, 7, 10, 11, 12];
    let mut stencil = [zero; 25];
    for (window, corner) in WINDOW.into_iter().enumerate() {
        let mut means = sum_of_three(&across, window, 3);
        for mean in &mut means {
            *mean *= 1.0 / 9.0;
        }
        let [r, g, b, rr, rg, rb, gg, gb, bb] = means;
        let [rr, gg, bb] = [rr - r * r + NOISE, gg - g * g + NOISE, bb - b * b + NOISE];
        let [rg, rb, gb] = [rg - r * g, rb - r * b, gb - g * b];
        // The covariance is L·D·Lᵀ, which single precision can solve where its determinant is lost.
        let per_red = (zero + 1.0) / rr;
        let (first, second) = (rg * per_red, rb * per_red);
        let (per_green, mixed) = ((zero + 1.0) / (gg - first * rg), gb - first * rb);
        let third = mixed * per_green;
        let green = g - first * r;
        let by_blue = (b - second * r - third * green) / (bb - second * rb - third * mixed);
        let by_green = green * per_green - third * by_blue;
        let by_red = r * per_red - first * by_green - second * by_blue;
        let offset = by_red * r + by_green * g + by_blue * b + 1.0;
        for step in WINDOW {
            let [r, g, b, _] = around[corner + step];
            stencil[corner + step] += offset - by_red * r - by_green * g - by_blue * b;
        }
    }
    stencil[12] -= 81.0;
    let (mut rows, mut pushed) = ([[0.0; LANES]; 25], zero);
    for ((row, &sum), neighbour) in rows.iter_mut().zip(&stencil).zip(&around) {
        let weight = sum * (-1.0 / 9.0);
        *row = weight.to_array();
        pushed += weight * neighbour[3];
    }
    (rows, pushed, f32x8::from_slice(simd, &patch[3][2][2..][..LANES]))
}
