//! From a hard mask to how much of each pixel is the object, and keeping that steady from frame to frame.

mod ambiguity;
mod closed_form;
mod guided;

use std::sync::Arc;

use closed_form::{APPROVED, TRACKED};

use super::blocks::{Blocks, HAS_KEPT, mixed, with_neighbours};
use crate::image::{Picture, Plane};

/// A pixel's alpha moves at least this share of the way to its new value on each frame, and all of it once its block has
/// changed by `CLEAR_CHANGE` grey levels on average.
const STILL_RATE: f32 = 0.1;
const CLEAR_CHANGE: f32 = 10.0;
/// Where the mask has moved, it also goes all the way if that is this far, of 255. Dark hair on a dark wall would otherwise
/// leave blocks behind.
const CLEAR_STEP: f32 = 80.0;

#[derive(Clone, Debug, Default)]
pub struct Matting {
    last: Option<Last>,
}

#[derive(Clone, Debug)]
struct Last {
    picture: Arc<Picture>,
    labels: Arc<Plane<u8>>,
    alpha: Arc<Plane<u8>>,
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
    pub fn alpha(&mut self, picture: &Arc<Picture>, labels: &Arc<Plane<u8>>, is_fine: bool) -> Arc<Plane<u8>> {
        let blocks = Blocks::new(picture.size(), 0);
        let mut alpha = hard(labels);
        // The same frame again has new prompts, and takes its new edge at once.
        let is_earlier = |last: &Last| last.picture.size() == picture.size() && !Arc::ptr_eq(&last.picture, picture);
        let last = self.last.take().filter(is_earlier);
        let band = match is_fine {
            true if last.is_some() => closed_form::soften(picture, &mut alpha, blocks, &TRACKED),
            true => {
                let band = closed_form::soften(picture, &mut alpha, blocks, &APPROVED);
                ambiguity::temper(picture, &hard(labels), &mut alpha, &band);
                band
            }
            false => guided::soften(picture, &mut alpha, blocks),
        };
        if let Some(last) = last {
            let mut moved = band.like(0);
            for (x, y) in mixed(&with_neighbours(&band)) {
                let (columns, mut rows) = blocks.pixels(x, y);
                let differs = |row| last.labels.row(row)[columns.clone()].iter().ne(&labels.row(row)[columns.clone()]);
                moved[(x, y)] = HAS_KEPT * u8::from(rows.any(differs));
            }
            let moved = with_neighbours(&moved);
            for (x, y) in mixed(&band) {
                let (columns, rows) = blocks.pixels(x, y);
                let rate = rate_of_change(&last.picture, picture, blocks, x, y);
                let has_moved = f32::from(moved[(x, y)] & HAS_KEPT > 0);
                for row in rows {
                    for (alpha, &before) in
                        alpha.row_mut(row)[columns.clone()].iter_mut().zip(&last.alpha.row(row)[columns.clone()])
                    {
                        let (wanted, before) = (f32::from(*alpha), f32::from(before));
                        let rate = (rate + has_moved * ((wanted - before) / CLEAR_STEP).powi(4)).min(1.0);
                        // It is rounded toward the end that it is near, so that it gets there.
                        *alpha = (before + rate * (wanted - before) + wanted / 255.0) as u8;
                    }
                }
            }
        }
        let alpha = Arc::new(alpha);
        self.last = Some(Last { picture: picture.clone(), labels: labels.clone(), alpha: alpha.clone() });
        alpha
    }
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
        let labels = Arc::new(truth.map(|alpha| u8::from(alpha >= 0.5)));
        let error = |alpha: &Plane<u8>| alpha.zip(&truth, |found, real| (f32::from(found) / 255.0 - real).abs()).mean();
        assert!(error(&Matting::default().alpha(&picture, &labels, false)) < 0.25 * error(&hard(&labels)));
    }

    #[test]
    fn the_fine_matte_mends_a_tracked_mask_that_is_off() {
        let (truth, picture) = disc(|_, _| 0.0);
        let labels = Arc::new(truth.map(|alpha| u8::from(alpha >= 0.95)));
        let error = |is_fine: bool| {
            let mut matting = Matting::default();
            matting.alpha(&Arc::new(picture.like([0; 3])), &labels, is_fine);
            matting
                .alpha(&picture, &labels, is_fine)
                .zip(&truth, |found, real| (f32::from(found) / 255.0 - real).abs())
                .mean()
        };
        assert!(error(true) < 0.75 * error(false), "{} against {}", error(true), error(false));
    }

    #[test]
    fn a_mesh_whose_colours_say_nothing_keeps_its_mask() {
        let labels = Arc::new(Plane::from_fn(600, 560, |x, y| u8::from(x % 12 < 6 || y % 12 < 6)));
        let picture =
            Arc::new(crate::image::twins::noise((600, 560), 1).blurred(1).map(|level| [(255.0 * level) as u8; 3]));
        let alpha = Matting::default().alpha(&picture, &labels, true);
        let error = alpha.zip(&hard(&labels), |a, b| f32::from(a.abs_diff(b)) / 255.0).mean();
        assert!(error < 0.12, "{error}");
    }

    #[test]
    fn an_edge_that_moves_where_the_picture_hardly_changes_leaves_nothing_behind() {
        let labels = |edge: usize| Arc::new(Plane::from_fn(600, 560, |x, _| u8::from(x < edge)));
        let picture = |edge: usize| Arc::new(labels(edge).map(|label| [30 - 5 * label; 3]));
        let mut matting = Matting::default();
        matting.alpha(&picture(300), &labels(300), false);
        let moved = matting.alpha(&picture(292), &labels(292), false);
        let alone = Matting::default().alpha(&picture(292), &labels(292), false);
        assert!(moved.cells.iter().zip(&alone.cells).all(|(a, b)| a.abs_diff(*b) < 40));
    }

    #[test]
    fn noise_on_a_still_edge_is_damped() {
        let noisy =
            |salt: usize| disc(|x, y| ((x * 31 + y * 17 + salt).wrapping_mul(2_654_435_761) >> 7 & 7) as f32 - 3.0).1;
        let labels = Arc::new(disc(|_, _| 0.0).0.map(|alpha| u8::from(alpha >= 0.5)));
        let mut matting = Matting::default();
        let first = matting.alpha(&noisy(0), &labels, false);
        let change = |second: Arc<Plane<u8>>| second.zip(&first, |a, b| f32::from(a.abs_diff(b))).mean();
        assert!(
            change(matting.alpha(&noisy(5), &labels, false))
                < 0.6 * change(Matting::default().alpha(&noisy(5), &labels, false))
        );
    }
}
