//! What a user may choose about tracking.

use crate::cut::Params;

/// How much time a frame may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Quality {
    /// A coarse grid, for a small share of one core
    Fast,
    /// Real time on two cores
    #[default]
    Balanced,
    /// A fine grid, several times slower
    Best,
}

/// A part of the tracker that can be left out, to measure what it earns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Part {
    /// Carrying the last mask along the optical flow
    Flow,
    /// Each cell's motion against the scene's and the object's
    Motion,
    /// The remembered picture of the background
    Plate,
    /// The colour histograms
    Colour,
    /// Votes by nearby cells of the last frame
    Votes,
    /// Votes by the prompted frame, and going back to it when its view returns
    Key,
    /// The last mask's outline
    Shape,
    /// The evidence of earlier frames
    Memory,
    /// Averaging the evidence between edges
    Smoothing,
    /// Looking for a lost object
    Search,
    /// The ZO-EG steps: the evidence is only thresholded
    Solver,
    /// The adversary: every seed keeps an equal share of the trust
    Adversary,
}

/// The tracker's parameters.
#[derive(Clone, Debug)]
pub struct Settings {
    /// About how many cells an object's crop has while it is followed.
    pub cells: usize,
    /// The same while it is selected, which happens once and can afford more.
    pub selection_cells: usize,
    /// How many nearby cells vote on each cell.
    pub voters: usize,
    /// `step_size` is the first step's; later ones shrink.
    pub solver: Params,
    pub without: Vec<Part>,
}

/// The first step's size. A cell with odds of 1 crosses from one label to the other in about 1 / this many steps.
const FIRST_STEP: f32 = 0.06;
/// λ, in odds. It is near the cost of cutting one cell out, so that a seed tips a close call but punches no hole.
const SEED_PENALTY: f32 = 10.0;
/// ρ: how many violated seeds the adversary can trust fully at once.
const TRUST_BUDGET: f64 = 8.0;

impl Settings {
    pub fn new(quality: Quality) -> Self {
        let (cells, selection_cells, voters, steps) = match quality {
            Quality::Fast => (5_000, 60_000, 12, 10),
            Quality::Balanced => (18_000, 60_000, 20, 14),
            Quality::Best => (45_000, 120_000, 40, 50),
        };
        let (lambda, step_size) = (SEED_PENALTY.into(), FIRST_STEP.into());
        let solver = Params { lambda, rho: TRUST_BUDGET, step_size, steps, ..Params::online() };
        Self { cells, selection_cells, voters, solver, without: Vec::new() }
    }

    pub(super) fn uses(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }
}
