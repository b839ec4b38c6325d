//! Colour pictures at another size.

use fearless_simd::dispatch;

use super::number::straddle;
use super::plane::{Picture, Plane, Size};
use super::scratch::Buffer;
use crate::simd::SimdLevel;

impl Picture {
    /// The whole picture at `size`: bilinear when it grows both ways, and else the mean over each new pixel's area.
    pub fn resized(&self, size: Size) -> Self {
        if self.cells.is_empty() || size.0.min(size.1) == 0 {
            return Self::filled(size.0, size.1, [0; 3]);
        }
        let steps = [self.width as f32 / size.0 as f32, self.height as f32 / size.1 as f32];
        if steps[0].max(steps[1]) <= 1.0 { self.magnified(size, steps) } else { self.averaged(size) }
    }

    /// A bilinear picture of `size`, whose pixels are `steps` of this one's wide and high.
    pub(crate) fn magnified(&self, size: Size, steps: [f32; 2]) -> Self {
        self.magnified_with(size, steps, |_, _| {})
    }

    /// The same, where `finish` gets each row's number and its pixels while those are in the cache.
    pub(crate) fn magnified_with(
        &self,
        (width, height): Size,
        steps: [f32; 2],
        finish: impl Fn(usize, &mut [[u8; 3]]),
    ) -> Self {
        let place = |index: usize, step: f32, length: usize| {
            let (first, second, share) = straddle((index as f32 + 0.5) * step - 0.5, length);
            [first as u32, second as u32, (share * 256.0 + 0.5) as u32, 0]
        };
        let mix = |a: u8, b: u8, share: u32| {
            ((u16::from(a) * (256 - share as u16) + u16::from(b) * share as u16 + 128) >> 8) as u8
        };
        let columns = Buffer::collect(width, (0..width).map(|x| place(x, steps[0], self.width)));
        let mut wide = Self::stale(width, self.height);
        // The three channels are mixed at once, each in 16 bits of one number.
        let mut source: Vec<u64> = Vec::with_capacity(self.width);
        for y in 0..self.height {
            source.clear();
            source.extend(
                self.row(y).iter().map(|pixel| pixel.iter().rfold(0, |all, &level| all << 16 | u64::from(level))),
            );
            for (pixel, &[left, right, share, _]) in wide.row_mut(y).iter_mut().zip(&columns) {
                let mixed = source[left as usize] * u64::from(256 - share) + source[right as usize] * u64::from(share);
                let [_, red, _, green, _, blue, ..] = (mixed + 0x80_0080_0080).to_le_bytes();
                *pixel = [red, green, blue];
            }
        }
        let mut result = Self::stale(width, height);
        dispatch!(SimdLevel::current().level, _simd => for y in 0..height {
            let [top, bottom, share, _] = place(y, steps[1], self.height);
            let pairs = wide.row(top as usize).as_flattened().iter().zip(wide.row(bottom as usize).as_flattened());
            for (value, (&upper, &lower)) in result.row_mut(y).as_flattened_mut().iter_mut().zip(pairs) {
                *value = mix(upper, lower, share);
            }
            finish(y, result.row_mut(y));
        });
        result
    }

    fn averaged(&self, (width, height): Size) -> Self {
        let mut result = Plane::stale(width, height);
        let mut sums = Buffer::<f32>::stale(3 * self.width);
        let sums = &mut *sums;
        dispatch!(SimdLevel::current().level, _simd => for y in 0..height {
            sums.fill(0.0);
            for (row, share) in overlaps(y, height, self.height) {
                sums.iter_mut().zip(self.row(row).as_flattened()).for_each(|(sum, &value)| *sum += share * f32::from(value));
            }
            for (x, pixel) in result.row_mut(y).iter_mut().enumerate() {
                let mean = overlaps(x, width, self.width)
                    .fold([0.5; 3], |mean, (column, share)| [0, 1, 2].map(|channel| mean[channel] + share * sums[3 * column + channel]));
                *pixel = mean.map(|value| value as u8);
            }
        });
        result
    }
}

/// Which of `to` equal parts of a line part `index` of `from` overlaps, each with its share of that part.
#[inline(always)]
fn overlaps(index: usize, from: usize, to: usize) -> impl Iterator<Item = (usize, f32)> {
    let (start, end) = (index * to, (index + 1) * to);
    (start / from..end.div_ceil(from))
        .map(move |part| (part, (end.min((part + 1) * from) - start.max(part * from)) as f32 / to as f32))
}
