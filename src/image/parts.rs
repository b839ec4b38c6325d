//! The connected parts of a mask. Cells that meet at a corner are connected.

use super::plane::Plane;
use super::scratch::Buffer;

/// A mask's rows as runs of members, each with the number of its part.
pub struct Parts {
    width: usize,
    height: usize,
    /// A run's first cell, the cell after its last, and its part.
    runs: Buffer<[u32; 4]>,
    /// The parts are numbered from 0, in the order of their first cells.
    pub count: usize,
}

const START: usize = 0;
const END: usize = 1;
const PART: usize = 2;

/// The first run of the part that `run` is in so far.
fn root(runs: &mut [[u32; 4]], mut run: usize) -> usize {
    while runs[run][PART] as usize != run {
        let parent = runs[run][PART] as usize;
        runs[run][PART] = runs[parent][PART];
        run = parent;
    }
    run
}

/// The start and the end of each run of members in `row`.
fn runs_in(row: &[bool]) -> impl Iterator<Item = (usize, usize)> {
    let next = |from: usize, wanted: bool| {
        let skipped = row[from..].as_chunks::<16>().0.iter().take_while(|chunk| **chunk == [!wanted; 16]).count();
        (from + 16 * skipped..row.len()).find(|&x| row[x] == wanted).unwrap_or(row.len())
    };
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = next(end, true);
        end = next(start, false);
        (start < end).then_some((start, end))
    })
}

impl Parts {
    fn of(mask: &Plane<bool>) -> Self {
        let (width, height) = mask.size();
        let all = || {
            let of_row = |y: usize| runs_in(mask.row(y)).map(move |(start, end)| [start + y * width, end + y * width]);
            (0..height).flat_map(of_row).zip(0..).map(|([start, end], index)| [start as u32, end as u32, index, 0])
        };
        let mut runs = Buffer::collect(all().count(), all());
        let row = width as u32;
        let mut above = 0;
        for run in 0..runs.len() {
            let [start, end, ..] = runs[run];
            let row_start = start / row * row;
            // The cells of the row above that touch this run.
            let first = start.saturating_sub(1).max(row_start).saturating_sub(row);
            let last = (end + 1).min(row_start + row).saturating_sub(row);
            while above < run && runs[above][END] <= first {
                above += 1;
            }
            for other in above..run {
                if runs[other][START] >= last {
                    break;
                }
                let (a, b) = (root(&mut runs, run), root(&mut runs, other));
                runs[a.max(b)][PART] = a.min(b) as u32;
            }
        }
        // A run's parent comes before it, and so has its final number already.
        let mut count = 0;
        for run in 0..runs.len() {
            let parent = runs[run][PART] as usize;
            runs[run][PART] = if parent == run { count } else { runs[parent][PART] };
            count += u32::from(parent == run);
        }
        Self { width, height, runs, count: count as usize }
    }

    /// Each run's cells, and its part.
    pub fn runs(&self) -> impl Iterator<Item = (std::ops::Range<usize>, usize)> {
        self.runs.iter().map(|run| (run[START] as usize..run[END] as usize, run[PART] as usize))
    }

    /// The sum of `values` over each part.
    pub fn sums(&self, values: &Plane) -> Buffer<f32> {
        let mut sums = Buffer::filled(self.count, 0.0);
        for (cells, part) in self.runs() {
            sums[part] = values.cells[cells].iter().fold(sums[part], |sum, value| sum + value);
        }
        sums
    }

    /// Which parts have a cell in `anchor`.
    pub fn touching(&self, anchor: &Plane<bool>) -> Buffer<bool> {
        let mut touches = Buffer::filled(self.count, false);
        self.runs().for_each(|(cells, part)| touches[part] |= anchor.cells[cells].contains(&true));
        touches
    }

    /// The cells of the parts that are `wanted`.
    pub fn only(&self, wanted: impl Fn(usize) -> bool) -> Plane<bool> {
        let mut mask = Plane::filled(self.width, self.height, false);
        self.runs().filter(|&(_, part)| wanted(part)).for_each(|(cells, _)| mask.cells[cells].fill(true));
        mask
    }
}

impl Plane<bool> {
    pub(crate) fn parts(&self) -> Parts {
        Parts::of(self)
    }

    /// Only the connected parts that have a cell in `anchor`.
    pub(crate) fn parts_touching(&self, anchor: &Self) -> Self {
        let parts = self.parts();
        let touches = parts.touching(anchor);
        parts.only(|part| touches[part])
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn flooded(mask: &Plane<bool>, from: (usize, usize)) -> Plane<bool> {
        let mut reached = mask.like(false);
        let mut waiting = vec![from];
        while let Some((x, y)) = waiting.pop() {
            if x < mask.width && y < mask.height && mask[(x, y)] && !std::mem::replace(&mut reached[(x, y)], true) {
                waiting.extend((0..9).map(|step| ((x + step % 3).wrapping_sub(1), (y + step / 3).wrapping_sub(1))));
            }
        }
        reached
    }

    proptest! {
        #![proptest_config(crate::seeded_proptest(300))]

        #[test]
        fn a_part_is_what_a_flood_fill_reaches(width in 1..40usize, cells in prop::collection::vec(prop::bool::weighted(0.45), 40..400), seed in 0..400usize) {
            let mask = Plane::copy_of((width, cells.len() / width), &cells);
            let from = (seed % width, seed / width % mask.height);
            let anchor = Plane::from_fn(width, mask.height, |x, y| (x, y) == from);
            prop_assert!(mask.parts_touching(&anchor) == flooded(&mask, from));
        }
    }
}
