//! Whether a cell's colour is commoner on the object or around it.

use crate::image::Plane;
use crate::track::follow::appearance::Appearance;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::{Histogram, Influence};
use crate::track::prepared::Scene;

/// A cell's colour in the histograms, and the mean of that over its neighbourhood.
const HISTOGRAMS: Influence = Influence { gain: 1.0, against: 2.6, toward: 3.4 };
const TEXTURE: Influence = Influence { gain: 0.081, against: 2.6, toward: 2.1 };
/// The share, in the background's colours, of this very frame's cells that are `AHEAD_GAP` cells clear of the object.
const AHEAD_SHARE: f32 = 0.067;
const AHEAD_GAP: f32 = 3.3;
/// The whole picture's share in them.
const PALETTE_SHARE: f32 = 0.021;
/// The share below which a colour counts as unseen.
const COLOUR_FLOOR: f32 = 0.000069;
/// How much the object's share of its crop moves the odds, and their offset.
const SIZE_PRIOR: f32 = 0.18;
const COLOUR_BIAS: f32 = -0.54;

pub fn add(odds: &mut Plane, prediction: &Prediction, looks: &Appearance, frame: &Scene) {
    let bins = &prediction.bins;
    let ahead = Histogram::of(bins, &prediction.distance.map(|depth| f32::from(depth < -AHEAD_GAP)));
    let background = looks.background().mixed(&ahead, AHEAD_SHARE).mixed(&frame.palette, PALETTE_SHARE);
    let share = prediction.labels.mean().clamp(0.01, 0.99);
    let prior = SIZE_PRIOR * (share / (1.0 - share)).ln() + COLOUR_BIAS;
    let by_colour = looks.object().odds_against(&background, COLOUR_FLOOR, bins).map(|odds| odds + prior);
    HISTOGRAMS.add(odds, &by_colour);
    TEXTURE.add(odds, &by_colour.blurred(3));
}
