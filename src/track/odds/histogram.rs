//! Colour histograms.

use fearless_simd::dispatch;

use crate::image::{Buffer, Colour, Plane, rough_ln};
use crate::simd::{ROUNDER, SimdLevel};

tuning! {
    /// Half of the hue bins lie within this many grey levels of grey.
    hue_knee: f32 = 40.0;
    /// The share of a count that also goes to each neighbouring bin.
    spread: f32 = 0.3;
    /// The share below which a colour counts as unseen.
    colour_floor: f32 = 0.00005;
}

/// Along the brightness, and along each of the two hues.
const AXIS_BINS: usize = 24;
const BINS: usize = AXIS_BINS.pow(3);

/// Each cell's bin. Most colours are near grey, so the bins are finest there.
pub fn colour_bins([brightness, red, yellow]: &Colour) -> Plane<u16> {
    let hue_bin = |hue: f32| (AXIS_BINS as f32 / 2.0 - 0.5) * (1.0 + hue / (hue.abs() + TUNING.hue_knee)) + 0.9;
    let whole = |value: f32| (value - 0.5 + ROUNDER).to_bits() as u16;
    let hues = red.zip(yellow, |red, yellow| whole(hue_bin(red)) * AXIS_BINS as u16 + whole(hue_bin(yellow)));
    let step = (AXIS_BINS as f32 - 0.1) / 255.0;
    hues.zip(brightness, |hues, brightness| {
        whole(brightness.clamp(0.1, 255.0) * step) * (AXIS_BINS * AXIS_BINS) as u16 + hues
    })
}

/// Each colour's share of some cells. The shares sum to 1, or to 0 if there were no cells.
#[derive(Clone, Debug)]
pub struct Histogram(Plane);

impl Histogram {
    /// Counts each cell by its weight, and spreads it over the neighbouring bins.
    pub fn of(bins: &Plane<u16>, weights: &Plane) -> Self {
        // Empty bins lie before and after the real ones, so that each has all its neighbours.
        let guard = AXIS_BINS * AXIS_BINS;
        let [mut counts, mut spare] = [(); 2].map(|()| Buffer::filled(BINS + 2 * guard, 0.0));
        // Neighbours mostly share a bin, so a large picture loses nothing by every third cell, and counts faster.
        let stride = if bins.cells.len() > BINS / 2 { 3 } else { 1 };
        let tally = &mut counts[guard..];
        for (bins, weights) in bins.cells.chunks(stride).zip(weights.cells.chunks(stride)) {
            tally[usize::from(bins[0])] += weights[0];
        }
        for stride in [1, AXIS_BINS, guard] {
            let neighbours = counts[guard - stride..].iter().zip(&counts[guard + stride..]);
            let cells = spare[guard..][..BINS].iter_mut().zip(counts[guard..].iter().zip(neighbours));
            dispatch!(SimdLevel::current().level, _simd => for (count, (middle, (below, above))) in cells {
                *count = middle + TUNING.spread * (below + above);
            });
            std::mem::swap(&mut counts, &mut spare);
        }
        let counts = Plane::copy_of((BINS, 1), &counts[guard..]);
        let scale = 1.0 / (counts.mean() * BINS as f32).max(1e-9);
        Self(counts.map(|count| count * scale))
    }

    /// This histogram with `share` of it replaced by `other`.
    pub fn mixed(&self, other: &Self, share: f32) -> Self {
        // Shares that only ever decay would end as subnormal numbers, which are very slow.
        Self(self.0.zip(&other.0, |count, other| (count + (other - count) * share).max(1e-12)))
    }

    /// The Bhattacharyya coefficient: 1 for the same colours, and 0 for none in common.
    pub fn similarity(&self, other: &Self) -> f32 {
        self.0.zip(&other.0, |a, b| (a * b).sqrt()).mean() * BINS as f32
    }

    /// The logarithm of the share of each cell's colour.
    pub fn log_shares(&self, bins: &Plane<u16>) -> Plane {
        let shares = &self.0.cells[..BINS];
        bins.map(move |bin| shares[usize::from(bin).min(BINS - 1)]).map(|share| rough_ln(share + TUNING.colour_floor))
    }

    /// Each cell's odds of being from this histogram rather than from `background`.
    pub fn odds_against(&self, background: &Self, bins: &Plane<u16>) -> Plane {
        let floor = TUNING.colour_floor;
        let odds = self.0.zip(&background.0, |object, background| rough_ln((object + floor) / (background + floor)));
        let odds = &odds.cells[..BINS];
        bins.map(move |bin| odds[usize::from(bin).min(BINS - 1)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::twins::assert_twins;

    #[test]
    fn a_count_spreads_to_the_neighbouring_bins() {
        let place = |bin: usize| [bin % AXIS_BINS, bin / AXIS_BINS % AXIS_BINS, bin / AXIS_BINS / AXIS_BINS];
        assert_twins(
            || Histogram::of(&Plane::filled(3, 2, 7000), &Plane::filled(3, 2, 0.5)).0,
            1e-6,
            |bin, _| {
                let share =
                    |axis: usize| [1.0, TUNING.spread, 0.0][place(bin)[axis].abs_diff(place(7000)[axis]).min(2)];
                (0..3).map(|axis| share(axis) / (1.0 + 2.0 * TUNING.spread)).product()
            },
        );
    }
}
