//! A cell keeps its last label: the more the less the picture changes there, and if a prompt or a key
//! frame has put it inside the object, even with the background's colours.

use crate::image::Plane;
use crate::track::propagate::appearance::Appearance;
use crate::track::propagate::prediction::Prediction;
use crate::track::settings::{Part, Settings};
use crate::track::thresholds::SHARED;

tuning! {
    /// The odds that every cell starts from.
    bias: f32 = -0.5;
    /// A first mask that only colours have chosen more often lacks parts than has too many, so it leans to growing.
    guess_odds: f32 = 0.2;
    /// The odds of the carried label where little moves, and the squared motion in cells that halves them.
    calm_odds: f32 = 4.0;
    calm_motion: f32 = 0.1;
    /// Its odds where nothing changes. They outweigh all else, so that noise cannot wear a mask away.
    still_odds: f32 = 25.0;
    /// The odds of a given cell, and the squared misfit that halves them.
    given_odds: f32 = 15.0;
    given_misfit: f32 = 1000.0;
}

/// The given mask's weight on each cell of the next frame.
pub fn faded(prediction: &Prediction) -> Plane {
    let [right, down] = &prediction.flow;
    let mut weight = right.zip(down, |right, down| (right * right + down * down) / TUNING.calm_motion);
    weight.update_with(&prediction.given, &prediction.carried_misfit, |motion, given, misfit| {
        // It ends at zero, for numbers that only ever decay would become subnormal, and very slow.
        (given / (1.0 + (motion + misfit) / TUNING.given_misfit) - 1e-5).max(0.0)
    });
    weight
}

/// `trust`, from 0 to 1, scales the hold on the labels where little changes.
pub fn add(odds: &mut Plane, prediction: &Prediction, appearance: &Appearance, trust: f32, settings: &Settings) {
    let bias = TUNING.bias + TUNING.guess_odds * appearance.doubt;
    let label_odds = if settings.uses(Part::Shape) { 1.0 } else { 0.0 };
    let given_odds = if settings.uses(Part::Template) { TUNING.given_odds * (1.0 - appearance.doubt) } else { 0.0 };
    let [right, down] = &prediction.flow;
    let mut hold = right.zip(down, |right, down| 1.0 + (right * right + down * down) / TUNING.calm_motion);
    hold.update_with(&prediction.carried_misfit, &prediction.still, move |change, misfit, still| {
        let calm = TUNING.calm_odds / (change + misfit / SHARED.noise);
        label_odds + trust * (calm + f32::from(still) * TUNING.still_odds * trust * trust)
    });
    odds.update_with(&prediction.labels, &hold, move |odds, label, hold| odds + bias + hold * (2.0 * label - 1.0));
    odds.update(&prediction.given, move |odds, given| odds + given_odds * given);
}
