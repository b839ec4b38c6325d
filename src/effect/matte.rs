//! From a hard mask to how much of each pixel is the object.
//!
//! Around each place on the outline, alpha is close to a linear function of the colour. That function is fitted to the
//! hard mask and read at each pixel, which draws hair and motion blur (the guided filter of He, Sun and Tang).

use std::sync::Arc;

use super::blocks::{Blocks, HAS_KEPT, mixed, with_neighbours};
use crate::image::{Buffer, Picture, Plane, straddle};

/// Colour differences below this many squared grey levels are noise to the fit.
const NOISE: f32 = 4.0;
/// A fit to hard labels is too flat, and is steepened this much.
const STEEPNESS: f32 = 1.06;
/// A pixel's alpha moves at least this share of the way to its new value on each frame, and all of it once its block has
/// changed by `CLEAR_CHANGE` grey levels on average.
const STILL_RATE: f32 = 0.1;
const CLEAR_CHANGE: f32 = 10.0;
/// Where the mask has moved, it also goes all the way if that is this far, of 255. Dark hair on a dark wall would otherwise
/// leave blocks behind.
const CLEAR_STEP: f32 = 60.0;

/// The sums of (red, green, blue, 1) times red, times green, times blue, and times the label.
type Moments = [f32; 16];
const COUNT: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Matting {
    last: Option<Last>,
}

#[derive(Clone, Debug)]
struct Last {
    picture: Arc<Picture>,
    labels: Plane<u8>,
    alpha: Plane<u8>,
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
        for (x, y) in mixed(&with_neighbours(&fitted)) {
            moments[(x, y)] = moments_of(picture, labels, blocks, x, y);
        }
        let mut lines = contents.map(|content| [0.0, 0.0, 0.0, f32::from(content & 1)]);
        for place in mixed(&fitted) {
            lines[place] = fit(sum_around(&moments, place));
        }

        // The same frame again has new prompts, and takes its new edge at once.
        let last = self
            .last
            .take()
            .filter(|last| last.picture.size() == picture.size() && !Arc::ptr_eq(&last.picture, picture));
        let moved = last.as_ref().map(|last| with_neighbours(&blocks.contents(&last.labels.zip(labels, |a, b| a ^ b))));
        let across = places(picture.width, blocks.side, lines.width);
        let down = places(picture.height, blocks.side, lines.height);
        for (x, y) in mixed(&fitted) {
            let (columns, rows) = blocks.pixels(x, y);
            let rate = last.as_ref().map_or(1.0, |last| rate_of_change(&last.picture, picture, blocks, x, y));
            let has_moved = f32::from(moved.as_ref().is_some_and(|moved| moved[(x, y)] & HAS_KEPT > 0));
            for row in rows {
                let [top, bottom, down, _] = down[row];
                let [upper, lower] = [top, bottom].map(|y| lines.row(y as usize));
                let before = last.as_ref().map_or(labels, |last| &last.alpha).row(row);
                let pixels = picture.row(row)[columns.clone()].iter().zip(&labels.row(row)[columns.clone()]);
                let pasts = before[columns.clone()].iter().zip(&across[columns.clone()]);
                for ((alpha, (&pixel, &label)), (&before, &[left, right, across, _])) in
                    alpha.row_mut(row)[columns.clone()].iter_mut().zip(pixels).zip(pasts)
                {
                    let between = |x: u32| mix(upper[x as usize], lower[x as usize], f32::from_bits(down));
                    let line = mix(between(left), between(right), f32::from_bits(across));
                    let [red, green, blue] = centred(pixel);
                    let share = (line[0] * red + line[1] * green + line[2] * blue + line[3] - 0.5) * STEEPNESS + 0.5;
                    // The mask has decided which side a pixel is mostly on.
                    let least = 0.5 * f32::from(label > 0);
                    let share = share.max(least).min(least + 0.5);
                    let before = f32::from(before);
                    let step = 255.0 * share - before;
                    let rate = (rate + has_moved * (step / CLEAR_STEP).powi(4)).min(1.0);
                    *alpha = (before + rate * step + share) as u8;
                }
            }
        }
        self.last = Some(Last { picture: picture.clone(), labels: labels.clone(), alpha: alpha.clone() });
        alpha
    }
}

/// For each pixel along one axis, the two blocks that it lies between, and the bits of its share of the way.
fn places(pixels: usize, side: usize, blocks: usize) -> Buffer<[u32; 4]> {
    let place = |pixel: usize| {
        let (first, second, share) = straddle((pixel as f32 + 0.5) / side as f32 - 0.5, blocks);
        [first as u32, second as u32, share.to_bits(), 0]
    };
    Buffer::collect(pixels, (0..pixels).map(place))
}

#[inline(always)]
fn mix(mut a: [f32; 4], b: [f32; 4], share: f32) -> [f32; 4] {
    a.iter_mut().zip(b).for_each(|(a, b)| *a += (b - *a) * share);
    a
}

fn sum_around(moments: &Plane<Moments>, (x, y): (usize, usize)) -> Moments {
    let mut sums = [0.0; 16];
    for row in y.saturating_sub(1)..moments.height.min(y + 2) {
        for block in &moments.row(row)[x.saturating_sub(1)..moments.width.min(x + 2)] {
            sums.iter_mut().zip(block).for_each(|(sum, moment)| *sum += moment);
        }
    }
    sums
}

/// Values round zero keep their squares precise.
#[inline(always)]
fn centred(pixel: [u8; 3]) -> [f32; 3] {
    pixel.map(|value| f32::from(value) - 128.0)
}

fn moments_of(picture: &Picture, labels: &Plane<u8>, blocks: Blocks, x: usize, y: usize) -> Moments {
    let (columns, rows) = blocks.pixels(x, y);
    let area = columns.len() * rows.len();
    let mut sums = [0.0; 16];
    for row in rows {
        for (&pixel, &label) in picture.row(row)[columns.clone()].iter().zip(&labels.row(row)[columns.clone()]) {
            let [r, g, b] = centred(pixel);
            for (sums, factor) in sums.as_chunks_mut::<4>().0.iter_mut().zip([r, g, b, f32::from(label > 0)]) {
                sums.iter_mut().zip([r, g, b, 1.0]).for_each(|(sum, term)| *sum += factor * term);
            }
        }
    }
    // Green times red is there twice, so one place is free.
    sums[COUNT] = area as f32;
    sums
}

/// The weights of red, green and blue and the offset that best give the label, by ridge regression.
fn fit(sums: Moments) -> [f32; 4] {
    let share = 1.0 / f64::from(sums[COUNT]);
    let [rr, rg, rb, r, _, gg, gb, g, _, _, bb, b, mr, mg, mb, m] = sums.map(|sum| f64::from(sum) * share);
    let [rr, gg, bb] = [rr - r * r, gg - g * g, bb - b * b].map(|variance| variance + f64::from(NOISE));
    let [rg, rb, gb] = [rg - r * g, rb - r * b, gb - g * b];
    let joint = [mr - m * r, mg - m * g, mb - m * b];
    let adjugate = [
        [gg * bb - gb * gb, rb * gb - rg * bb, rg * gb - rb * gg],
        [rb * gb - rg * bb, rr * bb - rb * rb, rg * rb - rr * gb],
        [rg * gb - rb * gg, rg * rb - rr * gb, rr * gg - rg * rg],
    ];
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let scale = 1.0 / dot(adjugate[0], [rr, rg, rb]);
    let slope = adjugate.map(|row| dot(row, joint) * scale);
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
    // The steep power leaves a sensor's noise almost no say.
    (STILL_RATE + (change / CLEAR_CHANGE).powi(4)).min(1.0)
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
    fn an_edge_that_moves_where_the_picture_hardly_changes_leaves_nothing_behind() {
        let labels = |edge: usize| Plane::from_fn(600, 560, |x, _| u8::from(x < edge));
        let picture = |edge: usize| Arc::new(labels(edge).map(|label| [30 - 5 * label; 3]));
        let mut matting = Matting::default();
        matting.alpha(&picture(300), &labels(300));
        let moved = matting.alpha(&picture(292), &labels(292));
        let alone = Matting::default().alpha(&picture(292), &labels(292));
        assert!(moved.cells.iter().zip(&alone.cells).all(|(a, b)| a.abs_diff(*b) < 40));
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
