//! The main job: segment a video, a camera or a photo.

use std::path::Path;

use anyhow::Result;

use crate::app::cli::{OutputArgs, SegmentArgs, usage};
use crate::app::console;
use crate::app::engine::Engine;
use crate::app::job::{AnyEngine, Job, input_of};
use crate::app::pipeline::{self, Outcome, Outputs, Session};
use crate::app::report::{Ended, Report};
use crate::app::runtime::{self, Stage};
use crate::app::window::{Window, screen_size};
use crate::media::effect::{Background, Compositor, Effect, Look};
use crate::media::sink::{Destination, Ending, check_distinct};
use crate::media::{self, Size};

pub fn run(args: &SegmentArgs) -> Result<()> {
    console::hold();
    let input =
        input_of(&args.job.input)?.ok_or_else(|| usage("give one of --video, --camera and --image; see --help"))?;
    runtime::use_threads(args.job.solver.threads)?;
    let job = Job::open(input, &args.job, runtime::stop_on_signals()?)?;

    let screen = if args.output.headless { None } else { screen_size() };
    if screen.is_none() && !args.output.headless {
        tracing::warn!("there is no display, so segcam runs headless");
    }
    if screen.is_none() {
        job.require_prompt()?;
    }
    let engine = job.engine(&args.job.solver, screen.is_some())?;
    let title = job.describe(&engine, &args.job.solver);
    match engine {
        AnyEngine::Reference(engine) => segment(job, *engine, args, screen, &title),
        AnyEngine::Track(engine) => segment(job, engine, args, screen, &title),
    }
}

/// What is written for each frame, once it is sure that nothing would overwrite an input or another output.
fn outputs_of(args: &OutputArgs, job: &Job) -> Result<Outputs> {
    let usual = if args.background.is_some() { Effect::Replace } else { Effect::Overlay };
    let look = Look { effect: args.effect.unwrap_or(usual), invert: args.invert, feather: args.feather };
    let (background, mut inputs) = (args.background.clone().unwrap_or_default(), job.input_paths()?);
    if let Background::File(path) = &background {
        inputs.push(path.clone());
    }
    let paths = [&args.masks, &args.output, &args.report, &args.save_seeds].into_iter().flatten();
    check_distinct(&paths.map(|path| path.as_path()).collect::<Vec<_>>(), &inputs)?;

    let outputs = Outputs { masks: args.masks.clone(), output: args.output.clone(), look, background, inputs };
    outputs.request(job).map_or(Ok(()), |request| request.check()).map_err(usage)?;
    Ok(outputs)
}

fn segment<E: Engine>(mut job: Job, engine: E, args: &SegmentArgs, screen: Option<Size>, title: &str) -> Result<()> {
    let outputs = outputs_of(&args.output, &job)?;
    let sinks = outputs.claim(&job)?;
    let claim = |path: &Path| Destination::claim(if path == "-" { "/dev/stdout".as_ref() } else { path });
    let report_file = args.output.report.as_deref().map(claim).transpose()?;
    let seeds_file = args.output.save_seeds.as_deref().map(claim).transpose()?;
    let open = |screen| {
        Compositor::new(&outputs.background)
            .map(|compositor| Window::new(job.info.size, screen, outputs.look, compositor))
    };
    let window = screen.map(open).transpose()?;
    console::announce(title);

    let (link, commands, views) = pipeline::link();
    let mut session = Session::new(&mut job, engine, window.as_ref().map(|_| link), outputs.look);
    session.is_paced |= outputs.feeds_virtual_camera();
    session.seeds_path.clone_from(&args.output.save_seeds);
    let (outcome, script, shown) = std::thread::scope(|scope| -> Result<_> {
        let (job, outputs) = (&mut job, &outputs);
        // The session moves in, so that the window learns of the stepper's end, whatever causes it.
        let stepper = Stage::spawn(scope, "stepper", move || {
            Ok((pipeline::run(job, &mut session, outputs, sinks, 0)?, session.script))
        })?;
        let shown = window.map_or(Ok(()), |window| window.run(&views, commands));
        stepper.join().map(|(outcome, script)| (outcome, script, shown))
    })?;

    let Outcome { engine, stats, ended, failure, mut written, is_pipe_closed } = outcome;
    let frames = stats.lock().frames;
    let mut report = Report::new(&engine, &stats, job.input.name(), job.info.size, ended);
    if frames == 0 {
        return Err(
            failure.unwrap_or_else(|| anyhow::anyhow!("stopped before the first frame of {}", job.input.name()))
        );
    }
    let certified = if args.job.solver.certify { report.certify(&engine) } else { Ok(()) };
    if let Some(file) = report_file {
        let ending = if failure.is_some() { Ending::Partial } else { Ending::Whole };
        written.push(("report", file.write(ending, report.to_json()?.as_bytes())?));
    }
    if let Some(file) = seeds_file.filter(|_| !script.seeds.is_empty()) {
        written.push(("seeds", script.save(file)?));
    }
    if is_pipe_closed {
        return Err(media::Error::ClosedPipe.into());
    }

    let unused: usize = script.seeds.range(frames..).map(|(_, marks)| marks.len()).sum();
    if ended == Ended::Complete && unused > 0 {
        tracing::warn!(
            "{unused} of the seeds are for frames past the end, and were not used: the last frame is {}",
            frames - 1
        );
    }
    if script.objects().is_empty() {
        tracing::warn!("no prompt marks an object, so every mask is empty");
    }
    report.summary().iter().for_each(|line| tracing::info!("{line}"));
    written.iter().for_each(|(kind, path)| tracing::info!("{kind}: {}", path.display()));
    if written.is_empty() {
        tracing::info!("nothing was written; --masks, --output and --report keep results");
    }
    failure.map_or(shown.and(certified), Err)
}
