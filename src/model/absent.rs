//! The networks as the tracker sees them without the `model` feature: there is no way to make one.

use super::timing::Timings;
use super::{Answer, Features, PointKind};
use crate::image::{Bounds, Crop, Pixel, Plane, Pyramid};

pub enum Memory {}

pub struct Dino {
    pub(super) timings: Timings,
    never: Memory,
}

pub struct Sam {
    pub(super) timings: Timings,
    never: Memory,
}

pub struct Embedding {
    pub window: Crop,
}

impl Dino {
    pub fn features(&self, _: &Pyramid, _: Bounds, _: usize) -> Features {
        match self.never {}
    }
}

impl Sam {
    pub fn embed(&self, _: &Pyramid, _: Crop) -> Embedding {
        match self.never {}
    }

    pub fn segment(&self, _: &Embedding, _: &[(Pixel, PointKind)], _: Option<&Plane>) -> Answer {
        match self.never {}
    }

    pub fn track(&self, _: &Embedding, _: &[&Memory], _: &[&Memory]) -> Answer {
        match self.never {}
    }

    pub fn remember(&self, _: &Embedding, _: &Plane, _: &[f32]) -> Memory {
        match self.never {}
    }
}
