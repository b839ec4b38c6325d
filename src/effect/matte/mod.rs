//! From a hard mask to how much of each pixel is the object, and keeping that steady from frame to frame.

mod ambiguity;
mod closed_form;
mod guided;
mod steadying;

use std::sync::Arc;

use closed_form::{APPROVED, Band, TRACKED};
use steadying::{Last, STILL_GAP, Steadying};

use super::blocks::{Blocks, MIXED, mixed, with_neighbours};
use crate::image::{Picture, Plane};

#[derive(Clone, Debug, Default)]
pub struct Matting {
    last: Option<Last>,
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

/// Most video has one hue for each 2×2 pixels, so the last solid pixel of an edge has some of the background's. Just below
/// solid, it is cleaned with the rest of the edge.
fn soften_last_pixel(alpha: &mut Plane<u8>, blocks: Blocks, wanted: &Plane<u8>) {
    const NEARLY_SOLID: u8 = u8::MAX - 1;
    let (right, bottom) = (alpha.width - 1, alpha.height - 1);
    for (columns, rows) in mixed(wanted).map(|(x, y)| blocks.pixels(x, y)) {
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let beside = [(x.max(1) - 1, y), (right.min(x + 1), y), (x, y.max(1) - 1), (x, bottom.min(y + 1))];
            if alpha[(x, y)] == u8::MAX && beside.into_iter().any(|at| alpha[at] < NEARLY_SOLID) {
                alpha[(x, y)] = NEARLY_SOLID;
            }
        }
    }
}

impl Matting {
    pub fn alpha(&mut self, picture: &Arc<Picture>, labels: &Arc<Plane<u8>>, is_fine: bool) -> Arc<Plane<u8>> {
        let blocks = Blocks::new(picture.size(), 0);
        let mut alpha = hard(labels);
        let contents = blocks.contents(&alpha);
        let near_outline = || with_neighbours(&contents).map(|content| if content == MIXED { MIXED } else { 0 });
        // The same frame again has new prompts, and takes its new edge at once.
        let is_earlier = |last: &Last| last.picture.size() == picture.size() && !Arc::ptr_eq(&last.picture, picture);
        let last = self.last.take().filter(is_earlier);
        match &last {
            None if is_fine => {
                let (band, mask) = (Band::of(&alpha, blocks, &contents, &APPROVED), alpha.clone());
                let wanted = band.blocks();
                // The guided filter reaches single hairs.
                guided::soften(picture, &mut alpha, blocks, &contents, &near_outline());
                band.soften(picture, &alpha.clone(), &mut alpha, &wanted);
                ambiguity::temper(picture, &mask, &mut alpha, &wanted);
                soften_last_pixel(&mut alpha, blocks, &wanted);
            }
            None => guided::soften(picture, &mut alpha, blocks, &contents, &near_outline()),
            Some(last) if is_fine => {
                let (band, target) = (Band::of(&alpha, blocks, &contents, &TRACKED), alpha.clone());
                let steadying = Steadying::new(last, picture, labels, blocks, band.blocks());
                steadying.keep_still(&mut alpha);
                band.soften(picture, &target, &mut alpha, &steadying.due);
                steadying.blend(&mut alpha);
                soften_last_pixel(&mut alpha, blocks, &steadying.due);
            }
            Some(last) => {
                let steadying = Steadying::new(last, picture, labels, blocks, near_outline());
                guided::soften(picture, &mut alpha, blocks, &contents, &steadying.due);
                steadying.keep_still(&mut alpha);
                steadying.blend(&mut alpha);
            }
        }
        let alpha = Arc::new(alpha);
        let turn = last.map_or(0, |last| (last.turn + 1) % STILL_GAP);
        self.last = Some(Last { turn, picture: picture.clone(), labels: labels.clone(), alpha: alpha.clone() });
        alpha
    }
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
