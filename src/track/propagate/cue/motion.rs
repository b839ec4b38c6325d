//! Whether a cell moves with the object or with the scene.

use crate::image::{Plane, floor_index};
use crate::track::odds::Influence;
use crate::track::odds::{LEVELS, learned_odds, level_of};
use crate::track::propagate::prediction::Prediction;

tuning! {
    /// How far a cell's motion is from the scene's.
    against_scene: Influence = Influence { gain: 0.83, against: 1.5, toward: 1.1 };
    /// Whether it is nearer to the object's motion or to the scene's.
    with_object: Influence = Influence::even(0.12);
    /// Motions are put on levels from 1 / this many cells up; below `motion_noise` squared cells they are alike.
    motion_scale: f32 = 4.7;
    motion_noise: f32 = 0.029;
}

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    let from_scene = prediction.departure_from(&prediction.scene_flow);
    let levels = from_scene.map(|square| level_of(square * TUNING.motion_scale * TUNING.motion_scale));
    TUNING.against_scene.add(odds, &learned_odds(&levels, &prediction.distance));
    let levels = from_scene.zip(&prediction.departure_from(&prediction.object_flow), |scene, object| {
        floor_index(
            (LEVELS as f32 - 0.1) * (scene + TUNING.motion_noise) / (scene + object + 2.0 * TUNING.motion_noise),
        ) as u8
    });
    TUNING.with_object.add(odds, &learned_odds(&levels, &prediction.distance));
}
