//! What SAM is asked, and what it answers.

use crate::image::{Bounds, Crop, Plane};

/// A window is a grid of tiles. Each is this many input pixels wide, and this many cells of a mask.
pub const TILE_PIXELS: usize = 32;
const TILE_CELLS: usize = 8;

/// What a point says. The numbers are those of the learned embeddings.
#[derive(Clone, Copy, Debug)]
pub enum PointKind {
    Background = 0,
    Object = 1,
    BoxStart = 2,
    BoxEnd = 3,
}

/// A mask that may be the object.
#[derive(Clone)]
pub struct Candidate {
    pub crop: Crop,
    pub logits: Plane,
    /// The model's own estimate.
    pub predicted_iou: f32,
    /// The decoder's output for it, from which a memory's object pointer is made.
    pub token: Vec<f32>,
}

pub struct Answer {
    /// For a prompt that leaves no doubt, such as a box or several clicks.
    pub single: Candidate,
    /// For one click or none: roughly a detail, a part and a whole.
    pub readings: [Candidate; 3],
    /// The log odds that the object is in view.
    pub presence: f32,
}

/// The grid of a window's masks.
pub fn mask_grid(window: Crop) -> Crop {
    window.subdivided(TILE_CELLS)
}

impl Candidate {
    pub fn mask(&self) -> Plane<bool> {
        self.logits.map(|logit| logit > 0.0)
    }

    pub fn bounds(&self) -> Option<Bounds> {
        self.crop.bounds_of(&self.mask()).map(|bounds| bounds.grown(0.5 * self.crop.cell))
    }

    /// In pixels.
    pub fn area(&self) -> f32 {
        self.mask().count() as f32 * self.crop.cell * self.crop.cell
    }
}

impl Answer {
    /// The reading of the highest predicted IoU.
    pub fn best_reading(self) -> Candidate {
        let [first, rest @ ..] = self.readings;
        rest.into_iter().fold(first, |best, next| if next.predicted_iou > best.predicted_iou { next } else { best })
    }
}
