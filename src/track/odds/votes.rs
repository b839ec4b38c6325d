//! Local colour evidence: nearby cells of a labelled picture vote, each by how alike its colour is.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::UNSEEN_SHARE;
use crate::image::{Colour, Plane, probability, rough_ln};
use crate::simd::{LANES, SimdLevel, load, store};
use crate::track::thresholds::SHARED;

tuning! {
    /// The difference in hue, in grey levels, at which a vote has a quarter of its weight. In brightness that takes another colour.
    vote_hue: f32 = 6.7;
    /// So many cells vote on each of an anchor's, which can afford more than a frame that is only followed.
    outline_voters: usize = 24;
}

/// Voters on a sunflower spiral that is densest at the centre: (right, down).
fn spiral(count: usize, reach: f32) -> Vec<(isize, isize)> {
    let golden_angle = std::f32::consts::PI * (3.0 - 5f32.sqrt());
    let voter = |index: usize| {
        let radius = (reach + 1.0).powf(index as f32 / (count - 1) as f32 * 0.75 + 0.25) - 1.0;
        let (sine, cosine) = (index as f32 * golden_angle).sin_cos();
        ((radius * cosine).round() as isize, (radius * sine).round() as isize)
    };
    std::iter::once((0, 0)).chain((0..count - 1).map(voter)).collect()
}

/// `plane` times `scale`, with each row's end cells repeated `margin` times, and a vector's length more on the right.
fn widened(plane: &Plane, scale: f32, margin: usize) -> Plane {
    let mut wide = Plane::stale(plane.width + 2 * margin + LANES, plane.height);
    dispatch!(SimdLevel::current().level, _simd => for y in 0..plane.height {
        let (left, rest) = wide.row_mut(y).split_at_mut(margin);
        let (middle, right) = rest.split_at_mut(plane.width);
        middle.iter_mut().zip(plane.row(y)).for_each(|(scaled, value)| *scaled = value * scale);
        left.fill(middle[0]);
        right.fill(middle[plane.width - 1]);
    });
    wide
}

/// What the like-coloured cells within `reach` say of each cell, by their own coarse `odds`.
pub fn outline_votes(colour: &Colour, odds: &Plane, reach: f32) -> Plane {
    local_odds(colour, colour, &odds.map(probability), TUNING.outline_voters, reach.clamp(2.0, 60.0))
}

/// Each cell's odds by `count` voters within `reach` cells. `labels`, from 0 to 1, belong to the colours of `voters`.
pub fn local_odds(colour: &Colour, voters: &Colour, labels: &Plane, count: usize, reach: f32) -> Plane {
    let spiral = spiral(count, reach);
    let margin = spiral.iter().map(|&(x, _)| x.unsigned_abs()).max().unwrap_or(0);
    let scales = [1.0 / SHARED.other_colour.sqrt(), 1.0 / TUNING.vote_hue, 1.0 / TUNING.vote_hue];
    let widened_colour = [0, 1, 2].map(|channel| widened(&colour[channel], scales[channel], 0));
    let voters = [0, 1, 2].map(|channel| widened(&voters[channel], scales[channel], margin));
    let sides = widened(labels, 1.0, margin);
    let floor = UNSEEN_SHARE * count as f32;
    let mut starts = vec![0; count];

    // With one known length, and places that are kept within it, the loop needs no bounds checks.
    let (stride, length) = (sides.width, sides.cells.len().max(LANES));
    let mut ratios = Plane::stale(labels.width, labels.height);
    dispatch!(SimdLevel::current().level, simd => for y in 0..labels.height {
        let [brightness, red, yellow] = [&voters[0].cells[..length], &voters[1].cells[..length], &voters[2].cells[..length]];
        let sides = &sides.cells[..length];
        for (start, &(right, down)) in starts.iter_mut().zip(&spiral) {
            let row = y.saturating_add_signed(down).min(labels.height - 1);
            *start = row * stride + margin.wrapping_add_signed(right);
        }
        for (index, ratios) in ratios.row_mut(y).chunks_mut(LANES).enumerate() {
            let x = index * LANES;
            let (a, b, c) = (load(simd, widened_colour[0].row(y), x), load(simd, widened_colour[1].row(y), x), load(simd, widened_colour[2].row(y), x));
            let (mut object, mut all) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
            for &start in &starts {
                let at = (start + x).min(length - LANES);
                let a = load(simd, brightness, at) - a;
                let b = load(simd, red, at) - b;
                let c = load(simd, yellow, at) - c;
                let spread = (a * a + 1.0) + (b * b + c * c);
                let vote = f32x16::splat(simd, 1.0) / (spread * spread);
                all += vote;
                object += vote * load(simd, sides, at);
            }
            let mut lanes = [0.0; LANES];
            store((object + floor) / ((all - object).max(0.0) + floor), &mut lanes, 0);
            ratios.copy_from_slice(&lanes[..ratios.len()]);
        }
    });
    ratios.map(rough_ln)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::twins::{SIZES, assert_twins, clamped, noise};

    #[test]
    fn the_kernel_counts_the_votes_as_a_plain_loop_does() {
        for size in SIZES {
            let [cells, voters] =
                [0, 3].map(|seed| [1, 2, 3].map(|channel| noise(size, seed + channel).map(|v| 30.0 * v)));
            let labels = noise(size, 7);
            let plain = |x: usize, y: usize| {
                let mut sides = [UNSEEN_SHARE * 12.0; 2];
                for (right, down) in spiral(12, 6.0) {
                    let there = |plane| clamped(plane, x as isize + right, y as isize + down);
                    let gap =
                        |channel: usize, unit: f32| ((there(&voters[channel]) - cells[channel][(x, y)]) / unit).powi(2);
                    let vote = 1.0
                        / (1.0
                            + gap(0, SHARED.other_colour.sqrt())
                            + gap(1, TUNING.vote_hue)
                            + gap(2, TUNING.vote_hue))
                        .powi(2);
                    sides = [sides[0] + vote * there(&labels), sides[1] + vote * (1.0 - there(&labels))];
                }
                (sides[0] / sides[1]).ln()
            };
            assert_twins(|| local_odds(&cells, &voters, &labels, 12, 6.0), 0.006, plain);
        }
    }
}
