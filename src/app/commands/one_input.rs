//! The whole run of one input, with or without a window.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::track::Direction;
use anyhow::{Result, anyhow};

use crate::app::cli::{Mode, OnDoubt, SegmentArgs, usage};
use crate::app::console;
use crate::app::job::batch::Member;
use crate::app::job::{Annotation, Job, ModelChoice, Opened, batch, input_of};
use crate::app::link::{Footage, Link, Opening};
use crate::app::method::Method;
use crate::app::preferences::Preferences;
use crate::app::record::Outputs;
use crate::app::report::{Ended, Report, Stats};
use crate::app::run::{Outcome, Run, WindowRun, ending_of};
use crate::app::runtime::CutShort;
use crate::media::sink::{Destination, Ending};
use crate::media::source::Input;
use crate::media::source::camera::{OnDemand, may_have_reader};
use crate::media::{self, Stop};
use crate::table::seeds;

pub fn has_input(args: &SegmentArgs) -> bool {
    args.job.input.camera.is_some() || !args.job.input.paths().is_empty()
}

/// The window of a run, and the marks that it brings along from the run before.
pub type InWindow<'a> = (&'a Link, Option<Annotation>);

/// Does one input. It returns what the window is to open next, if anything, with this input's marks.
pub fn run_one(
    args: &SegmentArgs,
    models: &ModelChoice,
    interrupt: &Stop,
    window: Option<InWindow<'_>>,
    member: Option<Member>,
) -> Result<Option<(Opening, Annotation)>> {
    console::hold();
    let input =
        input_of(&args.job.input)?.ok_or_else(|| usage("give one of --video, --camera and --image; see --help"))?;
    let blame = |failure: anyhow::Error| if interrupt.is_set() { failure.context(CutShort) } else { failure };
    let (mut job, opened) = Job::open(input, &args.job, member, interrupt.clone()).map_err(blame)?;
    job.model_files = models.files();
    let outputs = Outputs::of(&args.output);
    let hides = outputs.appearance.look.hides_objects();
    if hides {
        refuse_marks_before_start(&job)?;
    }
    if window.is_none() {
        job.require_prompt()?;
        if outputs.needs_only_covers() {
            job.withhold_finds();
        }
    }
    let method = job.method(models, window.is_some())?;
    let others: Vec<PathBuf> = args.output.report.iter().chain(&args.output.save_seeds).cloned().collect();
    outputs.check(&job, &job.annotation.prompts.objects(), &others)?;
    let claim = |path: &Path| {
        Destination::claim(if path == "-" { crate::platform::STDOUT.as_ref() } else { path }, outputs.replace)
    };
    let report_file = args.output.report.as_deref().map(claim).transpose()?;
    let seeds_file = args.output.save_seeds.as_deref().map(claim).transpose()?;

    let is_new_in_window = window.is_some() && job.loaded.seeds_path.is_none() && outputs.is_empty();
    let is_clip = job.input.path().is_some() && !job.is_single && method.mode() == Mode::Track;
    if is_clip && (hides || is_new_in_window) && args.job.input.direction.or(job.saved.direction).is_none() {
        job.annotation.direction = Direction::Both;
    }
    let window = window.map(|(link, carried)| WindowRun {
        link,
        footage: Arc::new(footage_of(&job, &method, &outputs)),
        seeds_path: args.output.save_seeds.as_deref(),
        plays_through: plays_through(args, &job, &method),
        carried,
    });
    let is_paced = window.is_some() || args.job.input.paced || outputs.feeds_virtual_camera();
    let run = Run { job: &job, method: &method, outputs: &outputs, window, stats: Stats::new(0), is_paced };
    let recorder = run.claim()?;
    console::announce(&job.describe(&method));
    if let Some(path) = job.input.path().filter(|_| run.window.is_some()) {
        Preferences::note_opened(path);
    }
    let opened = if run.window.is_none() { on_demand(opened, &job, &outputs) } else { opened };
    let mut outcome = run.run(opened, recorder)?;
    if let Some(with_finds) = &job.with_finds {
        outcome.annotation.prompts = with_finds.prompts.clone();
    }

    let frames = run.stats.lock().frames;
    let recorded = &mut outcome.recorded;
    // A signal is the usual end of a live source, and of a window that has nothing to write.
    let is_cut_short = interrupt.is_set() && !job.info.is_live && (run.window.is_none() || !outputs.is_empty());
    if frames == 0 && recorded.failures.is_empty() && interrupt.is_set() {
        tracing::warn!("no frame's mask was final, so nothing is written");
        return if run.window.is_some() && !is_cut_short { Ok(None) } else { Err(CutShort.into()) };
    }
    let mut report = Report::new(&method, &outcome.solvers, &run.stats, job.input.name(), job.info.size, outcome.ended);
    if frames == 0 {
        // Its work is done and lost, which a script that reads the report must learn.
        if let Some(file) = report_file.filter(|_| job.check_input().is_err()) {
            file.write(Ending::Partial, report.to_json()?.as_bytes())?;
        }
        return Err(recorded
            .failures
            .pop()
            .unwrap_or_else(|| anyhow!("stopped before the first frame of {}", job.input.name())));
    }
    report.note_objects(outcome.annotation.objects(), &run.stats);
    report.note_latency(Some(&run.stats).filter(|_| is_paced || job.info.is_live));
    recorded.failures.extend(args.job.solver.certify.then(|| report.certify(&outcome.solvers).err()).flatten());
    if let Some(file) = report_file {
        recorded.note("report", file.write(ending_of(&job, outcome.ended), report.to_json()?.as_bytes()));
    }
    if let Some(file) = seeds_file.filter(|_| outcome.annotation.prompts.first_frame().is_some()) {
        let saved = job.seeds_file(&outcome.annotation, &method);
        recorded.note("seeds", file.write_with(Ending::Whole, |target| seeds::write(target, &saved)));
    }
    if recorded.is_pipe_closed && recorded.failures.is_empty() && recorded.written.is_empty() {
        return Err(media::Error::ClosedPipe.into());
    }
    warn_of_unused_prompts(args, &run, &outcome, job.span.start + frames);
    report.summary().iter().for_each(|line| tracing::info!("{line}"));

    let Outcome { mut recorded, annotation, then, ended, .. } = outcome;
    recorded.written.iter().for_each(|(kind, path)| tracing::info!("{kind}: {}", path.display()));
    if recorded.written.is_empty() && recorded.failures.is_empty() && outputs.coco.is_none() {
        tracing::info!("no masks or pictures were written; --masks, --output and --report keep results");
    }
    if hides && !outputs.is_empty() && ended != Ended::Stopped {
        recorded.failures.extend(unselected(&annotation, &run.stats));
    }
    if args.output.on_doubt == OnDoubt::Fail && report.has_doubts() {
        recorded.failures.push(anyhow!("some frames are doubtful, and --on-doubt is fail"));
    }
    let last = recorded.failures.pop().or_else(|| (is_cut_short && ended == Ended::Stopped).then(|| CutShort.into()));
    recorded.failures.iter().for_each(|failure| tracing::error!("{failure:#}"));
    last.map_or(Ok(then.map(|then| (then, annotation))), Err)
}

/// A camera whose only output is a virtual one is on only while that is read.
fn on_demand((source, stop): Opened, job: &Job, outputs: &Outputs) -> Opened {
    let (Input::Camera(_), Some(device)) = (&job.input, outputs.lone_virtual_camera()) else { return (source, stop) };
    let (input, options, of_camera) = (job.input.clone(), job.source_options, stop.clone());
    let open = move || input.open(options, &of_camera);
    (Box::new(OnDemand::new(source, open, move || may_have_reader(&device), &stop)), stop)
}

/// Someone who is marked only before `--start` would not be hidden.
fn refuse_marks_before_start(job: &Job) -> Result<()> {
    let Annotation { prompts, left_out, .. } = &job.annotation;
    let objects = prompts.objects();
    let lacks_class = left_out.first_find().is_some() && prompts.first_find().is_none();
    let lacking = left_out.objects().into_iter().find(|object| !objects.contains(object));
    match lacking.map(|object| job.annotation.name_of(object)).or(lacks_class.then(|| "a class".to_owned())) {
        Some(name) => {
            Err(usage(format!("{name} is marked only before --start, and would not be hidden; mark it later")))
        }
        None => Ok(()),
    }
}

/// The failure of a run that was to hide an object, and has never had a mask of it.
fn unselected(annotation: &Annotation, stats: &Stats) -> Option<anyhow::Error> {
    let tally = stats.lock();
    let (_, name) = annotation.objects().into_iter().find(|(label, _)| !tally.visible.contains_key(label))?;
    Some(anyhow!("the marks of {name} select nothing on these frames, so it is not known what to hide"))
}

/// Saved work, and a file with no prompt yet, are there to be worked on, unless the command line wants something of them.
/// The paper's clip is there to be watched.
fn plays_through(args: &SegmentArgs, job: &Job, method: &Method) -> bool {
    let is_experiment = method.mode() == Mode::Reference && job.saved.mode.is_none();
    let is_work = job.loaded.seeds_path.is_some() || job.annotation.prompts.first_frame().is_none();
    let names_outputs = args.output.paths().len() > usize::from(args.output.save_seeds.is_some());
    job.input.path().is_none() || names_outputs || is_experiment || !is_work
}

fn footage_of(job: &Job, method: &Method, outputs: &Outputs) -> Footage {
    let file_name = job.input.path().and_then(Path::file_name);
    Footage {
        title: file_name.map_or(job.input.name(), |name| name.display().to_string()),
        size: job.info.size,
        stem: job.input.path().map(|path| path.with_file_name(batch::name_of(path))),
        camera: if let Input::Camera(device) = &job.input { Some(device.clone()) } else { None },
        is_single: job.is_single,
        is_reference: method.mode() == Mode::Reference,
        models: method.kinds(),
        quality: job.solver.quality.unwrap_or_default(),
        outputs: outputs.clone(),
    }
}

/// `end` is the frame after the run's last.
fn warn_of_unused_prompts(args: &SegmentArgs, run: &Run<'_>, outcome: &Outcome, end: u64) {
    let prompts = &outcome.annotation.prompts;
    let unused: usize =
        prompts.iter().filter(|&(frame, _)| frame >= end).map(|(_, on_frame)| on_frame.marks().len()).sum();
    if outcome.ended == Ended::Complete
        && prompts.iter().any(|(frame, on_frame)| frame >= end && !on_frame.masks().is_empty())
    {
        tracing::warn!(
            "some masks are for frames past the end, and were not used: frames count from 0, and the last is {}",
            end - 1
        );
    }
    if unused > 0 && (outcome.ended == Ended::Complete || args.job.input.end.is_some()) {
        tracing::warn!(
            "{unused} of the seeds are for frames past the end, and were not used: the last frame is {}",
            end - 1
        );
    }
    if prompts.first_find().is_some() {
        for (x, y) in outcome.solvers.unmatched_exceptions() {
            tracing::warn!("nothing was found at {x},{y}, so --except has left nothing out");
        }
        let exceptions = prompts.iter().flat_map(|(_, on_frame)| on_frame.exceptions()).count();
        if !run.stats.lock().has_found() && exceptions == 0 {
            tracing::warn!("--find has found nothing");
        }
    } else if prompts.objects().is_empty() && (run.window.is_none() || !run.outputs.is_empty()) {
        tracing::warn!("no prompt marks an object, so every mask is empty");
    } else if run.job.has_auto() && run.stats.lock().visible.is_empty() {
        tracing::warn!("--auto has found no subject");
    }
}
