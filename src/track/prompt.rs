//! What a user says about one frame.

use std::sync::Arc;

use super::grid::{Bounds, Pixel, Plane};

/// A click, or a box drawn round an object. Label 0 is the background, and the others are objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    /// The marks of a frame's first turn select together. Each later turn corrects the result.
    pub turn: u16,
    pub label: u8,
    /// The pixel's row, or the box's top.
    pub y: u32,
    /// The pixel's column, or the box's left.
    pub x: u32,
    /// A box's width and height.
    pub extent: Option<(u32, u32)>,
}

impl Mark {
    pub fn point(x: u32, y: u32, label: u8) -> Self {
        Self { turn: 0, label, y, x, extent: None }
    }

    pub fn at(self) -> Pixel {
        Pixel { x: self.x as f32, y: self.y as f32 }
    }

    pub(super) fn bounds(self) -> Option<Bounds> {
        let last = |(width, height)| Pixel { x: (self.x + width - 1) as f32, y: (self.y + height - 1) as f32 };
        self.extent.map(|extent| Bounds { min: self.at(), max: last(extent) })
    }
}

/// All prompts on one frame. Their order does not matter.
#[derive(Clone, Debug, Default)]
pub struct Prompts {
    pub marks: Vec<Mark>,
    /// A label for each pixel.
    pub mask: Option<Arc<Plane<u8>>>,
}

/// A seed as the solver last saw it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SeedView {
    pub at: Pixel,
    pub label: u8,
    /// The adversary's y for this seed, from 0 to 1.
    pub trust: f32,
}

/// One frame's marks as one object sees them: a click on any other object is background to it.
#[derive(Clone, Debug, Default)]
pub(super) struct Hints {
    pub inside: Vec<Pixel>,
    pub outside: Vec<Pixel>,
    pub frame_box: Option<Bounds>,
}

impl Hints {
    pub fn of(marks: &[Mark], label: u8) -> Self {
        let points = |own: bool| {
            marks
                .iter()
                .filter(|mark| mark.extent.is_none() && (mark.label == label) == own)
                .map(|mark| mark.at())
                .collect()
        };
        let boxes = marks.iter().filter(|mark| mark.label == label).filter_map(|mark| mark.bounds());
        Self { inside: points(true), outside: points(false), frame_box: boxes.reduce(Bounds::union) }
    }

    pub fn names_object(&self) -> bool {
        !self.inside.is_empty() || self.frame_box.is_some()
    }
}
