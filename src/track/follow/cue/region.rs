//! The mean of the other cues between the picture's edges.

use crate::image::{Plane, smooth_within_edges};
use crate::track::constants::cues::region::*;
use crate::track::solve::edge_links;

pub fn add(odds: &mut Plane, contrasts: &[Plane; 2]) {
    let region = smooth_within_edges(odds, &edge_links(contrasts, REGION_LINK, REGION_EDGE));
    *odds = odds.map(|odds| odds * OWN_WEIGHT);
    REGION.add(odds, &region);
}
