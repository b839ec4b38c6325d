//! Products of matrices in single precision. Each sum is taken in order, so all CPUs that fuse a multiply and an add agree.

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::image::Buffer;
use crate::simd::{LANES, SimdLevel};

/// A matrix whose rows may be parts of longer ones.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    values: &'a [f32],
    stride: usize,
    pub height: usize,
    pub width: usize,
}

impl<'a> Rows<'a> {
    pub fn new(values: &'a [f32], width: usize) -> Self {
        Self { values, stride: width, height: values.len() / width, width }
    }

    #[cfg(feature = "model")]
    pub fn columns(self, first: usize, width: usize) -> Self {
        Self { values: &self.values[first..], width, ..self }
    }

    /// The columns of one of so many `heads`.
    #[cfg(feature = "model")]
    pub fn head(self, index: usize, heads: usize) -> Self {
        self.columns(index * self.width / heads, self.width / heads)
    }

    /// Its columns as rows, with zeros up to this `width`.
    #[cfg(feature = "model")]
    pub fn transposed(self, width: usize) -> Buffer<f32> {
        let mut result = Buffer::filled(self.width * width, 0.0);
        let packed = Packed::new(self);
        for (run, columns) in packed.values.as_chunks::<LANES>().0.chunks_exact(self.width).enumerate() {
            let count = LANES.min(width - run * LANES);
            for (row, column) in result.chunks_exact_mut(width).zip(columns) {
                row[run * LANES..][..count].copy_from_slice(&column[..count]);
            }
        }
        result
    }

    pub fn rows(self, first: usize, height: usize) -> Self {
        Self { values: &self.values[first * self.stride..], height, ..self }
    }

    #[inline(always)]
    pub fn row(self, index: usize) -> &'a [f32] {
        &self.values[index * self.stride..][..self.width]
    }
}

/// A matrix in runs of [`LANES`] rows, each stored column by column, so that a vector has one number of each row.
pub struct Packed {
    values: Buffer<f32>,
    pub height: usize,
    pub width: usize,
}

impl Packed {
    pub fn new(matrix: Rows<'_>) -> Self {
        Self::padded(matrix, matrix.height)
    }

    /// With rows of zeros up to this `height`.
    pub fn padded(matrix: Rows<'_>, height: usize) -> Self {
        let width = matrix.width;
        let mut values = Buffer::stale(height.next_multiple_of(LANES) * width);
        values[matrix.height / LANES * LANES * width..].fill(0.0);
        let runs = values.as_chunks_mut::<LANES>().0.chunks_exact_mut(width);
        for (first, columns) in (0..matrix.height).step_by(LANES).zip(runs) {
            for lane in 0..LANES.min(matrix.height - first) {
                columns.iter_mut().zip(matrix.row(first + lane)).for_each(|(column, &value)| column[lane] = value);
            }
        }
        Self { values, height, width }
    }

    /// The transpose of a `matrix` whose rows are whole vectors, with columns of zeros up to this `width`.
    #[cfg(feature = "model")]
    pub fn transposed(matrix: Rows<'_>, width: usize) -> Self {
        let mut values = Buffer::stale(matrix.width * width);
        for (run, columns) in values.as_chunks_mut::<LANES>().0.chunks_exact_mut(width).enumerate() {
            let (given, padding) = columns.split_at_mut(matrix.height);
            given.iter_mut().enumerate().for_each(|(row, column)| *column = matrix.row(row).as_chunks().0[run]);
            padding.fill([0.0; LANES]);
        }
        Self { values, height: matrix.width, width }
    }

    /// Writes a row of `products` for each of `rows`: its inner product with each row of this matrix.
    pub fn multiply(&self, rows: Rows<'_>, products: &mut [f32]) {
        dispatch!(SimdLevel::current().level, simd => match has_wide_vectors(simd) {
            true => self.multiply_by::<_, WIDE_TILE>(simd, rows, products),
            false => self.multiply_by::<_, NARROW_TILE>(simd, rows, products),
        });
    }

    #[inline(always)]
    fn multiply_by<S: Simd, const TILE: usize>(&self, simd: S, rows: Rows<'_>, products: &mut [f32]) {
        let runs = self.values.as_chunks::<LANES>().0.chunks_exact(self.width);
        for (start, columns) in (0..self.height).step_by(LANES).zip(runs) {
            let count = LANES.min(self.height - start);
            for first in (0..rows.height).step_by(TILE) {
                let mut factors = [&[][..]; TILE];
                for (place, row) in factors.iter_mut().enumerate() {
                    // A last tile repeats its last row, and drops those sums.
                    *row = &rows.row((first + place).min(rows.height - 1))[..columns.len()];
                }
                let mut sums = [f32x16::splat(simd, 0.0); TILE];
                for (index, column) in columns.iter().enumerate() {
                    let column = f32x16::from_slice(simd, column);
                    for (sum, row) in sums.iter_mut().zip(factors) {
                        *sum = column.mul_add(row[index], *sum);
                    }
                }
                for (row, sum) in (first..rows.height).zip(sums) {
                    let target = &mut products[row * self.height + start..];
                    match count {
                        LANES => sum.store_slice(&mut target[..LANES]),
                        _ => target[..count].copy_from_slice(&sum.to_array()[..count]),
                    }
                }
            }
        }
    }
}

/// How many vectors are summed at once. Twelve registers keep the multipliers busy, and a vector takes one or several.
const WIDE_TILE: usize = 12;
const NARROW_TILE: usize = 6;

#[inline(always)]
fn has_wide_vectors<S: Simd>(_: S) -> bool {
    S::f32s::LEN == LANES
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_gives_the_exact_products_of_whole_numbers_at_any_shape() {
        let numbers = |count: usize, step: usize| (0..count).map(|i| (i * step % 17) as f32 - 8.0).collect::<Vec<_>>();
        for (height, others, width) in [(1, 1, 1), (7, 33, 5), (19, 16, 147), (8, 4, 32)] {
            let (left, right) = (numbers(height * width, 3), numbers(others * width, 5));
            let inner = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
            let expected: Vec<f32> =
                left.chunks(width).flat_map(|a| right.chunks(width).map(move |b| inner(a, b))).collect();
            let found = SimdLevel::assert_all_agree(|| {
                let mut products = vec![f32::NAN; height * others];
                Packed::new(Rows::new(&right, width)).multiply(Rows::new(&left, width), &mut products);
                products
            });
            assert_eq!(found, expected);
        }
    }
}
