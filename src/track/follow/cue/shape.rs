//! How far a cell is from the last outline, carried along the flow.

use crate::image::Plane;
use crate::track::constants::cues::shape::*;
use crate::track::follow::prediction::Prediction;

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    odds.update(&prediction.distance, |odds, depth| {
        odds + if depth > 0.0 {
            INSIDE_SLOPE * depth.min(INSIDE_DEPTH)
        } else {
            OUTSIDE_SLOPE * depth.max(-OUTSIDE_DEPTH)
        }
    });
    odds.update_with(&prediction.labels, &prediction.carried_misfit, |odds, label, misfit| {
        odds + LABEL_ODDS * (2.0 * label - 1.0) * LABEL_DOUBT / (LABEL_DOUBT + misfit)
    });
}
