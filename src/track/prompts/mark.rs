//! Clicks and boxes.

/// A click, or a box drawn round an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Mark {
    /// The marks of a frame's first turn select together. Each later turn corrects the result.
    pub turn: u16,
    /// The object's number, or 0 for the background.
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
    /// The most steps to a smaller or a larger reading.
    pub const MAX_READING: i8 = 9;

    /// A click in the first turn.
    pub fn point(x: u32, y: u32, label: u8) -> Self {
        Self { turn: 0, label, y, x, extent: None, reading: 0 }
    }

    /// A box of this size, whose top left pixel is this mark's.
    #[must_use]
    pub fn sized(self, width: u32, height: u32) -> Self {
        Self { extent: Some((width, height)), ..self }
    }
}
