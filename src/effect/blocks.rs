//! A picture as square blocks, so that work on the outline can pass over all the rest.

use std::ops::Range;

use fearless_simd::dispatch;

use crate::image::{Buffer, Plane, Size};
use crate::simd::SimdLevel;

/// The picture's shorter side has about this many of the finest blocks.
const SHORT_SIDE_BLOCKS: f32 = 140.0;

/// What a block holds, as bits.
pub const HAS_KEPT: u8 = 1;
pub const HAS_DROPPED: u8 = 2;
pub const MIXED: u8 = HAS_KEPT | HAS_DROPPED;

#[derive(Clone, Copy)]
pub struct Blocks {
    /// In pixels.
    pub side: usize,
    picture: Size,
}

impl Blocks {
    /// Blocks of at least `least` pixels.
    pub fn new(picture: Size, least: usize) -> Self {
        let side = (picture.0.min(picture.1) as f32 / SHORT_SIDE_BLOCKS).round() as usize;
        Self { side: side.max(2).max(least), picture }
    }

    /// A block's columns and rows of pixels.
    pub fn pixels(self, x: usize, y: usize) -> (Range<usize>, Range<usize>) {
        let span = |index: usize, length: usize| index * self.side..length.min((index + 1) * self.side);
        (span(x, self.picture.0), span(y, self.picture.1))
    }

    /// Whether each block has pixels of `alpha` above 0, and below 255.
    pub fn contents(self, alpha: &Plane<u8>) -> Plane<u8> {
        let mut contents = Plane::stale(alpha.width.div_ceil(self.side), alpha.height.div_ceil(self.side));
        let mut rows = [(); 2].map(|()| Buffer::<u8>::stale(alpha.width));
        let [columns, joined] = rows.each_mut().map(|row| &mut **row);
        dispatch!(SimdLevel::current().level, _simd => for y in 0..contents.height {
            columns.fill(0);
            for row in self.pixels(0, y).1 {
                for (bits, &alpha) in columns.iter_mut().zip(alpha.row(row)) {
                    *bits |= (u8::from(alpha > 0) * HAS_KEPT) | (u8::from(alpha < u8::MAX) * HAS_DROPPED);
                }
            }
            // Every column is joined with those that follow it, which vectorises, and each block's first is kept.
            joined.copy_from_slice(columns);
            for step in 1..self.side.min(alpha.width) {
                joined.iter_mut().zip(&columns[step..]).for_each(|(all, bits)| *all |= bits);
            }
            for (x, content) in contents.row_mut(y).iter_mut().enumerate() {
                *content = joined[x * self.side];
            }
        });
        contents
    }
}

/// Each block's bits, joined with those of its eight neighbours.
pub fn with_neighbours(contents: &Plane<u8>) -> Plane<u8> {
    let wide = contents.bordered(1);
    let mut all = wide.like(0u8);
    for step in 0..9 {
        all.cells.iter_mut().zip(&wide.cells[step / 3 * wide.width + step % 3..]).for_each(|(all, bits)| *all |= bits);
    }
    let mut joined = Plane::stale(contents.width, contents.height);
    (0..contents.height).for_each(|y| joined.row_mut(y).copy_from_slice(&all.row(y)[..contents.width]));
    joined
}

/// The places of the mixed blocks, row by row.
pub fn mixed(contents: &Plane<u8>) -> impl Iterator<Item = (usize, usize)> {
    (0..contents.height).flat_map(|y| memchr::memchr_iter(MIXED, contents.row(y)).map(move |x| (x, y)))
}

/// The places within `reach` of (x, y), on a grid of `size`.
pub fn around((x, y): (usize, usize), reach: usize, size: Size) -> impl Iterator<Item = (usize, usize)> {
    let span = move |centre: usize, length: usize| centre.saturating_sub(reach)..length.min(centre + reach + 1);
    span(y, size.1).flat_map(move |row| span(x, size.0).map(move |column| (column, row)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::twins::{SIZES, assert_twins, noise};

    #[test]
    fn a_block_holds_what_its_pixels_hold() {
        for size in SIZES {
            let alpha = noise(size, 1).blurred(1).map(|value| ((value - 0.5) * 9000.0) as u8);
            let blocks = Blocks::new(size, 3);
            assert_twins(
                || blocks.contents(&alpha).map(f32::from),
                0.0,
                |x, y| {
                    let has = |kind: fn(u8) -> bool| {
                        alpha.sparse(1).any(|(column, row, value)| (column / 3, row / 3) == (x, y) && kind(value))
                    };
                    f32::from(
                        u8::from(has(|value| value > 0)) * HAS_KEPT + u8::from(has(|value| value < 255)) * HAS_DROPPED,
                    )
                },
            );
        }
    }
}
