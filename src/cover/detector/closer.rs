//! Where and when to look closer, for the things that are too small in the whole picture.
//!
//! Each level of zoom keeps a coarse map of when it has last seen each place. A place is due often if small things are
//! at its height in the picture, for on level ground those are equally far away. Other places are due seldom.

use std::ops::Range;

use crate::image::{Bounds, Size};
use crate::model::Detection;

tuning! {
    /// A level's parts have this share of the sides of those of the level before.
    zoom: f32 = 0.56;
    /// A thing is small for a level if it is lower than this share of the side of a part of the level before.
    small_share: f32 = 0.13;
    /// The seconds between two looks at a place where small things are, and at any other.
    busy_seconds: f32 = 0.55;
    idle_seconds: f32 = 2.0;
    /// A place stays busy for this many seconds.
    memory_seconds: f32 = 3.0;
}

/// For each level, the side of the smallest picture that has it, as that of a square. In a smaller one, the level before
/// has seen all the detail that there is.
const LEAST_SIDES: [f32; 3] = [330.0, 1200.0, 2200.0];
/// The cells along each side of a map.
const CELLS: usize = 24;

/// When each cell was last looked at, and when a small thing was last in each row.
#[derive(Clone)]
struct Level {
    looked: [[f64; CELLS]; CELLS],
    had_small: [f64; CELLS],
}

pub struct CloserLooks([Level; LEAST_SIDES.len()]);

impl Default for CloserLooks {
    fn default() -> Self {
        const NEVER: f64 = f64::NEG_INFINITY;
        Self(LEAST_SIDES.map(|_| Level { looked: [[NEVER; CELLS]; CELLS], had_small: [NEVER; CELLS] }))
    }
}

/// The columns and rows of the cells that a `place` touches.
fn cells_of(place: Bounds, size: Size) -> [Range<usize>; 2] {
    let Bounds { min, max } = place.within(size);
    let cell = |pixel: f32, length: usize| pixel as usize * CELLS / length;
    [cell(min.x, size.0)..cell(max.x, size.0) + 1, cell(min.y, size.1)..cell(max.y, size.1) + 1]
}

impl CloserLooks {
    /// Takes what a look has found on a picture of this size, and the places where something has come in.
    pub fn note(&mut self, size: Size, seconds: f64, found: &[Detection], arrivals: impl IntoIterator<Item = Bounds>) {
        let mut small_height = TUNING.small_share * Bounds::of_picture(size).side();
        for level in &mut self.0 {
            for detection in found.iter().filter(|detection| detection.bounds.size()[1] < small_height) {
                let [_, rows] = cells_of(detection.bounds, size);
                level.had_small[rows].fill(seconds);
            }
            small_height *= TUNING.zoom;
        }
        for place in arrivals {
            let [columns, rows] = cells_of(place, size);
            for row in self.0.iter_mut().flat_map(|level| &mut level.looked[rows.clone()]) {
                row[columns.clone()].fill(f64::NEG_INFINITY);
            }
        }
    }

    /// The part of the picture that is to be looked at next, if any is due. It then counts as seen.
    pub fn next_part(&mut self, size: Size, seconds: f64) -> Option<Bounds> {
        let picture = Bounds::of_picture(size);
        let depth = LEAST_SIDES.partition_point(|&least| least <= picture.side());
        for (index, level) in self.0[..depth].iter_mut().enumerate() {
            let share = TUNING.zoom.powi(index as i32 + 1);
            // The parts of the finest level are too many to go through with no sign of anyone.
            let is_searched = index == 0 || index + 1 < depth;
            let idle_seconds = if is_searched { TUNING.idle_seconds / (share / TUNING.zoom) } else { f32::INFINITY };
            let span = (share * CELLS as f32) as usize;
            let Some([left, top]) = level.most_due(span, seconds, idle_seconds.into()) else { continue };
            // The part is wider than its cells, so that a thing on their border is whole in it.
            let start = |cell: usize| cell as f32 / (CELLS - span) as f32 * (1.0 - share);
            return Some(picture.part([start(left), start(top), start(left) + share, start(top) + share]));
        }
        None
    }
}

impl Level {
    /// The first column and row of the square of `span` cells that is most overdue, if any cell is due.
    fn most_due(&mut self, span: usize, seconds: f64, idle_seconds: f64) -> Option<[usize; 2]> {
        /// A cell that has never been seen counts as this many times overdue.
        const MOST_OVERDUE: f64 = 3.0;
        let overdue: [[f64; CELLS]; CELLS] = std::array::from_fn(|y| {
            let is_busy = seconds - self.had_small[y] < TUNING.memory_seconds.into();
            let interval = if is_busy { TUNING.busy_seconds.into() } else { idle_seconds };
            self.looked[y].map(|looked| {
                let age = seconds - looked;
                if age >= interval && interval.is_finite() { (age / interval).min(MOST_OVERDUE) } else { 0.0 }
            })
        });
        // Of squares that hold the same cells, the one that has them nearest to its middle sees them best.
        let centrality = |index: usize| 1.0 + 1e-3 * index.min(span - 1 - index) as f64;
        let merit = |[left, top]: [usize; 2]| -> f64 {
            let rows = overdue[top..][..span].iter().enumerate();
            rows.map(|(y, row)| centrality(y) * row[left..][..span].iter().sum::<f64>()).sum()
        };
        let corners = (0..=CELLS - span).flat_map(|top| (0..=CELLS - span).map(move |left| [left, top]));
        let (best, [left, top]) = corners.map(|corner| (merit(corner), corner)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        if best == 0.0 {
            return None;
        }
        self.looked[top..][..span].iter_mut().for_each(|row| row[left..][..span].fill(seconds));
        Some([left, top])
    }
}
