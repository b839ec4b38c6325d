//! `reference` mode: the paper's stepper on a small grey copy of the picture.

use std::sync::Arc;

use anyhow::Result;
use ndarray::ArrayView2;
use opencv::core::Mat;
use opencv::imgproc;
use opencv::prelude::*;

use super::{Engine, Labels, Preparer, params};
use crate::app::cli::{SolverArgs, usage};
use crate::cut::certificate::MAX_CERTIFIED_CELLS;
use crate::cut::{Certificate, Params, Seed, Stepper};
use crate::media::{Size, cv_size, size_of};
use crate::synth::PAPER_SIDE;
use crate::track::{Mark, Pixel, Plane, Prompts, SeedView};

/// The budget is checked unasked on grids of up to this many cells, where an exact cut takes no noticeable time.
const QUICKLY_CERTIFIED_CELLS: usize = 100 * 100;
/// Right at the threshold, a mask only ties with x ≡ ½. The advised budget is this many times that.
const BUDGET_MARGIN: f64 = 1.25;

#[derive(Clone)]
pub struct Reference {
    stepper: Stepper,
    pub params: Params,
    pub grid: Size,
    picture: Size,
    /// The grid's column for each of the picture's, and its row for each row.
    cell_of: [Vec<u16>; 2],
    /// The last marks that were given. They stand in on frames that have none.
    marks: Vec<Mark>,
    seeds: Vec<Seed>,
    /// The stepper and the marks before this frame. Only a window labels a frame twice, and needs them.
    before: Option<(Stepper, Vec<Mark>)>,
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
        let cells = |pixels: usize, cells: usize| {
            (0..pixels).map(|pixel| ((2 * pixel + 1) * cells / (2 * pixels)) as u16).collect()
        };
        let cell_of = [cells(picture.0, grid.0), cells(picture.1, grid.1)];
        let (marks, seeds, is_certified) = (Vec::new(), Vec::new(), args.certify);
        Ok(Self { stepper, params, grid, picture, cell_of, marks, seeds, before: None, is_interactive, is_certified })
    }
}

/// `picture`, which is grey or BGR, as grey levels on the grid.
fn grey_on(grid: Size, picture: &Arc<Mat>) -> Result<Arc<Mat>> {
    let mut grey = picture.clone();
    if grey.channels() == 3 {
        let mut converted = Mat::default();
        imgproc::cvt_color_def(&*grey, &mut converted, imgproc::COLOR_BGR2GRAY)?;
        grey = Arc::new(converted);
    }
    if size_of(&*grey) != grid {
        let mut resized = Mat::default();
        imgproc::resize(&*grey, &mut resized, cv_size(grid), 0.0, 0.0, imgproc::INTER_AREA)?;
        grey = Arc::new(resized);
    }
    Ok(grey)
}

impl Engine for Reference {
    type Frame = Arc<Mat>;

    const MODE: &'static str = "reference";

    fn preparer(&self) -> Preparer<Self::Frame> {
        let grid = self.grid;
        Box::new(move |picture| grey_on(grid, picture))
    }

    fn advance(&mut self, _: &Self::Frame) -> Result<()> {
        self.before = self.is_interactive.then(|| (self.stepper.clone(), self.marks.clone()));
        Ok(())
    }

    fn label(&mut self, grey: &Self::Frame, prompts: &Prompts) -> Result<Labels> {
        if let Some(before) = self.before.clone() {
            (self.stepper, self.marks) = before;
        }
        if !prompts.marks.is_empty() {
            self.marks.clone_from(&prompts.marks);
        }
        let [columns, rows] = &self.cell_of;
        let seed = |mark: &Mark| Seed {
            x: columns[mark.x as usize].into(),
            y: rows[mark.y as usize].into(),
            is_object: mark.label > 0,
        };
        self.seeds.clear();
        self.seeds.extend(self.marks.iter().map(seed));

        let ((width, height), (grid_width, grid_height)) = (self.picture, self.grid);
        let mask =
            self.stepper.step(ArrayView2::from_shape((grid_height, grid_width), grey.data_bytes()?)?, &self.seeds)?;
        if self.picture == self.grid {
            let cells = mask.as_slice().unwrap_or_default().iter().map(|&member| u8::from(member)).collect();
            return Ok(Arc::new(Plane { width, height, cells }));
        }
        let mut relaxed = Plane::filled(width, height, 0.0f32);
        let x = Mat::new_rows_cols_with_data(grid_height as i32, grid_width as i32, self.stepper.relaxed())?;
        imgproc::resize(&x, &mut relaxed.mat_mut()?, cv_size(self.picture), 0.0, 0.0, imgproc::INTER_LINEAR)?;
        Ok(Arc::new(relaxed.map(|x| u8::from(x >= 0.5))))
    }

    fn seeds(&self) -> Vec<SeedView> {
        let view = |(mark, &trust): (&Mark, &f32)| SeedView {
            at: Pixel { x: mark.x as f32, y: mark.y as f32 },
            label: mark.label,
            trust,
        };
        self.marks.iter().zip(self.stepper.trust()).map(view).collect()
    }

    fn certify(&self) -> Result<Vec<Certificate>> {
        Ok(vec![self.stepper.certify()?])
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

    fn state_bytes(&self) -> usize {
        self.stepper.state_bytes()
    }
}
