//! Several inputs in one run. They are done side by side where one would leave cores idle.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use anyhow::{Result, bail, ensure};

use super::one_input::run_one;
use crate::app::cli::SegmentArgs;
use crate::app::console::{self, Log};
use crate::app::job::batch::{self, Member, SharedCoco};
use crate::app::job::{ModelChoice, UnlabelledPhoto};
use crate::app::record::{Outputs, claim_coco};
use crate::app::runtime::{CutShort, Worker};
use crate::media::Stop;
use crate::media::sink::Ending;
use crate::media::source::Input;

/// Each input at work has frames in memory.
const MOST_AT_ONCE: usize = 8;

/// How many of the inputs are worked on at a time. A photo keeps about one core busy, and a video two.
fn inputs_at_once(args: &SegmentArgs, cores: usize) -> usize {
    // A data set of all inputs takes them in order, and a report has the whole process's time and memory.
    if batch::has_shared_output(args) || args.output.report.is_some() {
        return 1;
    }
    let cores_for = |path: &PathBuf| match Input::at(path) {
        Ok(Input::Image(_)) | Err(_) => 1,
        Ok(input) if input.path().is_some() => 2,
        Ok(_) => cores,
    };
    (cores / args.job.input.paths().iter().map(cores_for).max().unwrap_or(1)).clamp(1, MOST_AT_ONCE)
}

pub fn run(args: &SegmentArgs, jobs: &[SegmentArgs], cores: usize, interrupt: &Stop) -> Result<()> {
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
    let at_once = inputs_at_once(args, cores);
    console::release();
    let mut waiting = (1..).zip(jobs.iter().zip(members)).take_while(|_| !interrupt.is_set());
    std::thread::scope(|scope| -> Result<()> {
        let mut at_work = VecDeque::new();
        for input in inputs {
            for (number, (job, member)) in waiting.by_ref().take(at_once - at_work.len()) {
                let log = Log::queued(format!("[{number}/{}] ", jobs.len()));
                let (entered, models) = (log.clone(), &models);
                let work = move || {
                    entered.enter();
                    run_one(job, models, interrupt, None, Some(member)).map(drop)
                };
                at_work.push_back((log, Worker::spawn(scope, "input", work)?));
            }
            let Some((log, worker)) = at_work.pop_front() else { break };
            log.show();
            let outcome = worker.join();
            console::release();
            match outcome {
                Ok(()) => done += usize::from(!interrupt.is_set()),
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
        Ok(())
    })?;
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
