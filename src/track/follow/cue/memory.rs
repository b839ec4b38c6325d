//! The evidence and the labels of earlier frames.

use crate::image::Plane;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::Influence;

/// The running mean of the motion and plate evidence.
const MEAN_ODDS: Influence = Influence { gain: 0.17, against: 1.4, toward: 1.2 };
/// The odds of a label that has long been the same.
const MEAN_LABEL_ODDS: f32 = 0.3;

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    MEAN_ODDS.add(odds, &prediction.mean_odds);
    odds.update(&prediction.mean_label, |odds, mean_label| odds + MEAN_LABEL_ODDS * (2.0 * mean_label - 1.0));
}
