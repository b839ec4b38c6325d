//! Starting the threads that a stream's frames pass before they reach the player.

use std::thread::Scope;

use crate::model::Kind;
use anyhow::Result;
use crossbeam_channel::bounded;

use super::StreamPlayer;
use super::capture::Capture;
use super::covering::{Covering, SharedRequest, release};
use super::outlet::Outlet;
use crate::app::job::Opened;
use crate::app::run::setup::Run;
use crate::app::runtime::Worker;

/// Enough to even out the stages' jitter, and few enough to keep memory and lag small.
const PIXELS_AHEAD: usize = 4_000_000;
const FRAMES_AHEAD: [usize; 2] = [3, 10];
/// The most pixels, and the most seconds of a live source, that wait at each stage of covering.
const HELD_PIXELS: usize = 200_000_000;
const HELD_SECONDS: f64 = 2.0;

pub fn start<'scope, 'a>(
    run: &'a Run<'a>,
    scope: &'scope Scope<'scope, 'a>,
    (source, stop): Opened,
) -> Result<(Vec<Worker<'scope, ()>>, StreamPlayer<'a>)> {
    let Run { job, method, .. } = *run;
    let is_live = job.info.is_live;
    let pixels = (job.info.size.0 * job.info.size.1).max(1);
    let ahead = (PIXELS_AHEAD / pixels).clamp(FRAMES_AHEAD[0], FRAMES_AHEAD[1]);
    // The tracker takes a stretch of frames at once, and decoding fills the pauses of its key frames.
    let ahead = if method.kinds().contains(&Kind::Sam2) { 2 * ahead } else { ahead };
    let (mut outlet, frames) = Outlet::new(if is_live { 1 } else { ahead }, is_live, &stop);
    let (notifier, notifications) = bounded(1);
    outlet.notifier = Some(notifier);

    let mut workers = Vec::new();
    let request = run.cover_request(&job.annotation).filter(|_| run.outputs.appearance.has_covers());
    let may_cover = request.is_some() || (run.window.is_some() && method.kinds().contains(&Kind::Detr));
    let request = SharedRequest::new(request.into());
    if may_cover {
        let most_held = (HELD_PIXELS / pixels).max(FRAMES_AHEAD[1]);
        let waiting =
            if is_live { most_held.min((HELD_SECONDS * job.info.rate.fps().max(30.0)) as usize) } else { ahead };
        let (to_covering, captured) = Outlet::new(waiting, is_live, &stop);
        let (to_release, covered) = Outlet::new(waiting, is_live, &stop);
        let to_player = std::mem::replace(&mut outlet, to_covering);
        let covering = Covering::new(run, request.clone(), most_held, to_release);
        workers.push(Worker::spawn(scope, "covers", move || covering.run(&captured))?);
        workers.push(Worker::spawn(scope, "release", move || release(run, &covered, &to_player))?);
    }

    // A live frame may be dropped, and a window's prompts are still to come, so those frames are prepared by the player.
    let first = job.annotation.prompts.first_frame().filter(|_| !is_live && run.window.is_none());
    let capture = Capture { source, span: job.span, ahead: first.map(|first| (first, method.preparer(first))), outlet };
    workers.push(Worker::spawn(scope, "capture", || capture.run())?);
    Ok((workers, StreamPlayer::new(run, frames, notifications, request)?))
}
