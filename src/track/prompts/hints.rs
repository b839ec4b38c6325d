//! A frame's marks as one object sees them.

use super::Mark;
use crate::image::{Bounds, Pixel, Size};

#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub inside: Vec<Pixel>,
    pub outside: Vec<Pixel>,
    pub frame_box: Option<Bounds>,
    pub reading: i8,
    /// The boxes of the people whom the clicks may be on, likeliest first.
    pub people: Vec<Bounds>,
}

impl Hints {
    /// More clicks than this on one side outline their object by themselves, as a stroke does, and are thinned.
    pub const MOST_CLICKS: usize = 24;

    /// A click on another object is background to this one only where it has `taken` that place.
    pub fn of(marks: &[Mark], label: u8, taken: impl Fn(Pixel) -> bool, size: Size) -> Self {
        let points = |is_object: bool| {
            let clicks = marks.iter().filter(|mark| mark.extent.is_none() && (mark.label == label) == is_object);
            clicks.filter(|mark| is_object || mark.label == 0 || taken(place_of(mark))).map(place_of).collect()
        };
        let of_object = || marks.iter().filter(|mark| mark.label == label);
        Self {
            inside: points(true),
            outside: points(false),
            frame_box: of_object().filter_map(box_of).reduce(Bounds::union).map(|bounds| bounds.within(size)),
            reading: of_object().map(|mark| mark.reading).rfind(|&reading| reading != 0).unwrap_or(0),
            people: Vec::new(),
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

fn place_of(mark: &Mark) -> Pixel {
    Pixel { x: mark.x as f32, y: mark.y as f32 }
}

fn box_of(mark: &Mark) -> Option<Bounds> {
    let (width, height) = mark.extent?;
    let last = |start: u32, length: u32| start.saturating_add(length.max(1) - 1) as f32;
    Some(Bounds { min: place_of(mark), max: Pixel { x: last(mark.x, width), y: last(mark.y, height) } })
}
