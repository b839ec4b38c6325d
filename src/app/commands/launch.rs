//! One window for any number of runs: it opens what the command line names, and then whatever the user chooses.

use std::time::Duration;

use crate::effect::Effect;
use crate::image::Size;
use anyhow::Result;
use crossbeam_channel::RecvTimeoutError;

use super::one_input::{has_input, run_one};
use crate::app::cli::{InputArgs, PromptArgs, SegmentArgs};
use crate::app::job::ModelChoice;
use crate::app::link::{self, Command, Link, Opening, Screen};
use crate::app::runtime::CutShort;
use crate::app::runtime::Worker;
use crate::app::{console, window};
use crate::media::Stop;
use crate::media::backdrop::Background;

/// How long the start screen waits before it looks for a signal.
const IDLE: Duration = Duration::from_millis(100);

/// The window needs this thread, so the work gets another.
pub fn in_window(args: &SegmentArgs, interrupt: &Stop, screen: Size) -> Result<()> {
    let (link, window_link) = link::link();
    std::thread::scope(|scope| {
        let worker = Worker::spawn(scope, "controller", move || serve(args, &link, interrupt))?;
        let shown = window::run(window_link, screen, args.output.clean_view);
        worker.join().and(shown)
    })
}

pub fn serve(given: &SegmentArgs, link: &Link, interrupt: &Stop) -> Result<()> {
    let mut models = ModelChoice::new(&given.job.solver);
    let mut args = given.clone();
    let mut next = if has_input(given) { run_one(&args, &models, interrupt, Some((link, None)), None)? } else { None };
    let mut failure = None;
    if has_input(given) && next.is_none() {
        return Ok(());
    }
    while !interrupt.is_set() {
        console::release();
        let (opening, carried) = next.take().map_or_else(
            || (choose(link, failure.take(), interrupt), None),
            |(opening, marks)| (Some(opening), Some(marks)),
        );
        let Some(opening) = opening else { break };
        if opening == Opening::Again(None) {
            args.job.solver.model = vec!["auto".into()];
            models = ModelChoice::new(&args.job.solver);
        }
        args = args_for(&opening, args);
        let carried = carried.filter(|_| Opening::keeps_marks(Some(&opening)) && args.job.input.camera.is_none());
        match has_input(&args).then(|| run_one(&args, &models, interrupt, Some((link, carried)), None)) {
            Some(Ok(None)) => break,
            Some(Ok(then)) => next = then,
            Some(Err(cause)) if cause.is::<CutShort>() => return Err(cause),
            Some(Err(cause)) => {
                tracing::warn!("{cause:#}");
                failure = Some(format!("{cause:#}"));
                args = without_input(args);
            }
            None => {}
        }
    }
    Ok(())
}

/// Shows the start screen until the user has chosen something, or has closed it.
fn choose(link: &Link, failure: Option<String>, interrupt: &Stop) -> Option<Opening> {
    link.show(Screen::Start(failure));
    while !interrupt.is_set() {
        match link.commands.recv_timeout(IDLE) {
            Ok(Command::Close { then, .. }) => return then,
            Err(RecvTimeoutError::Disconnected) => break,
            _ => {}
        }
    }
    None
}

/// The flags that were meant for one input say nothing of the next.
fn without_input(mut args: SegmentArgs) -> SegmentArgs {
    let InputArgs { files, video, image, camera, frames, start, end, .. } = &mut args.job.input;
    [files, video, image].into_iter().for_each(Vec::clear);
    (*camera, *frames, *start, *end) = (None, None, None, None);
    args.job.prompt = PromptArgs::default();
    args.output.forget_paths();
    args
}

fn args_for(opening: &Opening, last: SegmentArgs) -> SegmentArgs {
    // Flags that come with no input are for the first one that is chosen.
    let mut args = if has_input(&last) && !Opening::keeps_marks(Some(opening)) { without_input(last) } else { last };
    match opening {
        Opening::File(path) => args.job.input.files = vec![path.clone()],
        Opening::Call(call) => {
            args.job.input.camera.clone_from(&call.camera);
            args.job.input.direction = None;
            args.output.background = call.background.clone().filter(|path| path.exists()).map(Background::File);
            args.output.effect = Some(if args.output.background.is_some() { Effect::Replace } else { Effect::Blur });
        }
        Opening::Again(quality) => args.job.solver.quality = quality.or(args.job.solver.quality),
    }
    args
}
