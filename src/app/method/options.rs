//! From the solver's options to each mode's parameters.

use crate::cut::Params;
use crate::track::Settings;
use anyhow::Result;

use crate::app::cli::{SolverArgs, usage};

pub fn settings(args: &SolverArgs) -> Result<Settings> {
    let mut settings = Settings::new(args.quality.unwrap_or_default());
    if let Some((width, height)) = args.grid {
        let sized = settings.with_cells(width * height);
        settings = sized.map_err(|_| usage("in track mode, the limits of --grid are 8x8 and 2048x2048"))?;
    }
    let solver = params(args, settings.solver())?;
    settings.with_solver(solver).map_err(usage)
}

/// `defaults`, with what the command line changes.
pub fn params(args: &SolverArgs, defaults: Params) -> Result<Params> {
    let mut params = defaults;
    params.lambda = args.lambda.unwrap_or(defaults.lambda);
    params.rho = args.rho.unwrap_or(defaults.rho);
    params.step_size = args.step_size.unwrap_or(defaults.step_size);
    params.mu = args.mu.unwrap_or(defaults.mu);
    params.samples = args.samples.unwrap_or(defaults.samples);
    params.steps = args.steps.map_or(defaults.steps, |steps| steps as usize);
    params.rng_seed = args.rng_seed.unwrap_or(0);
    params.check().map(|()| params).map_err(usage)
}
