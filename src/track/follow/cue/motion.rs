//! Whether a cell moves with the object or with the scene.

use crate::image::{Flow, Plane, floor_index};
use crate::track::constants::cues::motion::*;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::{LEVELS, learned_odds, level_of};

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    let departure = |[right, down]: &Flow| {
        let mut squares = prediction.flow[0].zip(right, |own, fit| (own - fit) * (own - fit));
        squares.update_with(&prediction.flow[1], down, |sum, own, fit| sum + (own - fit) * (own - fit));
        squares
    };
    let from_scene = departure(&prediction.scene_flow);
    let levels = from_scene.map(|square| level_of(square * MOTION_SCALE * MOTION_SCALE));
    AGAINST_SCENE.add(odds, &learned_odds(&levels, &prediction.distance));
    let levels = from_scene.zip(&departure(&prediction.object_flow), |scene, object| {
        floor_index((LEVELS as f32 - 0.1) * (scene + MOTION_NOISE) / (scene + object + 2.0 * MOTION_NOISE)) as u8
    });
    WITH_OBJECT.add(odds, &learned_odds(&levels, &prediction.distance));
}
