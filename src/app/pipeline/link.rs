//! What passes between the stepper and the window.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use opencv::core::Mat;

use crate::app::engine::Labels;
use crate::app::report::Ticket;
use crate::media::effect::Look;
use crate::track::{Mark, SeedView};

/// Far more than anyone can type while one frame is solved.
const WAITING_COMMANDS: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// A gesture has begun. A file waits for it, so that its marks land on the frame that they were drawn on.
    Hold,
    /// The window is on the screen.
    Ready,
    /// A gesture has ended with these marks, which may be none.
    Mark(Vec<Mark>),
    Undo,
    Reset,
    TogglePause,
    Step,
    Save,
    Look(Look),
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Playback {
    Playing,
    Paused,
    /// On the way back to the frame of an undone click.
    Seeking,
    AtEnd,
}

/// Everything that the window shows.
pub struct View {
    pub frame: u64,
    pub time: Duration,
    pub picture: Arc<Mat>,
    pub labels: Labels,
    pub seeds: Vec<SeedView>,
    pub lost: Vec<u8>,
    pub is_prompted: bool,
    pub playback: Playback,
    pub fps: Option<f64>,
    pub solve: Duration,
    pub dropped: u64,
    /// The last message for the user, and when it was made.
    pub note: Option<(String, Instant)>,
    pub ticket: Option<Arc<Ticket>>,
}

/// The stepper's end. It is closed when the window has gone.
pub struct Link {
    pub commands: Receiver<Command>,
    views: Sender<View>,
    stale: Receiver<View>,
}

/// The stepper's end, and the window's two.
pub fn link() -> (Link, Sender<Command>, Receiver<View>) {
    let ((to_stepper, commands), (views, from_stepper)) = (bounded(WAITING_COMMANDS), bounded(1));
    (Link { commands, views, stale: from_stepper.clone() }, to_stepper, from_stepper)
}

impl Link {
    /// Hands `view` over without waiting. Says whether it pushed out an earlier frame that was never shown.
    pub fn show(&self, view: View) -> bool {
        let skipped = self.stale.try_recv().is_ok_and(|stale| stale.frame != view.frame);
        // This end holds a receiver, and has just made room.
        let _ = self.views.send(view);
        skipped
    }
}
