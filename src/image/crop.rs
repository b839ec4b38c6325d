//! The part of the picture that an object is solved on, and the two kinds of coordinates.

use fearless_simd::dispatch;

use super::number::ends_of;
use super::plane::{Plane, Size};
use super::scratch::{Buffer, Value};
use crate::simd::SimdLevel;

/// A position in the picture, in pixels. Whole numbers are pixel centres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pixel {
    pub x: f32,
    pub y: f32,
}

/// A position on a crop's grid, in cells. Whole numbers are cell centres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell {
    pub x: f32,
    pub y: f32,
}

/// A rectangle of the picture, between two positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Pixel,
    pub max: Pixel,
}

impl Bounds {
    pub fn of_picture((width, height): Size) -> Self {
        Self { min: Pixel::default(), max: Pixel { x: width as f32 - 1.0, y: height as f32 - 1.0 } }
    }

    pub fn around(points: impl IntoIterator<Item = Pixel>) -> Option<Self> {
        points.into_iter().map(|point| Self { min: point, max: point }).reduce(Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: Pixel { x: self.min.x.min(other.min.x), y: self.min.y.min(other.min.y) },
            max: Pixel { x: self.max.x.max(other.max.x), y: self.max.y.max(other.max.y) },
        }
    }

    /// What both have, if they meet.
    pub fn intersection(self, other: Self) -> Option<Self> {
        self.meets(other).then(|| Self {
            min: Pixel { x: self.min.x.max(other.min.x), y: self.min.y.max(other.min.y) },
            max: Pixel { x: self.max.x.min(other.max.x), y: self.max.y.min(other.max.y) },
        })
    }

    /// The place at these shares of its width and height.
    pub fn at(self, [across, down]: [f32; 2]) -> Pixel {
        Pixel { x: self.min.x + across * (self.max.x - self.min.x), y: self.min.y + down * (self.max.y - self.min.y) }
    }

    /// The part of it whose edges are at these shares of its size.
    pub fn part(self, [left, top, right, bottom]: [f32; 4]) -> Self {
        Self { min: self.at([left, top]), max: self.at([right, bottom]) }
    }

    /// The rectangle that is this `share` of the way to the `other`.
    pub fn toward(self, other: Self, share: f32) -> Self {
        let between = |from: Pixel, to: Pixel| Self { min: from, max: to }.at([share; 2]);
        Self { min: between(self.min, other.min), max: between(self.max, other.max) }
    }

    /// The move to the `other` that opposite edges agree on. The rest is a change of size.
    pub fn shift_to(self, other: Self) -> [f32; 2] {
        let shared = |a: f32, b: f32| 0f32.clamp(a.min(b), a.max(b));
        [
            shared(other.min.x - self.min.x, other.max.x - self.max.x),
            shared(other.min.y - self.min.y, other.max.y - self.max.y),
        ]
    }

    pub fn shifted(self, [x, y]: [f32; 2]) -> Self {
        let [min, max] = [self.min, self.max].map(|corner| Pixel { x: corner.x + x, y: corner.y + y });
        Self { min, max }
    }

    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.shifted([-margin; 2]).min, max: self.shifted([margin; 2]).max }
    }

    /// Grown by this `share` of its side.
    pub fn padded(self, share: f32) -> Self {
        self.grown(share * self.side())
    }

    pub fn contains(self, point: Pixel) -> bool {
        (self.min.x..=self.max.x).contains(&point.x) && (self.min.y..=self.max.y).contains(&point.y)
    }

    pub fn meets(self, other: Self) -> bool {
        self.min.x <= other.max.x && other.min.x <= self.max.x && self.min.y <= other.max.y && other.min.y <= self.max.y
    }

    /// The width and the height.
    pub fn size(self) -> [f32; 2] {
        [self.max.x - self.min.x + 1.0, self.max.y - self.min.y + 1.0]
    }

    pub fn centre(self) -> Pixel {
        Pixel { x: (self.min.x + self.max.x) / 2.0, y: (self.min.y + self.max.y) / 2.0 }
    }

    /// The squared distance from the centre: 1 on the ellipse that touches the four sides.
    pub fn squared_radius(self, at: Pixel) -> f32 {
        let centre = self.centre();
        ((at.x - centre.x) / (self.max.x - centre.x + 1.0)).powi(2)
            + ((at.y - centre.y) / (self.max.y - centre.y + 1.0)).powi(2)
    }

    /// The intersection's area over the union's.
    pub fn overlap(self, other: Self) -> f32 {
        let across = self.max.x.min(other.max.x) - self.min.x.max(other.min.x) + 1.0;
        let down = self.max.y.min(other.max.y) - self.min.y.max(other.min.y) + 1.0;
        let shared = across.max(0.0) * down.max(0.0);
        shared / (self.side().powi(2) + other.side().powi(2) - shared)
    }

    /// The side of a square of the same area.
    pub fn side(self) -> f32 {
        ((self.max.x - self.min.x + 1.0) * (self.max.y - self.min.y + 1.0)).sqrt()
    }

    /// The part of it that is on a picture of this size.
    pub fn within(self, (width, height): Size) -> Self {
        let clip =
            |at: Pixel| Pixel { x: at.x.clamp(0.0, width as f32 - 1.0), y: at.y.clamp(0.0, height as f32 - 1.0) };
        Self { min: clip(self.min), max: clip(self.max) }
    }
}

/// A grid of square cells over part of the picture.
///
/// Crops with one cell size share a lattice, so that what stands still is carried between them without blurring.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crop {
    /// The first cell's place on the lattice.
    left: f32,
    top: f32,
    /// A cell's side, in pixels.
    pub cell: f32,
    pub width: usize,
    pub height: usize,
}

impl Crop {
    /// Covers `bounds`, as far as the picture reaches, with about `cells` cells. The cell size of `last` is kept
    /// while it is near enough.
    pub fn covering(bounds: Bounds, picture: Size, cells: usize, last: Option<&Self>) -> Self {
        let bounds = bounds.within(picture);
        let ideal = (bounds.side() / (cells as f32).sqrt()).max(1.0);
        let cell = last.map(|last| last.cell).filter(|cell| (0.92..1.12).contains(&(cell / ideal))).unwrap_or(ideal);
        let index = |pixel: f32| ((pixel + 0.5) / cell).floor();
        let (left, top) = (index(bounds.min.x), index(bounds.min.y));
        let (width, height) = ((index(bounds.max.x) - left) as usize + 1, (index(bounds.max.y) - top) as usize + 1);
        Self { left, top, cell, width, height }
    }

    pub fn whole(picture: Size, cells: usize) -> Self {
        Self::covering(Bounds::of_picture(picture), picture, cells, None)
    }

    /// About `cells` cells, centred on `bounds` as far as the picture reaches. They may be smaller than a pixel, and
    /// may leave a thin rim uncovered.
    pub fn fitted(bounds: Bounds, picture: Size, cells: usize) -> Self {
        let bounds = bounds.within(picture);
        let ideal = bounds.side() / (cells as f32).sqrt();
        let spans = [bounds.max.x - bounds.min.x + 1.0, bounds.max.y - bounds.min.y + 1.0];
        let [width, height] = spans.map(|span| ((span / ideal).round() as usize).clamp(1, cells));
        let [across, down] = [spans[0] / width as f32, spans[1] / height as f32];
        let cell = if width.min(height) == 1 { across.max(down) } else { across.min(down) };
        let centre = bounds.centre();
        let start = |centre: f32, count: usize| (centre + 0.5) / cell - count as f32 / 2.0;
        Self { left: start(centre.x, width), top: start(centre.y, height), cell, width, height }
    }

    /// At most `cells` cells, as small as they can be while they hold `bounds`. They leave the picture only where they must.
    pub fn enclosing(bounds: Bounds, picture: Size, cells: usize) -> Self {
        let bounds = bounds.within(picture);
        let spans = [bounds.max.x - bounds.min.x + 1.0, bounds.max.y - bounds.min.y + 1.0];
        let cell_for = |width: usize| (spans[0] / width as f32).max(spans[1] / (cells / width) as f32);
        let cell = (1..=cells).map(cell_for).fold(f32::MAX, f32::min);
        let [width, height] = spans.map(|span| ((span / cell - 1e-3).ceil() as usize).max(1));
        let start = |centre: f32, count: usize, length: usize| {
            let room = length as f32 / cell - count as f32;
            if room < 0.0 { room / 2.0 } else { ((centre + 0.5) / cell - count as f32 / 2.0).clamp(0.0, room) }
        };
        let centre = bounds.centre();
        Self { left: start(centre.x, width, picture.0), top: start(centre.y, height, picture.1), cell, width, height }
    }

    /// Its cells that `bounds` reach.
    pub fn part(self, bounds: Bounds) -> Self {
        let [(left, top), (right, bottom)] = [bounds.min, bounds.max].map(|corner| self.nearest(corner));
        let (width, height) = (right + 1 - left, bottom + 1 - top);
        Self { left: self.left + left as f32, top: self.top + top as f32, cell: self.cell, width, height }
    }

    /// The same area, with each cell split `times` each way.
    pub fn subdivided(self, times: usize) -> Self {
        let scale = times as f32;
        Self {
            left: self.left * scale,
            top: self.top * scale,
            cell: self.cell / scale,
            width: self.width * times,
            height: self.height * times,
        }
    }

    /// The same grid, moved by this many pixels.
    pub fn shifted(self, [x, y]: [f32; 2]) -> Self {
        Self { left: self.left + x / self.cell, top: self.top + y / self.cell, ..self }
    }

    #[inline(always)]
    pub fn to_pixel(self, at: Cell) -> Pixel {
        Pixel { x: (at.x + self.left + 0.5) * self.cell - 0.5, y: (at.y + self.top + 0.5) * self.cell - 0.5 }
    }

    #[inline(always)]
    pub fn centre_of(self, x: usize, y: usize) -> Pixel {
        self.to_pixel(Cell { x: x as i32 as f32, y: y as i32 as f32 })
    }

    #[inline(always)]
    pub fn to_cell(self, at: Pixel) -> Cell {
        let scale = 1.0 / self.cell;
        Cell { x: (at.x + 0.5) * scale - 0.5 - self.left, y: (at.y + 0.5) * scale - 0.5 - self.top }
    }

    /// The cell that holds `at`, or `None` outside the crop.
    #[inline(always)]
    pub fn cell_at(self, at: Pixel) -> Option<(usize, usize)> {
        let Cell { x, y } = self.to_cell(at);
        let (column, row) = ((x + 0.5) as i32 as usize, (y + 0.5) as i32 as usize);
        (x >= -0.5 && y >= -0.5 && column < self.width && row < self.height).then_some((column, row))
    }

    /// The value at `at` of a plane on this grid, or `None` outside the crop.
    #[inline(always)]
    pub fn look_up<T: Value>(self, plane: &Plane<T>, at: Pixel) -> Option<T> {
        self.cell_at(at).map(|cell| plane[cell])
    }

    /// A plane on this grid, from each cell's centre.
    #[inline(always)]
    pub fn plane<T: Value>(self, value: impl Fn(Pixel) -> T) -> Plane<T> {
        Plane::from_fn(
            self.width,
            self.height,
            #[inline(always)]
            |x, y| value(self.centre_of(x, y)),
        )
    }

    /// The plane start + across·x + down·y on this grid.
    pub fn ramp(self, start: f32, across: f32, down: f32) -> Plane {
        let steps = Buffer::collect(self.width, (0..self.width as i32).map(|x| across * x as f32));
        let mut plane = Plane::stale(self.width, self.height);
        let rows = plane.cells.chunks_exact_mut(self.width).zip(0..);
        dispatch!(SimdLevel::current().level, _simd => for (row, y) in rows {
            let first = start + down * y as f32;
            row.iter_mut().zip(&steps).for_each(|(value, step)| *value = first + step);
        });
        plane
    }

    /// The centre of some `weights`, and the side of a square of their area, in pixels.
    pub fn moments(self, weights: &Plane) -> (Pixel, f32) {
        let total = weights.mean().max(1e-9);
        let [x, y] = [self.ramp(0.0, 1.0, 0.0), self.ramp(0.0, 0.0, 1.0)]
            .map(|position| position.zip(weights, |position, weight| position * weight).mean() / total);
        (self.to_pixel(Cell { x, y }), (total * weights.cells.len() as f32).sqrt() * self.cell)
    }

    /// A plane on `other`, seen on this grid: each cell takes the nearest one's value.
    pub fn resample<T: Value>(self, other: Self, plane: &Plane<T>) -> Plane<T> {
        let columns = (0..self.width).map(|x| other.nearest(self.centre_of(x, 0)).0 as u32);
        plane.gathered(&Buffer::collect(self.width, columns), self.height, |y| other.nearest(self.centre_of(0, y)).1)
    }

    /// A plane on `other`, seen on this grid: bilinear, with its edge cells repeated outward.
    pub fn interpolate(self, other: Self, plane: &Plane) -> Plane {
        let Cell { x, y } = other.to_cell(self.centre_of(0, 0));
        plane.interpolated((self.width, self.height), [x, y], [self.cell / other.cell; 2])
    }

    /// The same, with the value `beyond` where `other` does not reach.
    pub fn interpolate_or(self, other: Self, plane: &Plane, beyond: f32) -> Plane {
        let mut result = self.interpolate(other, plane);
        let Bounds { min, max } = other.bounds().grown(0.5 * (other.cell + self.cell));
        let first = (0..self.width).take_while(|&x| self.centre_of(x, 0).x < min.x).count();
        let end = (0..self.width).take_while(|&x| self.centre_of(x, 0).x <= max.x).count();
        for y in 0..self.height {
            let end = if (min.y..=max.y).contains(&self.centre_of(0, y).y) { end } else { 0 };
            result.row_mut(y)[..first].fill(beyond);
            result.row_mut(y)[end..].fill(beyond);
        }
        result
    }

    /// The cell that is nearest to `at`.
    #[inline(always)]
    pub fn nearest(self, at: Pixel) -> (usize, usize) {
        let Cell { x, y } = self.to_cell(at);
        let index = |position: f32, length: usize| ((position + 0.5) as i32).clamp(0, length as i32 - 1) as usize;
        (index(x, self.width), index(y, self.height))
    }

    /// From the first cell's centre to the last one's.
    pub fn bounds(self) -> Bounds {
        Bounds { min: self.centre_of(0, 0), max: self.centre_of(self.width - 1, self.height - 1) }
    }

    /// Where the cells of `mask` are, or `None` if it has none.
    pub fn bounds_of(self, mask: &Plane<bool>) -> Option<Bounds> {
        let ends = |y: usize| {
            let (first, last) = ends_of(mask.row(y))?;
            Some([self.centre_of(first, y), self.centre_of(last, y)])
        };
        Bounds::around((0..mask.height).filter_map(ends).flatten())
    }
}

impl Plane<u8> {
    /// Where the pixels of `label` are, if there are any.
    pub(crate) fn bounds_of(&self, label: u8) -> Option<Bounds> {
        let ends = |y: usize| {
            let row = self.row(y);
            let columns = [memchr::memchr(label, row)?, memchr::memrchr(label, row)?];
            Some(columns.map(|x| Pixel { x: x as f32, y: y as f32 }))
        };
        Bounds::around((0..self.height).filter_map(ends).flatten())
    }
}
