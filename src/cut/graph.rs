//! The cost cut(x) − ⟨odds, x⟩ + λ Σ y |x − label| on a 4-neighbour grid, and its operator G.

use rayon::prelude::*;

use super::kernels::{self, Stencil};
use crate::Result;
use crate::simd::{Aligned, LANES, SimdLevel, aligned, larger, smaller};
use crate::zoeg::projection::project_capped;
use crate::zoeg::step::{Directions, Half, Operator, Point};

/// Cells that one thread takes at a time: about 30 µs of work, well above the cost of handing it over.
const BAND: usize = 1 << 16;

/// Below this many cells, waking a second thread costs more than it saves.
const PARALLEL_CELLS: usize = 4 * BAND;

/// A seed on the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CellSeed {
    /// The row-major index.
    pub cell: u32,
    pub is_object: bool,
}

/// An edge between any two cells, by their row-major indices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub cells: [u32; 2],
    pub weight: f32,
}

/// A grid's size, and how its cells are laid out in a buffer.
///
/// At least a row of guard cells comes before and after them, so the stencil has no border cases: every edge that would leave
/// the grid has weight zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    pub width: usize,
    pub height: usize,
}

impl Layout {
    pub fn cells(self) -> usize {
        self.width * self.height
    }

    /// Where the cells are in a buffer.
    pub fn range(self) -> std::ops::Range<usize> {
        self.guard()..self.guard() + self.cells()
    }

    pub fn buffer_len(self) -> usize {
        self.guard() + self.vector_cells() + self.width
    }

    /// Whole vectors of them, so that the cells are aligned as the buffer is.
    fn guard(self) -> usize {
        self.width.next_multiple_of(LANES)
    }

    fn vector_cells(self) -> usize {
        self.cells().next_multiple_of(LANES)
    }
}

/// One frame's cost.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub layout: Layout,
    /// The weight of the edge from each cell to its right.
    across: Aligned<f32>,
    /// The weight of the edge from each cell downward.
    down: Aligned<f32>,
    /// The evidence that each cell is the object. Empty in the paper's cost.
    odds: Aligned<f32>,
    /// Edges beside those of the grid. There are none in the paper's cost.
    pub links: Vec<Link>,
    pub seeds: Vec<CellSeed>,
    /// λ
    pub penalty: f32,
    /// ρ
    pub budget: f32,
    /// λ |x − label| for each seed, at the point where G is being evaluated.
    violations: Aligned<f32>,
    /// The move in y. Both are padded to whole vectors.
    ascent: Aligned<f32>,
    pub level: SimdLevel,
}

impl Graph {
    pub fn new(penalty: f32, budget: f32, level: SimdLevel) -> Self {
        let [across, down, odds, violations, ascent] = [(); 5].map(|()| aligned(&[]));
        Self {
            layout: Layout::default(),
            across,
            down,
            odds,
            links: Vec::new(),
            seeds: Vec::new(),
            penalty,
            budget,
            violations,
            ascent,
            level,
        }
    }

    /// Changes the grid, and clears all weights and odds.
    pub fn reshape(&mut self, layout: Layout) {
        self.layout = layout;
        self.odds.clear();
        self.links.clear();
        for weights in [&mut self.across, &mut self.down] {
            weights.clear();
            weights.resize(layout.buffer_len(), 0.0);
        }
    }

    /// Sets the paper's weights from each cell's grey level.
    pub fn weigh_by_grey(&mut self, grey: &[u8]) {
        let layout = self.layout;
        for (weights, offset) in [(&mut self.across, 1), (&mut self.down, layout.width)] {
            for_bands(layout, weights, |start, band| {
                let from = |cell: usize| grey.get(cell - layout.guard()..).unwrap_or_default();
                kernels::similarity(self.level, from(start), from(start + offset), band);
            });
        }
        self.cut_border_edges();
    }

    /// Sets any weights and odds, each with one entry for each cell.
    pub fn set_terms(&mut self, across: &[f32], down: &[f32], odds: &[f32]) {
        self.odds.resize(self.layout.buffer_len(), 0.0);
        for (buffer, values) in [(&mut self.across, across), (&mut self.down, down), (&mut self.odds, odds)] {
            buffer[self.layout.range()].copy_from_slice(values);
        }
        self.cut_border_edges();
    }

    /// The weights across and down, and the odds, from this `cell` on. No edge that leaves the grid may get a weight.
    pub fn terms_from(&mut self, cell: usize) -> [&mut [f32]; 3] {
        self.odds.resize(self.layout.buffer_len(), 0.0);
        [&mut self.across, &mut self.down, &mut self.odds].map(|buffer| &mut buffer[self.layout.range()][cell..])
    }

    fn cut_border_edges(&mut self) {
        let (width, cells) = (self.layout.width, self.layout.range());
        for row in self.across[cells.clone()].chunks_exact_mut(width) {
            row[width - 1] = 0.0;
        }
        self.across[cells.end..].fill(0.0);
        self.down[cells.end - width..].fill(0.0);
    }

    /// Every edge with weight, as its two cells and that weight.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let links =
            self.links.iter().map(|link| (link.cells[0] as usize, link.cells[1] as usize, f64::from(link.weight)));
        let grid = [(&self.across, 1), (&self.down, self.layout.width)].into_iter().flat_map(|(weights, offset)| {
            let weighted = weights[self.layout.range()].iter().enumerate().filter(|(_, weight)| **weight > 0.0);
            weighted.map(move |(cell, &weight)| (cell, cell + offset, f64::from(weight)))
        });
        grid.chain(links)
    }

    /// The odds of each cell; none in the paper's cost.
    pub fn odds(&self) -> &[f32] {
        self.odds.get(self.layout.range()).unwrap_or_default()
    }

    pub fn heap_bytes(&self) -> usize {
        let floats = [&self.across, &self.down, &self.odds, &self.violations, &self.ascent].map(Aligned::capacity);
        floats.iter().sum::<usize>() * size_of::<f32>() + self.seeds.capacity() * size_of::<CellSeed>()
    }

    fn stencil<'a>(&'a self, x: &'a [f32], start: usize) -> Stencil<'a> {
        let up = start - self.layout.width;
        Stencil {
            centre: &x[start..],
            before: (x[start - 1], self.across[start - 1]),
            neighbours: [
                (&x[start + 1..], &self.across[start..]),
                (&x[up..], &self.down[up..]),
                (&x[start + self.layout.width..], &self.down[start..]),
            ],
            odds: self.odds.get(start..),
        }
    }
}

/// Runs `work` on the cells of `buffer`, with the index where each band starts. Cells do not depend on one another,
/// so the result is the same for any number of threads.
fn for_bands(layout: Layout, buffer: &mut [f32], work: impl Fn(usize, &mut [f32]) + Sync) {
    let cells = &mut buffer[layout.guard()..][..layout.vector_cells()];
    if cells.len() < PARALLEL_CELLS {
        work(layout.guard(), cells);
    } else {
        cells.par_chunks_mut(BAND).enumerate().for_each(|(index, band)| work(layout.guard() + index * BAND, band));
    }
}

impl Operator for Graph {
    type Real = f32;

    fn descend(&mut self, _: Half, at: &Point<f32>, size: f32, x: &mut [f32]) -> Result<()> {
        self.violations.resize(self.seeds.len().next_multiple_of(LANES), 0.0);
        self.violations[self.seeds.len()..].fill(0.0);
        let (from, to) = (&at.x[self.layout.range()], &mut x[self.layout.range()]);
        let penalty = self.penalty;
        for ((seed, trust), violation) in self.seeds.iter().zip(&at.y).zip(self.violations.iter_mut()) {
            let miss = from[seed.cell as usize] - f32::from(seed.is_object);
            *violation = penalty * miss.abs();
            // The stencil clips afterwards, so this is the same as one move along the summed subgradient.
            to[seed.cell as usize] -= (size * penalty * trust * f32::from(miss != 0.0)).copysign(miss);
        }
        for &Link { cells, weight } in &self.links {
            let [a, b] = cells.map(|cell| cell as usize);
            let pull = size * larger(smaller((from[a] - from[b]) * kernels::STEEP, weight), -weight);
            to[a] -= pull;
            to[b] += pull;
        }
        for_bands(self.layout, x, |start, band| kernels::descend(self.level, &self.stencil(&at.x, start), size, band));
        Ok(())
    }

    /// f is affine in y, so in f(x, y + μu) − f(x, y) the cut cancels and μ divides out. Leaving them out gives the
    /// same number without losing it to rounding.
    fn ascend(&mut self, _: Half, _: &Point<f32>, directions: Directions<'_>, size: f32, y: &mut [f32]) -> Result<()> {
        self.ascent.resize(self.violations.len(), 0.0);
        kernels::estimate(self.level, &self.violations, directions, y.len(), &mut self.ascent);
        y.iter_mut().zip(self.ascent.iter()).for_each(|(trust, ascent)| *trust += size * ascent);
        Ok(())
    }

    fn project(&self, y: &mut [f32]) -> Result<()> {
        project_capped(self.level, y, self.budget);
        Ok(())
    }
}
