//! Before a fixed camera, what has moved in the last seconds is probably the subject, and what has not is the room.
//!
//! It mends a first mask that only colours and edges have chosen. A subject's parts move together, which says more in two
//! seconds than any one frame can.

use crate::image::Plane;
use crate::track::odds::Influence;
use crate::track::propagate::prediction::Prediction;
use crate::track::scene::Scene;

/// Adds the cue by the `doubt` about the first mask, and returns how clear it is, from 0 to 1.
pub fn add(odds: &mut Plane, prediction: &Prediction, frame: &Scene, doubt: f32) -> f32 {
    let activity = prediction.crop.interpolate(frame.overview_crop, &frame.activity);
    let share = prediction.labels.mean().clamp(0.01, 0.99);
    let inside = activity.zip(&prediction.labels, |odds, label| odds * label).mean();
    let outside = (activity.mean() - inside) / (1.0 - share);
    // It counts in full when the mean odds of having moved are 1 higher on the object than off it, and −1 there.
    let clarity = (inside / share - outside).min(-outside).clamp(0.0, 1.0);
    Influence::even(clarity * doubt).add(odds, &activity);
    clarity
}
