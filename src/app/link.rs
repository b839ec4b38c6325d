//! What passes between the window and the thread that does the work.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::report::Ticket;
use crate::effect::{Look, Rendered};
use crate::image::Picture;
use crate::track::{Mark, SeedView};

/// Far more than anyone can type while one frame is solved.
const WAITING_COMMANDS: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// The window is on the screen.
    Ready,
    /// A gesture has begun on this frame. A file waits for it, so that its marks land where they were drawn.
    Hold(u64),
    /// A gesture has ended with these marks, which may be none.
    Mark(Vec<Mark>),
    /// Select the main subject.
    Auto,
    /// Make an object's selection this many steps larger.
    Reading(u8, i8),
    Undo,
    Redo,
    Reset,
    TogglePause,
    /// Go one frame on, or back.
    Step,
    StepBack,
    Seek(u64),
    /// The timeline is about to be used.
    Survey,
    NextDoubt,
    ToggleBothWays,
    Save,
    Export {
        masks: Option<PathBuf>,
        output: Option<PathBuf>,
    },
    Look(Look),
    /// With `asks`, the answer is a question if work would be lost.
    Quit {
        asks: bool,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Playback {
    Playing,
    #[default]
    Paused,
    AtEnd,
}

/// What is known of a frame of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FrameState {
    Untracked,
    Tracked,
    Unsure,
    Lost,
    Prompted,
}

#[derive(Clone)]
pub struct Timeline {
    pub start: u64,
    /// For each frame from `start` on.
    pub states: Arc<[FrameState]>,
    pub goes_both_ways: bool,
}

/// All that the window says beside the picture.
#[derive(Clone, Default)]
pub struct Status {
    pub frame: u64,
    pub time: Duration,
    pub seeds: Vec<SeedView>,
    pub objects: Arc<[u8]>,
    pub lost: Vec<u8>,
    pub playback: Playback,
    pub fps: Option<f64>,
    pub solve: Duration,
    pub dropped: u64,
    /// What is under way, and the share of it that is done, if that is known.
    pub work: Option<(&'static str, Option<f32>)>,
    /// The last message for the user, and when it was made.
    pub note: Option<(String, Instant)>,
    pub can_undo: bool,
    pub can_redo: bool,
    /// How often closing has been refused, because the marks are not saved.
    pub refused_quits: u32,
    pub timeline: Option<Timeline>,
}

pub struct View {
    /// It is smaller than the video while a scrubbed frame is fetched.
    pub picture: Arc<Picture>,
    pub rendered: Rendered,
    pub status: Status,
    pub ticket: Option<Arc<Ticket>>,
}

type Waker = Arc<OnceLock<Box<dyn Fn() + Send + Sync>>>;

/// The worker's end. Its commands end when the window has gone.
pub struct Link {
    pub commands: Receiver<Command>,
    views: Option<Sender<View>>,
    stale: Receiver<View>,
    waker: Waker,
}

/// The window's end. Its views end when the work has.
pub struct WindowLink {
    pub commands: Sender<Command>,
    pub views: Receiver<View>,
    /// Set by the window, to be called when there is news.
    pub waker: Waker,
}

pub fn link() -> (Link, WindowLink) {
    let (to_worker, commands) = bounded(WAITING_COMMANDS);
    let (views, from_worker) = bounded(1);
    let waker = Waker::default();
    let link = Link { commands, views: Some(views), stale: from_worker.clone(), waker: waker.clone() };
    (link, WindowLink { commands: to_worker, views: from_worker, waker })
}

impl Link {
    /// Hands `view` over without waiting. Says whether it pushed out an earlier frame that was never shown.
    pub fn show(&self, view: View) -> bool {
        let skipped = self.stale.try_recv().is_ok_and(|stale| stale.status.frame != view.status.frame);
        // This end holds a receiver, and has just made room.
        if let Some(views) = &self.views {
            let _ = views.send(view);
        }
        self.waker.get().inspect(|wake| wake());
        skipped
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.views = None;
        self.waker.get().inspect(|wake| wake());
    }
}
