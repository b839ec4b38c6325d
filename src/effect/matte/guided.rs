//! The quick matte. Around each place on the outline, alpha is close to a linear function of the colour. That function is
//! fitted to the hard mask and read at each pixel (the guided filter of He, Sun and Tang).

use crate::effect::blocks::{Blocks, mixed, with_neighbours};
use crate::image::{Buffer, Picture, Plane, straddle};

/// Colour differences below this many squared grey levels are noise to the fit.
const NOISE: f32 = 4.0;
/// A fit to hard labels is too flat, and is steepened this much.
const STEEPNESS: f32 = 1.06;

/// The sums of (red, green, blue, 1) times red, times green, times blue, and times the label.
type Moments = [f32; 16];
const COUNT: usize = 4;

/// Softens a hard `alpha`, and returns the blocks that it may have changed, as mixed ones.
pub fn soften(picture: &Picture, alpha: &mut Plane<u8>, blocks: Blocks) -> Plane<u8> {
    let contents = blocks.contents(alpha);
    let fitted = with_neighbours(&contents);
    let mut moments = Plane::<Moments>::stale(contents.width, contents.height);
    for (x, y) in mixed(&with_neighbours(&fitted)) {
        moments[(x, y)] = moments_of(picture, alpha, blocks, x, y);
    }
    let mut lines = contents.map(|content| [0.0, 0.0, 0.0, f32::from(content & 1)]);
    for place in mixed(&fitted) {
        lines[place] = fit(sum_around(&moments, place));
    }
    let across = places(picture.width, blocks.side, lines.width);
    let down = places(picture.height, blocks.side, lines.height);
    for (x, y) in mixed(&fitted) {
        let (columns, rows) = blocks.pixels(x, y);
        for row in rows {
            let [top, bottom, down, _] = down[row];
            let [upper, lower] = [top, bottom].map(|y| lines.row(y as usize));
            let pixels = picture.row(row)[columns.clone()].iter().zip(&across[columns.clone()]);
            for (alpha, (&pixel, &[left, right, across, _])) in
                alpha.row_mut(row)[columns.clone()].iter_mut().zip(pixels)
            {
                let between = |x: u32| mix(upper[x as usize], lower[x as usize], f32::from_bits(down));
                let line = mix(between(left), between(right), f32::from_bits(across));
                let [red, green, blue] = centred(pixel);
                let share = (line[0] * red + line[1] * green + line[2] * blue + line[3] - 0.5) * STEEPNESS + 0.5;
                // The mask has decided which side a pixel is mostly on.
                let least = 0.5 * f32::from(*alpha > 0);
                *alpha = (256.0 * share.max(least).min(least + 0.499)) as u8;
            }
        }
    }
    fitted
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
