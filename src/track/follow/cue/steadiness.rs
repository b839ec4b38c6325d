//! An object keeps its area, and its mask where the picture does not change.

use crate::image::Plane;
use crate::track::follow::appearance::Appearance;
use crate::track::follow::prediction::Prediction;

/// The odds of the last label where nothing changes. They outweigh all else, so that noise cannot wear a mask away.
const STILL_ODDS: f32 = 25.0;
/// The odds that every cell starts from, and how much they fall for each factor of e that the area has just grown.
const BIAS: f32 = -0.53;
const AREA_FEEDBACK: f32 = 0.4;
/// A first mask that only colours have chosen more often lacks parts than has too many, so it leans to growing.
const GUESS_ODDS: f32 = 0.2;

/// The odds of the last label where little moves, and the squared motion in cells and squared misfit that halve them.
const CALM_ODDS: f32 = 4.0;
const CALM_MOTION: f32 = 0.1;
const CALM_MISFIT: f32 = 20.0;

/// `trust`, from 0 to 1, scales the hold on the last labels.
pub fn add(odds: &mut Plane, prediction: &Prediction, looks: &Appearance, trust: f32) {
    let bias = BIAS + GUESS_ODDS * looks.doubt - AREA_FEEDBACK * (looks.area / looks.usual_area).ln().clamp(-1.0, 1.0);
    let [right, down] = &prediction.flow;
    let mut hold = right.zip(down, |right, down| 1.0 + (right * right + down * down) / CALM_MOTION);
    hold.update_with(&prediction.carried_misfit, &prediction.still, move |change, misfit, still| {
        trust * (CALM_ODDS / (change + misfit / CALM_MISFIT) + f32::from(still) * STILL_ODDS * trust * trust)
    });
    odds.update_with(&prediction.labels, &hold, move |odds, label, hold| odds + bias + hold * (2.0 * label - 1.0));
}
