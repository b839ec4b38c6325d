//! An object on one frame, with the evidence that led to its mask.

use crate::image::{Crop, Flow, Plane};
use crate::track::prompt::SeedView;
use crate::track::solve::Segment;

pub struct Trace {
    pub segment: Segment,
    /// On the segment's crop.
    pub odds: Plane,
    /// Where each cell of `flow_crop` was on the frame before.
    pub flow: Flow,
    pub flow_crop: Crop,
    /// From 0 to 1.
    pub confidence: f32,
    /// Those of the object have the label 1.
    pub seeds: Vec<SeedView>,
}

pub fn confidence_between(passes: impl Iterator<Item = f32>, agreement: f32) -> f32 {
    passes.fold(0.0, f32::max).min(agreement + 0.2)
}
