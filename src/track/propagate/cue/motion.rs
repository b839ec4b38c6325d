//! Whether a cell moves otherwise than the scene.

use crate::image::Plane;
use crate::track::odds::{Influence, learned_odds, level_of};
use crate::track::propagate::prediction::Prediction;

tuning! {
    /// How far a cell's motion is from the scene's.
    against_scene: Influence = Influence { gain: 0.83, against: 1.5, toward: 1.1 };
    /// Motions are put on levels from 1 / this many cells up.
    motion_scale: f32 = 4.7;
}

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    let levels =
        prediction.departure_from(&prediction.scene_flow).map(|square| level_of(square * TUNING.motion_scale.powi(2)));
    TUNING.against_scene.add(odds, &learned_odds(&levels, &prediction.distance));
}
