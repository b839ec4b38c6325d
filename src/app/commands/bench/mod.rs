//! `segcam bench`

mod balls;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::image::{Plane, Size};
use crate::model::Kind;
use crate::synth::{PAPER_FRAMES, PAPER_SIDE, PAPER_WARM_UP, Scene};
use crate::track::{Direction, Frame, VideoPrompts};
use anyhow::Result;

use self::balls::Balls;
use super::synth::mark_of;
use crate::app::cli::{BenchArgs, JobArgs, Mode, usage};
use crate::app::job::{Clip, Job, Loaded, ModelChoice, Opened, Span, beyond_reference, input_of};
use crate::app::method::{self, Method, Ready, Reference, Segmenter};
use crate::app::record::Outputs;
use crate::app::report::{Ended, ModelClock, Report, Stage, Stats, Times};
use crate::app::run::{Outcome, Run};
use crate::app::{console, runtime};

/// How many frames are taken from a live source, and the fewest that are made of a large scene.
const LIVE_FRAMES: u64 = 300;
const FEWEST_SCENE_FRAMES: u64 = 60;
/// The scene is made this many pixels at a time, between the timed stretches. The frame after that finds cold
/// caches, so the stretches are long.
const BATCH_PIXELS: usize = 2_000_000;
/// Those of the drawn jobs that are timed when nothing else is asked for.
const JOB_SIZES: [Size; 2] = [(854, 480), (1280, 720)];
/// How much of a file is played again at its own pace, to measure the latency.
const PACED_TIME: Duration = Duration::from_millis(1500);

pub fn run(args: &BenchArgs) -> Result<()> {
    if args.job.input.paths().len() > 1 {
        return Err(usage("bench takes one input"));
    }
    let input = input_of(&args.job.input)?;
    runtime::use_threads(args.job.solver.threads)?;
    let model = ModelChoice::new(&args.job.solver);
    let report = match (input, args.objects) {
        (None, None) => from_memory(&args.job, &model)?,
        (None, Some(count)) => many_objects(count, &args.job, &model)?,
        (Some(_), Some(_)) => return Err(usage("--objects draws its own scene, and takes no input")),
        (Some(input), None) => {
            let (job, opened) = Job::open(input, &args.job, None, runtime::stop_on_signals()?)?;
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
    let method = job.method(model, false)?;
    console::announce(&job.describe(&method));
    // A pass that looks ahead has done much of its work by the time that its first frames come out.
    let looks_ahead = method.kinds().contains(&Kind::Sam2) && !job.info.is_live;
    let pass = |job: &Job, opened: Opened, is_paced: bool| -> Result<(Outcome, Stats)> {
        let stats = Stats::new(if looks_ahead { 0 } else { warm_up(job.expected_frames()) });
        let run =
            Run { job, method: &method, outputs: &Outputs::default(), window: None, stats: stats.clone(), is_paced };
        let mut outcome = run.run(opened, run.claim()?)?;
        outcome.recorded.failures.pop().map_or(Ok((outcome, stats)), Err)
    };

    let (outcome, stats) = pass(&job, opened, args.input.paced)?;
    let mut report = Report::new(&method, &outcome.solvers, &stats, job.input.name(), job.info.size, outcome.ended);
    args.solver.certify.then(|| report.certify(&outcome.solvers)).transpose()?;
    if job.info.is_live || args.input.paced {
        report.note_latency(Some(&stats));
    } else if job.input.path().is_some()
        && !job.is_single
        && job.annotation.direction == Direction::Forward
        && outcome.ended != Ended::Stopped
    {
        let end = job.span.start + job.info.rate.frame_at(PACED_TIME).max(2);
        let start = Job {
            span: Span { end: Some(job.expected_end().map_or(end, |expected| expected.min(end))), ..job.span },
            ..job.clone()
        };
        let stop = job.interrupt.child();
        report.note_latency(Some(
            &pass(&start, (job.input.open_at(job.span.start, job.source_options, &stop)?, stop), true)?.1,
        ));
    }
    Ok(report)
}

fn many_objects(count: u8, args: &JobArgs, model: &ModelChoice) -> Result<Report> {
    let size = args.input.size.unwrap_or(balls::USUAL_SIZE);
    let prompts = Loaded::load(&args.prompt, &Clip::default(), size, Span::default())?.file.prompts;
    if args.solver.mode == Some(Mode::Reference) || prompts.first_frame().is_some() {
        return Err(usage("--objects is for track mode, and has its own prompts"));
    }
    let method = Method::Track(Box::new(method::settings(&args.solver)?.with_model(model.get()?)));
    console::announce("track mode: drawn objects, from memory");
    balls::time(
        &method,
        &Balls::many(size, count.into())?,
        args.input.frames.unwrap_or(balls::USUAL_FRAMES),
        args.solver.certify,
    )
}

/// The paper's scene, with no decoder and no other thread.
fn from_memory(args: &JobArgs, model: &ModelChoice) -> Result<Report> {
    let is_tracked = args.solver.mode == Some(Mode::Track);
    let grid = args.solver.grid.filter(|&(width, height)| !is_tracked && width.min(height) >= 16);
    let size = args.input.size.or(grid).unwrap_or((PAPER_SIDE, PAPER_SIDE));
    let prompts = Loaded::load(&args.prompt, &Clip::default(), size, Span::default())?.file.prompts;
    let method = match beyond_reference(&prompts) {
        _ if is_tracked => Method::Track(Box::new(method::settings(&args.solver)?.with_model(model.get()?))),
        Some(kind) => return Err(usage(format!("reference mode cannot use {kind}; add --mode track"))),
        None => Method::Reference(Box::new(Reference::new(&args.solver, size, false, false)?)),
    };
    console::announce(&format!(
        "{} mode: the paper's scene, from memory",
        if is_tracked { "track" } else { "reference" }
    ));
    let mut report = time_scene(&method, size, &prompts, args)?;
    let is_chosen = args.solver.mode.is_some() || args.solver.grid.is_some() || prompts.first_frame().is_some();
    if !is_chosen && args.input.size.is_none() && args.input.frames.is_none() {
        // The paper's scene says nothing of how a video will run.
        let method = Method::Track(Box::new(method::settings(&args.solver)?.with_model(model.get()?)));
        for size in JOB_SIZES {
            report.add_job(balls::time(&method, &Balls::one_large(size), balls::USUAL_FRAMES, false)?);
        }
    }
    Ok(report)
}

/// The scene's own seeds are used unless some are `given`: on every frame, or for the tracker on the first.
fn time_scene(method: &Method, size @ (width, height): Size, given: &VideoPrompts, args: &JobArgs) -> Result<Report> {
    let scene = Scene::new(width, height, 1.0, 0).map_err(usage)?;
    let is_tracked = method.mode() == Mode::Track;
    // The paper's frames are grey, and on its grid already.
    let is_on_grid = matches!(method, Method::Reference(reference) if reference.grid == size);
    let usual =
        (PAPER_FRAMES * PAPER_SIDE.pow(2) as u64 / (width * height) as u64).clamp(FEWEST_SCENE_FRAMES, PAPER_FRAMES);
    let frames = args.input.frames.unwrap_or(usual);
    let make = |index: u64| {
        let frame = scene.frame(index);
        let grey = Plane::copy_of(size, frame.image.as_slice().unwrap_or_default());
        let mut prompts = given.at(index);
        if given.first_frame().is_none() && (index == 0 || !is_tracked) {
            prompts = prompts.with_marks(frame.seeds.iter().map(mark_of));
        }
        ((!is_on_grid).then(|| Arc::new(grey.map(|level| [level; 3]))), Ready::Grey(Arc::new(grey)), prompts)
    };

    let stats = Stats::new(warm_up(Some(frames)));
    let (mut segmenter, mut preparer) = (Segmenter::immediate(method, false)?, method.preparer(0));
    let (mut model_clock, mut solved) = (ModelClock::new(method), Vec::new());
    let batch = BATCH_PIXELS.div_ceil(width * height);
    for first in (0..frames).step_by(batch) {
        let batch: Vec<_> = stats.unmeasured(|| (first..frames).take(batch).map(make).collect());
        for (index, (picture, grey, prompts)) in (first..).zip(&batch) {
            let started = Instant::now();
            let ready = picture.as_ref().map(|picture| preparer.prepare(Frame::shared(picture))).transpose()?;
            let prepare = if ready.is_some() { started.elapsed() } else { Duration::ZERO };
            segmenter.step(Some((ready.as_ref().unwrap_or(grey), prompts)), &mut solved)?;
            let total = started.elapsed();
            let mut tally = stats.lock();
            tally.count_frame(Times { prepare, step: total - prepare, model: model_clock.lap() }, total);
            solved.drain(..).for_each(|(result, _)| tally.note_result(index, &result));
            tally.record(index, Stage::Total, total);
        }
    }
    let solvers = segmenter.solvers();
    let mut report =
        Report::new(method, &solvers, &stats, "the paper's scene, from memory".to_owned(), size, Ended::Complete);
    args.solver.certify.then(|| report.certify(&solvers)).transpose()?;
    Ok(report)
}
