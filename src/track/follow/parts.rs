//! Which parts and gaps of a solved mask are believed.

use super::evidence::Evidence;
use crate::image::{Bounds, Plane, Size};
use crate::track::constants::following::parts::*;
use crate::track::select::EYE_SHARE;

/// The connected parts of `mask` that have a fair share of the evidence.
///
/// A new one that is well apart from the object is a look-alike. But it may be a hand that comes in over the picture's
/// edge, or the rest of an object that `is_covered`.
pub fn believed(mask: &Plane<bool>, evidence: &Evidence, picture: Size, is_covered: bool) -> Plane<bool> {
    let parts = mask.parts();
    if parts.count < 2 {
        return mask.clone();
    }
    let support = parts.sums(&evidence.problem.odds);
    let best = support.iter().copied().fold(0.0, f32::max);
    let (crop, distance) = (evidence.prediction.crop, &evidence.prediction.distance);
    let gap = NEW_PART_GAP * (mask.count() as f32).sqrt();
    let inner = Bounds::of_picture(picture).grown(-1.5 * crop.cell);
    let is_near =
        parts.touching(&distance.zip(&crop.plane(|at| inner.contains(at)), |depth, inner| (depth > -gap) | !inner));
    parts.only(|part| support[part] > PART_SHARE * best && (is_covered || is_near[part] || support[part] == best))
}

/// The small gaps in `mask` that were `predicted` to be the object.
pub fn new_pinholes(mask: &Plane<bool>, predicted: &Plane) -> Plane<bool> {
    let gaps = mask.map(|member| !member).parts();
    let areas = gaps.sums(&predicted.like(1.0));
    let held = gaps.sums(predicted);
    let largest = EYE_SHARE * mask.count() as f32;
    gaps.only(|gap| areas[gap] < largest && held[gap] > 0.9 * areas[gap])
}
