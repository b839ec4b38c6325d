//! The main job: segment videos, a camera or photos.

use anyhow::Result;

use super::one_input::{has_input, run_one};
use crate::app::cli::{EXAMPLES, SegmentArgs, usage};
use crate::app::job::{ModelChoice, batch};
use crate::app::runtime;
use crate::app::window::screen_size;

pub fn run(args: &SegmentArgs) -> Result<()> {
    let jobs = batch::split(args)?;
    let cores = runtime::use_threads(args.job.solver.threads)?;
    let interrupt = runtime::stop_on_signals()?;
    if jobs.len() > 1 {
        return super::batch::run(args, &jobs, cores, &interrupt);
    }
    let job = &jobs[0];
    let screen = if args.output.headless { None } else { screen_size() };
    if let Some(screen) = screen {
        return super::launch::in_window(job, &interrupt, screen);
    }
    if !has_input(job) {
        return Err(usage(format!(
            "say what to segment: give a file, or one of --video, --camera and --image\n\n{EXAMPLES}"
        )));
    }
    if !args.output.headless {
        tracing::warn!("there is no display, so segcam runs headless");
    }
    run_one(job, &ModelChoice::new(&args.job.solver), &interrupt, None, None).map(drop)
}
