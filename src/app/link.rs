//! What passes between the window and the thread that does the work.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::effect::{Look, Rendered};
use crate::image::{Picture, Size};
use crate::track::{Class, Direction, Mark, Prompts, Quality, SeedState, Sight};
use crossbeam_channel::{Receiver, Sender, bounded};

use super::preferences::Call;
use super::record::Outputs;
use super::report::FrameTimer;
use crate::media::backdrop::Background;

/// Far more than anyone can type while one frame is solved.
const WAITING_COMMANDS: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// A gesture is made on this frame, and its marks land there. A file waits for it, and a live source goes back.
    Hold(u64),
    /// The gesture has ended, or the window has come on the screen.
    Release,
    Edit(Edit),
    Undo,
    Redo,
    TogglePause,
    /// Go one frame on.
    Step,
    Seek(Target),
    /// The timeline is about to be used.
    Survey,
    ToggleHidden(u8),
    ToggleLocked(u8),
    Look(Look),
    Background(Background),
    VirtualCamera(Option<PathBuf>),
    Save,
    /// Whether to take the marks that an earlier window has left unsaved.
    Recover(bool),
    Export {
        outputs: Box<Outputs>,
        may_replace: bool,
    },
    CancelExport,
    /// End this run, and then open something else, or with `None` quit.
    Close {
        then: Option<Opening>,
        unsaved: Unsaved,
    },
}

/// A change that can be undone. Most are to the frame on show.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    Marks(Vec<Mark>),
    Paint(BrushStroke),
    /// Select the main subject.
    Auto,
    /// Select every thing of this class, from the first frame that can still change.
    Find(Class),
    /// Leave out the found thing at this pixel.
    Except(u32, u32),
    /// Makes the found thing of the first number a marked object with the second.
    Adopt(u8, u8),
    /// Leaves out a found thing on all frames.
    Forget(u8),
    /// Make an object's selection this many steps larger.
    Reading(u8, i8),
    /// With no `frames`, it holds up to the object's next mark.
    Absent {
        object: u8,
        frames: Option<RangeInclusive<u64>>,
        is_absent: bool,
    },
    RemoveMark(Mark),
    /// Take back an object's marks in one turn, or with no turn the request for the main subject.
    RemoveTurn(Option<u16>, u8),
    ClearFrame,
    Rename(u8, String),
    Delete(u8),
    /// Make the second object's track a part of the first one's.
    Join(u8, u8),
    /// Make an object a new one from this frame on.
    Split(u8),
    Reset,
    ToggleDirection,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BrushStroke {
    pub object: u8,
    pub erases: bool,
    /// In pixels. Pixel (0, 0) reaches from 0 to 1 each way.
    pub path: Vec<[f32; 2]>,
    pub radius: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Frame(u64),
    Previous,
    PreviousMarked,
    NextMarked,
    NextDoubt,
}

/// What happens to marks that are not saved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unsaved {
    Ask,
    Save,
    Discard,
    /// They are offered when the file is next opened.
    Keep,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Opening {
    File(PathBuf),
    Call(Call),
    /// The same source and marks: at this quality, or else with the models that have just been fetched.
    Again(Option<Quality>),
}

impl Opening {
    pub fn keeps_marks(opening: Option<&Self>) -> bool {
        matches!(opening, Some(Self::Again(_)))
    }
}

/// An answer that the window has to act on.
#[derive(Clone, Debug)]
pub enum Reply {
    /// Closing waits for a word on the marks.
    AskUnsaved(Option<Opening>),
    /// An earlier window has left marks on this many frames. They may come with a caveat.
    AskRecover(usize, Option<&'static str>),
    AskReplace(Vec<PathBuf>),
    ExportRefused(String),
    ExportStarted,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Playback {
    Playing,
    #[default]
    Paused,
    AtEnd,
}

/// What is known of an object on a frame of a file. A later one is more worth showing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FrameState {
    Untracked,
    Tracked,
    Absent,
    Unsure,
    Lost,
    Marked,
}

#[derive(Clone)]
pub struct Timeline {
    /// The class of each row that is a found thing's.
    pub found: std::collections::BTreeMap<u8, crate::track::Class>,
    pub frames: RangeInclusive<u64>,
    /// Each object, and its state on each of those.
    pub rows: Arc<[(u8, Vec<FrameState>)]>,
    /// The frames on which a later shot starts.
    pub shots: Arc<[u64]>,
}

#[derive(Clone)]
pub struct ObjectRow {
    pub label: u8,
    pub name: String,
    pub sight: Option<Sight>,
    /// Whether it has no mask, though it may be there. One that has left, or has not come in yet, is not lost.
    pub is_lost: bool,
    pub is_hidden: bool,
    pub is_locked: bool,
    pub is_found: bool,
}

impl ObjectRow {
    /// Its number, and its name if it has one.
    pub fn caption(&self) -> String {
        let Self { label, name, .. } = self;
        if *name == format!("object {label}") { label.to_string() } else { format!("{label} {name}") }
    }
}

/// Work that is under way.
#[derive(Clone, PartialEq)]
pub struct Work {
    pub text: String,
    /// The share that is done, if that is known.
    pub share: Option<f32>,
    pub can_cancel: bool,
}

/// What is open. It is the same for all views of one run.
pub struct Footage {
    pub title: String,
    pub size: Size,
    /// The file's path without its extension, for the names of exports. A source that cannot be read again has none.
    pub stem: Option<PathBuf>,
    pub camera: Option<PathBuf>,
    pub is_single: bool,
    pub is_reference: bool,
    pub models: Vec<crate::model::Kind>,
    pub quality: Quality,
    pub outputs: Outputs,
}

/// All that the window says beside the picture.
#[derive(Clone, Default)]
pub struct Status {
    pub frame: u64,
    pub time: Duration,
    pub prompts: Prompts,
    pub seeds: Vec<SeedState>,
    pub objects: Vec<ObjectRow>,
    pub finds: bool,
    pub direction: Direction,
    pub playback: Playback,
    pub fps: Option<f64>,
    pub solve: Duration,
    pub dropped: u64,
    pub work: Option<Work>,
    /// The last message for the user, and when it was made.
    pub note: Option<(String, Instant)>,
    /// The last reply, and when it was made.
    pub reply: Option<(Reply, Instant)>,
    pub can_undo: bool,
    pub can_redo: bool,
    pub has_unsaved: bool,
    pub timeline: Option<Timeline>,
}

impl Status {
    pub fn has_prompts(&self) -> bool {
        self.finds || !self.objects.is_empty()
    }
}

pub struct View {
    pub footage: Arc<Footage>,
    /// It is smaller than the video while a scrubbed frame is fetched.
    pub picture: Arc<Picture>,
    pub rendered: Rendered,
    /// Where each object's caption belongs: above its topmost pixels.
    pub tops: Vec<(u8, [f32; 2])>,
    pub status: Status,
    pub timer: Option<Arc<FrameTimer>>,
}

pub enum Screen {
    /// Nothing is open. The text says why, if something has failed.
    Start(Option<String>),
    Work(Box<View>),
}

type Waker = Arc<OnceLock<Box<dyn Fn(Option<Rendered>) + Send + Sync>>>;

/// The worker's end. Its commands end when the window has gone.
pub struct Link {
    pub commands: Receiver<Command>,
    screens: Option<Sender<Screen>>,
    stale: Receiver<Screen>,
    waker: Waker,
}

/// The window's end. Its screens end when the work has.
pub struct WindowLink {
    pub commands: Sender<Command>,
    pub screens: Receiver<Screen>,
    /// Set by the window, to be called on the worker's thread when there is news, with the picture if there is one.
    pub waker: Waker,
}

pub fn link() -> (Link, WindowLink) {
    let (to_worker, commands) = bounded(WAITING_COMMANDS);
    let (screens, from_worker) = bounded(1);
    let waker = Waker::default();
    let link = Link { commands, screens: Some(screens), stale: from_worker.clone(), waker: waker.clone() };
    (link, WindowLink { commands: to_worker, screens: from_worker, waker })
}

impl Link {
    /// Hands `screen` over without waiting. Says whether it pushed out an earlier frame that was never shown.
    pub fn show(&self, screen: Screen) -> bool {
        let frame_of = |screen: &Screen| if let Screen::Work(view) = screen { Some(view.status.frame) } else { None };
        let skipped = self.stale.try_recv().is_ok_and(|stale| frame_of(&stale) != frame_of(&screen));
        let rendered = if let Screen::Work(view) = &screen { Some(view.rendered.clone()) } else { None };
        // This end holds a receiver, and has just made room.
        if let Some(screens) = &self.screens {
            let _ = screens.send(screen);
        }
        if let Some(wake) = self.waker.get() {
            wake(rendered);
        }
        skipped
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.screens = None;
        if let Some(wake) = self.waker.get() {
            wake(None);
        }
    }
}
