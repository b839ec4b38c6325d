//! A picture with one value in each cell.

use std::ops::{Index, IndexMut};

use fearless_simd::dispatch;

use super::number::{straddle, sum};
use super::scratch::{Buffer, Value};
use crate::simd::SimdLevel;

/// A width and a height.
pub type Size = (usize, usize);

/// Red, green and blue for each pixel.
pub type Picture = Plane<[u8; 3]>;

/// One value for each pixel or cell, row by row. `plane[(x, y)]` is one of them. Its memory is reused once it is dropped.
///
/// As with a slice, it panics on a place that is outside it.
#[derive(Clone, Debug, PartialEq)]
pub struct Plane<T: Value = f32> {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) cells: Buffer<T>,
}

impl<T: Value> Plane<T> {
    /// A plane with `value` everywhere.
    pub fn filled(width: usize, height: usize, value: T) -> Self {
        Self { width, height, cells: Buffer::filled(width * height, value) }
    }

    /// A plane of leftover values, for a caller that sets every cell.
    pub(crate) fn stale(width: usize, height: usize) -> Self {
        Self { width, height, cells: Buffer::stale(width * height) }
    }

    /// A plane of the first width × height of these `cells`.
    pub fn copy_of((width, height): Size, cells: &[T]) -> Self {
        Self { width, height, cells: Buffer::copy_of(&cells[..width * height]) }
    }

    /// A plane with `cell(x, y)` at each place. The loops are compiled for each SIMD level, so simple closures vectorise.
    #[inline(always)]
    pub fn from_fn(width: usize, height: usize, cell: impl Fn(usize, usize) -> T) -> Self {
        let mut plane = Self::stale(width, height);
        let cells = &mut *plane.cells;
        dispatch!(SimdLevel::current().level, _simd => for (y, row) in cells.chunks_exact_mut(width.max(1)).enumerate() {
            for (x, value) in row.iter_mut().enumerate() {
                *value = cell(x, y);
            }
        });
        plane
    }

    /// The width and the height.
    #[inline(always)]
    pub fn size(&self) -> Size {
        (self.width, self.height)
    }

    /// In cells.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    /// In cells.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.height
    }

    /// All values, row by row.
    #[inline(always)]
    pub fn cells(&self) -> &[T] {
        &self.cells
    }

    /// The same, to be changed.
    #[inline(always)]
    pub(crate) fn cells_mut(&mut self) -> &mut [T] {
        &mut self.cells
    }

    /// A plane of the same size.
    pub(crate) fn like<U: Value>(&self, value: U) -> Plane<U> {
        Plane::filled(self.width, self.height, value)
    }

    /// `function` of each cell.
    #[inline(always)]
    pub fn map<U: Value>(&self, function: impl Fn(T) -> U) -> Plane<U> {
        let mut result = Plane::stale(self.width, self.height);
        result.update(
            self,
            #[inline(always)]
            move |_, value| function(value),
        );
        result
    }

    /// `function` of each cell and of the same cell of `other`.
    ///
    /// # Panics
    /// If that has another size.
    #[inline(always)]
    pub fn zip<O: Value, U: Value>(&self, other: &Plane<O>, function: impl Fn(T, O) -> U) -> Plane<U> {
        let mut result = Plane::stale(self.width, self.height);
        result.update_with(
            self,
            other,
            #[inline(always)]
            move |_, a, b| function(a, b),
        );
        result
    }

    /// Replaces each cell by `function` of it and of the same cell of `other`.
    ///
    /// # Panics
    /// If that has another size.
    #[inline(always)]
    pub(crate) fn update<O: Value>(&mut self, other: &Plane<O>, function: impl Fn(T, O) -> T) {
        assert_eq!(self.size(), other.size(), "the planes have different sizes");
        let cells = self.cells.iter_mut().zip(&other.cells);
        dispatch!(SimdLevel::current().level, _simd => {
            // Behind a reference, what it has captured might change with each store, and the loop would not vectorise.
            let function = function;
            for (value, &other) in cells {
                *value = function(*value, other);
            }
        });
    }

    /// Replaces each cell by `function` of it and of the same cells of `a` and `b`.
    #[inline(always)]
    pub(crate) fn update_with<A: Value, B: Value>(
        &mut self,
        a: &Plane<A>,
        b: &Plane<B>,
        function: impl Fn(T, A, B) -> T,
    ) {
        assert!(self.size() == a.size() && self.size() == b.size(), "the planes have different sizes");
        let cells = self.cells.iter_mut().zip(a.cells.iter().zip(&b.cells));
        dispatch!(SimdLevel::current().level, _simd => {
            let function = function;
            for (value, (&a, &b)) in cells {
                *value = function(*value, a, b);
            }
        });
    }

    /// The values of row `y`.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[T] {
        &self.cells[y * self.width..][..self.width]
    }

    /// The same, to be changed.
    #[inline(always)]
    pub(crate) fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.cells[y * self.width..][..self.width]
    }

    /// A copy with the edge cells repeated `border` times all round.
    pub(crate) fn bordered(&self, border: usize) -> Self {
        let mut result = Self::stale(self.width + 2 * border, self.height + 2 * border);
        for y in 0..result.height {
            let source = self.row(y.saturating_sub(border).min(self.height - 1));
            let (left, rest) = result.row_mut(y).split_at_mut(border);
            let (middle, right) = rest.split_at_mut(self.width);
            left.fill(source[0]);
            middle.copy_from_slice(source);
            right.fill(source[self.width - 1]);
        }
        result
    }

    /// A plane of `height` rows, from these `columns` of the rows that `row_of` names.
    pub(super) fn gathered(&self, columns: &[u32], height: usize, row_of: impl Fn(usize) -> usize) -> Self {
        let width = columns.len();
        let mut result = Self::stale(width, height);
        for y in 0..height {
            if y > 0 && row_of(y) == row_of(y - 1) {
                result.cells.copy_within((y - 1) * width..y * width, y * width);
                continue;
            }
            let source = self.row(row_of(y));
            result.row_mut(y).iter_mut().zip(columns).for_each(|(value, &column)| *value = source[column as usize]);
        }
        result
    }

    /// Every `stride`-th cell of every `stride`-th row, as (x, y, value).
    pub(crate) fn sparse(&self, stride: usize) -> impl Iterator<Item = (usize, usize, T)> {
        (0..self.height)
            .step_by(stride)
            .flat_map(move |y| (0..self.width).step_by(stride).map(move |x| (x, y, self[(x, y)])))
    }
}

impl<T: Value> Index<(usize, usize)> for Plane<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (x, y): (usize, usize)) -> &T {
        &self.cells[y * self.width + x]
    }
}

impl<T: Value> IndexMut<(usize, usize)> for Plane<T> {
    #[inline(always)]
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut T {
        &mut self.cells[y * self.width + x]
    }
}

impl Plane {
    /// The mean of each 2×2 block. Both sides must be at least 2.
    pub(crate) fn halved(&self) -> Self {
        let mut half = Self::stale(self.width / 2, self.height / 2);
        dispatch!(SimdLevel::current().level, _simd => for y in 0..half.height {
            let blocks = self.row(2 * y).as_chunks::<2>().0.iter().zip(self.row(2 * y + 1).as_chunks::<2>().0);
            for (value, (upper, lower)) in half.row_mut(y).iter_mut().zip(blocks) {
                *value = 0.25 * ((upper[0] + upper[1]) + (lower[0] + lower[1]));
            }
        });
        half
    }

    /// The bilinear value at a position, with the edge cells repeated outward.
    #[inline(always)]
    pub(crate) fn between(&self, x: f32, y: f32) -> f32 {
        let (left, right, across) = straddle(x, self.width);
        let (top, bottom, down) = straddle(y, self.height);
        let [upper, lower] = [top, bottom].map(|y| self[(left, y)] + (self[(right, y)] - self[(left, y)]) * across);
        upper + (lower - upper) * down
    }

    /// Bilinear values on a grid of `size`, whose cell (x, y) lies at `origin` + `step`·(x, y) on this one.
    pub(crate) fn interpolated(&self, (width, height): Size, origin: [f32; 2], step: [f32; 2]) -> Self {
        let place =
            |axis: usize, index: usize, length: usize| straddle(origin[axis] + step[axis] * index as f32, length);
        let (first, last) = (place(1, 0, self.height).0, place(1, height - 1, self.height).1);
        let columns = Buffer::collect(
            width,
            (0..width)
                .map(|x| place(0, x, self.width))
                .map(|(left, right, across)| [left as u32, right as u32, across.to_bits(), 0]),
        );
        let mut wide = Self::stale(width, last + 1 - first);
        for y in first..=last {
            let source = self.row(y);
            for (value, &[left, right, across, _]) in wide.row_mut(y - first).iter_mut().zip(&columns) {
                let (left, right) = (source[left as usize], source[right as usize]);
                *value = left + (right - left) * f32::from_bits(across);
            }
        }
        let mut result = Self::stale(width, height);
        dispatch!(SimdLevel::current().level, _simd => for y in 0..height {
            let (top, bottom, down) = place(1, y, self.height);
            let pairs = wide.row(top - first).iter().zip(wide.row(bottom - first));
            for (value, (upper, lower)) in result.row_mut(y).iter_mut().zip(pairs) {
                *value = upper + (lower - upper) * down;
            }
        });
        result
    }

    /// The same plane at another size, bilinear. It is for enlarging, and skips cells otherwise.
    pub(crate) fn enlarged(&self, size: Size) -> Self {
        if self.cells.is_empty() || size.0.min(size.1) == 0 {
            return Self::filled(size.0, size.1, 0.0);
        }
        let step = [self.width as f32 / size.0 as f32, self.height as f32 / size.1 as f32];
        self.interpolated(size, step.map(|step| 0.5 * step - 0.5), step)
    }

    /// Adds `weight` times the squared step from each cell of `other` to the one `offset` cells on.
    pub(crate) fn add_squared_steps(&mut self, other: &Self, offset: usize, weight: f32) {
        let pairs = other.cells.iter().zip(other.cells.get(offset..).unwrap_or_default());
        let cells = self.cells.iter_mut().zip(pairs);
        dispatch!(SimdLevel::current().level, _simd => for (sum, (a, b)) in cells {
            *sum += weight * (a - b) * (a - b);
        });
    }

    /// The largest value, or zero if all are lower.
    pub(crate) fn highest(&self) -> f32 {
        self.cells.iter().copied().fold(0.0, f32::max)
    }

    pub(crate) fn mean(&self) -> f32 {
        sum(&self.cells) / self.cells.len() as f32
    }
}

impl Plane<bool> {
    pub(crate) fn count(&self) -> usize {
        // Short sums of bytes vectorise well.
        let sum = |chunk: &[bool]| usize::from(chunk.iter().map(|&member| u8::from(member)).sum::<u8>());
        self.cells.chunks(224).map(sum).sum()
    }

    /// The intersection's area over the union's, and 0 if both are empty.
    pub(crate) fn iou(&self, other: &Self) -> f32 {
        self.zip(other, |a, b| a & b).count() as f32 / self.zip(other, |a, b| a | b).count().max(1) as f32
    }
}

impl Plane<u8> {
    /// The values above zero that occur, in order.
    pub fn labels(&self) -> impl Iterator<Item = u8> + use<> {
        let mut present = [false; 256];
        // Most runs are of one label, which is quick to see.
        for run in self.cells.chunks(64) {
            let distinct = if run[1..] == run[..run.len() - 1] { &run[..1] } else { run };
            distinct.iter().for_each(|&label| present[usize::from(label)] = true);
        }
        (1..=u8::MAX).filter(move |&label| present[usize::from(label)])
    }
}
