//! Where the two sides of an outline have like or mixed colours, those say little of alpha, and the mask knows better.

use crate::effect::blocks::{Blocks, around, mixed};
use crate::image::{Picture, Plane};

/// A pixel shows its side's colour if its alpha is within this of 0 or 255.
const PURE_GAP: u8 = 10;
/// The weight of the wider surroundings, which count where a side has no such pixel nearby.
const FAR_WEIGHT: f32 = 0.01;
/// Mask and colours count alike where the sides' variances are this share of the squared distance between their means.
const EVEN_SPREAD: f32 = 0.25;
/// The share of the 3×3 mean in the smoothed mask, and in the smoothed alpha, which is then steepened.
const SMOOTHING: [f32; 2] = [0.7, 0.4];
const STEEPNESS: f32 = 1.02;

/// For each block: the sums of one side's squared red, green and blue, of their squares, and of its pixels.
fn sums_of(picture: &Picture, alpha: &Plane<u8>, blocks: Blocks, band: &Plane<u8>) -> [[Plane; 5]; 2] {
    let mut sides = [(); 2].map(|()| [(); 5].map(|()| band.like(0.0f32)));
    for (x, y) in mixed(band) {
        let (columns, rows) = blocks.pixels(x, y);
        let pixels =
            rows.flat_map(|row| picture.row(row)[columns.clone()].iter().zip(&alpha.row(row)[columns.clone()]));
        let mut sums = [[0.0; 5]; 2];
        for (pixel, &alpha) in pixels.filter(|&(_, &alpha)| alpha.min(!alpha) <= PURE_GAP) {
            // Light mixes linearly, and a level is about its root.
            let [red, green, blue] = pixel.map(|level| f32::from(level).powi(2) / 255.0);
            let terms = [red, green, blue, red * red + green * green + blue * blue, 1.0];
            sums[usize::from(alpha > 127)].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        sides.as_flattened_mut().iter_mut().zip(sums.as_flattened()).for_each(|(plane, &sum)| plane[(x, y)] = sum);
    }
    let spread = |members: Plane| {
        let near = members.blurred(1);
        near.zip(&near.blurred(3), |near, far| near + FAR_WEIGHT * far)
    };
    sides.map(|side| side.map(spread))
}

fn smoothed(plane: &Plane<u8>, (x, y): (usize, usize), share: f32) -> f32 {
    let (sum, count) =
        around((x, y), 1, plane.size()).fold((0.0, 0.0), |(sum, count), at| (sum + f32::from(plane[at]), count + 1.0));
    share * sum / count + (1.0 - share) * f32::from(plane[(x, y)])
}

/// Moves `alpha` in the `band` toward the `hard` one, the farther the less its colours have said.
pub fn temper(picture: &Picture, hard: &Plane<u8>, alpha: &mut Plane<u8>, band: &Plane<u8>) {
    let blocks = Blocks::new(picture.size(), 0);
    let sides = sums_of(picture, alpha, blocks, band);
    let shares = Plane::from_fn(band.width, band.height, |x, y| {
        let [a, b] = sides.each_ref().map(|side| [0, 1, 2, 3].map(|at| side[at][(x, y)] / (side[4][(x, y)] + 1e-9)));
        let variance = |moments: [f32; 4]| {
            (moments[3] - moments[0] * moments[0] - moments[1] * moments[1] - moments[2] * moments[2]).max(0.0)
        };
        // Of a side with no pure pixel, nothing is known.
        let unknown: f32 = sides.iter().map(|side| 1.0 / (side[4][(x, y)] + 1e-9)).sum();
        let spread = variance(a) + variance(b) + unknown;
        spread / (spread + EVEN_SPREAD * (0..3).map(|channel| (a[channel] - b[channel]).powi(2)).sum::<f32>() + 1.0)
    });
    let solved = alpha.clone();
    for (x, y) in mixed(band) {
        let (columns, rows) = blocks.pixels(x, y);
        for (column, row) in rows.flat_map(|row| columns.clone().map(move |column| (column, row))) {
            let [across, down] = [column, row].map(|pixel| (pixel as f32 + 0.5) / blocks.side as f32 - 0.5);
            let [by_mask, by_colour] = [(hard, SMOOTHING[0]), (&solved, SMOOTHING[1])]
                .map(|(alpha, share)| smoothed(alpha, (column, row), share));
            let level = by_colour + shares.between(across, down) * (by_mask - by_colour);
            let side = hard[(column, row)] & 128;
            alpha[(column, row)] = (((level - 127.5) * STEEPNESS + 128.0) as u8).clamp(side, side + 127);
        }
    }
}
