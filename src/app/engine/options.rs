//! From the solver's options to each mode's parameters.

use anyhow::Result;

use crate::app::cli::{SolverArgs, usage};
use crate::cut::Params;
use crate::track::Settings;

/// An object's grid holds about a hundred planes of numbers, so this is some gigabytes.
const CELLS: std::ops::RangeInclusive<usize> = 64..=2048 * 2048;

pub fn settings(args: &SolverArgs) -> Result<Settings> {
    let mut settings = Settings::new(args.quality);
    settings.solver = params(args, settings.solver)?;
    if let Some(cells) = args.grid.map(|(width, height)| width * height) {
        if !CELLS.contains(&cells) {
            return Err(usage("in track mode, the limits of --grid are 8x8 and 2048x2048"));
        }
        settings.cells = cells;
        settings.selection_cells = cells.max(settings.selection_cells);
        settings.spares_calm = false;
    }
    Ok(settings)
}

/// `defaults`, with what the command line changes.
pub fn params(args: &SolverArgs, defaults: Params) -> Result<Params> {
    let params = Params {
        lambda: args.lambda.unwrap_or(defaults.lambda),
        rho: args.rho.unwrap_or(defaults.rho),
        step_size: args.step_size.unwrap_or(defaults.step_size),
        mu: args.mu.unwrap_or(defaults.mu),
        samples: args.samples.unwrap_or(defaults.samples),
        steps: args.steps.map_or(defaults.steps, |steps| steps as usize),
        rng_seed: args.rng_seed,
    };
    params.check().map(|()| params).map_err(usage)
}
