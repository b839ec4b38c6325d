//! Which dialog is open. There is one at a time.

use crate::app::link::Opening;
use crate::app::window::browser::Browser;

#[derive(Clone)]
pub enum Dialog {
    Help,
    /// What else can be opened.
    Start,
    Call,
    /// What is to replace the background.
    Background,
    /// With what is to be opened once the marks are dealt with.
    Unsaved(Option<Opening>),
    /// With the number of frames that have marks, and a caveat.
    Recover(usize, Option<&'static str>),
    Rename(u8, String),
    /// The first and the last frame on which the chosen object is not.
    Absent([u64; 2]),
    Export,
    Browse(Box<Browser>, Purpose),
}

/// What a path is chosen for.
#[derive(Clone, Copy)]
pub enum Purpose {
    Open,
    Background {
        is_for_call: bool,
    },
    /// A line of the export's form.
    Export(usize),
}

impl Dialog {
    /// The dialog that comes back when this one closes.
    pub fn parent(&self) -> Option<Self> {
        matches!(self, Self::Browse(_, Purpose::Export(_))).then_some(Self::Export)
    }
}
