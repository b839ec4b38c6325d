//! What a tracker says about a frame.

use std::sync::Arc;

use crate::image::{Mask, Plane};
use crate::model::Class;

/// How well the tracker sees an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sight {
    /// It is followed.
    Seen,
    /// It has a mask, but its confidence is below one half, so it is worth a look.
    Unsure,
    /// It is hidden or gone, and is being looked for.
    Lost,
    /// A prompt says that it is not on this frame.
    Absent,
}

impl Sight {
    /// Whether it is unsure or lost. [`ObjectState::is_doubtful`] also knows whether a lost object has plainly left.
    pub fn is_doubtful(self) -> bool {
        matches!(self, Self::Unsure | Self::Lost)
    }
}

/// An object on the current frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ObjectState {
    /// Its number in the mask.
    pub label: u8,
    /// How well it is seen.
    pub sight: Sight,
    /// How likely its mask is to be right, from 0 to 1. It is 0 while the object has no mask.
    pub confidence: f32,
    /// Whether an object that is lost has plainly left: over the picture's edge, or with its shot.
    pub has_left: bool,
    /// Where one that has not may be, if that is known: the first column and row, and those after the last. They may
    /// reach past the picture.
    pub whereabouts: Option<[u32; 4]>,
    /// What it is, if it was [found](super::Prompts::find).
    pub class: Option<Class>,
    /// The id of its track. That is its label, unless another found thing has had that label before. None is given twice.
    pub track: u32,
    /// Whether a found thing is surely the one that it was.
    pub(crate) is_sure: bool,
}

impl ObjectState {
    /// The number of all found things together that are past the limit of 64 at once. They are covered by their boxes.
    pub const CROWD: u8 = 254;

    /// Whether a person should look at the frame: the mask may be wrong, or the object may be there without one.
    pub fn is_doubtful(&self) -> bool {
        self.sight.is_doubtful() && !self.has_left
    }
}

/// A seed as the solver last saw it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeedState {
    /// Its column, in pixels.
    pub x: f32,
    /// Its row.
    pub y: f32,
    /// Its object, or 0 for the background.
    pub label: u8,
    /// The adversary's y for this seed, from 0 to 1.
    pub trust: f32,
}

impl SeedState {
    /// A seed at (x, y).
    pub(crate) fn new([x, y]: [f32; 2], label: u8, trust: f32) -> Self {
        Self { x, y, label, trust }
    }
}

/// A frame's mask, and the state of each object on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Segmentation {
    /// The object at each pixel.
    pub mask: Mask,
    /// Every object that has been selected so far, and the found ones that are in view or hidden.
    pub objects: Vec<ObjectState>,
    /// The solver's seeds.
    pub seeds: Vec<SeedState>,
    /// The objects whose mask comes from a later prompt. A correction for one of them needs that mask as its first turn,
    /// for prompts start from the run that goes forward.
    pub tracked_backward: Vec<u8>,
    /// Whether a cut or a dissolve lies between the frame before and this one.
    pub starts_shot: bool,
}

impl Segmentation {
    /// A mask of which nothing more is known.
    pub(crate) fn new(mask: Mask) -> Self {
        Self { mask, objects: Vec::new(), seeds: Vec::new(), tracked_backward: Vec::new(), starts_shot: false }
    }

    /// That of a frame of this size with no object.
    pub(crate) fn empty((width, height): (usize, usize)) -> Self {
        Self::new(Mask(Arc::new(Plane::filled(width.max(1), height.max(1), 0))))
    }

    /// The objects that are lost.
    pub fn lost(&self) -> Vec<u8> {
        self.objects.iter().filter(|object| object.sight == Sight::Lost).map(|object| object.label).collect()
    }

    /// Whether a person should look at the frame.
    pub fn is_doubtful(&self) -> bool {
        self.objects.iter().any(ObjectState::is_doubtful)
    }
}
