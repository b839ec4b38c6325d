//! Which parts and gaps of a solved mask are believed.

use super::evidence::Evidence;
use super::prediction::Prediction;
use crate::image::{Bounds, Plane, Size, signed_distance};
use crate::track::settings::{Part, Settings};
use crate::track::thresholds::SHARED;

tuning! {
    /// A part is new while its cells have less than this share of the main part's mean age, or in a mask that has just grown
    /// any less.
    old_share: f32 = 0.5;
}

/// Some of the connected parts of a mask.
pub struct Sorted {
    /// Those that have a fair share of the evidence.
    pub without_specks: Plane<bool>,
    /// Those of them that are no look-alikes.
    pub believed: Plane<bool>,
}

/// A part that is well apart from the cells which have long been the object is a look-alike. But it may be a hand that comes
/// in over the picture's edge, or the rest of an object that `is_covered`.
pub fn sorted(
    mask: &Plane<bool>,
    evidence: &Evidence,
    picture: Size,
    (is_covered, usual_area): (bool, f32),
    settings: &Settings,
) -> Sorted {
    let parts = mask.parts();
    if parts.count < 2 {
        return Sorted { without_specks: mask.clone(), believed: mask.clone() };
    }
    let support = parts.sums(&evidence.problem.odds);
    let best = support.iter().copied().fold(0.0, f32::max);
    let is_supported = |part: usize| support[part] > SHARED.speck_share * best;
    let without_specks = parts.only(is_supported);
    if is_covered || (0..parts.count).filter(|&part| is_supported(part)).count() < 2 {
        return Sorted { believed: without_specks.clone(), without_specks };
    }
    let Prediction { crop, ages, .. } = &evidence.prediction;
    let areas = parts.sums(&ages.like(1.0));
    let totals = parts.sums(ages);
    let main = (0..parts.count).max_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
    let has_grown = mask.count() as f32 * crop.cell.powi(2) > SHARED.clear_factor * usual_area;
    let share = if has_grown { 1.0 } else { TUNING.old_share };
    let least_age = if settings.uses(Part::Memory) { share * totals[main] / areas[main] } else { 0.0 };
    let distance = signed_distance(&parts.only(|part| part == main || totals[part] > least_age * areas[part]));
    let gap = SHARED.margin * (mask.count() as f32).sqrt();
    let inner = Bounds::of_picture(picture).grown(-1.5 * crop.cell);
    let is_near =
        parts.touching(&distance.zip(&crop.plane(|at| inner.contains(at)), |depth, inner| (depth > -gap) | !inner));
    Sorted { without_specks, believed: parts.only(|part| is_supported(part) && is_near[part]) }
}
