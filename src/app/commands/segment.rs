//! The main job: segment videos, a camera or photos.

use std::path::Path;

use anyhow::{Result, anyhow, bail};

use crate::app::cli::{OutputArgs, SegmentArgs, usage};
use crate::app::edit::{self, Tape};
use crate::app::engine::Engine;
use crate::app::job::{Job, ModelChoice, Opened, batch, input_of};
use crate::app::outcome::{Outcome, Run, ending_of};
use crate::app::record::{Outputs, Recorder};
use crate::app::report::{Ended, Report, Stats};
use crate::app::runtime::{self, Worker};
use crate::app::window::{Window, screen_size};
use crate::app::{console, link, pipeline};
use crate::effect::{Effect, Look};
use crate::image::Size;
use crate::media::sink::Destination;
use crate::media::{self, Stop};

pub fn run(args: &SegmentArgs) -> Result<()> {
    let jobs = batch::split(args)?;
    runtime::use_threads(args.job.solver.threads)?;
    let interrupt = runtime::stop_on_signals()?;
    let model = ModelChoice::new(&args.job.solver);
    if jobs.len() < 2 {
        jobs.first().inspect(|job| batch::make_named_folders(args, job));
        return one(jobs.first().unwrap_or(args), &model, &interrupt, args.output.headless);
    }

    // A model that cannot be used would fail every input alike.
    model.check()?;
    let mut failed = Vec::new();
    let mut done = 0;
    for (number, (job, input)) in
        jobs.iter().zip(args.job.input.paths()).enumerate().take_while(|_| !interrupt.is_set())
    {
        console::set_prefix(format!("[{}/{}] ", number + 1, jobs.len()));
        batch::make_named_folders(args, job);
        let outcome = one(job, &model, &interrupt, true);
        console::release();
        match outcome {
            Ok(()) => done += usize::from(!interrupt.is_set()),
            Err(failure) => {
                tracing::error!("{failure:#}");
                failed.push(batch::shown_name(input));
            }
        }
    }
    console::set_prefix(String::new());
    let summary = format!("{done} of {} inputs are done", jobs.len());
    if !failed.is_empty() {
        bail!("{summary}; {} failed: {}", failed.len(), failed.join(", "));
    }
    tracing::info!("{summary}");
    Ok(())
}

/// How the frames are gone through, with the outputs that suit that.
enum Route {
    Forward(Recorder),
    BothWays(Recorder),
    Edited(Box<Tape>),
}

fn one(args: &SegmentArgs, model: &ModelChoice, interrupt: &Stop, is_headless: bool) -> Result<()> {
    console::hold();
    let input =
        input_of(&args.job.input)?.ok_or_else(|| usage("give one of --video, --camera and --image; see --help"))?;
    let (job, opened) = Job::open(input, &args.job, interrupt.clone())?;
    let screen = if is_headless { None } else { screen_size() };
    if screen.is_none() && !is_headless {
        tracing::warn!("there is no display, so segcam runs headless");
    }
    if screen.is_none() {
        job.require_prompt()?;
    }
    let engine = job.engine(&args.job.solver, model, screen.is_some())?;
    let outputs = outputs_of(&args.output, &job)?;
    let claim = |path: &Path| Destination::claim(if path == "-" { "/dev/stdout".as_ref() } else { path });
    let report_file = args.output.report.as_deref().map(claim).transpose()?;
    let seeds_file = args.output.save_seeds.as_deref().map(claim).transpose()?;
    let route = match () {
        () if screen.is_some() && job.input.path().is_some() => Route::Edited(Box::new(Tape::claim(&outputs, &job)?)),
        () if job.goes_both_ways => Route::BothWays(outputs.claim(&job)?),
        () => Route::Forward(outputs.claim(&job)?),
    };
    console::announce(&job.describe(&engine, &args.job.solver));

    let stats = Stats::new(0);
    let is_paced = screen.is_some() || args.job.input.paced || outputs.feeds_virtual_camera();
    let run = Run {
        job: &job,
        engine,
        outputs: &outputs,
        link: None,
        seeds_path: args.output.save_seeds.clone(),
        stats: stats.clone(),
        is_paced,
    };
    let Outcome { engine, script, ended, mut recorded } = go(run, opened, route, screen)?;

    let frames = stats.lock().frames;
    if frames == 0 {
        return Err(recorded
            .failures
            .pop()
            .unwrap_or_else(|| anyhow!("stopped before the first frame of {}", job.input.name())));
    }
    let mut report = Report::new(&engine, &stats, job.input.name(), job.info.size, ended);
    report.note_latency(Some(&stats).filter(|_| is_paced || job.info.is_live));
    recorded.failures.extend(args.job.solver.certify.then(|| report.certify(&engine).err()).flatten());
    if let Some(file) = report_file {
        recorded.note("report", file.write(ending_of(&job, ended), report.to_json()?.as_bytes()));
    }
    if let Some(file) = seeds_file.filter(|_| script.marks().next().is_some()) {
        recorded.note("seeds", script.save(file));
    }
    if recorded.is_pipe_closed && recorded.failures.is_empty() && recorded.written.is_empty() {
        return Err(media::Error::ClosedPipe.into());
    }

    let end = job.span.start + frames;
    let unused = script.marks().filter(|&(frame, _)| frame >= end).count();
    if unused > 0 && (ended == Ended::Complete || args.job.input.end.is_some()) {
        tracing::warn!(
            "{unused} of the seeds are for frames past the end, and were not used: the last frame is {}",
            end - 1
        );
    }
    if script.objects().is_empty() {
        tracing::warn!("no prompt marks an object, so every mask is empty");
    } else if script.has_auto() && !engine.has_objects() {
        tracing::warn!("--auto has found no subject");
    }
    report.summary().iter().for_each(|line| tracing::info!("{line}"));
    recorded.written.iter().for_each(|(kind, path)| tracing::info!("{kind}: {}", path.display()));
    if recorded.written.is_empty() && recorded.failures.is_empty() {
        tracing::info!("nothing was written; --masks, --output and --report keep results");
    }
    let last = recorded.failures.pop();
    recorded.failures.iter().for_each(|failure| tracing::error!("{failure:#}"));
    last.map_or(Ok(()), Err)
}

/// What is written for each frame, once it is sure that nothing would overwrite an input or another output.
fn outputs_of(args: &OutputArgs, job: &Job) -> Result<Outputs> {
    let usual = if args.background.is_some() { Effect::Replace } else { Effect::Overlay };
    let look = Look {
        effect: args.effect.unwrap_or(usual),
        invert: args.invert,
        feather: args.feather,
        strength: args.strength as f32,
    };
    let outputs = Outputs {
        masks: args.masks.clone(),
        output: args.output.clone(),
        look,
        background: args.background.clone().unwrap_or_default(),
    };
    let others: Vec<&Path> =
        [&args.report, &args.save_seeds].into_iter().flatten().map(|path| path.as_path()).collect();
    outputs.check(job, &others).map(|()| outputs)
}

/// Does the work, on a thread of its own if this one is needed for a window on `screen`.
fn go(run: Run<'_>, opened: Opened, route: Route, screen: Option<Size>) -> Result<Outcome> {
    let work = |run| match route {
        Route::Forward(recorder) => pipeline::run(run, opened, recorder),
        Route::BothWays(recorder) => edit::run_headless(run, opened, recorder),
        Route::Edited(tape) => edit::run_in_window(run, opened, *tape),
    };
    let Some(screen) = screen else { return work(run) };
    let path = run.job.input.path().unwrap_or("segcam".as_ref());
    let window = Window {
        picture: run.job.info.size,
        screen,
        look: run.outputs.look,
        is_reference: matches!(run.engine, Engine::Reference(_)),
        stem: path.with_file_name(batch::name_of(path)),
        is_single: run.job.is_single,
    };
    let (link, window_link) = link::link();
    std::thread::scope(|scope| {
        let worker = Worker::spawn(scope, "stepper", move || work(Run { link: Some(link), ..run }))?;
        let shown = window.run(window_link);
        let mut outcome = worker.join()?;
        outcome.recorded.failures.extend(shown.err());
        Ok(outcome)
    })
}
