//! What all stages of a run share.

use std::sync::Arc;

use crate::app::hiding::CoverRequest;
use crate::app::job::{Annotation, Job};
use crate::app::link::{Footage, Link};
use crate::app::method::Method;
use crate::app::record::Outputs;
use crate::app::report::{Ended, Stats};
use crate::media::sink::Ending;

/// What a run starts from.
pub struct Run<'a> {
    pub job: &'a Job,
    pub method: &'a Method,
    pub outputs: &'a Outputs,
    pub window: Option<WindowRun<'a>>,
    pub stats: Stats,
    /// Whether a file plays at its own rate, rather than flat out.
    pub is_paced: bool,
}

impl Run<'_> {
    /// What an `annotation` of this run asks to be found and covered.
    pub fn cover_request(&self, annotation: &Annotation) -> Option<CoverRequest> {
        CoverRequest::of(&self.job.with_finds.as_ref().unwrap_or(annotation).prompts)
    }
}

pub struct WindowRun<'a> {
    pub link: &'a Link,
    pub footage: Arc<Footage>,
    /// Where the marks are saved, if the user has said.
    pub seeds_path: Option<&'a std::path::Path>,
    /// Whether a file with prompts plays at once, and the window closes at its end.
    pub plays_through: bool,
    /// Marks from the run before, which are not saved.
    pub carried: Option<Annotation>,
}

/// Stopping is how a live run ends, while a file that was not finished must not replace an older, whole result.
pub fn ending_of(job: &Job, ended: Ended) -> Ending {
    match ended {
        Ended::Complete | Ended::FrameLimit => Ending::Whole,
        Ended::Stopped if job.info.is_live => Ending::Whole,
        Ended::Stopped | Ended::Failed => Ending::Partial,
    }
}
