//! The labels of earlier frames.

use crate::image::Plane;
use crate::track::constants::cues::memory::*;
use crate::track::follow::prediction::Prediction;

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    odds.update(&prediction.mean_label, |odds, mean_label| odds + MEAN_LABEL_ODDS * (2.0 * mean_label - 1.0));
}
