//! The one place where the models are chosen. Each question has a trait, and an answer with no model.

use std::sync::Arc;

use super::anchor::{AsProposed, Cues, Detecting, Outliner, Proposer};
use super::identity::{ByColours, Describer};
use super::settings::Settings;
use crate::model::Model;

/// A search by colours is done on every frame, and one with a model on one of this many.
const SEARCH_GAP: u64 = 6;

/// What the models are used for on a frame. A live run puts them off, and a second tracker makes up for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelUse {
    Always,
    PromptsOnly,
    Deferred,
}

#[derive(Clone)]
pub struct Models {
    pub proposer: Arc<dyn Proposer>,
    pub outliner: Arc<dyn Outliner>,
    pub describer: Arc<dyn Describer>,
    /// In frames.
    pub search_gap: u64,
}

/// All that decides how objects are tracked.
#[derive(Clone)]
pub struct Setup {
    pub settings: Settings,
    pub models: Models,
    pub model_use: ModelUse,
}

impl Models {
    fn none(is_provisional: bool) -> Self {
        Self {
            proposer: Arc::new(Cues { is_provisional }),
            outliner: Arc::new(AsProposed),
            describer: Arc::new(ByColours),
            search_gap: 1,
        }
    }

    fn of(model: &Model) -> Self {
        let mut models = Self { search_gap: SEARCH_GAP, ..Self::none(true) };
        if let Some(dino) = model.dino() {
            models.proposer = dino.clone();
            models.describer = dino.clone();
        }
        if let Some(detr) = model.detr() {
            models.proposer = Arc::new(Detecting { detr: detr.clone(), other: models.proposer });
        }
        if let Some(sam) = model.sam() {
            models.outliner = sam.clone();
        }
        models
    }
}

impl Setup {
    pub fn new(settings: Settings) -> Self {
        Self {
            models: settings.model().map_or_else(|| Models::none(false), Models::of),
            settings,
            model_use: ModelUse::Always,
        }
    }

    pub fn for_found(&self) -> Self {
        Self { settings: self.settings.for_found(), ..self.clone() }
    }

    pub fn for_prompts(&self) -> Models {
        if self.model_use == ModelUse::Deferred { Models::none(true) } else { self.models.clone() }
    }
}
