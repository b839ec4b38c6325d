//! A blur of the background alone. A plain blur would smear the subject's colours into a halo.

use super::blend::blend_row;
use super::blocks::{Blocks, HAS_KEPT, with_neighbours};
use crate::image::{Picture, Plane};

/// At the usual strength, the blur works on cells of which the picture's shorter side has this many.
const SHORT_SIDE_CELLS: f32 = 60.0;
/// Rounds of a 3×3 mean. Four make a bell curve whose σ is 1.6 cells.
const ROUNDS: usize = 4;
/// The weight of a cell that touches the subject. It is not zero, so that every cell has a colour.
const SUBJECT_WEIGHT: f32 = 1e-5;

/// Where `alpha` is low, each pixel becomes the mean of the background around it: the blurred, weighted colours over the blurred weights.
pub fn background(picture: &Picture, alpha: &Plane<u8>, strength: f32) -> Picture {
    let side = strength * picture.width.min(picture.height) as f32 / SHORT_SIDE_CELLS;
    let blocks = Blocks::new(picture.size(), side as usize);
    // A mask is never exact, so the cells next to it are left out as well.
    let near = with_neighbours(&blocks.contents(alpha));
    // Nine pixels of a cell are enough for a mean that is blurred anyway.
    let stride = blocks.side.div_ceil(3);
    let sums = Plane::from_fn(near.width, near.height, |x, y| {
        let (columns, rows) = blocks.pixels(x, y);
        let mut sums = [0u32; 4];
        for down in 0..3 {
            let row = picture.row((rows.start + down * stride).min(rows.end - 1));
            for across in 0..3 {
                let [red, green, blue] = row[(columns.start + across * stride).min(columns.end - 1)];
                sums.iter_mut().zip([red, green, blue, 1]).for_each(|(sum, value)| *sum += u32::from(value));
            }
        }
        sums.map(|sum| sum as f32 * if near[(x, y)] & HAS_KEPT > 0 { SUBJECT_WEIGHT } else { 1.0 })
    });
    let [red, green, blue, weights] =
        [0, 1, 2, 3].map(|lane| (0..ROUNDS).fold(sums.map(|sums| sums[lane]), |plane, _| plane.blurred(1)));
    let mean = |channel: &Plane, x, y| (channel[(x, y)] / weights[(x, y)] + 0.5) as u8;
    let small =
        Plane::from_fn(near.width, near.height, |x, y| [mean(&red, x, y), mean(&green, x, y), mean(&blue, x, y)]);
    small.magnified_with(picture.size(), [1.0 / blocks.side as f32; 2], |y, row| {
        blend_row(picture.row(y), row, alpha.row(y))
    })
}
