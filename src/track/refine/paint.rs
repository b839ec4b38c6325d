//! From a mask on a crop's grid to the picture's own pixels.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*, u8x64};

use super::patch::{Patch, region_of};
use super::solve::Segment;
use crate::image::{Buffer, Pixel, Plane, ends_of, opponent, straddle};
use crate::simd::SimdLevel;
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

tuning! {
    /// How far a pixel's colour can move x.
    paint_colour: f32 = 2.3;
    /// How far its last label moves x where nothing changes. It outweighs noise in the colour, so the edge cannot flicker.
    steadiness: f32 = 0.9;
}

/// The labels in a vector.
const RUN: usize = 64;

/// What a pixel's colour says at one place on the outline: a linear function that is ½ at the object's mean colour there
/// and −½ at the background's, if the two differ clearly.
struct Leaning {
    by_channel: [f32; 3],
    offset: f32,
}

impl Leaning {
    /// From the 4×4 cells around the square whose first corner is (left, top). `primaries` are the cells' colours for
    /// one level of red, green and blue, and then for black.
    fn around(
        Segment { mask, colour, .. }: &Segment,
        left: usize,
        top: usize,
        [primaries @ .., black]: [[f32; 3]; 4],
    ) -> Self {
        let columns = left.saturating_sub(1)..mask.width.min(left + 3);
        // The three channels, and the number of cells.
        let [mut inside, mut all] = [[0.0f32; 4]; 2];
        for y in top.saturating_sub(1)..mask.height.min(top + 3) {
            let [a, b, c] = colour.each_ref().map(|channel| &channel.row(y)[columns.clone()]);
            for ((&member, &a), (&b, &c)) in mask.row(y)[columns.clone()].iter().zip(a).zip(b.iter().zip(c)) {
                for (index, value) in [a, b, c, 1.0].into_iter().enumerate() {
                    inside[index] += value * f32::from(member);
                    all[index] += value;
                }
            }
        }
        let object = [0, 1, 2].map(|channel| inside[channel] / inside[3].max(1.0));
        let background = [0, 1, 2].map(|channel| (all[channel] - inside[channel]) / (all[3] - inside[3]).max(1.0));
        let difference = [0, 1, 2].map(|channel| object[channel] - background[channel]);
        let scale = 1.0 / (dot(difference, difference) + SHARED.other_colour);
        Self {
            by_channel: primaries.map(|primary| dot(primary, difference) * scale),
            offset: (dot(black, difference) - 0.5 * (dot(object, difference) + dot(background, difference))) * scale,
        }
    }

    fn of(&self, pixel: [u8; 3]) -> f32 {
        (dot(pixel.map(f32::from), self.by_channel) + self.offset).clamp(-0.5, 0.5)
    }
}

fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Groups the pixels that the crop covers along one axis into spans that lie between the same two cell centres: those
/// cells, the first pixel, and the one after the last. Also gives each pixel's place within its span. Only the pixels
/// that are `near` are looked at.
fn spans(near: Range<usize>, cells: usize, to_cell: impl Fn(f32) -> f32) -> (Buffer<[u32; 4]>, Buffer<f32>) {
    let mut places = Buffer::stale(near.end);
    let mut covered = near
        .map(|pixel| (pixel, to_cell(pixel as i32 as f32)))
        .filter(|(_, at)| (-0.5..cells as f32 - 0.5).contains(at))
        .map(|(pixel, at)| {
            let (first, second, place) = straddle(at, cells);
            places[pixel] = place;
            (pixel, first, second)
        })
        .peekable();
    let spans = std::iter::from_fn(|| {
        let (start, first, second) = covered.next()?;
        let more = std::iter::from_fn(|| covered.next_if(|next| next.1 == first)).count();
        Some([first, second, start, start + more + 1].map(|index| index as u32))
    });
    (Buffer::collect(cells, spans), places)
}

#[inline(always)]
fn unpacked(&[first, second, start, end]: &[u32; 4]) -> (usize, usize, Range<usize>) {
    (first as usize, second as usize, start as usize..end as usize)
}

/// The pixels where x ≥ ½. Between cells that disagree, a pixel's own colour helps to decide, so that the outline follows
/// the picture rather than the grid. `before` has the last frame's pixels, if they still count.
pub fn painted(frame: &Scene, segment: &Segment, before: Option<&Patch>) -> Option<Patch> {
    let Segment { crop, x, mask, .. } = segment;
    let picture = frame.pyramid.picture();
    let region = region_of(segment.bounds()?.grown(1.5 * crop.cell + 2.0), frame.size());
    let mut patch = Patch::blank(&region)?;
    let before = before.and_then(|patch| patch.within(&region));
    let [near_columns, near_rows] = region;
    let (columns, across) = spans(near_columns, crop.width, |x| crop.to_cell(Pixel { x, y: 0.0 }).x);
    let (rows, down) = spans(near_rows, crop.height, |y| crop.to_cell(Pixel { x: 0.0, y }).y);
    let colour_weight = TUNING.paint_colour * (1.0 - 1.0 / crop.cell);
    let primary = |lit: usize| opponent([0, 1, 2].map(|channel| f32::from(channel == lit) * frame.light.gains[lit]));
    let primaries = [primary(0), primary(1), primary(2), opponent(frame.light.lifts)];
    let mut both = Buffer::<u8>::stale(crop.width);
    let both = &mut *both;
    for (top, bottom, ys) in rows.iter().map(unpacked) {
        let (upper, lower) = (x.row(top), x.row(bottom));
        let members = mask.row(top).iter().zip(mask.row(bottom));
        both.iter_mut().zip(members).for_each(|(sum, (&a, &b))| *sum = u8::from(a) + u8::from(b));
        let Some((first, last)) = ends_of(both) else { continue };
        let start = columns.partition_point(|&[_, right, ..]| (right as usize) < first);
        let end = columns.partition_point(|&[left, ..]| left as usize <= last);
        // Runs of whole spans are filled together.
        let mut run: Option<Range<usize>> = None;
        let fill = |patch: &mut Patch, run: Option<Range<usize>>| {
            run.into_iter().for_each(|xs| ys.clone().for_each(|y| patch.span_mut(&xs, y).fill(1)));
        };
        for (left, right, xs) in columns[start..end].iter().map(unpacked) {
            match both[left] + both[right] {
                0 => {}
                4 => run = Some(run.map_or(xs.start, |run| run.start)..xs.end),
                _ => {
                    fill(&mut patch, run.take());
                    let leaning = Leaning::around(segment, left, top, primaries);
                    let still = frame.still[frame.overview_crop.nearest(crop.centre_of(left, top))];
                    let before = before.as_ref().filter(|_| still);
                    for y in ys.clone() {
                        let [start, end] =
                            [left, right].map(|side| upper[side] + (lower[side] - upper[side]) * down[y]);
                        let before = before.map(|before| before.span(&xs, y));
                        let pixels = picture.row(y)[xs.clone()].iter().zip(&across[xs.clone()]).enumerate();
                        for (label, (index, (&pixel, across))) in patch.span_mut(&xs, y).iter_mut().zip(pixels) {
                            let by_last_label = before
                                .map_or(0.0, |row| if row[index] > 0 { TUNING.steadiness } else { -TUNING.steadiness });
                            let x = start + (end - start) * across + colour_weight * leaning.of(pixel) + by_last_label;
                            *label = u8::from(x >= 0.5);
                        }
                    }
                }
            }
        }
        fill(&mut patch, run);
    }
    // On cells that are clearly larger than a pixel, a lone pixel on the outline is noise rather than detail.
    if crop.cell >= SHARED.clear_factor {
        despeckle(&mut patch.cells);
    }
    Some(patch)
}

/// Gives each pixel the median of its 3×3 neighbourhood, which smooths a ragged outline.
fn despeckle(labels: &mut Plane<u8>) {
    // Three rows as they were, each with its end pixels repeated.
    let (count, height) = labels.size();
    let mut window = [(); 3].map(|()| Buffer::<u8>::stale(count.next_multiple_of(RUN) + 2));
    let mut medians = Buffer::<u8>::stale(count.next_multiple_of(RUN));
    let keep = |line: &mut [u8], row: &[u8]| {
        line[1..=count].copy_from_slice(row);
        line[0] = row[0];
        line[count + 1] = row[count - 1];
    };
    window.iter_mut().for_each(|line| keep(line, labels.row(0)));
    dispatch!(SimdLevel::current().level, simd => for y in 0..height {
        keep(&mut window[y % 3], labels.row((y + 1).min(height - 1)));
        for (index, median) in medians.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
            let a = sorted_column(simd, &window, index * RUN);
            let b = sorted_column(simd, &window, index * RUN + 1);
            let c = sorted_column(simd, &window, index * RUN + 2);
            sorted(a[0].max(b[0]).max(c[0]), sorted(a[1], b[1], c[1])[1], a[2].min(b[2]).min(c[2]))[1].store_slice(median);
        }
        labels.row_mut(y).copy_from_slice(&medians[..count]);
    });
}

#[inline(always)]
fn sorted_column<S: Simd>(simd: S, [a, b, c]: &[Buffer<u8>; 3], x: usize) -> [u8x64<S>; 3] {
    sorted(
        u8x64::from_slice(simd, &a[x..x + RUN]),
        u8x64::from_slice(simd, &b[x..x + RUN]),
        u8x64::from_slice(simd, &c[x..x + RUN]),
    )
}

#[inline(always)]
fn sorted<S: Simd>(a: u8x64<S>, b: u8x64<S>, c: u8x64<S>) -> [u8x64<S>; 3] {
    [a.min(b).min(c), a.min(b).max(a.max(b).min(c)), a.max(b).max(c)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::twins::{assert_twins, clamped, noise};

    #[test]
    fn despeckling_takes_the_median_of_nine() {
        let labels = noise((70, 22), 1).map(|value| (4.0 * value) as u8);
        let kernel = || {
            let mut labels = labels.clone();
            despeckle(&mut labels);
            labels.map(f32::from)
        };
        assert_twins(kernel, 0.0, |x, y| {
            let mut nine: Vec<u8> =
                (0..9).map(|i| clamped(&labels, x as isize + i % 3 - 1, y as isize + i / 3 - 1)).collect();
            nine.sort_unstable();
            f32::from(nine[4])
        });
    }
}
