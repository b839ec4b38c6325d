//! One object's way through a frame. It knows nothing of the other objects.
//!
//! ```text
//! propagate ──▶ an anchor, if one is due ──▶ identity ──▶ its presence
//! ```

mod anchoring;
mod state;
mod track;
mod whereabouts;

use std::sync::Arc;

use anchoring::Judged;
pub use state::Object;
pub use track::{Frames, Track};

use super::anchor::{Memories, Schedule, Selection};
use super::identity::{Gallery, Verdict, View};
use super::models::{ModelUse, Setup};
use super::prompts::Hints;
use super::propagate::Propagator;
use super::refine::{CutSolver, Presence};
use super::scene::{Continuity, Scene};
use super::settings::{Part, Settings};
use crate::Result;

impl Object {
    /// An object as prompted with these `hints`, or `None` if the selection is empty. It takes over from an `earlier` one.
    pub fn prompted(
        frame: &Arc<Scene>,
        Selection { segment, window, is_guess }: Selection,
        hints: &Hints,
        earlier: Option<&Self>,
        cut_solver: CutSolver,
        settings: &Settings,
    ) -> Option<Self> {
        let mut propagator = Propagator::new(frame, &segment, is_guess, cut_solver, settings)?;
        propagator.keep_clicks(hints, earlier.map(|earlier| &earlier.propagator));
        let mut schedule = Schedule::default();
        schedule.restart(frame.index, 0.0);
        Some(Self {
            gallery: Gallery::new(View::of(frame, &segment)?, frame, &segment, earlier.map(|earlier| &earlier.gallery)),
            memories: Memories::new(frame, &segment, earlier.map(|earlier| &earlier.memories)),
            presence: Presence::InView(Arc::new(propagator.estimate_of(segment, None))),
            unseen_frames: 0,
            verdict: Verdict::Sure,
            refuted: None,
            propagator,
            schedule,
            selection_window: window,
        })
    }

    pub fn presence(&self) -> &Presence {
        &self.presence
    }

    /// Goes on to `frame`, and says whether an anchor has changed what the cues said.
    pub fn step(&mut self, frame: &Arc<Scene>, is_last: bool, setup: &Setup) -> Result<bool> {
        self.propagate(frame, &setup.settings)?;
        let is_due = setup.model_use == ModelUse::Always && self.is_anchor_due(frame.index, is_last, setup);
        if is_due && frame.continuity != Continuity::Blank { self.anchor(frame, setup) } else { Ok(false) }
    }

    /// Goes on to `frame` by the cues alone.
    fn propagate(&mut self, frame: &Arc<Scene>, settings: &Settings) -> Result<()> {
        self.selection_window = None;
        if frame.continuity == Continuity::Blank {
            return Ok(());
        }
        if frame.blended_frames > 0 {
            // What was learned during a dissolve is partly the next shot.
            self.gallery.forget_since(frame.index.saturating_sub(frame.blended_frames));
            self.memories.forget_recent();
        }
        let propagator = &mut self.propagator;
        let has_returned = propagator.resume(frame, settings);
        let is_followed = self.presence.estimate().is_some() && frame.continuity == Continuity::SameShot;
        let may_skip = is_followed && !has_returned && !propagator.may_have_slipped();
        if propagator.workload.skips(may_skip, &propagator.last_seen, frame, settings) {
            return Ok(());
        }
        let estimate = if has_returned || is_followed { propagator.follow(frame, settings)? } else { None };
        self.schedule.note(propagator.workload.counted(propagator.surprise, settings));
        let presence =
            estimate.map_or_else(|| self.whereabouts(frame), |estimate| Presence::InView(Arc::new(estimate)));
        self.unseen_frames = self.unseen_frames.saturating_add(1);
        self.enter(presence);
        Ok(())
    }

    /// Whether the frame of this number gets a key frame or a search.
    pub fn is_anchor_due(&self, frame: u64, is_last: bool, Setup { settings, models, .. }: &Setup) -> bool {
        let may_search = settings.uses(Part::Search);
        let is_search_due = may_search && self.schedule.is_search_due(frame, models.search_gap);
        match self.presence.estimate() {
            Some(_) if models.outliner.has_key_frames() => {
                self.schedule.is_key_frame_due(frame, is_last, self.is_in_doubt(), settings)
            }
            Some(_) => self.propagator.may_have_slipped() && is_search_due,
            None => is_search_due || (may_search && self.unseen_frames == 1),
        }
    }

    /// Looks for the object without the last frame's mask, and starts again from what is like it.
    fn anchor(&mut self, frame: &Arc<Scene>, setup: &Setup) -> Result<bool> {
        let Setup { settings, models, .. } = setup;
        let best = self.look(frame, setup)?;
        self.schedule.restart(frame.index, best.as_ref().map_or(0.0, |best| best.agreement));
        let was_in_view = self.presence.estimate().is_some();
        self.refuted = None;
        match best {
            Some(best) if self.has_look_alike_in(&best.find.segment) => Ok(false),
            Some(best) if best.is_taken() => {
                let Judged { find, view, verdict, confidence, .. } = best;
                self.verdict = verdict;
                let is_outlined = find.answer.is_some();
                let Self { propagator, memories, .. } = self;
                let is_sure = verdict == Verdict::Sure && is_outlined;
                rayon::join(
                    || propagator.restart(frame, &find.segment, confidence, is_outlined, settings),
                    || is_sure.then(|| models.outliner.remember(&find, memories, settings)),
                );
                if is_sure {
                    self.gallery.learn(view, frame, &find.segment);
                }
                self.enter(Presence::InView(Arc::new(
                    self.propagator.estimate_of(find.segment, self.presence.estimate()),
                )));
                Ok(true)
            }
            _ if was_in_view && !models.outliner.has_key_frames() => Ok(false),
            refused => {
                self.refuted = self.presence.segment().and_then(|own| View::of(frame, own)).map(Arc::new);
                let near_miss = refused.filter(|own| own.is_near_miss).map(|own| own.view.bounds);
                self.verdict = if near_miss.is_some() { Verdict::Doubtful } else { Verdict::Other };
                let is_other_shot =
                    frame.shot != self.propagator.last_seen.frame.shot && models.describer.knows_things();
                let presence = match near_miss {
                    Some(bounds) if !was_in_view => Presence::Hidden(Some(bounds.grown(0.2 * bounds.side()))),
                    _ if was_in_view => self.whereabouts(frame),
                    _ if is_other_shot => Presence::Gone,
                    _ => self.presence.clone(),
                };
                self.enter(presence);
                Ok(was_in_view)
            }
        }
    }

    /// Follows a copy back to the `earlier` frame, which is reached from the one that it is on, and returns it as shown there.
    /// With `is_checked`, a mask that only this pass has must be like the object.
    pub fn step_back(&mut self, earlier: &Arc<Scene>, is_checked: bool, setup: &Setup) -> Result<Presence> {
        let last_area = self.presence.segment().map_or(0.0, |own| own.area());
        self.propagate(earlier, &setup.settings)?;
        let is_due = is_checked && self.presence.estimate().is_some() && earlier.continuity != Continuity::Blank;
        if is_due && !self.vouches_for(earlier, &self.presence, last_area, setup) {
            self.enter(self.presence.obscured());
        }
        Ok(self.presence_on(earlier))
    }

    /// Its presence as it is shown on its `frame`.
    pub fn presence_on(&self, frame: &Scene) -> Presence {
        if frame.continuity == Continuity::Blank { self.presence.obscured() } else { self.presence.clone() }
    }

    /// Starts again on a later `frame`, from what has been found there.
    fn move_to(&mut self, frame: &Arc<Scene>, presence: &Presence, settings: &Settings) {
        if let Some(estimate) = presence.estimate() {
            self.propagator.restart(frame, &estimate.segment, estimate.confidence, true, settings);
        }
        self.schedule.restart(frame.index, 0.0);
        self.enter(presence.clone());
    }

    /// For a prompt that says that it is not on `frame`. What SAM has lately taken for it may be something else.
    pub fn declare_absent(&mut self, frame: &Scene, presence: Presence) {
        self.memories.forget_recent();
        self.schedule.restart(frame.index, 0.0);
        self.enter(presence);
        self.unseen_frames = self.unseen_frames.max(2);
    }
}
