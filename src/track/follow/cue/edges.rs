//! What it costs to cut between two cells.

use crate::image::{Plane, contrasts};
use crate::track::constants::cues::edges::*;
use crate::track::follow::prediction::Prediction;
use crate::track::solve::edge_weights;

/// The squared steps in colour and in motion, to the right and down.
pub fn steps(prediction: &Prediction) -> [Plane; 2] {
    let mut steps = contrasts(&prediction.colour);
    for (squares, offset) in steps.iter_mut().zip([1, prediction.crop.width]) {
        prediction.flow.iter().for_each(|axis| squares.add_squared_steps(axis, offset, MOTION_EDGE));
    }
    steps
}

pub fn weights(steps: &[Plane; 2]) -> [Plane; 2] {
    edge_weights(steps, SMOOTHNESS, EDGE_SCALE)
}
