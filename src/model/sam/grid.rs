//! The order of the tokens.
//!
//! A window of the picture is a grid of tiles of 32×32 input pixels, the tokens of the encoder's last stage. They are
//! listed attention window by attention window. At each finer level a token becomes four in a row. So every attention
//! window of every stage is a run of tokens, 2×2 pooling takes four neighbours in the list, and nothing is ever shuffled.
//! A tile may be left out. The encoder then takes it for padding, as beyond the picture's edge.

use std::ops::Range;

use crate::image::{Buffer, Plane};

/// The numbers in a token of the image embedding, and in one of a memory.
pub const WIDTH: usize = 256;
pub const MEMORY_WIDTH: usize = 64;

/// The side of the last two stages' attention windows, in tiles.
pub const WINDOW_TILES: usize = 7;

/// How many times a tile is split in four: for the image embedding, and for the masks.
pub const EMBEDDING_LEVEL: u32 = 1;
pub const MASK_LEVEL: u32 = 3;

#[derive(Clone)]
pub struct Grid {
    pub columns: usize,
    pub rows: usize,
    tiles: Vec<(usize, usize)>,
    /// The tiles of each attention window, which may be fewer than a whole one has.
    pub windows: Vec<Range<usize>>,
}

impl Grid {
    /// Of the `wanted` tiles.
    pub fn new(wanted: &Plane<bool>) -> Self {
        let (columns, rows) = wanted.size();
        let spans = |length: usize| (0..length).step_by(WINDOW_TILES).map(move |at| at..length.min(at + WINDOW_TILES));
        let mut tiles = Vec::new();
        let mut windows = Vec::new();
        for ys in spans(rows) {
            for xs in spans(columns) {
                let start = tiles.len();
                tiles.extend(ys.clone().flat_map(|y| xs.clone().map(move |x| (x, y))).filter(|&tile| wanted[tile]));
                windows.push(start..tiles.len());
            }
        }
        Self { columns, rows, tiles, windows }
    }

    pub fn size(&self, level: u32) -> (usize, usize) {
        (self.columns << level, self.rows << level)
    }

    pub fn count(&self, level: u32) -> usize {
        self.tiles.len() << (2 * level)
    }

    /// The column and the row of token `index` of a level.
    #[inline]
    pub fn place(&self, level: u32, index: usize) -> (usize, usize) {
        (0..level).rev().fold(self.tiles[index >> (2 * level)], |(x, y), finer| {
            let quarter = index >> (2 * finer);
            (2 * x + (quarter & 1), 2 * y + (quarter >> 1 & 1))
        })
    }

    pub fn places(&self, level: u32) -> impl Iterator<Item = (usize, usize)> {
        (0..self.count(level)).map(move |index| self.place(level, index))
    }

    /// A plane's cells as tokens.
    pub fn listed(&self, level: u32, plane: &Plane) -> Buffer<f32> {
        Buffer::collect(self.count(level), self.places(level).map(|place| plane[place]))
    }

    /// One value for each token, as a plane. The tiles that are left out get `rest`.
    pub fn plane(&self, level: u32, values: impl Iterator<Item = f32>, rest: f32) -> Plane {
        let (width, height) = self.size(level);
        let mut plane = Plane::filled(width, height, rest);
        self.places(level).zip(values).for_each(|(place, value)| plane[place] = value);
        plane
    }
}
