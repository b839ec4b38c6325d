//! From a hard mask to how much of each pixel is the object.
//!
//! Around each place on the outline, alpha is close to a linear function of the colour. That function is fitted to the
//! hard mask and read at each pixel, which draws hair and motion blur (the guided filter of He, Sun and Tang).

use std::sync::Arc;

use super::blocks::{Blocks, around, mixed, with_neighbours};
use crate::image::{Picture, Plane, straddle};

/// Colour differences below this many squared grey levels are noise to the fit.
const NOISE: f32 = 4.0;
/// A fit to hard labels is too flat, and is steepened this much.
const STEEPNESS: f32 = 1.06;
/// A pixel's alpha moves at least this share of the way to its new value on each frame, and all of it once its block has
/// changed by `CLEAR_CHANGE` grey levels on average.
const STILL_RATE: f32 = 0.15;
const CLEAR_CHANGE: f32 = 9.0;

/// The count; red, green and blue; their six products; the label; and its products with the colours.
type Moments = [f32; 16];

#[derive(Debug, Default)]
pub struct Matting {
    /// The last frame, and its alpha.
    last: Option<(Arc<Picture>, Plane<u8>)>,
}

fn hard(labels: &Plane<u8>) -> Plane<u8> {
    labels.map(|label| if label > 0 { u8::MAX } else { 0 })
}

/// The mask with an even soft edge of this `width`.
pub fn feathered(labels: &Plane<u8>, width: f64) -> Plane<u8> {
    match (width / 2.0).round() as usize {
        0 => hard(labels),
        radius => hard(labels).map(f32::from).blurred(radius).map(|alpha| (alpha + 0.5) as u8),
    }
}

impl Matting {
    pub fn alpha(&mut self, picture: &Arc<Picture>, labels: &Plane<u8>) -> Plane<u8> {
        let blocks = Blocks::new(picture.size(), 0);
        let mut alpha = hard(labels);
        let contents = blocks.contents(&alpha);
        let fitted = with_neighbours(&contents);
        let mut moments = Plane::<Moments>::stale(contents.width, contents.height);
        mixed(&with_neighbours(&fitted)).for_each(|(x, y)| moments[(x, y)] = moments_of(picture, labels, blocks, x, y));
        let mut lines = contents.map(|content| [0.0, 0.0, 0.0, f32::from(content & 1)]);
        for place in mixed(&fitted) {
            let mut sums = [0.0; 16];
            for other in around(place, 1, contents.size()) {
                sums.iter_mut().zip(moments[other]).for_each(|(sum, moment)| *sum += moment);
            }
            lines[place] = fit(sums);
        }

        // The same frame again has new prompts, and takes its new edge at once.
        let last = self.last.take().filter(|(last, _)| last.size() == picture.size() && !Arc::ptr_eq(last, picture));
        for (x, y) in mixed(&fitted) {
            let (columns, rows) = blocks.pixels(x, y);
            let rate = last.as_ref().map_or(1.0, |(last, _)| rate_of_change(last, picture, blocks, x, y));
            let place = |pixel: usize, length: usize| straddle((pixel as f32 + 0.5) / blocks.side as f32 - 0.5, length);
            for column in columns {
                let (left, right, across) = place(column, lines.width);
                for row in rows.clone() {
                    let (top, bottom, down) = place(row, lines.height);
                    let [upper, lower] = [top, bottom].map(|y| mix(lines[(left, y)], lines[(right, y)], across));
                    let line = mix(upper, lower, down);
                    let [red, green, blue] = centred(picture[(column, row)]);
                    let share = (line[0] * red + line[1] * green + line[2] * blue + line[3] - 0.5) * STEEPNESS + 0.5;
                    // The mask has decided which side a pixel is mostly on.
                    let share = if labels[(column, row)] > 0 { share.clamp(0.5, 1.0) } else { share.clamp(0.0, 0.5) };
                    let before = last.as_ref().map_or(0.0, |(_, alpha)| f32::from(alpha[(column, row)]));
                    alpha[(column, row)] = (before + rate * (255.0 * share - before) + share) as u8;
                }
            }
        }
        self.last = Some((picture.clone(), alpha.clone()));
        alpha
    }
}

#[inline(always)]
fn mix(a: [f32; 4], b: [f32; 4], share: f32) -> [f32; 4] {
    [0, 1, 2, 3].map(|lane| a[lane] + (b[lane] - a[lane]) * share)
}

/// Values round zero keep their squares precise.
#[inline(always)]
fn centred(pixel: [u8; 3]) -> [f32; 3] {
    pixel.map(|value| f32::from(value) - 128.0)
}

fn moments_of(picture: &Picture, labels: &Plane<u8>, blocks: Blocks, x: usize, y: usize) -> Moments {
    let (columns, rows) = blocks.pixels(x, y);
    let mut sums = [0.0; 16];
    for row in rows {
        for (&pixel, &label) in picture.row(row)[columns.clone()].iter().zip(&labels.row(row)[columns.clone()]) {
            let [r, g, b] = centred(pixel);
            let m = f32::from(label > 0);
            let terms = [1.0, r, g, b, r * r, r * g, r * b, g * g, g * b, b * b, m, m * r, m * g, m * b, 0.0, 0.0];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }
    sums
}

/// The weights of red, green and blue and the offset that best give the label, by ridge regression.
fn fit(sums: Moments) -> [f32; 4] {
    let [_, r, g, b, rr, rg, rb, gg, gb, bb, m, mr, mg, mb, ..] = sums.map(|sum| f64::from(sum) / f64::from(sums[0]));
    let [rr, gg, bb] = [rr - r * r, gg - g * g, bb - b * b].map(|variance| variance + f64::from(NOISE));
    let [rg, rb, gb] = [rg - r * g, rb - r * b, gb - g * b];
    let joint = [mr - m * r, mg - m * g, mb - m * b];
    let adjugate = [
        [gg * bb - gb * gb, rb * gb - rg * bb, rg * gb - rb * gg],
        [rb * gb - rg * bb, rr * bb - rb * rb, rg * rb - rr * gb],
        [rg * gb - rb * gg, rg * rb - rr * gb, rr * gg - rg * rg],
    ];
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let determinant = dot(adjugate[0], [rr, rg, rb]);
    let slope = adjugate.map(|row| dot(row, joint) / determinant);
    [slope[0], slope[1], slope[2], m - dot(slope, [r, g, b])].map(|value| value as f32)
}

fn rate_of_change(last: &Picture, picture: &Picture, blocks: Blocks, x: usize, y: usize) -> f32 {
    let (columns, rows) = blocks.pixels(x, y);
    let count = 3 * columns.len() * rows.len();
    let of_row = |row: usize| -> u32 {
        let [before, now] = [last, picture].map(|picture| picture.row(row)[columns.clone()].as_flattened());
        before.iter().zip(now).map(|(before, now)| u32::from(before.abs_diff(*now))).sum()
    };
    let change = rows.map(of_row).sum::<u32>() as f32 / count as f32;
    (STILL_RATE + (change / CLEAR_CHANGE).powi(2)).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A red disc on green with an edge 4 pixels wide: its true alpha, and its picture with this `noise`.
    fn disc(noise: impl Fn(usize, usize) -> f32) -> (Plane, Arc<Picture>) {
        let truth = Plane::from_fn(600, 560, |x, y| {
            ((150.0 - (x as f32 - 300.0).hypot(y as f32 - 280.0)) / 4.0 + 0.5).clamp(0.0, 1.0)
        });
        let colour = |x, y| {
            [30.0 + 170.0 * truth[(x, y)], 180.0 - 140.0 * truth[(x, y)], 60.0]
                .map(|value: f32| (value + noise(x, y)) as u8)
        };
        let picture = Arc::new(Plane::from_fn(600, 560, colour));
        (truth, picture)
    }

    #[test]
    fn a_soft_edge_is_recovered_from_its_hard_mask() {
        let (truth, picture) = disc(|_, _| 0.0);
        let labels = truth.map(|alpha| u8::from(alpha >= 0.5));
        let error = |alpha: Plane<u8>| alpha.zip(&truth, |found, real| (f32::from(found) / 255.0 - real).abs()).mean();
        assert!(error(Matting::default().alpha(&picture, &labels)) < 0.25 * error(hard(&labels)));
    }

    #[test]
    fn noise_on_a_still_edge_is_damped() {
        let noisy =
            |salt: usize| disc(|x, y| ((x * 31 + y * 17 + salt).wrapping_mul(2_654_435_761) >> 7 & 7) as f32 - 3.0).1;
        let labels = disc(|_, _| 0.0).0.map(|alpha| u8::from(alpha >= 0.5));
        let mut matting = Matting::default();
        let first = matting.alpha(&noisy(0), &labels);
        let change = |second: Plane<u8>| second.zip(&first, |a, b| f32::from(a.abs_diff(b))).mean();
        assert!(change(matting.alpha(&noisy(5), &labels)) < 0.6 * change(Matting::default().alpha(&noisy(5), &labels)));
    }
}
