//! What a run starts from, and what it leaves.

use std::path::PathBuf;
use std::sync::Arc;

use super::engine::Engine;
use super::job::{Job, Script};
use super::link::Link;
use super::record::{Outputs, Recorded};
use super::report::{Ended, Stats};
use crate::media::sink::Ending;

pub struct Run<'a> {
    pub job: &'a Job,
    /// The engine before its first frame.
    pub engine: Engine,
    pub outputs: &'a Outputs,
    /// The window, if there is one.
    pub link: Option<Link>,
    /// Where the prompts are saved, if the user has said.
    pub seeds_path: Option<PathBuf>,
    pub stats: Stats,
    /// Whether a file plays at its own rate, rather than flat out.
    pub is_paced: bool,
}

pub struct Outcome {
    /// As it was on the last frame.
    pub engine: Engine,
    pub script: Arc<Script>,
    pub ended: Ended,
    /// Its failures include the source's.
    pub recorded: Recorded,
}

/// Stopping is how a live run ends, while a file that was not finished must not replace an older, whole result.
pub fn ending_of(job: &Job, ended: Ended) -> Ending {
    match ended {
        Ended::Complete | Ended::FrameLimit => Ending::Whole,
        Ended::Stopped if job.info.is_live => Ending::Whole,
        Ended::Stopped | Ended::Failed => Ending::Partial,
    }
}
