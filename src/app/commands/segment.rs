//! The main job: segment videos, a camera or photos.

use std::sync::PoisonError;

use anyhow::{Result, bail};

use super::one_input::{has_input, run_one};
use crate::app::cli::{EXAMPLES, SegmentArgs, usage};
use crate::app::job::ModelChoice;
use crate::app::job::batch::{self, Member, SharedCoco};
use crate::app::record::{Outputs, claim_coco};
use crate::app::window::screen_size;
use crate::app::{console, runtime};
use crate::media::Stop;
use crate::media::sink::Ending;

pub fn run(args: &SegmentArgs) -> Result<()> {
    let jobs = batch::split(args)?;
    runtime::use_threads(args.job.solver.threads)?;
    let interrupt = runtime::stop_on_signals()?;
    if jobs.len() > 1 {
        return run_batch(args, &jobs, &interrupt);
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

fn run_batch(args: &SegmentArgs, jobs: &[SegmentArgs], interrupt: &Stop) -> Result<()> {
    let models = ModelChoice::new(&args.job.solver);
    // A model that cannot be used would fail every input alike.
    models.check()?;
    let outputs = Outputs::of(&args.output);
    outputs.check_data_sets()?;
    let shared = outputs.coco.as_deref().filter(|path| !batch::has_name(path));
    let coco = SharedCoco::new(shared.map(|path| claim_coco(path, &outputs)).transpose()?.into());
    let inputs = args.job.input.paths();
    let mut failed = Vec::new();
    let mut done = 0;
    let members = jobs.iter().zip(inputs).zip(Member::all(inputs, &coco));
    for (number, ((job, input), member)) in members.enumerate().take_while(|_| !interrupt.is_set()) {
        console::set_prefix(format!("[{}/{}] ", number + 1, jobs.len()));
        let outcome = run_one(job, &models, interrupt, None, Some(member));
        console::release();
        match outcome {
            Ok(_) => done += usize::from(!interrupt.is_set()),
            Err(failure) => {
                tracing::error!("{failure:#}");
                failed.push(batch::shown_name(input));
            }
        }
    }
    console::set_prefix(String::new());
    let ending = if done == jobs.len() { Ending::Whole } else { Ending::Partial };
    match coco.lock().unwrap_or_else(PoisonError::into_inner).take() {
        Some(set) if done > 0 => set
            .commit(ending)
            .into_iter()
            .try_for_each(|own| own.map(|path| tracing::info!("coco: {}", path.display())))?,
        _ => shared.into_iter().for_each(|path| tracing::warn!("{} is not written", path.display())),
    }
    let summary = format!("{done} of {} inputs are done", jobs.len());
    if !failed.is_empty() {
        bail!("{summary}; {} failed: {}", failed.len(), failed.join(", "));
    }
    tracing::info!("{summary}");
    Ok(())
}
