//! The mean over a square.

use fearless_simd::dispatch;

use super::plane::Plane;
use super::scratch::Buffer;
use crate::simd::SimdLevel;

impl Plane {
    /// The mean over a square that reaches `radius` cells each way, with the edge cells repeated outward.
    #[must_use]
    pub fn blurred(&self, radius: usize) -> Self {
        let (width, height) = self.size();
        let scale = 1.0 / (2 * radius + 1).pow(2) as f32;
        let mut result = Self::stale(width, height);
        let mut sums = Buffer::<f32>::stale(width + 2 * radius);
        let sums = &mut *sums;
        dispatch!(SimdLevel::current().level, _simd => for y in 0..height {
            let row = |step: usize| self.row((y + step).saturating_sub(radius).min(height - 1));
            sum_rows(&mut sums[radius..][..width], radius, row, 1.0);
            let (first, last) = (sums[radius], sums[radius + width - 1]);
            sums[..radius].fill(first);
            sums[radius + width..].fill(last);
            sum_rows(result.row_mut(y), radius, |step| &sums[step..], scale);
        });
        result
    }
}

/// `target` = `scale` times the sum of rows 0 to 2·`radius`, two at a time.
#[inline(always)]
fn sum_rows<'a>(target: &mut [f32], radius: usize, row: impl Fn(usize) -> &'a [f32], scale: f32) {
    let first = row(0);
    if radius == 0 {
        return target.copy_from_slice(&first[..target.len()]);
    }
    for pair in 0..radius {
        let scale = if pair + 1 == radius { scale } else { 1.0 };
        let terms = target.iter_mut().zip(row(2 * pair + 1).iter().zip(row(2 * pair + 2)));
        if pair == 0 {
            terms.zip(first).for_each(|((sum, (a, b)), first)| *sum = (first + a + b) * scale);
        } else {
            terms.for_each(|(sum, (a, b))| *sum = (*sum + a + b) * scale);
        }
    }
}
