//! Keeping a matte steady from frame to frame. Where little has changed it follows slowly, and is seldom solved again.

use std::sync::Arc;

use crate::effect::blocks::{Blocks, MIXED, mixed, with_neighbours};
use crate::image::{Picture, Plane};

/// A pixel's alpha moves at least this share of the way to its new value on each frame, and all of it once its block has
/// changed by `CLEAR_CHANGE` grey levels on average.
const STILL_RATE: f32 = 0.1;
const CLEAR_CHANGE: f32 = 10.0;
/// Where the mask has moved, it also goes all the way if that is this far, of 255. Dark hair on a dark wall would otherwise
/// leave blocks behind.
const CLEAR_STEP: f32 = 80.0;
/// A still block is solved on one of this many frames, and then moves as many times as far.
pub const STILL_GAP: usize = 3;
/// So many rows of blocks take their turn together.
const TURN_ROWS: usize = 16;

#[derive(Clone, Debug)]
pub struct Last {
    /// Which still blocks are solved next.
    pub turn: usize,
    pub picture: Arc<Picture>,
    pub labels: Arc<Plane<u8>>,
    pub alpha: Arc<Plane<u8>>,
}

/// How the blocks round an outline have changed since the last frame.
pub struct Steadying<'a> {
    last: &'a Last,
    blocks: Blocks,
    /// These are mixed: the band's blocks, those that are to be solved, and those near which the mask has moved.
    band: Plane<u8>,
    pub due: Plane<u8>,
    moved: Plane<u8>,
    /// The share of the way to its new alpha that each block goes.
    rates: Plane,
}

impl<'a> Steadying<'a> {
    pub fn new(last: &'a Last, picture: &Picture, labels: &Plane<u8>, blocks: Blocks, band: Plane<u8>) -> Self {
        let mut moved = band.like(0);
        for (x, y) in mixed(&with_neighbours(&band)) {
            let (columns, mut rows) = blocks.pixels(x, y);
            let differs = |row| last.labels.row(row)[columns.clone()] != labels.row(row)[columns.clone()];
            moved[(x, y)] = if rows.any(differs) { MIXED } else { 0 };
        }
        let moved = with_neighbours(&moved);
        let (mut due, mut rates) = (band.like(0), band.like(0.0));
        for (x, y) in mixed(&band) {
            // The steep power leaves a sensor's noise almost no say.
            let rate = (mean_change(&last.picture, picture, blocks, (x, y)) / CLEAR_CHANGE).powi(4);
            rates[(x, y)] = match () {
                () if moved[(x, y)] == MIXED || rate > STILL_RATE => STILL_RATE + rate,
                () if (last.turn + y / TURN_ROWS).is_multiple_of(STILL_GAP) => STILL_GAP as f32 * (STILL_RATE + rate),
                () => continue,
            };
            due[(x, y)] = MIXED;
        }
        Self { last, blocks, band, due, moved, rates }
    }

    /// Gives the blocks that are not due their last alpha.
    pub fn keep_still(&self, alpha: &mut Plane<u8>) {
        for (x, y) in mixed(&self.band).filter(|&block| self.due[block] != MIXED) {
            let (columns, rows) = self.blocks.pixels(x, y);
            rows.for_each(|row| {
                alpha.row_mut(row)[columns.clone()].copy_from_slice(&self.last.alpha.row(row)[columns.clone()])
            });
        }
    }

    /// Moves the others from their last alpha toward the one that was solved for.
    pub fn blend(&self, alpha: &mut Plane<u8>) {
        for (x, y) in mixed(&self.due) {
            let (columns, rows) = self.blocks.pixels(x, y);
            let step_gain = if self.moved[(x, y)] == MIXED { 1.0 / CLEAR_STEP } else { 0.0 };
            for row in rows {
                let solved = &mut alpha.row_mut(row)[columns.clone()];
                for (alpha, &before) in solved.iter_mut().zip(&self.last.alpha.row(row)[columns.clone()]) {
                    let (wanted, before) = (f32::from(*alpha), f32::from(before));
                    let rate = (self.rates[(x, y)] + (step_gain * (wanted - before)).powi(4)).min(1.0);
                    // It is rounded toward the end that it is near, so that it gets there.
                    *alpha = (before + rate * (wanted - before) + wanted / 255.0) as u8;
                }
            }
        }
    }
}

/// By how many grey levels a block has changed, in the mean.
fn mean_change(last: &Picture, picture: &Picture, blocks: Blocks, (x, y): (usize, usize)) -> f32 {
    let (columns, rows) = blocks.pixels(x, y);
    let count = 3 * columns.len() * rows.len();
    let of_row = |row: usize| -> u32 {
        let [before, now] = [last, picture].map(|picture| picture.row(row)[columns.clone()].as_flattened());
        before.iter().zip(now).map(|(before, now)| u32::from(before.abs_diff(*now))).sum()
    };
    rows.map(of_row).sum::<u32>() as f32 / count as f32
}
