//! Where a thing ends: one that a prompt means, a part that a click corrects, and an object that is known.

use std::sync::Arc;

use super::proposer::Proposer;
use super::sam::{Memories, borders_on_unseen, outline, wanted_tiles, window_around, without_margin};
use super::select::{Reprompting, Selection, grow, outlined, spread_out};
use crate::Result;
use crate::image::{Bounds, Pixel, signed_distance};
use crate::model::{Candidate, Embedding, PointKind, Sam};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Estimate, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// The cues' odds, clipped to this, are added to SAM's logits with this gain.
    tracked_clip: f32 = 8.0;
    tracked_gain: f32 = 0.1;
}

/// The most places on each side that SAM is told of.
const POINTS: usize = 4;

/// Where to look for a known object.
pub enum Place<'a> {
    /// Close to the cues' mask, which has hardly drifted. It is within these bounds.
    Close(Bounds, &'a Estimate),
    /// Within these bounds, where the cues may have it.
    Around(Bounds, Option<&'a Estimate>),
    /// At a thing that a search has proposed, with room for the object's width and height.
    Proposed(&'a Segment, [f32; 2]),
    /// Within these bounds, on the first of these places and not on the second.
    Pointed(Bounds, [Vec<Pixel>; 2]),
}

/// A mask that may be the object.
pub struct Find {
    pub segment: Segment,
    /// How good the outline is, from 0 to 1, and whether the outliner itself takes it for the object.
    pub quality: f32,
    pub is_present: bool,
    /// What SAM would remember of it.
    pub answer: Option<(Arc<Embedding>, Candidate)>,
}

pub trait Outliner: Reprompting + Send + Sync {
    /// The thing that `hints` point at.
    fn select(
        &self,
        frame: &Scene,
        hints: &Hints,
        proposer: &dyn Proposer,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection>;

    /// Whether it can find a known object with no proposal. Only then are there key frames.
    fn has_key_frames(&self) -> bool;

    /// The object of these `memories` at a `place`, or the thing there that is most like it. A window has about this
    /// many `tiles`.
    fn find(
        &self,
        frame: &Scene,
        place: Place<'_>,
        tiles: usize,
        memories: &mut Memories,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Option<Find>>;

    /// Adds a `find` that is surely the object to its `memories`.
    fn remember(&self, find: &Find, memories: &mut Memories, settings: &Settings);
}

/// The outliner that has no model.
pub struct AsProposed;

impl Reprompting for AsProposed {}

impl Outliner for AsProposed {
    fn select(
        &self,
        frame: &Scene,
        hints: &Hints,
        proposer: &dyn Proposer,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection> {
        proposer.propose(frame, hints, grow(frame, hints, solver, settings)?, solver, settings)
    }

    fn has_key_frames(&self) -> bool {
        false
    }

    fn find(
        &self,
        _: &Scene,
        place: Place<'_>,
        _: usize,
        _: &mut Memories,
        _: &mut CutSolver,
        _: &Settings,
    ) -> Result<Option<Find>> {
        let Place::Proposed(segment, _) = place else { return Ok(None) };
        Ok(Some(Find { segment: segment.clone(), quality: 1.0, is_present: true, answer: None }))
    }

    fn remember(&self, _: &Find, _: &mut Memories, _: &Settings) {}
}

impl Outliner for Sam {
    fn select(
        &self,
        frame: &Scene,
        hints: &Hints,
        proposer: &dyn Proposer,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection> {
        let propose =
            |hints: &Hints, grown, solver: &mut CutSolver| proposer.propose(frame, hints, grown, solver, settings);
        outlined(frame, self, hints, &propose, solver, settings)
    }

    fn has_key_frames(&self) -> bool {
        true
    }

    fn find(
        &self,
        frame: &Scene,
        place: Place<'_>,
        tiles: usize,
        memories: &mut Memories,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Option<Find>> {
        let (mut tracked, mut proposed, mut points) = (None, None, Vec::new());
        let is_close = matches!(place, Place::Close(..));
        let bounds = match place {
            Place::Close(bounds, own) => {
                tracked = Some(own);
                bounds
            }
            Place::Around(bounds, own) => {
                tracked = own;
                bounds
            }
            Place::Proposed(segment, size) => {
                proposed = segment.bounds();
                let Some(own) = proposed else { return Ok(None) };
                // It may be only a part.
                let [x, y] = [0, 1].map(|axis| (size[axis] - own.size()[axis]).max(0.2 * own.side()));
                own.shifted([-x, -y]).union(own.shifted([x, y]))
            }
            Place::Pointed(bounds, places) => {
                for (own, kind) in places.into_iter().zip([PointKind::Object, PointKind::Background]) {
                    points.extend(spread_out(own, POINTS).into_iter().map(|at| (at, kind)));
                }
                bounds
            }
        };
        let window = window_around(bounds, frame.size(), tiles);
        let wanted = wanted_tiles(window, tracked.filter(|_| is_close).map(|own| &own.segment));
        let (embedding, ()) = rayon::join(
            || Arc::new(self.embed_tiles(&frame.pyramid, window, &wanted)),
            || memories.encode_prompted(self, tiles, is_close),
        );
        let answer = memories.track(self, &embedding, &points);
        let is_present = answer.presence > 0.0;
        let candidate = match proposed.filter(|_| !is_present) {
            // From another angle, the memories may not know it.
            Some(own) => {
                self.segment(&embedding, &[(own.min, PointKind::BoxStart), (own.max, PointKind::BoxEnd)], None).single
            }
            None if points.is_empty() => answer.best_reading(),
            None => answer.single,
        };
        if is_close && borders_on_unseen(&candidate, window, &wanted) {
            // The cues lack a part.
            return self.find(frame, Place::Around(bounds, tracked), tiles, memories, solver, settings);
        }
        let clip = TUNING.tracked_clip;
        let prior =
            tracked.map(|own| (own.segment.crop, own.odds.map(|odds| TUNING.tracked_gain * odds.clamp(-clip, clip))));
        let prior = prior.as_ref().map(|(crop, odds)| (*crop, odds));
        let segment = outline(
            frame,
            &without_margin(&candidate, memories.margin),
            prior,
            settings.key_frames.cells,
            solver,
            settings,
        )?;
        let Some(mut segment) = segment else { return Ok(None) };
        if let Some(own) = tracked {
            segment.fill_pinholes(&signed_distance(&own.segment.x_on(segment.crop).map(|x| x >= 0.5)));
        }
        Ok(Some(Find { segment, quality: candidate.predicted_iou, is_present, answer: Some((embedding, candidate)) }))
    }

    fn remember(&self, find: &Find, memories: &mut Memories, settings: &Settings) {
        if let Some((embedding, candidate)) = &find.answer {
            memories.remember(self, embedding, candidate, settings.key_frames.memories);
        }
    }
}
