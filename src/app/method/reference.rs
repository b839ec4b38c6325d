//! `reference` mode: the paper's stepper on a small grey copy of the picture.

use std::sync::Arc;

use crate::cut::MAX_CERTIFIED_CELLS;
use crate::cut::{Params, Seed, Stepper};
use crate::image::{Mask, Picture, Plane, Size};
use crate::synth::PAPER_SIDE;
use crate::track::{Frame, Mark, Prompts, SeedState, Segmentation};
use anyhow::Result;
use ndarray::ArrayView2;

use super::options::params;
use crate::app::cli::{SolverArgs, usage};
use crate::media::planes::nearest_index;

/// The budget is checked unasked on grids of up to this many cells, where an exact cut takes no noticeable time.
const QUICKLY_CERTIFIED_CELLS: usize = 100 * 100;
/// Right at the threshold, a mask only ties with x ≡ ½. The advised budget is this many times that.
const BUDGET_MARGIN: f64 = 1.25;

#[derive(Clone)]
pub struct Reference {
    pub stepper: Stepper,
    pub params: Params,
    pub grid: Size,
    picture: Size,
    /// The grid's column for each of the picture's, and its row for each row.
    cell_of: [Vec<u16>; 2],
    /// The last marks that were given. They stand in on frames that have none.
    marks: Vec<Mark>,
    seeds: Vec<Seed>,
    /// The stepper and the marks before this frame, and the frame. Only a window revises one, and needs them.
    before: Option<(Stepper, Vec<Mark>, Arc<Plane<u8>>)>,
    is_interactive: bool,
    /// Whether the budget is checked whatever the grid's size.
    is_certified: bool,
}

impl Reference {
    /// A single picture gets the offline experiment's parameters, and a video the online one's.
    pub fn new(args: &SolverArgs, picture: Size, is_single: bool, is_interactive: bool) -> Result<Self> {
        let params = params(args, if is_single { Params::offline() } else { Params::online() })?;
        let grid = args.grid.unwrap_or((PAPER_SIDE, PAPER_SIDE));
        if args.certify && grid.0 * grid.1 > MAX_CERTIFIED_CELLS {
            return Err(usage("with --certify, the limit of --grid is 512x512"));
        }
        let stepper = Stepper::new(grid.0, grid.1, params).map_err(usage)?;
        let cells =
            |pixels: usize, cells: usize| (0..pixels).map(|pixel| nearest_index(pixel, pixels, cells) as u16).collect();
        let cell_of = [cells(picture.0, grid.0), cells(picture.1, grid.1)];
        Ok(Self {
            stepper,
            params,
            grid,
            picture,
            cell_of,
            marks: Vec::new(),
            seeds: Vec::new(),
            before: None,
            is_interactive,
            is_certified: args.certify,
        })
    }

    pub fn step(&mut self, grey: &Arc<Plane<u8>>, prompts: &Prompts) -> crate::Result<Segmentation> {
        self.before = self.is_interactive.then(|| (self.stepper.clone(), self.marks.clone(), grey.clone()));
        self.solve(grey, prompts)
    }

    pub fn revise(&mut self, prompts: &Prompts) -> crate::Result<Option<Segmentation>> {
        let Some((stepper, marks, grey)) = self.before.clone() else { return Ok(None) };
        self.stepper = stepper;
        self.marks = marks;
        self.solve(&grey, prompts).map(Some)
    }

    fn solve(&mut self, grey: &Plane<u8>, prompts: &Prompts) -> crate::Result<Segmentation> {
        if !prompts.marks().is_empty() {
            prompts.marks().clone_into(&mut self.marks);
        }
        let [columns, rows] = &self.cell_of;
        let seed = |mark: &Mark| {
            let mut seed = Seed::object(columns[mark.x as usize].into(), rows[mark.y as usize].into());
            seed.is_object = mark.label > 0;
            seed
        };
        self.seeds.clear();
        self.seeds.extend(self.marks.iter().map(seed));

        let image = ArrayView2::from_shape((grey.height(), grey.width()), grey.cells()).expect("a plane has its size");
        let mask = self.stepper.step(image, &self.seeds)?;
        let labels = if self.picture == self.grid {
            let mut labels = Plane::stale(grey.width(), grey.height());
            labels
                .cells_mut()
                .iter_mut()
                .zip(mask.as_slice().unwrap_or_default())
                .for_each(|(label, &member)| *label = member.into());
            labels
        } else {
            Plane::copy_of(self.grid, self.stepper.relaxed()).enlarged(self.picture).map(|x| u8::from(x >= 0.5))
        };
        let mut result = Segmentation::new(Mask::from(labels));
        // Only a window draws the seeds.
        if self.is_interactive {
            result.seeds = self.seed_states();
        }
        Ok(result)
    }

    fn seed_states(&self) -> Vec<SeedState> {
        let state = |(mark, &trust): (&Mark, &f32)| SeedState::new([mark.x as f32, mark.y as f32], mark.label, trust);
        self.marks.iter().zip(self.stepper.trust()).map(state).collect()
    }

    pub fn grey_of(&self, frame: Frame<'_>) -> Arc<Plane<u8>> {
        grey_on(self.grid, &frame.to_picture())
    }

    /// Says what to change, if the parameters leave the solver no reason to form a mask.
    pub fn warn_of_small_budget(&self) {
        if let Some(advice) = self.advice() {
            tracing::warn!("{advice}");
        }
    }

    fn advice(&self) -> Option<String> {
        (self.is_certified || self.grid.0 * self.grid.1 <= QUICKLY_CERTIFIED_CELLS).then_some(())?;
        let (threshold, Params { lambda, rho, .. }) = (self.stepper.certify().ok()?.budget_needed?, self.params);
        let (enough, seeds) = ((threshold * BUDGET_MARGIN).floor() + 1.0, self.seeds.len() as f64);
        let remedy = match threshold < seeds {
            true => format!("it must exceed {threshold:.2}, and --rho {enough} would do"),
            false => format!(
                "{seeds} seeds cannot hold enough; add seeds, or try --rho {seeds} --lambda {}",
                (lambda * enough / seeds).ceil()
            ),
        };
        Some(format!("the budget rho = {rho} is too small for any mask to beat x = 1/2 everywhere: {remedy}"))
    }
}

/// `picture` as grey levels on the grid, by BT.601's weights.
pub fn grey_on(grid: Size, picture: &Picture) -> Arc<Plane<u8>> {
    let grey = |[red, green, blue]: [u8; 3]| {
        ((77 * u32::from(red) + 150 * u32::from(green) + 29 * u32::from(blue) + 128) >> 8) as u8
    };
    Arc::new(if picture.size() == grid { picture.map(grey) } else { picture.resized(grid).map(grey) })
}
