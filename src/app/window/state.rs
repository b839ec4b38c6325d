//! The window's own state: what is chosen, and which dialog is open.

use super::gesture::Tool;
use super::screen::Window;
use crate::app::link::Command;
use crate::effect::{Effect, Look};

/// In the order of the `e` key, each with its label.
pub const EFFECTS: [(Effect, &str); 5] = [
    (Effect::Overlay, "Overlay"),
    (Effect::Blur, "Blur"),
    (Effect::Replace, "Replace"),
    (Effect::Cutout, "Cut-out"),
    (Effect::Mask, "Mask"),
];

#[derive(Clone, Debug, PartialEq)]
pub enum Dialog {
    Help,
    Unsaved,
    /// An empty path is not written.
    Export {
        masks: String,
        output: String,
    },
}

pub struct State {
    pub window: Window,
    pub tool: Tool,
    /// The object that clicks mark.
    pub object: u8,
    /// The brush's radius on the screen, in points.
    pub brush: f32,
    pub look: Look,
    pub dialog: Option<Dialog>,
    /// The frame that the timeline is dragged to.
    pub scrubbed: Option<u64>,
    pub has_surveyed: bool,
    /// A zoom that a key or a button asks for. 0 fits the picture.
    pub zoom_request: Option<f32>,
    pub outbox: Vec<Command>,
}

impl State {
    pub fn new(window: Window) -> Self {
        Self {
            look: window.look,
            window,
            tool: Tool::Click,
            object: 1,
            brush: 12.0,
            dialog: None,
            scrubbed: None,
            has_surveyed: false,
            zoom_request: None,
            outbox: Vec::new(),
        }
    }

    pub fn send(&mut self, command: Command) {
        self.outbox.push(command);
    }

    pub fn set_look(&mut self, look: Look) {
        if std::mem::replace(&mut self.look, look) != look {
            self.send(Command::Look(look));
        }
    }

    /// Asked a second time, it quits whatever is lost.
    pub fn quit(&mut self) {
        self.send(Command::Quit { asks: self.dialog != Some(Dialog::Unsaved) });
    }

    /// Offers names that are not taken yet, in a format that holds the present effect.
    pub fn open_export(&mut self) {
        let named = |tag: &str| {
            let mut name = self.window.stem.clone().into_os_string();
            name.push(tag);
            crate::media::sink::unused_name(name.as_ref(), "").display().to_string()
        };
        let extension = match (self.window.is_single, self.look.effect) {
            (true, _) => "png",
            (false, Effect::Cutout) => "mov",
            (false, _) => "mp4",
        };
        let output = named(&format!("-{:?}.{extension}", self.look.effect).to_lowercase());
        self.dialog = Some(Dialog::Export { masks: named("-masks"), output });
    }
}
