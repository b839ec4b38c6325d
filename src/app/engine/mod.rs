//! The two modes behind one interface.

mod reference;
mod track;

use std::sync::Arc;

use anyhow::Result;
use opencv::core::Mat;

pub use reference::Reference;
pub use track::settings;

use super::cli::{SolverArgs, usage};
use crate::cut::{Certificate, Params};
use crate::track::{Plane, Prompts, SeedView};

/// An object number for each pixel.
pub type Labels = Arc<Plane<u8>>;

/// The part of a frame's work that needs no mask, and so can run ahead on another thread.
pub type Preparer<Frame> = Box<dyn FnMut(&Arc<Mat>) -> Result<Frame> + Send>;

/// Turns frames and prompts into labels.
pub trait Engine: Clone + Send + Sync {
    type Frame: Send;

    /// The mode's name.
    const MODE: &'static str;

    /// A preparer for one pass through the video.
    fn preparer(&self) -> Preparer<Self::Frame>;

    /// Moves on to the next frame.
    fn advance(&mut self, frame: &Self::Frame) -> Result<()>;

    /// The frame's labels. Another call for the same frame replaces the first.
    fn label(&mut self, frame: &Self::Frame, prompts: &Prompts) -> Result<Labels>;

    /// The objects that are out of sight.
    fn lost(&self) -> Vec<u8> {
        Vec::new()
    }

    fn seeds(&self) -> Vec<SeedView>;

    /// One certificate for each problem that the last frame solved.
    fn certify(&self) -> Result<Vec<Certificate>>;

    /// What to change, if the parameters leave the solver no reason to form a mask.
    fn advice(&self) -> Option<String> {
        None
    }

    fn state_bytes(&self) -> usize;
}

/// `defaults`, with what the command line changes.
fn params(args: &SolverArgs, defaults: Params) -> Result<Params> {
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
