//! All the models. It takes one frame's requests for all objects, and gives their anchors.
//!
//! This is the one place where the models are chosen. Each question has a trait, and an answer with no model.

mod judge;
mod look;

use std::sync::Arc;

pub use look::Attention;

use super::anchor::{AsProposed, Cues, Detecting, Outliner, Proposer};
use super::identity::{ByColours, Describer};
use super::object::Object;
use super::settings::Settings;

/// A search by colours may be done on every frame, and one with a model on one of this many.
pub const SEARCH_GAP: u64 = 6;

/// It keeps nothing from frame to frame, so any thread may ask it.
pub struct Anchorer {
    pub settings: Settings,
    /// Those of found things.
    pub found_settings: Settings,
    pub proposer: Arc<dyn Proposer>,
    pub outliner: Arc<dyn Outliner>,
    pub describer: Arc<dyn Describer>,
    /// In frames.
    search_gap: u64,
}

impl Anchorer {
    /// With the models that the `settings` have.
    pub fn new(settings: Settings) -> Self {
        let mut anchorer = Self::without_models(settings.clone());
        let Some(model) = settings.model() else { return anchorer };
        anchorer.search_gap = SEARCH_GAP;
        if let Some(dino) = model.dino() {
            anchorer.proposer = dino.clone();
            anchorer.describer = dino.clone();
        }
        if let Some(detr) = model.detr() {
            anchorer.proposer = Arc::new(Detecting { detr: detr.clone(), other: anchorer.proposer });
        }
        if let Some(sam) = model.sam() {
            anchorer.outliner = sam.clone();
        }
        anchorer
    }

    /// If the `settings` have models, its answers are quick first guesses.
    pub fn without_models(settings: Settings) -> Self {
        Self {
            found_settings: settings.for_found(),
            proposer: Arc::new(Cues { is_provisional: settings.model().is_some() }),
            outliner: Arc::new(AsProposed),
            describer: Arc::new(ByColours),
            search_gap: 1,
            settings,
        }
    }

    pub fn settings_of(&self, object: &Object) -> &Settings {
        if object.detected.is_some() { &self.found_settings } else { &self.settings }
    }
}
