//! The window's own state: what is chosen, and which dialog is open.

mod call;
mod dialog;
pub mod export;

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::effect::{Effect, Look};
use crate::track::{Class, Quality};
use call::CallChooser;
pub use dialog::{Dialog, Purpose};
use export::ExportForm;

use super::browser::{Browser, Wanted};
use super::download::Download;
use super::gesture::Tool;
use crate::app::link::{Command, Edit, Footage, Opening, Reply, Status, Unsaved, View};
use crate::app::preferences::Preferences;
use crate::media::backdrop::Background;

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
    /// What replaces the background, once that is chosen, and whether the user has been asked for it.
    background: Option<Background>,
    pub was_asked_for_background: bool,
    virtual_camera: Option<PathBuf>,
    /// Whether the next footage is the same again, and keeps the choices.
    is_reopening: bool,
    /// Whether the solver's seeds and time are shown.
    pub shows_solver: bool,
    pub shows_clean_view: bool,
    /// The object whose row the timeline has last been scrolled to.
    pub scrolled_to: Option<u8>,
    pub dialog: Option<Dialog>,
    /// It keeps its choices from one export to the next.
    pub export: Option<ExportForm>,
    pub recent: Vec<PathBuf>,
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
            background: None,
            was_asked_for_background: false,
            virtual_camera: None,
            is_reopening: false,
            shows_solver: false,
            shows_clean_view: false,
            scrolled_to: None,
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
        (self.has_surveyed, self.is_unseen) = (false, true);
        if std::mem::take(&mut self.is_reopening) && footage.is_some() {
            self.outbox.extend(self.background.clone().map(Command::Background));
            self.send(Command::Look(self.look));
        } else {
            let outputs = footage.map(|footage| footage.outputs.clone()).unwrap_or_default();
            self.look = outputs.appearance.look;
            self.background = Some(outputs.appearance.background)
                .filter(|background| *background != Background::default() || self.look.effect == Effect::Replace);
            self.recent = Preferences::load().recent.into_iter().filter(|path| path.exists()).collect();
            (self.tool, self.object, self.dialog, self.export) = (Tool::Click, 1, None, None);
            self.shows_solver = footage.is_some_and(|footage| footage.is_reference || footage.stem.is_none());
            self.virtual_camera = self.call.begin(footage);
        }
        self.outbox.extend(self.virtual_camera.clone().map(|device| Command::VirtualCamera(Some(device))));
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

    pub fn lacks_background_for(&self, effect: Effect) -> bool {
        effect == Effect::Replace && self.background.is_none()
    }

    pub fn set_effect(&mut self, effect: Effect) {
        if self.lacks_background_for(effect) {
            (self.dialog, self.was_asked_for_background) = (Some(Dialog::Background), true);
            return;
        }
        let mut look = self.look;
        look.effect = effect;
        self.set_look(look);
    }

    pub fn set_background(&mut self, background: Background) {
        self.send(Command::Background(background.clone()));
        self.background = Some(background);
        self.set_effect(Effect::Replace);
    }

    pub fn set_virtual_camera(&mut self, device: Option<PathBuf>) {
        self.send(Command::VirtualCamera(device.clone()));
        self.virtual_camera = device;
    }

    pub fn open_file(&mut self, view: Option<&View>) {
        let near = view.and_then(|view| view.footage.stem.as_deref()).or(self.recent.first().map(Path::new));
        self.dialog = Some(Dialog::Browse(Box::new(Browser::new(Wanted::Footage, near, "")), Purpose::Open));
    }

    pub fn open_background(&mut self, is_for_call: bool) {
        let browser = Browser::new(Wanted::File, self.call.chosen.background.as_deref(), "");
        self.dialog = Some(Dialog::Browse(Box::new(browser), Purpose::Background { is_for_call }));
    }

    pub fn open_export(&mut self, view: &View) {
        self.export.get_or_insert_with(|| ExportForm::new(view)).reopen(view, self.look.effect);
        self.dialog = Some(Dialog::Export);
    }

    pub fn open_rename(&mut self, view: &View, label: u8) {
        let known = view.status.objects.iter().find(|object| object.label == label);
        self.dialog = known.map(|object| Dialog::Rename(label, object.name.clone()));
    }

    /// Opens the same footage at another `quality`, or with the models that have just come.
    pub fn reopen(&mut self, quality: Option<Quality>) {
        self.is_reopening = true;
        self.close(Some(Opening::Again(quality)));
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
