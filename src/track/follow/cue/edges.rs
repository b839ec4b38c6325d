//! What it costs to cut between two cells.

use crate::image::{Plane, contrasts};
use crate::track::follow::prediction::Prediction;
use crate::track::solve::edge_weights;

/// The cost of cutting between two like cells, in odds; the contrast that lowers it, in means; and its least share.
const SMOOTHNESS: f32 = 2.9;
const EDGE_SCALE: f32 = 1.3;
const EDGE_FLOOR: f32 = 0.042;
/// A step of one cell in the flow is as much of an edge as this squared step in colour.
const MOTION_EDGE: f32 = 53.0;

/// The squared steps in colour and in motion, to the right and down.
pub fn steps(prediction: &Prediction) -> [Plane; 2] {
    let mut steps = contrasts(&prediction.colour);
    for (squares, offset) in steps.iter_mut().zip([1, prediction.crop.width]) {
        prediction.flow.iter().for_each(|axis| squares.add_squared_steps(axis, offset, MOTION_EDGE));
    }
    steps
}

pub fn weights(steps: &[Plane; 2]) -> [Plane; 2] {
    edge_weights(steps, SMOOTHNESS, EDGE_SCALE, EDGE_FLOOR)
}
