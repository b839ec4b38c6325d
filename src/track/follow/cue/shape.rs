//! How far a cell is from the last outline, carried along the flow.

use crate::image::Plane;
use crate::track::follow::prediction::Prediction;

/// The odds for each cell of depth inside the predicted outline and outside it, and the depths where they level off.
const INSIDE_SLOPE: f32 = 0.086;
const INSIDE_DEPTH: f32 = 5.6;
const OUTSIDE_SLOPE: f32 = 0.098;
const OUTSIDE_DEPTH: f32 = 11.0;
/// The odds of the carried label where the flow fits, and the squared misfit that halves them.
const LABEL_ODDS: f32 = 0.58;
const LABEL_DOUBT: f32 = 66.0;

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
