//! The mean of the other cues between the picture's edges.

use crate::image::Plane;
use crate::track::odds::Influence;
use crate::track::refine::region_means;

tuning! {
    /// The mean's influence, and the weight of a cell's own odds beside it.
    region: Influence = Influence { gain: 1.3, against: 9.9, toward: 3.3 };
    cell_weight: f32 = 1.8;
}

pub fn add(odds: &mut Plane, contrasts: &[Plane; 2]) {
    let region = region_means(odds, contrasts);
    *odds = odds.map(|odds| odds * TUNING.cell_weight);
    TUNING.region.add(odds, &region);
}
