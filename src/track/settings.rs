//! What a user may choose about tracking.

use crate::cut::Params;
use crate::error::check_range;
use crate::model::Model;

tuning! {
    /// The first step's size. A cell with odds of 1 crosses from one label to the other in about 1 / this many steps.
    first_step: f64 = 0.06;
    /// λ, in odds. It is near the cost of cutting one cell out, so that a seed tips a close call but punches no hole.
    seed_penalty: f64 = 10.0;
    /// ρ: how many violated seeds the adversary can trust fully at once.
    trust_budget: f64 = 8.0;
}

/// How much time a frame may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// A coarse grid, for a small share of one core.
    Fast,
    /// Real time on two cores.
    #[default]
    Balanced,
    /// A fine grid, and many key frames. It is many times slower.
    Best,
}

/// A part of the tracker that can be left out, to measure what it earns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Carrying the last mask along the optical flow.
    Flow,
    /// Each cell's motion against the scene's.
    Motion,
    /// The remembered picture of the background.
    Plate,
    /// The colour histograms.
    Colour,
    /// Votes by nearby cells of the last frame.
    Votes,
    /// Votes by the last prompted frame or key frame.
    Template,
    /// The last mask's outline.
    Shape,
    /// How long each cell has been in the mask, which tells the object from a look-alike that it has touched.
    Memory,
    /// Averaging the evidence between edges.
    Smoothing,
    /// Looking for a lost object.
    Search,
    /// The ZO-EG steps.
    Solver,
    /// The adversary, which moves trust among the seeds.
    Adversary,
    /// Following backward from each key frame of a file.
    Lookahead,
    /// The one cut over the frames between two key frames. Without it, both directions' evidence is only blended.
    Cut,
}

/// How SAM is used on key frames.
#[derive(Clone, Copy, Debug)]
pub(super) struct KeyFrames {
    /// The most tiles in a window. Each is 32×32 input pixels.
    pub tiles: usize,
    /// How many key frames it remembers beside the prompted one.
    pub memories: usize,
    /// The cells on which its answer is outlined.
    pub cells: usize,
    /// The fewest and the most frames from one to the next.
    pub shortest_gap: u64,
    pub longest_gap: u64,
    /// How often that doubles while key frames confirm the cues.
    pub doublings: u32,
    /// One is due in between once the mask has drifted this far.
    pub drift: f32,
}

/// A [`Tracker`](super::Tracker)'s parameters.
#[derive(Clone, Debug)]
pub struct Settings {
    /// About how many cells an object's crop has while it is followed.
    pub(super) cells: usize,
    /// Whether a calm object gets fewer.
    pub(super) coarsens_calm: bool,
    /// How many it has while it is selected, which happens once and can afford more.
    pub(super) selection_cells: usize,
    /// How many nearby cells vote on each cell.
    pub(super) voters: usize,
    /// `step_size` is the first step's; later ones shrink.
    pub(super) solver: Params,
    pub(super) without: Vec<Part>,
    pub(super) model: Option<Model>,
    /// About how many patches the model sees in a closer look at a small thing, and in the whole picture.
    pub(super) patches: usize,
    pub(super) selection_patches: usize,
    pub(super) key_frames: KeyFrames,
    /// The tiles of a window in which a prompt is read.
    pub(super) selection_tiles: usize,
    /// Whether no frame will follow, so that a subject cannot be waited for.
    pub(super) is_photo: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Quality::default())
    }
}

impl Settings {
    /// The settings of a quality, with no model.
    pub fn new(quality: Quality) -> Self {
        let solver = |steps| Params {
            lambda: TUNING.seed_penalty,
            rho: TUNING.trust_budget,
            step_size: TUNING.first_step,
            steps,
            ..Params::online()
        };
        let balanced = Self {
            cells: 14_000,
            coarsens_calm: true,
            selection_cells: 60_000,
            voters: 12,
            solver: solver(14),
            without: Vec::new(),
            model: None,
            patches: 220,
            selection_patches: 500,
            key_frames: KeyFrames {
                tiles: 100,
                memories: 1,
                cells: 30_000,
                shortest_gap: 4,
                longest_gap: 60,
                doublings: 2,
                drift: 1.9,
            },
            selection_tiles: 196,
            is_photo: false,
        };
        match quality {
            Quality::Fast => Self {
                cells: 5_000,
                coarsens_calm: false,
                solver: solver(10),
                patches: 150,
                key_frames: KeyFrames {
                    tiles: 64,
                    memories: 1,
                    cells: 12_000,
                    shortest_gap: 10,
                    longest_gap: 150,
                    doublings: 2,
                    drift: 5.0,
                },
                ..balanced
            },
            Quality::Balanced => balanced,
            Quality::Best => Self {
                cells: 45_000,
                coarsens_calm: false,
                selection_cells: 120_000,
                voters: 40,
                solver: solver(50),
                patches: 400,
                selection_patches: 700,
                key_frames: KeyFrames {
                    tiles: 256,
                    memories: 2,
                    cells: 100_000,
                    shortest_gap: 2,
                    longest_gap: 8,
                    doublings: 0,
                    drift: 0.4,
                },
                ..balanced
            },
        }
    }

    /// For each of the things that are found. There may be many, and detections anchor them.
    pub(super) fn for_found(&self) -> Self {
        let is_best = self.cells > Self::new(Quality::Balanced).cells;
        let lighter = Self::new(if is_best { Quality::Balanced } else { Quality::Fast });
        Self {
            cells: lighter.cells.min(self.cells),
            key_frames: lighter.key_frames,
            selection_tiles: lighter.key_frames.tiles,
            selection_cells: lighter.key_frames.cells,
            ..self.clone().without(Part::Search)
        }
    }

    /// Uses the models at prompts, on key frames, and to find a lost object.
    #[must_use]
    pub fn with_model(self, model: Option<Model>) -> Self {
        Self { model, ..self }
    }

    /// The models, if there are any.
    pub fn model(&self) -> Option<&Model> {
        self.model.as_ref()
    }

    /// Follows each object on a grid of about this many `cells`, however calm it is.
    ///
    /// # Errors
    /// If they are fewer than 8×8, or more than 2048×2048, which already takes some gigabytes.
    pub fn with_cells(self, cells: usize) -> crate::Result<Self> {
        check_range("an object's cells", "from 8x8 to 2048x2048", cells as f64, (64..=2048 * 2048).contains(&cells))?;
        Ok(Self { cells, selection_cells: cells.max(self.selection_cells), coarsens_calm: false, ..self })
    }

    /// ZO-EG's parameters. The step size is the first step's, and later ones shrink.
    pub fn solver(&self) -> Params {
        self.solver
    }

    /// Replaces them.
    ///
    /// # Errors
    /// If one is out of its range.
    pub fn with_solver(self, solver: Params) -> crate::Result<Self> {
        solver.check().map(|()| Self { solver, ..self })
    }

    /// For a photo: no frame will follow, so [`Prompts::auto`](super::Prompts::auto) takes the best subject that there is.
    #[must_use]
    pub fn for_photo(self) -> Self {
        Self { is_photo: true, ..self }
    }

    /// Leaves out a part.
    #[must_use]
    pub(crate) fn without(mut self, part: Part) -> Self {
        self.without.push(part);
        self
    }

    pub(super) fn uses(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }
}
