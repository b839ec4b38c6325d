//! What a user says about one frame.

use crate::image::{Bounds, Mask, Pixel, Size, check_same_size};
use crate::{Error, Result};

/// A click, or a box drawn round an object. Label 0 is the background, and the others are objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark {
    /// The marks of a frame's first turn select together. Each later turn corrects the result.
    pub turn: u16,
    pub label: u8,
    /// The pixel's row, or the box's top.
    pub y: u32,
    /// The pixel's column, or the box's left.
    pub x: u32,
    /// A box's width and height.
    pub extent: Option<(u32, u32)>,
    /// How many steps larger than the likeliest one the thing meant is.
    pub reading: i8,
}

impl Mark {
    pub fn point(x: u32, y: u32, label: u8) -> Self {
        Self { turn: 0, label, y, x, extent: None, reading: 0 }
    }

    #[cfg(feature = "app")]
    pub fn of_seed(seed: &crate::cut::Seed) -> Self {
        Self::point(seed.x as u32, seed.y as u32, seed.is_object.into())
    }

    pub fn at(self) -> Pixel {
        Pixel { x: self.x as f32, y: self.y as f32 }
    }

    pub fn bounds(self) -> Option<Bounds> {
        let last = |start: u32, length: u32| start.saturating_add(length.max(1) - 1) as f32;
        self.extent.map(|(width, height)| Bounds {
            min: self.at(),
            max: Pixel { x: last(self.x, width), y: last(self.y, height) },
        })
    }
}

/// All that is said about one frame. Objects are numbered from 1, and 0 is the background.
///
/// The order of the clicks does not matter. They select an object that is new or lost, and correct one that is in view.
#[derive(Clone, Debug, Default)]
pub struct Prompts {
    pub(crate) marks: Vec<Mark>,
    pub(crate) mask: Option<Mask>,
    /// Set to ask for the main subject, with a reading of its own.
    pub(crate) auto: Option<i8>,
    pub(crate) reading: i8,
}

impl Prompts {
    /// No prompt.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a click on a pixel of `object`.
    #[must_use]
    pub fn click(mut self, object: u8, x: u32, y: u32) -> Self {
        self.marks.push(Mark::point(x, y, object));
        self
    }

    /// Adds a box round `object`, whose top left pixel is (x, y). It may reach past the right and bottom edges.
    #[must_use]
    pub fn rectangle(mut self, object: u8, x: u32, y: u32, width: u32, height: u32) -> Self {
        self.marks.push(Mark { extent: Some((width, height)), ..Mark::point(x, y, object) });
        self
    }

    /// Gives the frame's whole mask. An object that it lacks is out of sight.
    #[must_use]
    pub fn mask(mut self, mask: Mask) -> Self {
        self.mask = Some(mask);
        self
    }

    /// Asks for the main subject as object 1. If there is none yet, the tracker waits for one.
    #[must_use]
    pub fn auto(mut self) -> Self {
        self.auto = Some(0);
        self
    }

    /// Takes a larger thing than the likeliest that the prompts mean, or with negative `steps` a smaller one.
    #[must_use]
    pub fn reading(mut self, steps: i8) -> Self {
        self.reading = steps;
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.marks.is_empty() && self.mask.is_none() && self.auto.is_none()
    }

    pub(super) fn check(&self, size @ (width, height): Size) -> Result<()> {
        if let Some(mask) = &self.mask {
            check_same_size("the mask's width", "the mask's height", size, mask.0.size())?;
        }
        match self.marks.iter().find(|mark| mark.x as usize >= width || mark.y as usize >= height) {
            Some(mark) => Err(Error::SeedOutside { x: mark.x as usize, y: mark.y as usize, width, height }),
            None => Ok(()),
        }
    }
}

/// A seed as the solver last saw it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SeedView {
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
    pub reading: i8,
}

impl Hints {
    pub fn of(marks: &[Mark], label: u8, size: Size) -> Self {
        let points = |own: bool| {
            let clicks = marks.iter().filter(|mark| mark.extent.is_none() && (mark.label == label) == own);
            clicks.map(|mark| mark.at()).collect()
        };
        let own = || marks.iter().filter(|mark| mark.label == label);
        Self {
            inside: points(true),
            outside: points(false),
            frame_box: own().filter_map(|mark| mark.bounds()).reduce(Bounds::union).map(|bounds| bounds.within(size)),
            reading: own().map(|mark| mark.reading).rfind(|&reading| reading != 0).unwrap_or(0),
        }
    }

    pub fn names_object(&self) -> bool {
        !self.inside.is_empty() || self.frame_box.is_some()
    }

    /// `bounds`, grown to hold the object's clicks.
    pub fn around(&self, bounds: Bounds) -> Bounds {
        Bounds::around(self.inside.iter().copied()).map_or(bounds, |clicks| clicks.union(bounds))
    }
}
