//! Looking for an object that is lost or in doubt.

use std::sync::Arc;

use super::{Object, Presence};
use crate::Result;
use crate::image::Pixel;
use crate::track::constants::following::object::*;
use crate::track::follow::last_seen::LastSeen;
use crate::track::follow::redetection::Redetection;
use crate::track::follow::search;
use crate::track::follow::seeds::Seeds;
use crate::track::prepared::Scene;
use crate::track::settings::Settings;

impl Object {
    pub(super) fn is_search_due(&self) -> bool {
        let age = self.patch_memory.search_age;
        match self.presence {
            Presence::Lost { after_cut: true, .. } => false,
            Presence::Lost { frames, .. } => age >= (SEARCH_PAUSE + frames / 4).min(LONGEST_SEARCH_PAUSE),
            Presence::Seen => self.is_remnant() && age >= 3 * SEARCH_PAUSE,
        }
    }

    /// Looks all over the frame for the object, except where it is `taken` by another.
    pub fn search(&mut self, frame: &Arc<Scene>, taken: &dyn Fn(Pixel) -> bool, settings: &Settings) -> Result<()> {
        if settings.sam().is_some() && self.presence == Presence::Seen {
            return Ok(());
        }
        let is_remnant = self.is_remnant();
        let (absence, least_area, to_beat) = match &mut self.presence {
            Presence::Lost { after_cut: true, .. } if !frame.continues(&self.last_seen.frame) => return Ok(()),
            Presence::Lost { frames, after_cut } => {
                (*frames, *after_cut) = (frames.saturating_add(1), false);
                (Some(*frames), 0.0, 0.0)
            }
            Presence::Seen if is_remnant => (Some(REMNANT_ABSENCE), self.appearance.area / REMNANT_AREA, 0.0),
            // A small patch may well look more like the prompt than the whole does, after the object has come closer.
            Presence::Seen => (None, self.appearance.area * REMNANT_AREA, self.appearance.likeness),
        };
        let query = search::Query {
            appearance: &self.appearance,
            last_seen: &self.last_seen,
            absence,
            least_area,
            to_beat,
            taken,
        };
        let mut cut_solver = self.cut_solver.clone();
        let mut found = query.find(frame, &mut cut_solver, settings)?;
        let is_due = self.is_search_due();
        if settings.sam().is_some() {
            // SAM tells it from a look-alike.
            self.candidate = found.take().and_then(|found| found.bounds());
        } else if let Some(model) = settings.dino_for_frames() {
            let mut redetection =
                Redetection { patch_memory: &mut self.patch_memory, template: &self.template, model, taken };
            found = match found {
                Some(segment) => Some(segment).filter(|segment| redetection.confirms(frame, segment, settings)),
                None if is_due => {
                    redetection.find(frame, &mut cut_solver, settings)?.filter(|found| found.area() >= least_area)
                }
                None => None,
            };
        } else if settings.model.is_some() {
            // A look-alike must not be shown while the model's answer is awaited.
            self.patch_memory.has_candidate = found.take().is_some();
        }
        let Some(segment) = found else { return Ok(()) };
        if let Some(last_seen) = LastSeen::start(frame, &segment, settings) {
            self.appearance.forget_recent(segment.area());
            (self.last_seen, self.cut_solver, self.presence, self.seeds, self.at_template) =
                (last_seen, cut_solver, Presence::Seen, Seeds::default(), false);
            self.note_given(&self.last_seen.segment.clone());
        }
        Ok(())
    }
}
