//! The mean of the other cues between the picture's edges.

use crate::image::{Plane, smooth_within_edges};
use crate::track::odds::Influence;
use crate::track::refine::edge_weights;

tuning! {
    /// The mean's influence, and the weight of a cell's own odds beside it.
    region: Influence = Influence { gain: 1.3, against: 9.9, toward: 3.3 };
    own_weight: f32 = 1.8;
    /// How much evidence passes between two like cells, and the contrast that stops it, in means.
    region_link: f32 = 0.79;
    region_edge: f32 = 0.32;
}

pub fn add(odds: &mut Plane, contrasts: &[Plane; 2]) {
    let region = smooth_within_edges(odds, &edge_weights(contrasts, TUNING.region_link, TUNING.region_edge));
    *odds = odds.map(|odds| odds * TUNING.own_weight);
    TUNING.region.add(odds, &region);
}
