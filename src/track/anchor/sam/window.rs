//! Where SAM looks. It is run small, so a window round the objects is far sharper than the whole picture.

use crate::image::{Bounds, Crop, Plane, Size, signed_distance};
use crate::model::Candidate;
use crate::track::refine::Segment;

tuning! {
    /// The margin, as a share of the objects' side, and the least side of a window in pixels.
    margin: f32 = 0.18;
    least_side: f32 = 96.0;
    /// A tile is near a mask within this share of the window's side.
    nearness: f32 = 0.1;
}

/// The window that holds `bounds` with their surroundings, in about this many `tiles`.
pub fn window_around(bounds: Bounds, picture: Size, tiles: usize) -> Crop {
    let margin = (TUNING.margin * bounds.side()).max((TUNING.least_side - bounds.side()) / 2.0);
    Crop::enclosing(bounds.grown(margin), picture, tiles)
}

/// The tiles of a `window` that are on or near a `known` mask, or else all.
pub fn wanted_tiles(window: Crop, known: Option<&Segment>) -> Plane<bool> {
    let mask = known.map(|own| own.x_on(window.subdivided(4)).map(|x| x >= 0.5)).filter(|mask| mask.count() > 0);
    let Some(mask) = mask else { return window.plane(|_| true) };
    // Each tile that has some of the mask is wanted, however few tiles there are.
    let reach = (TUNING.nearness * (mask.cells.len() as f32).sqrt()).max(3.0);
    signed_distance(&mask).halved().halved().map(|depth| depth > -reach)
}

/// Whether a `found` mask comes up to a tile of its `window` that was not `wanted`, where it may go on.
pub fn borders_on_unseen(found: &Candidate, window: Crop, wanted: &Plane<bool>) -> bool {
    let unseen = found.crop.resample(window, &wanted.map(|is_wanted| f32::from(!is_wanted)));
    unseen.blurred(1).zip(&found.logits, |share, logit| (share > 0.01) & (logit > 0.0)).count() > 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tile_with_some_of_the_mask_is_wanted_and_no_far_one() {
        const SIZE: Size = (320, 320);
        let crop = Crop::whole(SIZE, usize::MAX);
        let segment = |x: Plane| Segment::new(crop, [(); 3].map(|()| x.like(0.0)), x);
        let bar = segment(crop.plane(|at| f32::from((at.x - at.y).abs() < 12.0)));
        for tiles in [9, 100, 256] {
            let window = Crop::enclosing(Bounds::of_picture(SIZE), SIZE, tiles);
            let wanted = wanted_tiles(window, Some(&bar));
            assert!(bar.mask.sparse(1).all(|(x, y, member)| !member || wanted[window.nearest(crop.centre_of(x, y))]));
            assert!(!wanted[(0, window.height - 1)] && !wanted[(window.width - 1, 0)]);
            assert_eq!(wanted_tiles(window, Some(&segment(bar.x.like(0.0)))).count(), window.width * window.height);
        }
    }
}
