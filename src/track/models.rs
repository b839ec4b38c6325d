//! Where the tracker meets the models: which one answers each of its three questions.
//!
//! | question | asked in | SAM | DINOv2 | neither |
//! |---|---|---|---|---|
//! | What does this prompt mean? | `select` | outlines it | proposes the whole thing | colours and edges |
//! | Where is this object now? | `follow` | on key frames | on key frames, if there is no SAM | the cues alone |
//! | What is the main subject? | `auto` | | what it attends to | what moves |

use super::settings::Settings;
use crate::model::{Dino, Sam};

/// What the models are used for on a frame. A live run puts them off, and a second tracker makes up for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelUse {
    Always,
    PromptsOnly,
    Deferred,
}

impl Settings {
    pub(super) fn defers_model(&self) -> bool {
        self.model.is_some() && self.model_use == ModelUse::Deferred
    }

    pub(super) fn sam(&self) -> Option<&Sam> {
        self.model.as_ref()?.sam()
    }

    pub(super) fn sam_for_prompts(&self) -> Option<&Sam> {
        self.sam().filter(|_| self.model_use != ModelUse::Deferred)
    }

    pub(super) fn sam_for_frames(&self) -> Option<&Sam> {
        self.sam().filter(|_| self.model_use == ModelUse::Always)
    }

    pub(super) fn dino(&self) -> Option<&Dino> {
        self.model.as_ref()?.dino()
    }

    pub(super) fn dino_for_prompts(&self) -> Option<&Dino> {
        self.dino().filter(|_| self.model_use != ModelUse::Deferred)
    }

    pub(super) fn dino_for_frames(&self) -> Option<&Dino> {
        self.dino().filter(|_| self.model_use == ModelUse::Always && self.sam().is_none())
    }
}
