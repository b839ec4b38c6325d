//! From a mask on a crop's grid to the picture's own pixels.

use fearless_simd::{dispatch, prelude::*, u8x64};

use super::prepared::Scene;
use super::solve::Segment;
use crate::image::{Bounds, Buffer, Pixel, Plane, straddle};
use crate::image::{Colour, opponent};
use crate::simd::SimdLevel;

/// Two sides whose colours differ by less than this many grey levels cannot be told apart pixel by pixel.
const PAINT_NOISE: f32 = 23.0;
/// How far a pixel's colour can move x.
const PAINT_COLOUR: f32 = 2.3;
/// How far its last label moves x where nothing changes. It outweighs noise in the colour, so the edge cannot flicker.
const STEADINESS: f32 = 0.9;
/// On cells of at least this many pixels, a lone pixel on the outline is noise rather than detail.
const DESPECKLED_CELL: f32 = 1.4;
/// The labels in a vector.
const RUN: usize = 64;

/// The mean colours of the object and of the background around one place on the outline.
struct Sides {
    middle: [f32; 3],
    /// Scaled so that the object's colour is half a unit along it from the middle, if the two differ clearly.
    toward_object: [f32; 3],
}

impl Sides {
    /// From the 4×4 cells around the square whose first corner is (left, top).
    fn around(x: &Plane, colour: &Colour, left: usize, top: usize) -> Self {
        let (mut sums, mut counts) = ([[0.0; 3]; 2], [0.0f32; 2]);
        for row in top.saturating_sub(1)..x.height.min(top + 3) {
            for column in left.saturating_sub(1)..x.width.min(left + 3) {
                let side = usize::from(x[(column, row)] >= 0.5);
                counts[side] += 1.0;
                sums[side].iter_mut().zip(colour).for_each(|(sum, channel)| *sum += channel[(column, row)]);
            }
        }
        let [background, object] = [0, 1].map(|side| sums[side].map(|sum| sum / counts[side].max(1.0)));
        let difference = [0, 1, 2].map(|channel| object[channel] - background[channel]);
        let square = difference.iter().map(|step| step * step).sum::<f32>() + PAINT_NOISE.powi(2);
        Self {
            middle: [0, 1, 2].map(|channel| (object[channel] + background[channel]) / 2.0),
            toward_object: difference.map(|step| step / square),
        }
    }

    fn leaning(&self, colour: [f32; 3]) -> f32 {
        (0..3)
            .map(|channel| (colour[channel] - self.middle[channel]) * self.toward_object[channel])
            .sum::<f32>()
            .clamp(-0.5, 0.5)
    }
}

/// Groups the pixels that the crop covers along one axis into spans that lie between the same two cell centres: those
/// cells, the first pixel, and the one after the last. Also gives each pixel's place within its span.
fn spans(pixels: usize, cells: usize, to_cell: impl Fn(f32) -> f32) -> (Buffer<[u32; 4]>, Buffer<f32>) {
    let place = |pixel: usize| straddle(to_cell(pixel as f32), cells);
    let mut covered =
        (0..pixels).filter(|&pixel| (-0.5..cells as f32 - 0.5).contains(&to_cell(pixel as f32))).peekable();
    let spans = std::iter::from_fn(|| {
        let start = covered.next()?;
        let (first, second, _) = place(start);
        let more = std::iter::from_fn(|| covered.next_if(|&pixel| place(pixel).0 == first)).count();
        Some([first, second, start, start + more + 1].map(|index| index as u32))
    });
    (Buffer::collect(cells, spans), Buffer::collect(pixels, (0..pixels).map(|pixel| place(pixel).2)))
}

#[inline(always)]
fn unpacked(&[first, second, start, end]: &[u32; 4]) -> (usize, usize, std::ops::Range<usize>) {
    (first as usize, second as usize, start as usize..end as usize)
}

/// Writes `label` on the pixels where x ≥ ½. Between cells that disagree, a pixel's own colour helps to decide, so
/// that the outline follows the picture rather than the grid. `before` holds the last frame's labels, if they still count.
pub fn paint(labels: &mut Plane<u8>, label: u8, frame: &Scene, segment: &Segment, before: Option<&Plane<u8>>) {
    let Segment { crop, colour, x, mask } = segment;
    let (pixels, width) = (&frame.pyramid.picture().cells, labels.width);
    let (columns, across) = spans(width, crop.width, |x| crop.to_cell(Pixel { x, y: 0.0 }).x);
    let (rows, down) = spans(labels.height, crop.height, |y| crop.to_cell(Pixel { x: 0.0, y }).y);
    let colour_weight = PAINT_COLOUR * (1.0 - 1.0 / crop.cell);
    let inside = mask.map(u8::from);
    let mut both = Buffer::<u8>::stale(crop.width);
    for (top, bottom, ys) in rows.iter().map(unpacked) {
        let (upper, lower) = (x.row(top), x.row(bottom));
        let both = &mut *both;
        both.iter_mut().zip(inside.row(top).iter().zip(inside.row(bottom))).for_each(|(sum, (a, b))| *sum = a + b);
        // Runs of whole spans are filled together.
        let mut run: Option<std::ops::Range<usize>> = None;
        let fill = |labels: &mut Plane<u8>, run: Option<std::ops::Range<usize>>| {
            run.into_iter().for_each(|xs| ys.clone().for_each(|y| labels.row_mut(y)[xs.clone()].fill(label)));
        };
        for (left, right, xs) in columns.iter().map(unpacked) {
            match both[left] + both[right] {
                0 => {}
                4 => run = Some(run.map_or(xs.start, |run| run.start)..xs.end),
                _ => {
                    fill(labels, run.take());
                    let corners = [upper[left], upper[right], lower[left], lower[right]];
                    let sides = Sides::around(x, colour, left, top);
                    let still = frame.still[frame.overview_crop.nearest(crop.centre_of(left, top))];
                    let before = before.filter(|_| still);
                    for y in ys.clone() {
                        let [start, end] =
                            [0, 1].map(|side| corners[side] + (corners[side + 2] - corners[side]) * down[y]);
                        for column in xs.clone() {
                            let leaning = sides.leaning(opponent(
                                pixels[y * width + column].map(|value| f32::from(value) * frame.gain),
                            ));
                            let habit =
                                before.map_or(
                                    0.0,
                                    |before| if before[(column, y)] == label { STEADINESS } else { -STEADINESS },
                                );
                            if start + (end - start) * across[column] + colour_weight * leaning + habit >= 0.5 {
                                labels[(column, y)] = label;
                            }
                        }
                    }
                }
            }
        }
        fill(labels, run);
    }
}

/// Gives each pixel near the outline of `segment` the median label of its 3×3 neighbourhood, which smooths a ragged
/// outline.
pub fn despeckle(labels: &mut Plane<u8>, segment: &Segment) {
    let Some(bounds) = segment.bounds().filter(|_| segment.crop.cell >= DESPECKLED_CELL) else { return };
    let Bounds { min, max } = bounds.grown(segment.crop.cell + 2.0);
    let columns = min.x as usize..labels.width.min(max.x as usize + 1);
    let rows = min.y as usize..labels.height.min(max.y as usize + 1);
    if columns.is_empty() {
        return;
    }
    // Three rows as they were, each with its end pixels repeated.
    let count = columns.len();
    let mut window = [(); 3].map(|()| Buffer::<u8>::stale(count.next_multiple_of(RUN) + 2));
    let mut medians = Buffer::<u8>::stale(count.next_multiple_of(RUN));
    let keep = |line: &mut [u8], row: &[u8]| {
        line[1..=count].copy_from_slice(&row[columns.clone()]);
        line[0] = row[columns.start];
        line[count + 1] = row[columns.end - 1];
    };
    window.iter_mut().for_each(|line| keep(line, labels.row(rows.start.min(labels.height - 1))));
    dispatch!(SimdLevel::current().level, simd => for y in rows.clone() {
        keep(&mut window[y % 3], labels.row((y + 1).min(rows.end - 1)));
        for (index, median) in medians.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
            let a = sorted_column(simd, &window, index * RUN);
            let b = sorted_column(simd, &window, index * RUN + 1);
            let c = sorted_column(simd, &window, index * RUN + 2);
            sorted(a[0].max(b[0]).max(c[0]), sorted(a[1], b[1], c[1])[1], a[2].min(b[2]).min(c[2]))[1].store_slice(median);
        }
        labels.row_mut(y)[columns.clone()].copy_from_slice(&medians[..count]);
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
    use crate::image::Crop;
    use crate::image::twins::{assert_twins, clamped, noise};

    #[test]
    fn despeckling_takes_the_median_of_nine() {
        let labels = noise((70, 22), 1).map(|value| (4.0 * value) as u8);
        let crop = Crop::whole(labels.size(), 300);
        let full = Plane::filled(crop.width, crop.height, 1.0);
        let segment = Segment::new(crop, [(); 3].map(|()| full.clone()), full);
        let kernel = || {
            let mut labels = labels.clone();
            despeckle(&mut labels, &segment);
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
