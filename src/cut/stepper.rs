//! The paper's segmenter.

use ndarray::{Array2, ArrayView2};

use super::game::Game;
use super::graph::{CellSeed, Layout};
use super::{Certificate, Params, kernels};
use crate::error::{check_limit, check_positive, check_size};
use crate::image::Buffer;
use crate::simd::SimdLevel;
use crate::{Error, Result};

/// The most cells in a grid. An 8K frame fits.
pub(crate) const MAX_CELLS: usize = 8192 * 4352;

/// The most seeds on one frame.
pub const MAX_SEEDS: usize = 1_000_000;

/// A pixel whose label is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seed {
    /// The column.
    pub x: usize,
    /// The row.
    pub y: usize,
    /// Whether it marks the object, rather than the background.
    pub is_object: bool,
}

impl Seed {
    /// A seed on the object.
    #[inline]
    pub fn object(x: usize, y: usize) -> Self {
        Self { x, y, is_object: true }
    }

    /// A seed on the background.
    pub fn background(x: usize, y: usize) -> Self {
        Self { x, y, is_object: false }
    }
}

/// Online ZO-EG on a graph cut: grey frames and their seeds in, masks out.
///
/// It starts from x = 0 and y = ½. After the first frame it allocates nothing, unless the seeds grow in number. The
/// [module](super) has an example.
#[derive(Clone, Debug)]
pub struct Stepper {
    game: Game,
    params: Params,
    mask: Array2<bool>,
}

impl Stepper {
    /// A stepper for frames of this size.
    ///
    /// # Errors
    /// If the frame is empty or larger than 8K, or a parameter is out of range.
    pub fn new(width: usize, height: usize, params: Params) -> Result<Self> {
        Self::with_level(width, height, params, SimdLevel::current())
    }

    pub(crate) fn with_level(width: usize, height: usize, params: Params, level: SimdLevel) -> Result<Self> {
        params.check()?;
        check_positive("the grid's width and height", width.min(height) as f64)?;
        check_limit("cells in the grid", MAX_CELLS, width.saturating_mul(height))?;
        let mut game = Game::new(&params, level);
        game.reshape(Layout { width, height });
        Ok(Self { game, params, mask: Array2::default((height, width)) })
    }

    /// Rebuilds the weights from `frame` (rows by columns), takes the parameters' steps, and returns the mask x ≥ ½.
    ///
    /// # Errors
    /// If the frame has another size, a seed lies outside it, or there are more than a million seeds. The stepper is
    /// then unchanged.
    pub fn step(&mut self, frame: ArrayView2<'_, u8>, seeds: &[Seed]) -> Result<ArrayView2<'_, bool>> {
        let Layout { width, height } = self.game.graph.layout;
        check_size("the frame's width", width, frame.ncols())?;
        check_size("the frame's height", height, frame.nrows())?;
        check_limit("seeds on one frame", MAX_SEEDS, seeds.len())?;
        if let Some(&Seed { x, y, .. }) = seeds.iter().find(|seed| seed.x >= width || seed.y >= height) {
            return Err(Error::SeedOutside { x, y, width, height });
        }
        let on_grid = |seed: &Seed| CellSeed { cell: (seed.y * width + seed.x) as u32, is_object: seed.is_object };
        self.game.set_seeds(seeds.iter().map(on_grid))?;

        match frame.as_slice() {
            Some(pixels) => self.game.graph.weigh_by_grey(pixels),
            None => self.game.graph.weigh_by_grey(&Buffer::collect(frame.len(), frame.iter().copied())),
        }
        for _ in 0..self.params.steps {
            self.game.step(self.params.step_size as f32)?;
        }
        kernels::threshold(self.game.graph.level, self.game.x(), self.mask.as_slice_mut().unwrap_or_default());
        Ok(self.mask.view())
    }

    /// The relaxed mask x, row by row.
    pub fn relaxed(&self) -> &[f32] {
        self.game.x()
    }

    /// y: the adversary's trust in each of the last frame's seeds.
    pub fn trust(&self) -> &[f32] {
        self.game.trust()
    }

    /// fᴸ(x, y) on the last frame.
    pub fn value(&self) -> f64 {
        let trust: Vec<f64> = self.trust().iter().map(|&trust| trust.into()).collect();
        self.game.graph.cost(|cell| self.relaxed()[cell].into(), &trust)
    }

    /// Bounds the last frame's saddle value. This runs exact min-cuts, and takes far longer than a step.
    ///
    /// # Errors
    /// If the grid has more than 512×512 cells.
    pub fn certify(&self) -> Result<Certificate> {
        self.game.certify()
    }

    /// The memory that the stepper holds, without the mask that it returns.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + self.game.heap_bytes()
    }
}
