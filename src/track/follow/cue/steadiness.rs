//! An object keeps its area, and its mask where the picture does not change.

use crate::image::Plane;
use crate::track::constants::cues::steadiness::*;
use crate::track::follow::appearance::Appearance;
use crate::track::follow::prediction::Prediction;

/// `trust`, from 0 to 1, scales the hold on the last labels.
pub fn add(odds: &mut Plane, prediction: &Prediction, appearance: &Appearance, trust: f32) {
    let bias = BIAS + GUESS_ODDS * appearance.doubt
        - AREA_FEEDBACK * (appearance.area / appearance.usual_area).ln().clamp(-1.0, 1.0);
    let [right, down] = &prediction.flow;
    let mut hold = right.zip(down, |right, down| 1.0 + (right * right + down * down) / CALM_MOTION);
    hold.update_with(&prediction.carried_misfit, &prediction.still, move |change, misfit, still| {
        trust * (CALM_ODDS / (change + misfit / CALM_MISFIT) + f32::from(still) * STILL_ODDS * trust * trust)
    });
    odds.update_with(&prediction.labels, &hold, move |odds, label, hold| odds + bias + hold * (2.0 * label - 1.0));
}
