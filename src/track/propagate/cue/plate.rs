//! Whether a cell matches the remembered picture of the background.

use crate::image::{Plane, misfit};
use crate::track::odds::{Influence, learned_odds, level_of};
use crate::track::propagate::prediction::Prediction;

tuning! {
    /// How far a cell's colour is from the plate.
    off_plate: Influence = Influence { gain: 1.0, against: 5.7, toward: 3.1 };
}

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    let plate_misfit = misfit(&prediction.plate, &prediction.colour).blurred(1);
    let mut off_plate = learned_odds(&plate_misfit.map(|square| level_of(0.5 * square)), &prediction.distance);
    off_plate.update_with(&prediction.plate_certainty, &prediction.on_plate, |odds, certainty, on| {
        odds * f32::from(on) * certainty
    });
    TUNING.off_plate.add(odds, &off_plate);
}
