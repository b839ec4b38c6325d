//! What a user may choose about tracking.

use crate::cut::Params;
use crate::knob;
use crate::model::{Dino, Model, Sam};

/// How much time a frame may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// A coarse grid, for a small share of one core.
    Fast,
    /// Real time on two cores.
    #[default]
    Balanced,
    /// A fine grid, and the model on most frames. It is many times slower.
    Best,
}

/// A part of the tracker that can be left out, to measure what it earns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Flow,
    Motion,
    Plate,
    Colour,
    Votes,
    Key,
    Shape,
    Memory,
    Smoothing,
    Search,
    Solver,
    Adversary,
}

/// What the model is used for on a frame. A live source puts it off, and a second tracker makes up for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "app"), expect(dead_code))]
pub(crate) enum ModelUse {
    Always,
    PromptsOnly,
    Deferred,
}

/// How SAM is used on key frames.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeyFrames {
    /// The most tiles in a window. Each is 32×32 input pixels.
    pub tiles: usize,
    /// How many key frames it remembers beside the prompted one.
    pub memories: usize,
    /// The cells on which its answer is outlined.
    pub cells: usize,
    /// The fewest and the most frames from one to the next.
    pub shortest_gap: u32,
    pub longest_gap: u32,
    /// One is due in between once the mask has drifted this far.
    pub drift: f32,
}

/// A [`Tracker`](super::Tracker)'s parameters.
#[derive(Clone, Debug)]
pub struct Settings {
    /// About how many cells an object's crop has while it is followed.
    pub(crate) cells: usize,
    /// Whether a calm object gets fewer.
    pub(crate) spares_calm: bool,
    /// How many it has while it is selected, which happens once and can afford more.
    pub(crate) selection_cells: usize,
    /// How many nearby cells vote on each cell.
    pub(crate) voters: usize,
    /// `step_size` is the first step's; later ones shrink.
    pub(crate) solver: Params,
    pub(crate) without: Vec<Part>,
    pub(crate) model: Option<Model>,
    pub(crate) model_use: ModelUse,
    /// About how many patches the model sees on a key frame, and in a prompted one.
    pub(crate) patches: usize,
    pub(crate) selection_patches: usize,
    /// The fewest frames from one key frame to the next.
    pub(crate) key_interval: u32,
    pub(crate) key_frames: KeyFrames,
    /// The tiles of a window in which a prompt is read.
    pub(crate) selection_tiles: usize,
    /// Whether no frame will follow, so that a subject cannot be waited for.
    pub(crate) is_photo: bool,
}

/// The first step's size. A cell with odds of 1 crosses from one label to the other in about 1 / this many steps.
const FIRST_STEP: f64 = 0.06;
/// λ, in odds. It is near the cost of cutting one cell out, so that a seed tips a close call but punches no hole.
const SEED_PENALTY: f64 = 10.0;
/// ρ: how many violated seeds the adversary can trust fully at once.
const TRUST_BUDGET: f64 = 8.0;

impl Default for Settings {
    fn default() -> Self {
        Self::new(Quality::default())
    }
}

impl Settings {
    /// The settings of a quality, with no model.
    pub fn new(quality: Quality) -> Self {
        let solver = |steps| Params {
            lambda: SEED_PENALTY,
            rho: TRUST_BUDGET,
            step_size: FIRST_STEP,
            steps,
            ..Params::online()
        };
        let balanced = Self {
            cells: knob("cells", 14_000.0) as usize,
            spares_calm: true,
            selection_cells: 60_000,
            voters: 12,
            solver: solver(14),
            without: Vec::new(),
            model: None,
            model_use: ModelUse::Always,
            patches: 220,
            selection_patches: 500,
            key_interval: 10,
            key_frames: KeyFrames {
                tiles: knob("tiles", 100.0) as usize,
                memories: knob("mem", 2.0) as usize,
                cells: knob("kcells", 30000.0) as usize,
                shortest_gap: knob("short", 4.0) as u32,
                longest_gap: knob("long", 90.0) as u32,
                drift: knob("drift", 2.0),
            },
            selection_tiles: knob("stiles", 196.0) as usize,
            is_photo: false,
        };
        match quality {
            Quality::Fast => Self {
                cells: 5_000,
                spares_calm: false,
                solver: solver(10),
                patches: 150,
                key_interval: 30,
                ..balanced
            },
            Quality::Balanced => balanced,
            Quality::Best => Self {
                cells: knob("cells", 45_000.0) as usize,
                spares_calm: false,
                selection_cells: 120_000,
                voters: knob("voters", 40.0) as usize,
                solver: solver(knob("steps", 50.0) as usize),
                patches: 400,
                selection_patches: 700,
                key_interval: 2,
                ..balanced
            },
        }
    }

    /// Uses `model` at prompts, on key frames, and to find a lost object.
    #[must_use]
    pub fn with_model(self, model: Option<Model>) -> Self {
        Self { model, ..self }
    }

    pub(super) fn uses(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }

    pub(super) fn defers_model(&self) -> bool {
        self.model.is_some() && self.model_use == ModelUse::Deferred
    }

    pub(super) fn sam(&self) -> Option<&Sam> {
        self.model.as_ref()?.sam()
    }

    pub(super) fn sam_for_prompts(&self) -> Option<&Sam> {
        self.sam().filter(|_| self.model_use != ModelUse::Deferred)
    }

    pub(super) fn sam_for_frames(&self) -> Option<&Sam> {
        self.sam().filter(|_| self.model_use == ModelUse::Always)
    }

    pub(super) fn dino(&self) -> Option<&Dino> {
        self.model.as_ref()?.dino()
    }

    pub(super) fn dino_for_prompts(&self) -> Option<&Dino> {
        self.dino().filter(|_| self.model_use != ModelUse::Deferred)
    }

    /// DINOv2 takes the key frames only where there is no SAM.
    pub(super) fn dino_for_frames(&self) -> Option<&Dino> {
        self.dino().filter(|_| self.model_use == ModelUse::Always && self.sam().is_none())
    }
}
