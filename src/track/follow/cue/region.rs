//! The mean of the other cues between the picture's edges.

use crate::image::{Plane, smooth_within_edges};
use crate::track::odds::Influence;
use crate::track::solve::edge_weights;

/// The mean's influence, and the weight of a cell's own odds beside it.
const REGION: Influence = Influence { gain: 1.3, against: 9.9, toward: 3.3 };
const OWN_WEIGHT: f32 = 1.8;
/// How much evidence passes between two like cells, and the contrast that stops it, in means.
const REGION_LINK: f32 = 0.79;
const REGION_EDGE: f32 = 0.32;

pub fn add(odds: &mut Plane, contrasts: &[Plane; 2]) {
    let region = smooth_within_edges(odds, &edge_weights(contrasts, REGION_LINK, REGION_EDGE, 0.0));
    *odds = odds.map(|odds| odds * OWN_WEIGHT);
    REGION.add(odds, &region);
}
