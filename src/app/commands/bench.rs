//! `segcam bench`

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use opencv::core::Mat;
use opencv::imgproc;
use opencv::prelude::*;

use crate::app::cli::{BenchArgs, JobArgs, Mode, usage};
use crate::app::engine::{self, Engine, Reference};
use crate::app::job::{AnyEngine, Job, input_of};
use crate::app::pipeline::{self, Outputs, Session};
use crate::app::report::{Ended, Report, Stage, Stats};
use crate::app::script::Script;
use crate::app::{console, runtime};
use crate::media::Size;
use crate::media::effect::Look;
use crate::synth::{PAPER_FRAMES, PAPER_SIDE, PAPER_WARM_UP, Scene};
use crate::track::{Mark, Prompts, Tracker};

/// How many frames are taken from a live source, and the fewest that are made of a large scene.
const LIVE_FRAMES: u64 = 300;
const FEWEST_SCENE_FRAMES: u64 = 60;
/// The scene is made this many pixels at a time, between the timed stretches. The frame after that finds cold
/// caches, so the stretches are long.
const BATCH_PIXELS: usize = 2_000_000;

pub fn run(args: &BenchArgs) -> Result<()> {
    let (input, job_args) = (input_of(&args.job.input)?, &args.job);
    runtime::use_threads(job_args.solver.threads)?;
    let report = match input {
        None => from_memory(job_args)?,
        Some(input) => {
            let mut job = Job::open(input, job_args, runtime::stop_on_signals()?)?;
            job.require_prompt()?;
            job.limit = job.limit.or(job.info.is_live.then_some(LIVE_FRAMES));
            let engine = job.engine(&job_args.solver, false)?;
            tracing::info!("{}", job.describe(&engine, &job_args.solver));
            match engine {
                AnyEngine::Reference(engine) => through_pipeline(job, *engine, job_args)?,
                AnyEngine::Track(engine) => through_pipeline(job, engine, job_args)?,
            }
        }
    };
    Ok(console::print(if args.json { report.to_json()? } else { report.table() })?)
}

/// The paper's warm-up, or a tenth of a short run.
fn warm_up(frames: Option<u64>) -> u64 {
    frames.map_or(1, |frames| frames.div_ceil(10).min(PAPER_WARM_UP).min(frames - 1))
}

fn through_pipeline<E: Engine>(mut job: Job, engine: E, args: &JobArgs) -> Result<Report> {
    let (outputs, warm_up) = (Outputs::default(), warm_up(job.expected_frames()));
    let (sinks, mut session) = (outputs.claim(&job)?, Session::new(&mut job, engine, None, Look::default()));
    let outcome = pipeline::run(&mut job, &mut session, &outputs, sinks, warm_up)?;
    outcome.failure.map_or(Ok(()), Err)?;
    let mut report = Report::new(&outcome.engine, &outcome.stats, job.input.name(), job.info.size, outcome.ended);
    args.solver.certify.then(|| report.certify(&outcome.engine)).transpose()?;
    Ok(report)
}

/// The paper's scene, with no decoder and no other thread.
fn from_memory(args: &JobArgs) -> Result<Report> {
    let is_tracked = args.solver.mode == Some(Mode::Track);
    let grid = args.solver.grid.filter(|&(width, height)| !is_tracked && width.min(height) >= 16);
    let size = args.input.size.or(grid).unwrap_or((PAPER_SIDE, PAPER_SIDE));
    let script = Script::load(&args.prompt, None, size)?;
    if is_tracked {
        tracing::info!("track mode: the paper's scene, from memory");
        return time_scene(Tracker::new(engine::settings(&args.solver)?)?, size, &script, args);
    }
    if let Some(kind) = script.beyond_reference() {
        return Err(usage(format!("reference mode cannot use {kind}; add --mode track")));
    }
    let engine = Reference::new(&args.solver, size, false, false)?;
    tracing::info!("reference mode: the paper's scene, from memory");
    time_scene(engine, size, &script, args)
}

/// The scene's own seeds are used unless `script` has prompts: on every frame, or for the tracker on the first.
fn time_scene<E: Engine>(
    mut engine: E,
    size @ (width, height): Size,
    script: &Script,
    args: &JobArgs,
) -> Result<Report> {
    let (scene, is_tracked) =
        (Scene::new(width, height, 1.0, 0).map_err(usage)?, args.solver.mode == Some(Mode::Track));
    let usual =
        (PAPER_FRAMES * PAPER_SIDE.pow(2) as u64 / (width * height) as u64).clamp(FEWEST_SCENE_FRAMES, PAPER_FRAMES);
    let frames = args.input.frames.unwrap_or(usual);
    let make = |index: u64| -> Result<(Arc<Mat>, Prompts)> {
        let frame = scene.frame(index);
        let mut picture =
            Mat::new_rows_cols_with_data(height as i32, width as i32, frame.image.as_slice().unwrap_or_default())?
                .try_clone()?;
        if is_tracked {
            imgproc::cvt_color_def(&picture.try_clone()?, &mut picture, imgproc::COLOR_GRAY2BGR)?;
        }
        let mut prompts = script.at(index);
        if script.first_frame().is_none() && (index == 0 || !is_tracked) {
            prompts.marks = frame
                .seeds
                .iter()
                .map(|seed| Mark::point(seed.x as u32, seed.y as u32, seed.is_object.into()))
                .collect();
        }
        Ok((Arc::new(picture), prompts))
    };

    let (stats, mut prepare) = (Stats::new(warm_up(Some(frames))), engine.preparer());
    let batch = BATCH_PIXELS.div_ceil(width * height);
    for first in (0..frames).step_by(batch) {
        let batch: Vec<_> = (first..frames).take(batch).map(make).collect::<Result<_>>()?;
        for (index, (picture, prompts)) in (first..).zip(&batch) {
            let started = Instant::now();
            let frame = prepare(picture)?;
            let prepared = started.elapsed();
            engine.advance(&frame)?;
            std::hint::black_box(engine.label(&frame, prompts)?);
            let total = started.elapsed();
            let mut tally = stats.lock();
            tally.count_frame(prepared, total - prepared, total);
            tally.record(index, Stage::Total, total);
        }
    }
    let mut report = Report::new(&engine, &stats, "the paper's scene, from memory".to_owned(), size, Ended::Complete);
    args.solver.certify.then(|| report.certify(&engine)).transpose()?;
    Ok(report)
}
