//! The networks as the tracker sees them without the `model` feature: there is no way to make one.

use std::convert::Infallible;

use super::{Answer, Detection, Features, PointKind};
use crate::image::{Bounds, Crop, Pixel, Plane, Pyramid};

pub struct Memory;

pub struct Dino {
    never: Infallible,
}

pub struct Sam {
    never: Infallible,
}

pub struct Detr {
    never: Infallible,
}

pub struct Embedding {
    pub window: Crop,
}

impl Dino {
    pub fn features(&self, _: &Pyramid, _: Bounds, _: usize) -> Features {
        match self.never {}
    }
}

impl Detr {
    pub fn detect(&self, _: &Pyramid, _: Crop) -> Vec<Detection> {
        match self.never {}
    }
}

impl Sam {
    pub fn embed(&self, _: &Pyramid, _: Crop) -> Embedding {
        match self.never {}
    }

    pub fn embed_tiles(&self, _: &Pyramid, _: Crop, _: &Plane<bool>) -> Embedding {
        match self.never {}
    }

    pub fn part_of(&self, _: &Embedding, _: Crop) -> Embedding {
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
