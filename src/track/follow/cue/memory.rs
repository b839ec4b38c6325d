//! The evidence and the labels of earlier frames.

use crate::image::Plane;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::Say;

/// The running mean of the motion and plate evidence.
const BELIEF: Say = Say { weight: 0.17, against: 1.4, toward: 1.2 };
/// The odds of a label that has long been the same.
const TENURE_ODDS: f32 = 0.3;

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    BELIEF.add(odds, &prediction.belief);
    odds.update(&prediction.tenure, |odds, tenure| odds + TENURE_ODDS * (2.0 * tenure - 1.0));
}
