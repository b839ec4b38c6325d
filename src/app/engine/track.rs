//! `track` mode as an engine.

use std::sync::Arc;

use anyhow::Result;

use super::{Engine, Labels, Preparer, params};
use crate::app::cli::{SolverArgs, usage};
use crate::cut::Certificate;
use crate::track::{Frame, FrameMaker, Prompts, SeedView, Settings, Tracker};

/// An object's grid holds about a hundred planes of numbers, so this is some gigabytes.
const CELLS: std::ops::RangeInclusive<usize> = 64..=2048 * 2048;

pub fn settings(args: &SolverArgs) -> Result<Settings> {
    let mut settings = Settings::new(args.quality);
    settings.solver = params(args, settings.solver)?;
    if let Some(cells) = args.grid.map(|(width, height)| width * height) {
        if !CELLS.contains(&cells) {
            return Err(usage("in track mode, the limits of --grid are 8x8 and 2048x2048"));
        }
        (settings.cells, settings.selection_cells) = (cells, cells.max(settings.selection_cells));
    }
    Ok(settings)
}

impl Engine for Tracker {
    type Frame = Arc<Frame>;

    const MODE: &'static str = "track";

    fn preparer(&self) -> Preparer<Self::Frame> {
        let mut maker = FrameMaker::default();
        Box::new(move |picture| Ok(Arc::new(maker.make(picture.clone())?)))
    }

    fn advance(&mut self, frame: &Self::Frame) -> Result<()> {
        Ok(self.advance(frame)?)
    }

    fn label(&mut self, frame: &Self::Frame, prompts: &Prompts) -> Result<Labels> {
        Ok(self.label(frame, prompts)?)
    }

    fn lost(&self) -> Vec<u8> {
        self.lost()
    }

    fn seeds(&self) -> Vec<SeedView> {
        self.seeds()
    }

    fn certify(&self) -> Result<Vec<Certificate>> {
        Ok(self.certify()?)
    }

    fn state_bytes(&self) -> usize {
        self.state_bytes()
    }
}
