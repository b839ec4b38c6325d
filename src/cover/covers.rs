//! The regions of one frame that are hidden.

use std::ops::Range;

use crate::image::{Bounds, Mask, Pixel, Plane, Size};
use crate::model::Class;
use crate::track::ObjectMask;

tuning! {
    /// The margin round a box, and the further room above it, as shares of its height. A detector often cuts off the top
    /// of a head, above all a small one, so that room also has this many pixels.
    margin: f32 = 0.07;
    headroom: f32 = 0.06;
    headroom_pixels: f32 = 4.0;
    /// The radius of the corners, as a share of the shorter side. It must leave the padded box whole.
    corner_radius: f32 = 0.2;
}

/// What a cover hides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Covered {
    /// A detected thing. Someone who is out of sight for over a second comes back under another `id`.
    Thing {
        /// It counts from 0, and is never given twice.
        id: u64,
        /// What the thing is.
        class: Class,
        /// Whether the detector has been sure of it. A weak detection is hidden too, and is often nothing.
        is_sure: bool,
    },
    /// The tracked object of this number.
    Object(u8),
    /// Something that has come in since the last look, or the whole frame if nothing is known of it.
    Unknown,
}

/// A box with round corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cover {
    /// What it hides.
    pub covered: Covered,
    pub(crate) bounds: Bounds,
}

/// All that is hidden on one frame.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Covers {
    /// They may overlap.
    pub boxes: Vec<Cover>,
    /// The pixels of the excepted things. They show through every cover but a tracked object's.
    pub excepted: Vec<ObjectMask>,
    /// Whether a person should look at the frame, as where a cover ends in the middle of the picture.
    pub is_doubtful: bool,
    /// Whether a [`Coverer`](super::Coverer) has seen a shot start with this frame.
    pub starts_shot: bool,
}

/// A thing's `bounds` with room all round, and more above.
pub(crate) fn padded(bounds: Bounds) -> Bounds {
    let [width, height] = bounds.size();
    // A car, or a person who is cut by the picture's edge, is much wider than high.
    let height = height.max(width / 2.0);
    let mut padded = bounds.grown(TUNING.margin * height);
    padded.min.y -= TUNING.headroom * height + TUNING.headroom_pixels;
    padded
}

impl Cover {
    /// One over the whole of a picture of this size.
    pub(crate) fn of_picture(covered: Covered, size: Size) -> Self {
        let picture = Bounds::of_picture(size);
        // The round corners must lie outside.
        Self { covered, bounds: picture.grown(TUNING.corner_radius * picture.side()) }
    }

    /// Its left, top, right and bottom edges, in pixels. They may lie outside the picture.
    pub fn edges(&self) -> [f32; 4] {
        let Bounds { min, max } = self.bounds;
        [min.x, min.y, max.x + 1.0, max.y + 1.0]
    }

    /// The same with this many more `pixels` all round.
    #[must_use]
    pub fn grown(self, pixels: f32) -> Self {
        Self { bounds: self.bounds.grown(pixels), ..self }
    }

    /// Each of its rows on a picture of this size, with its columns there.
    fn spans(&self, (width, height): Size) -> impl Iterator<Item = (usize, Range<usize>)> {
        let Bounds { min, max } = self.bounds;
        let [across, down] = self.bounds.size();
        let radius = TUNING.corner_radius * across.min(down);
        let clipped = |first: f32, last: f32, length: usize| {
            let end = ((last + 1.0).ceil() as usize).min(length);
            (first as usize).min(end)..end
        };
        clipped(min.y, max.y, height).map(move |y| {
            let into_corner = (min.y + radius - y as f32).max(y as f32 - max.y + radius).clamp(0.0, radius);
            let inset = radius - (radius * radius - into_corner * into_corner).sqrt();
            (y, clipped(min.x + inset, max.x - inset, width))
        })
    }
}

impl Covers {
    /// Those of a frame of this size of which nothing is known.
    pub(crate) fn everything(size: Size) -> Self {
        Self { boxes: vec![Cover::of_picture(Covered::Unknown, size)], ..Self::default() }
    }

    /// Adds the `other` covers of the same frame.
    pub fn extend(&mut self, other: &Self) {
        self.boxes.extend(&other.boxes);
        self.excepted.extend(other.excepted.iter().cloned());
        self.is_doubtful |= other.is_doubtful;
        self.starts_shot |= other.starts_shot;
    }

    /// The same on a picture of this `size`, which shows only these columns and rows of the present one.
    #[must_use]
    pub(crate) fn zoomed(&self, [columns, rows]: &[Range<usize>; 2], size: Size) -> Self {
        let scale = [size.0 as f32 / columns.len() as f32, size.1 as f32 / rows.len() as f32];
        let zoomed_cover = |cover: &Cover| {
            let [left, top, right, bottom] = cover.edges();
            let mut bounds = cover.bounds;
            bounds.min.x = (left - columns.start as f32) * scale[0];
            bounds.min.y = (top - rows.start as f32) * scale[1];
            bounds.max.x = (right - columns.start as f32) * scale[0] - 1.0;
            bounds.max.y = (bottom - rows.start as f32) * scale[1] - 1.0;
            Cover { bounds, ..*cover }
        };
        let zoomed_mask = |mask: &ObjectMask| {
            let (width, height) = mask.size()?;
            let mut pixels = Plane::filled(width, height, 0);
            mask.runs().iter().for_each(|&[start, length]| pixels.cells[start as usize..][..length as usize].fill(1));
            let nearest = |x, y| (columns.start + x * columns.len() / size.0, rows.start + y * rows.len() / size.1);
            Some(ObjectMask::of(&Plane::from_fn(size.0, size.1, |x, y| pixels[nearest(x, y)]), 1))
        };
        let boxes = self.boxes.iter().map(zoomed_cover).collect();
        Self { boxes, excepted: self.excepted.iter().filter_map(zoomed_mask).collect(), ..*self }
    }

    /// The hidden pixels of a picture of this size, as object 1.
    pub fn mask(&self, size: Size) -> Mask {
        self.drawn(size, 0.0, |_| 1).into()
    }

    /// For each pixel, the highest `value` of the covers that reach it once they have this `margin`, or else 0.
    pub(crate) fn drawn(&self, size: Size, margin: f32, value: impl Fn(&Cover) -> u8) -> Plane<u8> {
        let draw = |plane: &mut Plane<u8>, cover: &Cover| {
            let value = value(cover);
            for (y, columns) in cover.grown(margin).spans(size) {
                plane.row_mut(y)[columns].iter_mut().for_each(|pixel| *pixel = value.max(*pixel));
            }
        };
        let is_object = |cover: &&Cover| matches!(cover.covered, Covered::Object(_));
        let mut plane = Plane::filled(size.0, size.1, 0);
        self.boxes.iter().filter(|cover| !is_object(cover)).for_each(|cover| draw(&mut plane, cover));
        for mask in self.excepted.iter().filter(|mask| mask.size() == Some(size)) {
            for &[start, length] in mask.runs() {
                plane.cells[start as usize..][..length as usize].fill(0);
            }
        }
        self.boxes.iter().filter(is_object).for_each(|cover| draw(&mut plane, cover));
        plane
    }

    pub(super) fn contains(&self, at: Pixel) -> bool {
        self.boxes.iter().any(|cover| cover.bounds.contains(at))
    }
}
