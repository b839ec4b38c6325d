//! One frame's evidence from both directions.

use std::sync::Arc;

use super::estimate::{Estimate, Presence};
use super::stretch::Slice;
use crate::image::{Bounds, Crop, Plane};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// The share of its odds that a cell keeps if the passes put it on different sides.
    disputed_share: f32 = 0.3;
}

/// The backward pass has this `share`. If it `is_same_shot` as the anchor where that pass began, it can refute the other.
pub fn blend(
    frame: &Scene,
    passes: [&Presence; 2],
    share: f32,
    is_same_shot: bool,
    settings: &Settings,
) -> Option<Slice> {
    let passes = passes.map(|pass| pass.estimate().cloned());
    let [forward, backward] = &passes;
    let seen = || passes.iter().flatten();
    let bounds = seen().filter_map(|estimate| estimate.segment.bounds()).reduce(Bounds::union)?;
    let crop =
        Crop::covering(bounds.padded(SHARED.slight_share).grown(SHARED.band_depth), frame.size(), settings.cells, None);
    let odds_of = |estimate: &Arc<Estimate>| {
        let odds = estimate.odds.map(|odds| odds.clamp(-SHARED.sure_odds, SHARED.sure_odds));
        crop.interpolate_or(estimate.segment.crop, &odds, -SHARED.sure_odds)
    };
    let (odds, agreement): (Plane, f32) = match (forward.as_ref().map(odds_of), backward.as_ref().map(odds_of)) {
        (Some(forward), Some(backward)) => {
            // Where the passes disagree one of them is wrong, and the neighbours in space and time know more.
            let blended =
                |a: f32, b: f32| (a + share * (b - a)) * if a * b < 0.0 { TUNING.disputed_share } else { 1.0 };
            (forward.zip(&backward, blended), forward.map(|odds| odds > 0.0).iou(&backward.map(|odds| odds > 0.0)))
        }
        (Some(only), None) => (only, if is_same_shot { 1.0 - share } else { 1.0 }),
        (None, Some(only)) => (only, 0.5),
        (None, None) => return None,
    };
    let flow = match forward {
        Some(estimate) => estimate.flow.each_ref().map(|axis| {
            let scale = estimate.flow_crop.cell / crop.cell;
            crop.interpolate(estimate.flow_crop, axis).map(|cells| cells * scale)
        }),
        None => [0, 1].map(|axis| crop.plane(|at| frame.motion_at(at)[axis] / crop.cell)),
    };
    let confidence = seen().map(|estimate| estimate.confidence).fold(0.0, f32::max)
        * (1.0 - SHARED.disagreement_cost * (1.0 - agreement));
    Some(Slice { crop, colour: frame.colour(crop), odds, flow, confidence, seeds: seen().next()?.seeds.clone() })
}
