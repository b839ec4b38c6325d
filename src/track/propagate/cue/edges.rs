//! What it costs to cut between two cells.

use crate::image::{Plane, contrasts};
use crate::track::propagate::prediction::Prediction;
use crate::track::refine::edge_weights;

tuning! {
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    smoothness: f32 = 2.9;
    edge_scale: f32 = 1.3;
    /// A step of one cell in the flow is as much of an edge as this squared step in colour.
    motion_edge: f32 = 53.0;
}

/// The squared steps in colour and in motion, to the right and down.
pub fn steps(prediction: &Prediction) -> [Plane; 2] {
    let mut steps = contrasts(&prediction.colour);
    for (squares, offset) in steps.iter_mut().zip([1, prediction.crop.width]) {
        prediction.flow.iter().for_each(|axis| squares.add_squared_steps(axis, offset, TUNING.motion_edge));
    }
    steps
}

pub fn weights(steps: &[Plane; 2]) -> [Plane; 2] {
    edge_weights(steps, TUNING.smoothness, TUNING.edge_scale)
}
