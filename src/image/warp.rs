//! Carrying planes from one grid to another.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::crop::{Cell, Crop};
use super::number::floor_index;
use super::plane::Plane;
use super::scratch::Buffer;
use crate::simd::SimdLevel;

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
    pub fn warped(&self, [xs, ys]: &Sources) -> [Plane; 4] {
        let (width, last_x, last_y) = (self.crop.width, (self.crop.width - 1) as f32, (self.crop.height - 1) as f32);
        let (xs, ys) = (xs.map(|x| x.max(0.0).min(last_x)), ys.map(|y| y.max(0.0).min(last_y)));
        let starts = xs.zip(&ys, |x, y| floor_index(y) * width as u32 + floor_index(x));
        let (across, down) = (xs.map(|x| x - floor_index(x) as f32), ys.map(|y| y - floor_index(y) as f32));

        let mut samples = Plane::<[f32; 4]>::stale(starts.width, starts.height);
        let (values, places) =
            (self.cells.as_flattened(), starts.cells.iter().zip(across.cells.iter().zip(&down.cells)));
        let cells = samples.cells.iter_mut().zip(places);
        dispatch!(SimdLevel::current().level, simd => for (sample, (&start, (&across, &down))) in cells {
            let upper = f32x8::from_slice(simd, &values[4 * start as usize..][..8]);
            let lower = f32x8::from_slice(simd, &values[4 * (start as usize + width)..][..8]);
            let (left, right) = (upper + (lower - upper) * down).split();
            (left + (right - left) * across).store_slice(sample);
        });
        let mut planes = [(); 4].map(|()| Plane::stale(starts.width, starts.height));
        let [a, b, c, d] = planes.each_mut().map(|plane| plane.cells.iter_mut());
        let cells = a.zip(b).zip(c.zip(d)).zip(&samples.cells);
        dispatch!(SimdLevel::current().level, _simd => for (((a, b), (c, d)), sample) in cells {
            [*a, *b, *c, *d] = *sample;
        });
        planes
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
