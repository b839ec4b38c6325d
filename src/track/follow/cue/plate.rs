//! Whether a cell matches the remembered picture of the background.

use crate::image::{Plane, misfit, rough_ln};
use crate::track::constants::cues::plate::*;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::{learned_odds, level_of};

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    let plate_misfit = misfit(&prediction.plate, &prediction.colour).blurred(1);
    let mut off_plate = learned_odds(&plate_misfit.map(|square| level_of(0.5 * square)), &prediction.distance);
    off_plate.update_with(&prediction.plate_certainty, &prediction.on_plate, |odds, certainty, on| {
        odds * f32::from(on) * (UNSEEN_PLATE + (1.0 - UNSEEN_PLATE) * certainty)
    });
    OFF_PLATE.add(odds, &off_plate);
    let mut layer = plate_misfit;
    layer.update_with(&prediction.carried_misfit, &prediction.labels, |plate, carried, label| {
        label * rough_ln((plate + LAYER_NOISE) / (carried + LAYER_NOISE))
    });
    BETTER_LAYER.add(odds, &layer);
}
