//! The window's own state: what is chosen, and which dialog is open.

use std::time::Instant;

use segcam::effect::{Effect, Look};

use super::call::CallChooser;
use super::dialogs::{Dialog, ExportForm};
use super::download::Download;
use segcam::track::Class;

use super::gesture::Tool;
use crate::app::link::{Command, Edit, Footage, Opening, Reply, Status, Unsaved};
use crate::app::preferences::Preferences;

/// In the order of the `e` key, each with its label.
pub const EFFECTS: [(Effect, &str); 7] = [
    (Effect::Overlay, "Overlay"),
    (Effect::Blur, "Blur"),
    (Effect::Replace, "Replace"),
    (Effect::Cutout, "Cut-out"),
    (Effect::Mask, "Mask"),
    (Effect::Alpha, "Alpha"),
    (Effect::Pixelate, "Pixelate"),
];

pub struct State {
    pub tool: Tool,
    /// The object that clicks mark.
    pub object: u8,
    /// The brush's radius on the screen, in points.
    pub brush: f32,
    pub look: Look,
    pub dialog: Option<Dialog>,
    /// It keeps its choices from one export to the next.
    pub export: Option<ExportForm>,
    pub recent: Vec<std::path::PathBuf>,
    pub call: CallChooser,
    pub download: Download,
    /// The frame that the timeline is dragged to.
    pub scrubbed: Option<u64>,
    pub has_surveyed: bool,
    /// Whether what is open has yet to be drawn.
    pub is_unseen: bool,
    /// When the last reply that was acted on was made.
    answered: Option<Instant>,
    /// A zoom that a key or a button asks for. 0 fits the picture.
    pub zoom_request: Option<f32>,
    pub outbox: Vec<Command>,
}

impl State {
    pub fn new() -> Self {
        Self {
            tool: Tool::Click,
            object: 1,
            brush: 12.0,
            look: Look::default(),
            dialog: None,
            export: None,
            recent: Vec::new(),
            call: CallChooser::new(Preferences::load().call),
            download: Download::new(),
            scrubbed: None,
            has_surveyed: false,
            is_unseen: false,
            answered: None,
            zoom_request: None,
            outbox: Vec::new(),
        }
    }

    /// Gets ready for other footage, or for none.
    pub fn begin(&mut self, footage: Option<&Footage>) {
        self.look = footage.map(|footage| footage.outputs.look).unwrap_or_default();
        self.recent = Preferences::load().recent.into_iter().filter(|path| path.exists()).collect();
        (self.tool, self.object, self.dialog, self.export) = (Tool::Click, 1, None, None);
        self.has_surveyed = false;
        self.is_unseen = true;
        let virtual_camera = self.call.begin(footage);
        self.outbox.extend(virtual_camera.map(|device| Command::VirtualCamera(Some(device))));
    }

    pub fn take_reply(&mut self, status: &Status) {
        let Some((reply, made)) = status.reply.clone().filter(|(_, made)| Some(*made) != self.answered) else { return };
        self.answered = Some(made);
        match reply {
            Reply::AskUnsaved(then) => self.dialog = Some(Dialog::Unsaved(then)),
            Reply::AskRecover(frames, caveat) => self.dialog = Some(Dialog::Recover(frames, caveat)),
            Reply::ExportStarted => _ = self.dialog.take_if(|dialog| matches!(dialog, Dialog::Export)),
            Reply::AskReplace(paths) => self.export.iter_mut().for_each(|form| form.ask_to_replace(&paths)),
            Reply::ExportRefused(cause) => self.export.iter_mut().for_each(|form| form.refuse(&cause)),
        }
    }

    pub fn send(&mut self, command: Command) {
        self.outbox.push(command);
    }

    pub fn edit(&mut self, edit: Edit) {
        self.send(Command::Edit(edit));
    }

    pub fn find(&mut self, class: Class) {
        self.edit(Edit::Find(class));
        self.tool = Tool::Except;
    }

    pub fn set_effect(&mut self, effect: Effect) {
        let mut look = self.look;
        look.effect = effect;
        self.set_look(look);
    }

    pub fn set_look(&mut self, look: Look) {
        if std::mem::replace(&mut self.look, look) != look {
            self.send(Command::Look(look));
        }
    }

    /// Ends what is open, and then opens something else or quits. Asked again while the question about the marks is on
    /// show, it leaves them to be recovered.
    pub fn close(&mut self, then: Option<Opening>) {
        let unsaved = if matches!(self.dialog, Some(Dialog::Unsaved(_))) { Unsaved::Keep } else { Unsaved::Ask };
        self.send(Command::Close { then, unsaved });
    }
}
