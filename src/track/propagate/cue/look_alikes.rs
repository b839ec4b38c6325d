//! A thing like the object that has been seen beside it stays another thing when the two touch, if it moves otherwise.

use crate::image::Plane;
use crate::track::propagate::prediction::Prediction;
use crate::track::thresholds::SHARED;

/// It spreads over this many cells on each frame, onto what comes into view of it.
const SPREAD: usize = 3;

/// Returns the cells that would otherwise be taken for the object.
pub fn add(odds: &mut Plane, prediction: &Prediction) -> Option<Plane<bool>> {
    let Prediction { look_alikes, labels, .. } = prediction;
    if look_alikes.mean() == 0.0 {
        return None;
    }
    let departure = prediction.departure_from(&prediction.object_flow);
    // A limb departs from the object's motion too, so a look-alike must do so more than the object's cells do.
    let usual = departure.zip(labels, |departure, label| departure * label).mean() / labels.mean().max(1e-9);
    let mut cells = look_alikes.blurred(SPREAD).zip(labels, |near, label| (near > SHARED.slight_share) & (label < 0.5));
    cells.update_with(&departure, odds, |is_near, departure, odds| is_near & (departure > usual) & (odds > 0.0));
    odds.update(&cells, |odds, is_other| if is_other { -SHARED.sure_odds } else { odds });
    Some(cells)
}
