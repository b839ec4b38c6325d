//! The main job: segment videos, a camera or photos.

use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use anyhow::{Result, bail, ensure};

use super::one_input::{has_input, run_one};
use crate::app::cli::{EXAMPLES, SegmentArgs, usage};
use crate::app::job::batch::{self, Member, SharedCoco};
use crate::app::job::{ModelChoice, UnlabelledPhoto};
use crate::app::record::{Outputs, claim_coco};
use crate::app::runtime::CutShort;
use crate::app::window::screen_size;
use crate::app::{console, runtime};
use crate::media::Stop;
use crate::media::sink::Ending;
use crate::media::source::Input;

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
    let (inputs, coco) = (args.job.input.paths(), SharedCoco::default());
    let members = Member::all(args, &coco);
    let source_of = |(member, input): (&Member, &PathBuf)| member.source(Input::at(input).ok().as_ref());
    let claim =
        |path: &Path| claim_coco(path, &outputs, &members.iter().zip(inputs).map(source_of).collect::<Vec<_>>());
    *coco.lock().unwrap_or_else(PoisonError::into_inner) = shared.map(claim).transpose()?;
    let mut failed = Vec::new();
    let (mut done, mut unlabelled) = (0, 0);
    let members = jobs.iter().zip(inputs).zip(members);
    for (number, ((job, input), member)) in members.enumerate().take_while(|_| !interrupt.is_set()) {
        console::set_prefix(format!("[{}/{}] ", number + 1, jobs.len()));
        let outcome = run_one(job, &models, interrupt, None, Some(member));
        console::release();
        match outcome {
            Ok(_) => done += usize::from(!interrupt.is_set()),
            Err(failure) if failure.is::<CutShort>() => {}
            Err(failure) if failure.is::<UnlabelledPhoto>() => {
                tracing::warn!("{} has no labels, and is passed over", batch::shown_name(input));
                unlabelled += 1;
            }
            Err(failure) => {
                tracing::error!("{failure:#}");
                failed.push(batch::shown_name(input));
            }
        }
    }
    console::set_prefix(String::new());
    let ending = if done + unlabelled == jobs.len() { Ending::Whole } else { Ending::Partial };
    match coco.lock().unwrap_or_else(PoisonError::into_inner).take() {
        Some(set) if done > 0 => set
            .commit(ending)
            .into_iter()
            .try_for_each(|written| written.map(|path| tracing::info!("coco: {}", path.display())))?,
        _ => shared.into_iter().for_each(|path| tracing::warn!("{} is not written", path.display())),
    }
    let summary = format!("{done} of {} inputs are done", jobs.len());
    if interrupt.is_set() && done + unlabelled + failed.len() < jobs.len() {
        return Err(anyhow::Error::from(CutShort).context(summary));
    }
    ensure!(unlabelled < jobs.len(), "the labels are for none of these photos");
    if !failed.is_empty() {
        bail!("{summary}; {} failed: {}", failed.len(), failed.join(", "));
    }
    tracing::info!("{summary}");
    Ok(())
}
