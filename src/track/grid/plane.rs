//! A picture with one value in each cell, and the few operations that the tracker needs on it.

use std::ops::{Index, IndexMut};

use fearless_simd::dispatch;
use opencv::boxed_ref::{BoxedRef, BoxedRefMut};
use opencv::core::{BORDER_REPLICATE, CV_32S, DataType, Mat, Point, Size};
use opencv::imgproc;

use crate::simd::SimdLevel;
use crate::track::Result;

/// Row-major cells. It is never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Plane<T = f32> {
    pub width: usize,
    pub height: usize,
    pub cells: Vec<T>,
}

impl<T: Copy + Default> Plane<T> {
    pub fn filled(width: usize, height: usize, value: T) -> Self {
        Self { width, height, cells: vec![value; width * height] }
    }

    /// The loops are compiled for each SIMD level, so simple closures vectorise.
    #[inline(always)]
    pub fn from_fn(width: usize, height: usize, cell: impl Fn(usize, usize) -> T) -> Self {
        let mut plane = Self::filled(width, height, T::default());
        dispatch!(SimdLevel::current().level, _simd => for (y, row) in plane.cells.chunks_exact_mut(width).enumerate() {
            for (x, value) in row.iter_mut().enumerate() {
                *value = cell(x, y);
            }
        });
        plane
    }

    /// A plane of the same size.
    pub fn like<U: Copy + Default>(&self, value: U) -> Plane<U> {
        Plane::filled(self.width, self.height, value)
    }

    #[inline(always)]
    pub fn map<U: Copy + Default>(&self, function: impl Fn(T) -> U) -> Plane<U> {
        let mut result = self.like(U::default());
        result.update(
            self,
            #[inline(always)]
            |_, value| function(value),
        );
        result
    }

    #[inline(always)]
    pub fn zip<O: Copy, U: Copy + Default>(&self, other: &Plane<O>, function: impl Fn(T, O) -> U) -> Plane<U> {
        let mut result = self.like(U::default());
        let pairs = self.cells.iter().zip(&other.cells);
        dispatch!(SimdLevel::current().level, _simd => for (value, (&a, &b)) in result.cells.iter_mut().zip(pairs) {
            *value = function(a, b);
        });
        result
    }

    /// Replaces each cell by `function` of it and of the same cell of `other`.
    #[inline(always)]
    pub fn update<O: Copy>(&mut self, other: &Plane<O>, function: impl Fn(T, O) -> T) {
        dispatch!(SimdLevel::current().level, _simd => for (value, &other) in self.cells.iter_mut().zip(&other.cells) {
            *value = function(*value, other);
        });
    }

    /// Replaces each cell by `function` of it and of the same cells of `a` and `b`.
    #[inline(always)]
    pub fn update_with<A: Copy, B: Copy>(&mut self, a: &Plane<A>, b: &Plane<B>, function: impl Fn(T, A, B) -> T) {
        let others = a.cells.iter().zip(&b.cells);
        dispatch!(SimdLevel::current().level, _simd => for (value, (&a, &b)) in self.cells.iter_mut().zip(others) {
            *value = function(*value, a, b);
        });
    }

    pub fn row(&self, y: usize) -> &[T] {
        &self.cells[y * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.cells[y * self.width..][..self.width]
    }

    /// A copy with the edge cells repeated `border` times all round, and `extra` times more on the right.
    pub fn bordered(&self, border: usize, extra: usize) -> Self {
        let (width, height) = (self.width + 2 * border + extra, self.height + 2 * border);
        let mut cells = Vec::with_capacity(width * height);
        for row in (0..height).map(|y| self.row(y.saturating_sub(border).min(self.height - 1))) {
            cells.extend(std::iter::repeat_n(row[0], border));
            cells.extend_from_slice(row);
            cells.extend(std::iter::repeat_n(row[self.width - 1], border + extra));
        }
        Self { width, height, cells }
    }

    /// Every `stride`-th cell of every `stride`-th row, as (x, y, value).
    pub fn sparse(&self, stride: usize) -> impl Iterator<Item = (usize, usize, T)> {
        (0..self.height)
            .step_by(stride)
            .flat_map(move |y| (0..self.width).step_by(stride).map(move |x| (x, y, self[(x, y)])))
    }
}

impl<T> Index<(usize, usize)> for Plane<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (x, y): (usize, usize)) -> &T {
        &self.cells[y * self.width + x]
    }
}

impl<T> IndexMut<(usize, usize)> for Plane<T> {
    #[inline(always)]
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut T {
        &mut self.cells[y * self.width + x]
    }
}

impl<T: DataType> Plane<T> {
    pub fn mat(&self) -> opencv::Result<BoxedRef<'_, Mat>> {
        Mat::new_rows_cols_with_data(self.height as i32, self.width as i32, &self.cells)
    }

    /// OpenCV writes straight into the cells, as long as its result has this size and type.
    pub fn mat_mut(&mut self) -> opencv::Result<BoxedRefMut<'_, Mat>> {
        Mat::new_rows_cols_with_data_mut(self.height as i32, self.width as i32, &mut self.cells)
    }
}

impl Plane {
    /// The mean over a square that reaches `radius` cells each way.
    pub fn blurred(&self, radius: usize) -> Result<Self> {
        let (mut result, side) = (self.like(0.0), 2 * radius as i32 + 1);
        let centre = Point::new(-1, -1);
        imgproc::blur(&self.mat()?, &mut result.mat_mut()?, Size::new(side, side), centre, BORDER_REPLICATE)?;
        Ok(result)
    }

    /// The mean of each 2×2 block. Both sides must be at least 2.
    pub fn halved(&self) -> Self {
        let mut half = Self::filled(self.width / 2, self.height / 2, 0.0);
        for y in 0..half.height {
            let blocks = self.row(2 * y).as_chunks::<2>().0.iter().zip(self.row(2 * y + 1).as_chunks::<2>().0);
            for (value, (upper, lower)) in half.row_mut(y).iter_mut().zip(blocks) {
                *value = 0.25 * ((upper[0] + upper[1]) + (lower[0] + lower[1]));
            }
        }
        half
    }

    /// The bilinear value at a position, with the edge cells repeated outward.
    #[inline(always)]
    pub fn between(&self, x: f32, y: f32) -> f32 {
        let ((left, right, across), (top, bottom, down)) = (straddle(x, self.width), straddle(y, self.height));
        let [upper, lower] = [top, bottom].map(|y| self[(left, y)] + (self[(right, y)] - self[(left, y)]) * across);
        upper + (lower - upper) * down
    }

    /// Adds `weight` times the squared step from each cell of `other` to the one `offset` cells on.
    pub fn add_squared_steps(&mut self, other: &Self, offset: usize, weight: f32) {
        let pairs = other.cells.iter().zip(&other.cells[offset..]);
        dispatch!(SimdLevel::current().level, _simd => for (sum, (a, b)) in self.cells.iter_mut().zip(pairs) {
            *sum += weight * (a - b) * (a - b);
        });
    }

    pub fn mean(&self) -> f32 {
        let mut lanes = [0.0f32; 16];
        let (chunks, tail) = self.cells.as_chunks::<16>();
        for chunk in chunks {
            lanes.iter_mut().zip(chunk).for_each(|(sum, value)| *sum += value);
        }
        lanes.iter().chain(tail).sum::<f32>() / self.cells.len() as f32
    }
}

impl Plane<bool> {
    pub fn count(&self) -> usize {
        self.cells.iter().filter(|&&member| member).count()
    }

    /// Numbers the connected parts from 1, with 0 outside them. Also returns one more than the last number.
    pub fn parts(&self) -> Result<(Plane<i32>, usize)> {
        let mut parts = self.like(0);
        let count = imgproc::connected_components(&self.map(u8::from).mat()?, &mut parts.mat_mut()?, 8, CV_32S)?;
        Ok((parts, count as usize))
    }

    /// Only the connected parts that have a cell in `anchor`.
    pub fn parts_touching(&self, anchor: &Self) -> Result<Self> {
        let (parts, count) = self.parts()?;
        let mut kept = vec![false; count];
        for (&part, &anchored) in parts.cells.iter().zip(&anchor.cells) {
            if anchored {
                kept[part as usize] = part > 0;
            }
        }
        Ok(parts.map(|part| kept[part as usize]))
    }
}

/// The middle value, or 0 if there are none.
pub fn median(values: Vec<f32>) -> f32 {
    quantile(values, 0.5)
}

/// The value that `share` of the others are below, or 0 if there are none.
pub fn quantile(mut values: Vec<f32>, share: f32) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f32 * share).round() as usize, f32::total_cmp).1
}

/// The whole part of a number from 0 to 2²², or one less if it has no fraction. Unlike a cast, loops can vectorise it.
#[inline(always)]
pub fn floor_index(value: f32) -> u32 {
    // Adding 1.5·2²³ rounds to a whole number, and leaves it in the mantissa.
    ((value - 0.499_999_97) + 12_582_912.0).to_bits() & 0x3f_ffff
}

/// The two cells on either side of `position`, and how far it is from the first to the second.
#[inline(always)]
pub fn straddle(position: f32, length: usize) -> (usize, usize, f32) {
    let position = position.max(0.0).min((length - 1) as i32 as f32);
    let first = position as i32;
    (first as usize, (first as usize + 1).min(length - 1), position - first as f32)
}

/// A natural logarithm of a positive number, good to 0.004, that loops can vectorise.
#[inline(always)]
pub fn rough_ln(value: f32) -> f32 {
    let bits = value.to_bits() as i32;
    let fraction = (bits & 0x7f_ffff) as f32 / (1 << 23) as f32;
    (((bits >> 23) - 127) as f32 + fraction * (1.3466 - 0.3466 * fraction)) * std::f32::consts::LN_2
}

/// A cheap S-curve from log odds to [0, 1], with the logistic function's slope at zero.
#[inline(always)]
pub fn probability(odds: f32) -> f32 {
    0.5 + 0.5 * odds / (4.0 + odds * odds).sqrt()
}
