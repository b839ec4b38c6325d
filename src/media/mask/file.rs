//! What a mask's file holds.

use crate::image::Plane;

use super::survey::Value;

/// The grey level that data sets give to pixels which are not to be scored.
pub const VOID_GREY: u16 = 128;
pub const MAX_OBJECTS: usize = 254;
/// Colours within this many grey levels of each other in every channel are the same, after lossy compression.
pub const SAME_COLOUR: u16 = 14;

/// What tells an object in a file that has no plain numbers. Their order does not depend on where the objects are: it is
/// that of brightness, which is how a colour map runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Level(u16),
    Colour { brightness: u32, red: u16, blue: u16 },
}

impl Key {
    pub fn of_colour([red, green, blue]: Value) -> Self {
        Self::Colour { brightness: 3 * u32::from(red) + 6 * u32::from(green) + u32::from(blue), red, blue }
    }

    pub fn is_colour(self) -> bool {
        matches!(self, Self::Colour { .. })
    }
}

pub struct MaskFile {
    /// An object number for each pixel. 0 is the background.
    pub labels: Plane<u8>,
    /// The key of each object from 1 on, if the file has keys. A [`Legend`] then gives the objects their numbers.
    pub keys: Vec<Key>,
    /// The pixels that a truth mask leaves undecided, if it has any, and their grey level.
    pub void: Option<Vec<bool>>,
    pub(super) void_level: Option<u16>,
}

/// Why a picture cannot be read as a mask.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("no colour in it is plainly the background; save it without a colour map, with the background black")]
    NoBackground,
    #[error(
        "it has several flat shades with soft or compressed edges, which may be one object or several; save it as a PNG with hard edges"
    )]
    Blurred,
    #[error("it has {0} different values, and the limit is {MAX_OBJECTS} objects")]
    TooMany(usize),
}

/// The colour of a label in DAVIS and PASCAL VOC, as RGB: its bits are dealt out to the three channels.
pub fn palette_colour(label: u8) -> [u8; 3] {
    [0, 1, 2]
        .map(|channel| (0..3).map(|round| ((u16::from(label) >> (3 * round + channel)) as u8 & 1) << (7 - round)).sum())
}
