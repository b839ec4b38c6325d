//! Whether a cell matches the remembered picture of the background.

use crate::image::{Plane, misfit, rough_ln};
use crate::track::odds::Influence;
use crate::track::odds::{learned_odds, level_of};
use crate::track::propagate::prediction::Prediction;

tuning! {
    /// How far a cell's colour is from the plate.
    off_plate: Influence = Influence { gain: 1.0, against: 5.7, toward: 3.1 };
    /// Whether the plate or the carried object explains its colour better.
    better_layer: Influence = Influence::even(0.22);
    /// The share of the plate's influence that is left where the background has not been seen.
    unseen_plate: f32 = 0.29;
    /// Squared misfits below this are noise.
    layer_noise: f32 = 18.0;
}

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    let plate_misfit = misfit(&prediction.plate, &prediction.colour).blurred(1);
    let mut off_plate = learned_odds(&plate_misfit.map(|square| level_of(0.5 * square)), &prediction.distance);
    off_plate.update_with(&prediction.plate_certainty, &prediction.on_plate, |odds, certainty, on| {
        odds * f32::from(on) * (TUNING.unseen_plate + (1.0 - TUNING.unseen_plate) * certainty)
    });
    TUNING.off_plate.add(odds, &off_plate);
    let mut layer = plate_misfit;
    layer.update_with(&prediction.carried_misfit, &prediction.labels, |plate, carried, label| {
        label * rough_ln((plate + TUNING.layer_noise) / (carried + TUNING.layer_noise))
    });
    TUNING.better_layer.add(odds, &layer);
}
