//! Whether a cell's colour is commoner on the object or around it.

use crate::image::Plane;
use crate::track::constants::cues::colour::*;
use crate::track::follow::appearance::Appearance;
use crate::track::follow::prediction::Prediction;
use crate::track::prepared::Scene;

pub fn add(odds: &mut Plane, prediction: &Prediction, appearance: &Appearance, frame: &Scene) {
    let bins = &prediction.bins;
    let background = appearance.background().mixed(&frame.palette, PALETTE_SHARE);
    let share = prediction.labels.mean().clamp(0.01, 0.99);
    let prior = SIZE_PRIOR * (share / (1.0 - share)).ln() + COLOUR_BIAS;
    let by_colour = appearance.object().odds_against(&background, bins).map(|odds| odds + prior);
    HISTOGRAMS.add(odds, &by_colour);
    TEXTURE.add(odds, &by_colour.blurred(3));
}
