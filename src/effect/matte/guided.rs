//! The quick matte. Around each place on the outline, alpha is close to a linear function of the colour. That function is
//! fitted to the hard mask and read at each pixel (the guided filter of He, Sun and Tang).

use fearless_simd::{dispatch, f32x4, i32x4, prelude::*};

use crate::effect::blocks::{Blocks, MIXED, mixed, with_neighbours};
use crate::image::{Buffer, Picture, Plane, straddle};
use crate::simd::SimdLevel;

/// Colour differences below this many squared grey levels are noise to the fit.
const NOISE: f32 = 4.0;
/// A fit to hard labels is too flat, and is steepened this much.
const STEEPNESS: f32 = 1.06;

/// Four sums each: of the channels' squares, of each times the next, of (red, green, blue, 1), and of that times the label.
type Moments = [f32; 16];
const COUNT: usize = 11;

/// Softens a hard `alpha` in the blocks that are mixed in `wanted`, where the others are 0. `contents` are those of `alpha`.
pub fn soften(picture: &Picture, alpha: &mut Plane<u8>, blocks: Blocks, contents: &Plane<u8>, wanted: &Plane<u8>) {
    let fitted = with_neighbours(contents).zip(&with_neighbours(wanted), |near, wanted| near & wanted);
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
    let mut between = Buffer::<[f32; 4]>::stale(lines.width);
    dispatch!(SimdLevel::current().level, simd => for y in 0..wanted.height {
        let mut end = 0;
        while let Some(offset) = memchr::memchr(MIXED, &wanted.row(y)[end..]) {
            let start = end + offset;
            end = start + wanted.row(y)[start..].iter().take_while(|&&content| content == MIXED).count();
            let columns = blocks.pixels(start, y).0.start..blocks.pixels(end - 1, y).0.end;
            for row in blocks.pixels(start, y).1 {
                let [top, bottom, down, _] = down[row];
                for x in start.saturating_sub(1)..lines.width.min(end + 1) {
                    mix(simd, &lines[(x, top as usize)], &lines[(x, bottom as usize)], down).store_slice(&mut between[x]);
                }
                let pixels = picture.row(row)[columns.clone()].iter().zip(&across[columns.clone()]);
                for (alpha, (&[red, green, blue], &[left, right, across, _])) in alpha.row_mut(row)[columns.clone()].iter_mut().zip(pixels) {
                    let colour = [i32::from(red) - 128, i32::from(green) - 128, i32::from(blue) - 128, 1];
                    let colour: f32x4<_> = i32x4::from_slice(simd, &colour).to_float();
                    let [a, b, c, d] = (mix(simd, &between[left as usize], &between[right as usize], across) * colour).to_array();
                    let level = (((a + c) + (b + d) - 0.5) * (256.0 * STEEPNESS) + 128.0) as i32;
                    // The mask has decided which side a pixel is mostly on.
                    let least = i32::from(*alpha & 128);
                    *alpha = level.max(least).min(least + 127) as u8;
                }
            }
        }
    });
}

/// For each pixel along one axis, the two blocks that it lies between, and the bits of its share of the way.
fn places(pixels: usize, side: usize, blocks: usize) -> Buffer<[u32; 4]> {
    let place = |pixel: usize| {
        let (first, second, share) = straddle((pixel as f32 + 0.5) / side as f32 - 0.5, blocks);
        [first as u32, second as u32, share.to_bits(), 0]
    };
    Buffer::collect(pixels, (0..pixels).map(place))
}

/// `share` has the bits of a float.
#[inline(always)]
fn mix<S: Simd>(simd: S, a: &[f32; 4], b: &[f32; 4], share: u32) -> f32x4<S> {
    let a = f32x4::from_slice(simd, a);
    a + (f32x4::from_slice(simd, b) - a) * f32::from_bits(share)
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

fn moments_of(picture: &Picture, labels: &Plane<u8>, blocks: Blocks, x: usize, y: usize) -> Moments {
    let (columns, rows) = blocks.pixels(x, y);
    let [mut squares, mut products, mut all, mut kept] = [[0i32; 4]; 4];
    // A fit has nine blocks, so every second row is enough.
    for row in rows.step_by(blocks.side.min(4) / 2) {
        for (&[red, green, blue], &label) in
            picture.row(row)[columns.clone()].iter().zip(&labels.row(row)[columns.clone()])
        {
            // Values round zero keep their squares precise as floats.
            let colour = [i32::from(red) - 128, i32::from(green) - 128, i32::from(blue) - 128, 1];
            for channel in 0..3 {
                squares[channel] += colour[channel] * colour[channel];
                products[channel] += colour[channel] * colour[(channel + 1) % 3];
            }
            for channel in 0..4 {
                all[channel] += colour[channel];
                kept[channel] += colour[channel] & -i32::from(label > 0);
            }
        }
    }
    bytemuck::cast::<_, [i32; 16]>([squares, products, all, kept]).map(|sum| sum as f32)
}

/// The weights of red, green and blue and the offset that best give the label, by ridge regression.
fn fit(sums: Moments) -> [f32; 4] {
    let share = 1.0 / f64::from(sums[COUNT]);
    let [rr, gg, bb, _, rg, gb, rb, _, r, g, b, _, mr, mg, mb, m] = sums.map(|sum| f64::from(sum) * share);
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
