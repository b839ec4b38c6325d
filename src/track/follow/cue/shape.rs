//! How far a cell is from the last outline, carried along the flow.

use crate::image::Plane;
use crate::track::constants::cues::shape::*;
use crate::track::follow::prediction::Prediction;

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    odds.update_with(&prediction.distance, &prediction.labels, |odds, depth, label| {
        odds + SLOPE * depth.clamp(-GREATEST_DEPTH, GREATEST_DEPTH) + LABEL_ODDS * (2.0 * label - 1.0)
    });
}
