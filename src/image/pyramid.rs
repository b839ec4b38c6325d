//! A picture at every power of two, from which any crop can be sampled cheaply.

use std::sync::Arc;

use fearless_simd::{dispatch, f32x4, prelude::*, u8x16};

use super::crop::Crop;
use super::number::straddle;
use super::plane::{Picture, Plane, Size};
use super::scratch::Buffer;
use crate::simd::SimdLevel;

#[derive(Debug)]
pub struct Pyramid {
    size: Size,
    /// Each has half the sides of the one before. The first is the picture, halved `skipped` times.
    levels: Vec<Arc<Picture>>,
    skipped: usize,
}

impl Pyramid {
    /// Halves the picture until its pixels are nearly `largest` wide.
    pub fn new(picture: Arc<Picture>, largest: f32) -> Self {
        let size = picture.size();
        let halved = |larger: &Arc<Picture>| (larger.width.min(larger.height) >= 2).then(|| Arc::new(larger.halved()));
        let mut levels = vec![picture];
        for _ in 0..largest.log2() as usize {
            levels.extend(levels.last().and_then(halved));
        }
        Self { size, levels, skipped: 0 }
    }

    /// The same without the levels that cells of this many pixels do not need, if there are any.
    pub fn coarsened(&self, cell: f32) -> Option<Self> {
        let skipped = self.level_for(cell);
        let levels = self.levels[skipped - self.skipped..].to_vec();
        (skipped > self.skipped).then_some(Self { size: self.size, levels, skipped })
    }

    fn level_for(&self, cell: f32) -> usize {
        (cell.log2() as usize).clamp(self.skipped, self.skipped + self.levels.len() - 1)
    }

    /// That of the whole picture.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The finest level.
    pub fn picture(&self) -> &Arc<Picture> {
        &self.levels[0]
    }

    /// Three planes, which `convert` makes of each cell's red, green and blue. The samples are bilinear, from the level
    /// whose pixels are closest to the cells without being larger.
    #[inline(always)]
    pub fn sample(&self, crop: Crop, convert: impl Fn([f32; 3]) -> [f32; 3]) -> [Plane; 3] {
        let samples = self.interleaved(crop);
        let mut planes = [(); 3].map(|()| Plane::stale(crop.width, crop.height));
        let [a, b, c] = planes.each_mut().map(|plane| plane.cells.iter_mut());
        let cells = a.zip(b).zip(c).zip(&samples.cells);
        dispatch!(SimdLevel::current().level, _simd => for (((a, b), c), &[red, green, blue, _]) in cells {
            [*a, *b, *c] = convert([red, green, blue]);
        });
        planes
    }

    fn interleaved(&self, crop: Crop) -> Plane<[f32; 4]> {
        let level = self.level_for(crop.cell);
        let picture = &self.levels[level - self.skipped];
        let shrink = 0.5f32.powi(level as i32);
        let locate = |pixel: f32, length: usize| straddle((pixel + 0.5) * shrink - 0.5, length);
        let column = |x: usize| locate(crop.centre_of(x, 0).x, picture.width);
        let (first, last) = (column(0).0, column(crop.width - 1).1);
        let columns = (0..crop.width)
            .map(column)
            .map(|(left, right, across)| [3 * (left - first) as u32, 3 * (right - first) as u32, across.to_bits(), 0]);
        let columns = Buffer::collect(crop.width, columns);

        let mut samples = Plane::<[f32; 4]>::stale(crop.width, crop.height);
        // One value longer than the pixels, so that the last one can be loaded as four lanes.
        let mut blended = Buffer::filled(3 * (last + 1 - first) + 1, 0.0);
        let blended = &mut *blended;
        dispatch!(SimdLevel::current().level, simd => for y in 0..crop.height {
            let (top, bottom, down) = locate(crop.centre_of(0, y).y, picture.height);
            let [top, bottom] = [top, bottom].map(|y| picture.row(y)[first..].as_flattened());
            for ((value, &top), &bottom) in blended.iter_mut().zip(top).zip(bottom) {
                *value = f32::from(top) + (f32::from(bottom) - f32::from(top)) * down;
            }
            for (sample, &[left, right, across, _]) in samples.row_mut(y).iter_mut().zip(&columns) {
                let left = f32x4::from_slice(simd, &blended[left as usize..][..4]);
                let right = f32x4::from_slice(simd, &blended[right as usize..][..4]);
                (left + (right - left) * f32::from_bits(across)).store_slice(sample);
            }
        });
        samples
    }
}

/// It is rounded as the sum would be, but stays in bytes, of which a vector holds twice as many.
#[inline(always)]
fn mean_of_four([a, b, c, d]: [u8; 4]) -> u8 {
    let rounded_up = |a: u8, b: u8| ((u16::from(a) + u16::from(b) + 1) >> 1) as u8;
    let (first, second) = (rounded_up(a, b), rounded_up(c, d));
    let excess = ((a ^ b) | (c ^ d)) & (first ^ second) & 1;
    rounded_up(first, second).wrapping_sub(excess)
}

impl Picture {
    /// The rounded mean of each 2×2 block. Both sides must be at least 2.
    pub(crate) fn halved(&self) -> Self {
        let mut half = Self::stale(self.width / 2, self.height / 2);
        // Every pixel is averaged with its right neighbour, which vectorises, and every second result is kept.
        const KEPT: [u8; 16] = [0, 1, 2, 6, 7, 8, 12, 13, 14, 0, 0, 0, 0, 0, 0, 0];
        let threes = half.width.div_ceil(3);
        let mut means = Buffer::<u8>::stale(18 * threes);
        let mut kept = Buffer::<u8>::stale(9 * threes + 7);
        let (means, kept) = (&mut *means, &mut *kept);
        dispatch!(SimdLevel::current().level, simd => for y in 0..half.height {
            let [upper, lower] = [2 * y, 2 * y + 1].map(|y| self.row(y).as_flattened());
            let blocks = upper.iter().zip(&upper[3..]).zip(lower.iter().zip(&lower[3..]));
            for (mean, ((&a, &b), (&c, &d))) in means.iter_mut().zip(blocks) {
                *mean = mean_of_four([a, b, c, d]);
            }
            for (index, six) in means.as_chunks::<18>().0.iter().enumerate() {
                let three = u8x16::from_slice(simd, &six[..16]).swizzle_dyn(u8x16::from_slice(simd, &KEPT));
                three.store_slice(&mut kept[9 * index..][..16]);
            }
            let row = half.row_mut(y).as_flattened_mut();
            row.copy_from_slice(&kept[..row.len()]);
        });
        half
    }
}
