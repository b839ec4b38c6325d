//! From clicks and boxes to a mask: a first one, or a correction.

mod correct;
mod grow;
mod marks;
mod outline;
mod part;
mod plain;
mod poll;
mod recognise;
mod stance;

pub(super) use correct::correct;
pub(super) use marks::{EYE_SHARE, crop_round};
pub(super) use outline::{Coarse, outline};

use super::prepared::Scene;
use super::prompt::Hints;
use super::settings::Settings;
use super::solve::{Cutter, Segment};
use crate::Result;
use crate::model::Features;

/// From this many object clicks on, they outline the thing by themselves, and the model hears what they select.
const OUTLINING_CLICKS: usize = 6;

/// A mask to start an object from.
pub struct Selection {
    pub segment: Segment,
    /// The model's features that it was found on.
    pub looks: Vec<Features>,
    /// Whether only colours and edges have chosen it, so that motion may know better.
    pub is_guess: bool,
}

impl Selection {
    pub fn given(segment: Segment) -> Self {
        Self { segment, looks: Vec::new(), is_guess: false }
    }
}

/// The thing that `hints` point at.
pub(super) fn select(frame: &Scene, hints: &Hints, cutter: &mut Cutter, settings: &Settings) -> Result<Selection> {
    let grown = grow::select(frame, hints, cutter, settings)?;
    let outlined = (hints.inside.len() >= OUTLINING_CLICKS).then_some(&grown);
    let found = match settings.dino_for_prompts() {
        Some(model) => recognise::select(frame, model, hints, outlined, cutter, settings)?,
        None => None,
    };
    if let Some((segment, looks)) = found {
        if hints.reading == 0 && plain::is_plainly_right(frame, &grown, &segment) {
            return Ok(Selection { segment: grown, looks, is_guess: false });
        }
        let segment = correct(frame, &segment, hints, &Hints::default(), cutter, settings)?.unwrap_or(segment);
        if segment.mask.count() > 0 {
            return Ok(Selection { segment, looks, is_guess: false });
        }
    }
    // A mask that only stands in for the model's has to come at once.
    let segment = if settings.model.is_some() { grown } else { poll::select(frame, hints, grown, cutter, settings)? };
    Ok(Selection { segment, looks: Vec::new(), is_guess: true })
}
