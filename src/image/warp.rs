//! Carrying planes from one grid to another.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::crop::{Cell, Crop};
use super::number::{floor_index, within};
use super::plane::Plane;
use super::scratch::Buffer;
use crate::simd::SimdLevel;

/// Cells that are warped at a time, so that their places and samples stay in the fastest cache.
const RUN: usize = 256;

/// Four planes on one crop, interleaved so that a bilinear sample of all of them is two loads.
#[derive(Clone, Debug)]
pub struct Layers {
    pub crop: Crop,
    /// One row and one cell longer than the crop, so that the last cell has neighbours to load.
    cells: Buffer<[f32; 4]>,
}

/// For each cell, the way right and down to where it was in the frame before, in cells.
pub type Flow = [Plane; 2];

/// For each cell of one grid, a position on another: right and down, in that other grid's cells.
type Sources = [Plane; 2];

impl Layers {
    pub fn new(crop: Crop, [a, b, c, d]: [&Plane; 4]) -> Self {
        let mut cells = Buffer::stale(a.cells.len() + crop.width + 1);
        cells[a.cells.len()..].fill([0.0; 4]);
        let values = a.cells.iter().zip(&b.cells).zip(c.cells.iter().zip(&d.cells));
        let pairs = cells.iter_mut().zip(values);
        dispatch!(SimdLevel::current().level, _simd => for (cell, ((&a, &b), (&c, &d))) in pairs {
            *cell = [a, b, c, d];
        });
        Self { crop, cells }
    }

    /// The four planes at `sources`, with the edge cells repeated outward.
    pub fn warped(&self, sources: &Sources) -> [Plane; 4] {
        let [planes] = Self::all_warped([self], sources);
        planes
    }

    /// The same for several layers on one crop, which share the work of finding their cells.
    pub fn all_warped<const N: usize>(layers: [&Self; N], [xs, ys]: &Sources) -> [[Plane; 4]; N] {
        let Crop { width, height, .. } = layers[0].crop;
        let [last_x, last_y] = [width, height].map(|side| (side - 1) as f32);
        let mut results = [(); N].map(|()| [(); 4].map(|()| Plane::stale(xs.width, xs.height)));
        let mut starts = [0u32; RUN];
        let [mut across, mut down] = [[0.0f32; RUN]; 2];
        let mut samples = [[0.0f32; 4]; RUN];
        let runs = xs.cells.chunks(RUN).zip(ys.cells.chunks(RUN)).enumerate();
        dispatch!(SimdLevel::current().level, simd => for (run, (xs, ys)) in runs {
            let places = starts.iter_mut().zip(across.iter_mut().zip(&mut down));
            for ((start, (across, down)), (x, y)) in places.zip(xs.iter().zip(ys)) {
                let [x, y] = [within(*x, last_x), within(*y, last_y)];
                let [column, row] = [floor_index(x), floor_index(y)];
                *start = row * width as u32 + column;
                *across = x - column as i32 as f32;
                *down = y - row as i32 as f32;
            }
            for (layer, planes) in layers.iter().zip(&mut results) {
                let values = layer.cells.as_flattened();
                let places = starts[..xs.len()].iter().zip(across.iter().zip(&down));
                for (sample, (&start, (&across, &down))) in samples.iter_mut().zip(places) {
                    let rows = &values[4 * start as usize..][..4 * width + 8];
                    let upper = f32x8::from_slice(simd, &rows[..8]);
                    let lower = f32x8::from_slice(simd, &rows[4 * width..]);
                    let (left, right) = (upper + (lower - upper) * down).split();
                    (left + (right - left) * across).store_slice(sample);
                }
                let [a, b, c, d] = planes.each_mut().map(|plane| plane.cells[run * RUN..].iter_mut());
                for (((a, b), (c, d)), sample) in a.zip(b).zip(c.zip(d)).zip(&samples[..xs.len()]) {
                    [*a, *b, *c, *d] = *sample;
                }
            }
        });
        results
    }
}

/// Where on `from` each cell of `to` lands when it follows `flow`.
pub fn sources(from: Crop, to: Crop, [right, down]: &Flow) -> Sources {
    let (origin, scale) = (from.to_cell(to.to_pixel(Cell::default())), to.cell / from.cell);
    let (mut xs, mut ys) = (to.ramp(origin.x, scale, 0.0), to.ramp(origin.y, 0.0, scale));
    xs.update(right, |x, right| x + right * scale);
    ys.update(down, |y, down| y + down * scale);
    [xs, ys]
}

/// Which of `sources` lie on `crop`.
pub fn on_crop(crop: Crop, [xs, ys]: &Sources) -> Plane<bool> {
    let (width, height) = (crop.width as f32, crop.height as f32);
    xs.zip(ys, |x, y| (x >= -0.5) & (y >= -0.5) & (x < width - 0.5) & (y < height - 0.5))
}
