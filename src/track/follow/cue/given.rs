//! What a prompt has put inside the object stays there while it hardly moves or changes, even if it has the
//! background's colours.

use crate::image::Plane;
use crate::track::constants::cues::given::*;
use crate::track::follow::prediction::Prediction;

/// The prompt's weight on each cell of the next frame.
pub fn faded(prediction: &Prediction) -> Plane {
    let [right, down] = &prediction.flow;
    let mut weight = right.zip(down, |right, down| 1.0 + (right * right + down * down) / GIVEN_MOTION);
    weight.update_with(&prediction.given, &prediction.carried_misfit, |change, given, misfit| {
        // It ends at zero, for numbers that only ever decay would become subnormal, and very slow.
        (GIVEN_KEPT * given / (change + misfit / GIVEN_MISFIT) - 1e-5).max(0.0)
    });
    weight
}

/// `trust`, from 0 to 1, is that in the prompted mask.
pub fn add(odds: &mut Plane, prediction: &Prediction, trust: f32) {
    odds.update(&prediction.given, move |odds, given| odds + GIVEN_ODDS * trust * given);
}
