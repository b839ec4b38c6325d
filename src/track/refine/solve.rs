//! From evidence to a mask, by ZO-EG steps on cut(x) − ⟨odds, x⟩ + λ Σ y |x − label|.

use crate::Result;
use crate::cut::game::Game;
use crate::cut::graph::{CellSeed, Layout};
use crate::cut::{Certificate, Params};
use crate::image::Colour;
use crate::image::{Bounds, Cell, Crop, Pixel, Plane, probability, signed_distance, smooth_within_edges};
use crate::simd::SimdLevel;
use crate::track::settings::{Part, Settings};

tuning! {
    /// A frame's last step's size, as a share of its first's.
    last_step_share: f32 = 0.3;
    /// A gap may open this many cells inside the expected outline.
    hole_depth: f32 = 2.0;
    /// The contrast, in means, that lowers the weight of an edge to a quarter, unless a cut says otherwise.
    edge_contrast: f32 = 1.3;
    /// How much evidence passes between two like cells of a region, and the contrast that stops it.
    region_link: f32 = 0.79;
    region_contrast: f32 = 0.32;
}

/// A gap of less than this share of the object, as an eye is of a face, is filled.
pub const EYE_SHARE: f32 = 0.012;
/// The cost of cutting between two like cells, in odds: on a frame that is followed, and where there is time for more steps.
pub const FRAME_SMOOTHNESS: f32 = 3.0;
pub const FINE_SMOOTHNESS: f32 = 7.0;

/// An object on a crop's grid.
#[derive(Clone, Debug)]
pub struct Segment {
    pub crop: Crop,
    pub colour: Colour,
    /// The relaxed mask. It is at least ½ exactly on `mask`.
    pub x: Plane,
    pub mask: Plane<bool>,
}

impl Segment {
    pub fn new(crop: Crop, colour: Colour, x: Plane) -> Self {
        Self { crop, colour, mask: x.map(|x| x >= 0.5), x }
    }

    /// Drops the cells that are not in `kept`.
    pub fn keep(&mut self, kept: &Plane<bool>) {
        self.x.update(kept, |x, kept| if kept | (x < 0.5) { x } else { 0.0 });
        self.mask.update(kept, |member, kept| member & kept);
    }

    pub fn add(&mut self, added: &Plane<bool>) {
        self.x.update(added, |x, added| if added { 1.0 } else { x });
        self.mask.update(added, |member, added| member | added);
    }

    /// Fills the gaps of less than this `share` of it, unless the sum of their cells' `votes` is against that.
    pub fn fill_gaps(&mut self, share: f32, votes: &Plane) {
        let gaps = self.mask.map(|member| !member).parts();
        let (areas, votes) = (gaps.sums(&self.mask.like(1.0)), gaps.sums(votes));
        let largest = share * self.mask.count() as f32;
        self.add(&gaps.only(|gap| areas[gap] < largest && votes[gap] >= 0.0));
    }

    /// Fills the small gaps that lie deep inside by the expected `depths`. They open in eyes and teeth.
    pub fn fill_pinholes(&mut self, depths: &Plane) {
        self.fill_gaps(EYE_SHARE, &depths.map(|depth| depth - TUNING.hole_depth));
    }

    pub fn contains(&self, at: Pixel) -> bool {
        self.crop.look_up(&self.mask, at) == Some(true)
    }

    pub fn bounds(&self) -> Option<Bounds> {
        self.crop.bounds_of(&self.mask)
    }

    /// In pixels.
    pub fn area(&self) -> f32 {
        self.mask.count() as f32 * self.crop.cell * self.crop.cell
    }

    /// The mean distance of its pixels from the outline.
    pub fn mean_depth(&self) -> f32 {
        let depths = signed_distance(&self.mask).map(|depth| depth.max(0.0));
        self.crop.cell * depths.mean() * depths.cells.len() as f32 / self.mask.count().max(1) as f32
    }

    /// The intersection's area over the union's.
    pub fn overlap(&self, other: &Self) -> f32 {
        let others = self.crop.interpolate_or(other.crop, &other.x, 0.0);
        let shared = self.mask.zip(&others, |member, x| member & (x >= 0.5)).count() as f32 * self.crop.cell.powi(2);
        (shared / (self.area() + other.area() - shared).max(1.0)).min(1.0)
    }

    /// Odds of 1 inside it and −1 outside, on its own grid.
    pub fn sides(&self) -> Plane {
        self.x.map(|x| 2.0 * x - 1.0)
    }

    /// x on another grid, and zero beyond this one.
    pub fn x_on(&self, crop: Crop) -> Plane {
        crop.plane(|at| {
            let Cell { x, y } = self.crop.to_cell(at);
            self.crop.cell_at(at).map_or(0.0, |_| self.x.between(x, y))
        })
    }
}

/// The weights of the edges to the right and down. They fall from `greatest` where there is contrast.
pub fn edge_weights(contrasts: &[Plane; 2], greatest: f32) -> [Plane; 2] {
    edge_weights_at(contrasts, greatest, TUNING.edge_contrast)
}

/// The same, where a weight is a quarter at `scale` times the mean contrast.
pub fn edge_weights_at(contrasts: &[Plane; 2], greatest: f32, scale: f32) -> [Plane; 2] {
    let scale = 1.0 / (scale * (contrasts[0].mean() + contrasts[1].mean()) + 1.0);
    contrasts.each_ref().map(|squares| squares.map(move |square| greatest / (1.0 + square * scale).powi(2)))
}

/// The mean of some `odds` between the picture's edges.
pub fn region_means(odds: &Plane, contrasts: &[Plane; 2]) -> Plane {
    smooth_within_edges(odds, &edge_weights_at(contrasts, TUNING.region_link, TUNING.region_contrast))
}

/// The terms of a cut.
pub struct Problem {
    /// Of the edges to the right, and down.
    pub weights: [Plane; 2],
    pub odds: Plane,
}

/// One object's game. It keeps its buffers and its random stream from frame to frame.
#[derive(Clone, Debug)]
pub struct CutSolver {
    game: Game,
}

/// A seed, and the trust that it starts with.
pub struct GridSeed {
    pub cell: (usize, usize),
    pub is_object: bool,
    pub trust: f32,
}

/// A multiple of the settings' number of steps, which are as many times smaller. Heavy edges need many small ones.
#[derive(Clone, Copy)]
pub enum Effort {
    Frame = 1,
    Anchor = 2,
    Stretch = 3,
    Selection = 4,
}

impl Effort {
    /// The size of each step. They shrink, for a subgradient method settles only then.
    pub fn step_sizes(self, settings: &Settings) -> impl ExactSizeIterator<Item = f32> {
        let Params { steps, step_size, .. } = settings.solver;
        let count = if settings.uses(Part::Solver) { steps * self as usize } else { 0 };
        let multiple = f32::from(self as u8);
        let shrunk = move |step: usize| TUNING.last_step_share.powf(step as f32 / steps as f32 / multiple.sqrt());
        (0..count).map(move |step| step_size as f32 / multiple * shrunk(step))
    }
}

impl CutSolver {
    pub fn new(settings: &Settings) -> Self {
        Self { game: Game::new(&settings.solver, SimdLevel::current()) }
    }

    /// Takes steps from the evidence's own probability, and returns x. Each seed's trust
    /// is updated.
    pub fn solve(
        &mut self,
        Problem { weights, odds }: &Problem,
        seeds: &mut [GridSeed],
        effort: Effort,
        settings: &Settings,
    ) -> Result<Plane> {
        let game = &mut self.game;
        let (width, height) = odds.size();
        game.reshape(Layout { width, height });
        game.graph.set_terms(&weights[0].cells, &weights[1].cells, &odds.cells);
        let on_grid =
            |seed: &GridSeed| CellSeed { cell: (seed.cell.1 * width + seed.cell.0) as u32, is_object: seed.is_object };
        game.set_seeds(seeds.iter().map(on_grid))?;
        game.set_trust(seeds.iter().map(|seed| seed.trust))?;
        game.x_mut().copy_from_slice(&odds.map(probability).cells);

        for size in effort.step_sizes(settings) {
            if !settings.uses(Part::Adversary) {
                game.set_trust(seeds.iter().map(|_| 1.0))?;
            }
            game.step(size)?;
        }
        seeds.iter_mut().zip(game.trust()).for_each(|(seed, &trust)| seed.trust = trust);
        Ok(Plane::copy_of((width, height), game.x()))
    }

    /// Bounds on the last problem that was solved, if there was one.
    pub fn certify(&self) -> Result<Option<Certificate>> {
        (self.game.graph.layout.cells() > 0).then(|| self.game.certify()).transpose()
    }

    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + self.game.heap_bytes()
    }
}
