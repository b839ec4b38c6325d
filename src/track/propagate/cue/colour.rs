//! Whether a cell's colour is commoner on the object or around it.

use crate::image::Plane;
use crate::track::odds::{Influence, add_cue};
use crate::track::propagate::appearance::Appearance;
use crate::track::propagate::prediction::Prediction;
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

tuning! {
    /// The odds against any colour, for most of a crop is background.
    colour_bias: f32 = -0.6;
    /// The mean of the colours' odds over a cell's neighbourhood.
    texture: Influence = Influence::even(0.08);
}

pub fn add(odds: &mut Plane, prediction: &Prediction, appearance: &Appearance, frame: &Scene) {
    let bins = &prediction.bins;
    // A colour that is anywhere in the picture may come beside the object.
    let background = appearance.background().mixed(&frame.palette, SHARED.speck_share);
    let by_colour = appearance.object().odds_against(&background, bins).map(|odds| odds + TUNING.colour_bias);
    add_cue(odds, &by_colour);
    TUNING.texture.add(odds, &by_colour.blurred(3));
}
