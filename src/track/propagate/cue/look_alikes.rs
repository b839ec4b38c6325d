//! A thing like the object that has been seen beside it stays another thing when the two touch, if it moves otherwise.

use crate::image::Plane;
use crate::track::propagate::prediction::Prediction;
use crate::track::thresholds::SHARED;

tuning! {
    /// The squared cells by which its motion must differ from the object's.
    motion: f32 = 4.0;
}

/// It spreads over this many cells on each frame, onto what comes into view of it.
const SPREAD: usize = 3;

/// Returns the cells that would otherwise be taken for the object.
pub fn add(odds: &mut Plane, prediction: &Prediction) -> Option<Plane<bool>> {
    let Prediction { look_alikes, labels, .. } = prediction;
    if look_alikes.mean() == 0.0 {
        return None;
    }
    let departure = prediction.departure_from(&prediction.object_flow);
    let mut cells = look_alikes.blurred(SPREAD).zip(labels, |near, label| (near > SHARED.slight_share) & (label < 0.5));
    cells
        .update_with(&departure, odds, |is_near, departure, odds| is_near & (departure > TUNING.motion) & (odds > 0.0));
    odds.update(&cells, |odds, is_other| if is_other { -SHARED.sure_odds } else { odds });
    Some(cells)
}
