//! Whether a cell's colour is commoner on the object or around it.

use crate::image::Plane;
use crate::track::odds::Influence;
use crate::track::propagate::appearance::Appearance;
use crate::track::propagate::prediction::Prediction;
use crate::track::scene::Scene;

tuning! {
    /// A cell's colour in the histograms, and the mean of that over its neighbourhood.
    histograms: Influence = Influence { gain: 1.0, against: 2.6, toward: 3.4 };
    texture: Influence = Influence::even(0.081);
    /// The whole picture's share in the background's colours.
    palette_share: f32 = 0.021;
    /// How much the object's share of its crop moves the odds, and their offset.
    size_prior: f32 = 0.18;
    colour_bias: f32 = -0.54;
}

pub fn add(odds: &mut Plane, prediction: &Prediction, appearance: &Appearance, frame: &Scene) {
    let bins = &prediction.bins;
    let background = appearance.background().mixed(&frame.palette, TUNING.palette_share);
    let share = prediction.labels.mean().clamp(0.01, 0.99);
    let prior = TUNING.size_prior * (share / (1.0 - share)).ln() + TUNING.colour_bias;
    let by_colour = appearance.object().odds_against(&background, bins).map(|odds| odds + prior);
    TUNING.histograms.add(odds, &by_colour);
    TUNING.texture.add(odds, &by_colour.blurred(3));
}
