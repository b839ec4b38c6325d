//! `segcam bench`

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::app::cli::{BenchArgs, JobArgs, Mode, usage};
use crate::app::engine::{self, Engine, Ready, Reference};
use crate::app::job::{Job, ModelChoice, Opened, Script, Span, input_of};
use crate::app::outcome::{Outcome, Run};
use crate::app::record::{Outputs, Recorder};
use crate::app::report::{Ended, Report, Stage, Stats, Times};
use crate::app::{console, edit, pipeline, runtime};
use crate::image::{Plane, Size};
use crate::media::sink::Naming;
use crate::synth::{PAPER_FRAMES, PAPER_SIDE, PAPER_WARM_UP, Scene};
use crate::track::{Mark, Prompts, Tracker};

/// How many frames are taken from a live source, and the fewest that are made of a large scene.
const LIVE_FRAMES: u64 = 300;
const FEWEST_SCENE_FRAMES: u64 = 60;
/// The scene is made this many pixels at a time, between the timed stretches. The frame after that finds cold
/// caches, so the stretches are long.
const BATCH_PIXELS: usize = 2_000_000;
/// How much of a file is played again at its own pace, to measure the latency.
const PACED_TIME: Duration = Duration::from_millis(1500);

pub fn run(args: &BenchArgs) -> Result<()> {
    if args.job.input.paths().len() > 1 {
        return Err(usage("bench takes one input"));
    }
    let input = input_of(&args.job.input)?;
    runtime::use_threads(args.job.solver.threads)?;
    let model = ModelChoice::new(&args.job.solver);
    let report = match input {
        None => from_memory(&args.job, &model)?,
        Some(input) => {
            let (job, opened) = Job::open(input, &args.job, runtime::stop_on_signals()?)?;
            from_input(job, opened, &args.job, &model)?
        }
    };
    Ok(console::print(if args.json { report.to_json()? } else { report.table() })?)
}

/// The paper's warm-up, or a tenth of a short run.
fn warm_up(frames: Option<u64>) -> u64 {
    frames.map_or(1, |frames| frames.div_ceil(10).min(PAPER_WARM_UP).min(frames - 1))
}

fn from_input(mut job: Job, opened: Opened, args: &JobArgs, model: &ModelChoice) -> Result<Report> {
    job.require_prompt()?;
    job.span.end = job.span.end.or(job.info.is_live.then_some(LIVE_FRAMES));
    let engine = job.engine(&args.solver, model, false)?;
    console::announce(&job.describe(&engine, &args.solver));
    let pass = |job: &Job, opened: Opened, is_paced: bool| -> Result<(Outcome, Stats)> {
        let stats = Stats::new(warm_up(job.expected_frames()));
        let run = Run {
            job,
            engine: engine.clone(),
            outputs: &Outputs::default(),
            link: None,
            seeds_path: None,
            stats: stats.clone(),
            is_paced,
        };
        let mut outcome =
            if job.goes_both_ways { edit::run_headless } else { pipeline::run }(run, opened, Recorder::default())?;
        outcome.recorded.failures.pop().map_or(Ok((outcome, stats)), Err)
    };

    let (outcome, stats) = pass(&job, opened, args.input.paced)?;
    let mut report = Report::new(&outcome.engine, &stats, job.input.name(), job.info.size, outcome.ended);
    args.solver.certify.then(|| report.certify(&outcome.engine)).transpose()?;
    if job.info.is_live || args.input.paced {
        report.note_latency(Some(&stats));
    } else if job.input.path().is_some() && !job.is_single && !job.goes_both_ways && outcome.ended != Ended::Stopped {
        let end = job.span.start + job.info.rate.frame_at(PACED_TIME).max(2);
        let start = Job {
            span: Span { end: Some(job.expected_end().map_or(end, |own| own.min(end))), ..job.span },
            ..job.clone()
        };
        let stop = job.interrupt.child();
        report
            .note_latency(Some(&pass(&start, (job.input.open_at(job.span.start, job.wishes, &stop)?, stop), true)?.1));
    }
    Ok(report)
}

/// The paper's scene, with no decoder and no other thread.
fn from_memory(args: &JobArgs, model: &ModelChoice) -> Result<Report> {
    let is_tracked = args.solver.mode == Some(Mode::Track);
    let grid = args.solver.grid.filter(|&(width, height)| !is_tracked && width.min(height) >= 16);
    let size = args.input.size.or(grid).unwrap_or((PAPER_SIDE, PAPER_SIDE));
    let script = Script::load(&args.prompt, None, size, Span::default(), &Naming::default())?;
    let engine = match script.beyond_reference() {
        _ if is_tracked => {
            Engine::Track(Box::new(Tracker::new(engine::settings(&args.solver)?.with_model(model.get()?))))
        }
        Some(kind) => return Err(usage(format!("reference mode cannot use {kind}; add --mode track"))),
        None => Engine::Reference(Box::new(Reference::new(&args.solver, size, false, false)?)),
    };
    console::announce(&format!("{} mode: the paper's scene, from memory", engine.mode()));
    time_scene(engine, size, &script, args)
}

/// The scene's own seeds are used unless `script` has prompts: on every frame, or for the tracker on the first.
fn time_scene(mut engine: Engine, size @ (width, height): Size, script: &Script, args: &JobArgs) -> Result<Report> {
    let scene = Scene::new(width, height, 1.0, 0).map_err(usage)?;
    let is_tracked = matches!(engine, Engine::Track(_));
    // The paper's frames are grey, and on its grid already.
    let is_on_grid = matches!(&engine, Engine::Reference(engine) if engine.grid == size);
    let usual =
        (PAPER_FRAMES * PAPER_SIDE.pow(2) as u64 / (width * height) as u64).clamp(FEWEST_SCENE_FRAMES, PAPER_FRAMES);
    let frames = args.input.frames.unwrap_or(usual);
    let make = |index: u64| {
        let frame = scene.frame(index);
        let grey = Plane::copy_of(size, frame.image.as_slice().unwrap_or_default());
        let mut prompts: Prompts = script.at(index);
        if script.first_frame().is_none() && (index == 0 || !is_tracked) {
            prompts.marks = frame.seeds.iter().map(Mark::of_seed).collect();
        }
        ((!is_on_grid).then(|| Arc::new(grey.map(|level| [level; 3]))), Ready::Grey(Arc::new(grey)), prompts)
    };

    let stats = Stats::new(warm_up(Some(frames)));
    let mut preparer = engine.preparer();
    let batch = BATCH_PIXELS.div_ceil(width * height);
    for first in (0..frames).step_by(batch) {
        let batch: Vec<_> = stats.unmeasured(|| (first..frames).take(batch).map(make).collect());
        for (index, (picture, grey, prompts)) in (first..).zip(&batch) {
            let modelled = engine.model_time();
            let started = Instant::now();
            let prepared = picture
                .as_ref()
                .map(|picture| anyhow::Ok((preparer.prepare(picture)?, started.elapsed())))
                .transpose()?;
            let (ready, prepare) = prepared.as_ref().map_or((grey, Duration::ZERO), |(ready, time)| (ready, *time));
            let mask = std::hint::black_box(engine.step(ready, prompts)?);
            let total = started.elapsed();
            let is_lost = is_tracked && !engine.verdict(mask).lost().is_empty();
            let mut tally = stats.lock();
            tally.count_frame(
                Times { prepare, step: total - prepare, model: engine.model_time() - modelled },
                total,
                is_lost,
            );
            tally.record(index, Stage::Total, total);
        }
    }
    let mut report = Report::new(&engine, &stats, "the paper's scene, from memory".to_owned(), size, Ended::Complete);
    args.solver.certify.then(|| report.certify(&engine)).transpose()?;
    Ok(report)
}
