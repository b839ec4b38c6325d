//! Whether a cell moves with the scene.

use crate::image::Plane;
use crate::track::odds::{Influence, learned_odds, level_of};
use crate::track::propagate::prediction::Prediction;

tuning! {
    /// How far a cell's motion is from the scene's.
    against_scene: Influence = Influence { gain: 0.83, against: 1.5, toward: 1.1 };
    /// Motions that differ by less than this many squared cells are alike.
    motion_noise: f32 = 0.03;
}

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    let from_scene = prediction.departure_from(&prediction.scene_flow);
    let levels = from_scene.map(|square| level_of(square / TUNING.motion_noise));
    TUNING.against_scene.add(odds, &learned_odds(&levels, &prediction.distance));
}
