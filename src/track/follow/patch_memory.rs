//! What DINOv2 remembers of an object: its patches on the prompted frame.

use std::sync::Arc;

use super::template::Template;
use crate::image::Bounds;
use crate::model::{Dino, Features};
use crate::track::constants::following::patch_memory::*;
use crate::track::patches::{Examples, PatchOdds, recognise};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::Segment;

#[derive(Clone, Default)]
pub struct PatchMemory {
    /// Empty until it is first needed, unless the selection has left its own features.
    prompted: Vec<Arc<Examples>>,
    surprise: f32,
    /// Frames since the model last looked.
    age: u32,
    /// Frames since it last searched the whole picture.
    pub search_age: u32,
    pub refusal: Option<Refusal>,
    /// Whether a find by colour waits for its answer.
    pub has_candidate: bool,
}

/// The last find that the model turned down.
#[derive(Clone, Copy)]
pub struct Refusal {
    /// In frames.
    pub age: u32,
    pub area: f32,
}

fn examples(features: Features, segment: &Segment) -> Arc<Examples> {
    let halves = segment.x_on(features.crop.subdivided(4)).halved().halved();
    Arc::new(Examples { features, shares: halves })
}

impl PatchMemory {
    pub fn of(looks: Vec<Features>, segment: &Segment) -> Self {
        Self { prompted: looks.into_iter().map(|features| examples(features, segment)).collect(), ..Self::default() }
    }

    pub fn grow_older(&mut self) {
        self.age = self.age.saturating_add(1);
        self.search_age = self.search_age.saturating_add(1);
        if let Some(refusal) = &mut self.refusal {
            refusal.age = refusal.age.saturating_add(1);
        }
        self.has_candidate = false;
    }

    /// Notes a frame on which this `share` of the mask was not as predicted.
    pub fn note(&mut self, share: f32) {
        self.surprise += (share - USUAL_SURPRISE).max(0.0);
    }

    pub fn is_due(&self, settings: &Settings) -> bool {
        self.age >= settings.key_interval && self.surprise >= DUE_SURPRISE * settings.key_interval as f32
    }

    /// What the known patches say about those within `bounds`.
    pub fn look(
        &mut self,
        frame: &Scene,
        bounds: Bounds,
        template: &Template,
        model: &Dino,
        settings: &Settings,
    ) -> PatchOdds {
        if self.prompted.is_empty() {
            let patches = (PROMPTED_PATCHES * settings.patches as f32).round() as usize;
            let first =
                model.features(&template.last_seen.frame.pyramid, template.last_seen.segment.crop.bounds(), patches);
            self.prompted.push(examples(first, &template.prompted));
        }
        self.surprise = 0.0;
        self.age = 0;
        let features = model.features(&frame.pyramid, bounds, settings.patches);
        let mut guess = recognise(&features, self.prompted.iter().map(|known| &**known));
        guess.odds.update(&features.attention, |odds, attention| odds + ATTENTION_ODDS * attention.clamp(-2.0, 2.0));
        guess
    }
}
