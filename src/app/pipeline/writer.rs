//! The writer thread. It makes each frame's picture once, for the window and for the outputs.

use std::time::Instant;

use anyhow::Result;
use crossbeam_channel::Receiver;

use crate::app::link::{Link, Playback, Status, View};
use crate::app::record::{Finished, Painter, Recorder};
use crate::app::report::{Stage, Stats};
use crate::effect::Look;

pub struct Delivery {
    pub finished: Finished,
    /// Whether it is recorded.
    pub is_final: bool,
    /// The window's look, and what it says if the frame is shown.
    pub look: Look,
    pub status: Option<Status>,
}

/// Writes until the stepper is done, or the recorder is spent.
pub fn run(
    mut recorder: Recorder,
    mut screen: Option<(Link, Painter)>,
    results: Receiver<Delivery>,
    stats: &Stats,
) -> Result<Recorder> {
    let mut shown = None;
    for (count, Delivery { mut finished, is_final, look, status }) in (0..).zip(results) {
        let started = Instant::now();
        if let Some(((link, painter), status)) = screen.as_mut().zip(status) {
            let rendered = painter.paint(&look, &finished.frame, &finished.mask)?;
            let is_playing = status.playback == Playback::Playing;
            shown = Some((look, rendered.clone()));
            let is_skipped = link.show(View {
                picture: finished.frame.picture.clone(),
                rendered,
                status,
                ticket: finished.ticket.clone(),
            });
            stats.lock().not_shown += u64::from(is_skipped && is_playing);
        }
        if is_final && recorder.has_work() {
            finished.shown = shown.take();
            recorder.write(&finished);
            stats.lock().record(count, Stage::Output, started.elapsed());
        }
        if recorder.is_spent() {
            break;
        }
    }
    Ok(recorder)
}
