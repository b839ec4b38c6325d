//! One object: what is known of it, and its part in each stage of a frame.

mod key_frames;
mod lost;

use std::sync::Arc;

use super::appearance::Appearance;
use super::estimate::Estimate;
use super::evidence::Evidence;
use super::last_seen::LastSeen;
use super::learn::last_seen_after;
use super::patch_memory::PatchMemory;
use super::prediction::{Prediction, locate};
use super::schedule::Schedule;
use super::seeds::Seeds;
use super::template::Template;
use super::workload::Workload;
use super::{cue, parts};
use crate::Result;
use crate::image::{Bounds, Crop};
use crate::track::constants::following::object::*;
use crate::track::hints::Hints;
use crate::track::prepared::Scene;
use crate::track::sam::Memories;
use crate::track::select::Selection;
use crate::track::settings::{Part, Settings};
use crate::track::solve::{CutSolver, Effort, GridSeed, Segment};

/// An object that has been prompted.
#[derive(Clone)]
pub struct Object {
    pub cut_solver: CutSolver,
    pub memories: Memories,
    /// The object on the current frame, unless it is lost.
    pub estimate: Option<Arc<Estimate>>,
    schedule: Schedule,
    /// Where a search by colour has found what may be the lost object.
    candidate: Option<Bounds>,
    /// Where SAM looked when it was selected. Corrections on that frame reuse the embedding.
    pub selection_window: Option<Crop>,
    /// The confidence in the template.
    template_confidence: f32,
    template: Arc<Template>,
    appearance: Appearance,
    workload: Workload,
    seeds: Seeds,
    patch_memory: PatchMemory,
    /// The share of the last mask that was not as predicted.
    surprise: f32,
    /// Where it was last seen.
    last_seen: LastSeen,
    /// Its width and height when it was last seen whole, as far as that is known. They fade.
    full_size: [f32; 2],
    presence: Presence,
    /// Whether the last frame showed the template's view.
    at_template: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Seen,
    Lost { frames: u32, after_cut: bool },
}

impl Object {
    /// An object as prompted, or `None` if the selection is empty.
    pub fn new(frame: &Arc<Scene>, selection: Selection, cut_solver: CutSolver, settings: &Settings) -> Option<Self> {
        let segment = &selection.segment;
        let last_seen = LastSeen::start(frame, segment, settings)?;
        let patch_memory = PatchMemory::of(selection.looks, segment);
        let template = Arc::new(Template::of(&last_seen, segment));
        let appearance = Appearance::of(&last_seen.segment, f32::from(selection.is_guess));
        let mut object = Self {
            cut_solver,
            memories: Memories::new(frame, segment),
            estimate: None,
            schedule: Schedule::default(),
            candidate: None,
            selection_window: selection.window,
            template_confidence: 1.0,
            template,
            appearance,
            workload: Workload::START,
            seeds: Seeds::default(),
            patch_memory,
            surprise: 0.0,
            full_size: last_seen.bounds.size(),
            last_seen,
            presence: Presence::Seen,
            at_template: true,
        };
        object.note_given(segment);
        Some(object)
    }

    /// Notes a mask that the cues did not make.
    fn note_given(&mut self, segment: &Segment) {
        let still = || (segment.crop, [(); 2].map(|()| segment.x.like(0.0)));
        let (flow_crop, flow) =
            self.estimate.take().map_or_else(still, |estimate| (estimate.flow_crop, estimate.flow.clone()));
        let odds = segment.x.map(|x| 20.0 * (x - 0.5));
        let seeds = self.seeds.states().collect();
        self.estimate = Some(Arc::new(Estimate {
            segment: segment.clone(),
            odds,
            flow,
            flow_crop,
            confidence: self.confidence(),
            seeds,
        }));
    }

    /// Gets ready to be followed backward.
    pub fn turn_back(&mut self) {
        self.last_seen.velocity = self.last_seen.velocity.map(|pixels| -pixels);
    }

    /// Whether it was started on this frame, rather than followed there.
    pub fn starts_on(&self, frame: &Arc<Scene>) -> bool {
        self.last_seen.is_fresh && Arc::ptr_eq(&self.last_seen.frame, frame)
    }

    /// From 0 to 1. It falls as the mask drifts from the template, and when it shrinks or changes its colours.
    fn confidence(&self) -> f32 {
        let doubt = if self.is_in_doubt() { DOUBT_CONFIDENCE } else { 1.0 };
        self.template_confidence * doubt * (1.0 - SURPRISE_COST * self.surprise).max(0.1)
    }

    /// The object on the current frame, unless it is lost.
    pub fn segment(&self) -> Option<&Segment> {
        (self.presence == Presence::Seen).then(|| {
            if self.last_seen.is_fresh && self.at_template { &self.template.prompted } else { &self.last_seen.segment }
        })
    }

    /// Keeps the user's clicks as seeds, along with those of the `earlier` object that the mask still agrees with.
    pub fn keep_clicks(&mut self, hints: &Hints, earlier: Option<&Self>) {
        let mut seeds = earlier.map_or(&self.seeds, |earlier| &earlier.seeds).clone();
        seeds.add_clicks(hints, &self.last_seen.segment);
        self.seeds = seeds;
        self.segment().cloned().inspect(|segment| self.note_given(segment));
    }

    /// The user's clicks that are still carried along.
    pub fn clicks(&self) -> Hints {
        self.seeds.clicks()
    }

    /// Whether it has long gone where it was predicted, and so gets less work.
    pub fn is_calm(&self, settings: &Settings) -> bool {
        self.workload.is_spared(settings)
    }

    /// Whether its mask will do for `frame` too.
    pub(super) fn may_skip(&self, frame: &Scene, settings: &Settings) -> bool {
        !self.is_in_doubt() && !self.wants_model(settings) && self.workload.may_skip(&self.last_seen, frame, settings)
    }

    pub(super) fn skip(&mut self) {
        self.schedule.grow_older();
        self.workload.has_skipped = true;
    }

    #[cfg(test)]
    pub fn has_skipped(&self) -> bool {
        self.workload.has_skipped
    }

    /// Carries the object onto the frame. There is nothing while the object is lost.
    pub(super) fn predict(&mut self, frame: &Scene, settings: &Settings) -> Option<Prediction> {
        self.patch_memory.grow_older();
        self.schedule.grow_older();
        self.workload.has_skipped = false;
        let was_at_template = std::mem::replace(&mut self.at_template, self.template.is_seen_in(frame));
        let mut across_cut = frame.is_cut;
        if self.at_template && !was_at_template && settings.uses(Part::Template) {
            // What the user approved for this view is better than anything that was inferred since.
            self.last_seen = self.template.last_seen.clone();
            self.appearance = Appearance::of(&self.last_seen.segment, self.appearance.doubt);
            (self.presence, across_cut) = (Presence::Seen, false);
        }
        if across_cut {
            self.lose(true);
        }
        if self.presence != Presence::Seen {
            return None;
        }
        let size = self.last_seen.bounds.size();
        self.full_size = [0, 1].map(|axis| size[axis].max((1.0 - SIZE_FADE) * self.full_size[axis]));
        let (mut bounds, shift) = locate(&self.last_seen, frame);
        if self.is_covered() {
            bounds = bounds.union(self.with_hidden_parts().shifted(shift));
        }
        let mut guess = None;
        if let Some(model) = settings.dino_for_frames().filter(|_| self.patch_memory.is_due(settings)) {
            let margin = LOOK_MARGIN * bounds.side().max(self.appearance.full_area.sqrt());
            let seen = self.patch_memory.look(frame, bounds.grown(margin), &self.template, model, settings);
            bounds =
                seen.crop.bounds_of(&seen.odds.map(|odds| odds > SURE_ODDS)).map_or(bounds, |sure| sure.union(bounds));
            guess = Some(seen);
        }
        let mut prediction =
            Prediction::of(&self.last_seen, frame, (bounds, shift), self.workload.cells(settings), settings);
        guess.inspect(|guess| cue::model::renew(&mut prediction, guess));
        self.seeds.carry(&prediction);
        Some(prediction)
    }

    /// What the frame says about each cell.
    pub(super) fn weigh(&self, prediction: Prediction, frame: &Scene, settings: &Settings) -> Evidence {
        let mut evidence = Evidence::gather(prediction, frame, &self.appearance, &self.template, settings);
        self.seeds.add_odds(&evidence.prediction, &mut evidence.problem.odds);
        evidence
    }

    /// The mask that ZO-EG finds, and the seeds with their new trust.
    pub(super) fn solve(&mut self, evidence: &Evidence, settings: &Settings) -> Result<(Segment, Vec<GridSeed>)> {
        let crop = evidence.prediction.crop;
        let mut grid_seeds = self.seeds.grid_seeds(crop);
        let x = self.cut_solver.solve(&evidence.problem, &mut grid_seeds, Effort::FRAME, settings)?;
        let mut segment = Segment::new(crop, evidence.prediction.colour.clone(), x);
        segment.keep(&parts::believed(&segment.mask, evidence, self.last_seen.frame.size(), self.is_covered()));
        // Any other mask has the `given` cue for this.
        if self.appearance.doubt > 0.0 {
            segment.add(&parts::new_pinholes(&segment.mask, &evidence.prediction.labels));
        }
        Ok((segment, grid_seeds))
    }

    /// Takes the mask for the object, unless it is too small or too unlike it.
    pub(super) fn learn(
        &mut self,
        evidence: Evidence,
        (segment, grid_seeds): (Segment, Vec<GridSeed>),
        frame: &Arc<Scene>,
    ) {
        let bounds = segment.bounds().filter(|_| segment.area() >= LOST_AREA * self.appearance.usual_area);
        if let Some(bounds) = bounds {
            let last_seen = last_seen_after(&evidence, frame, segment, bounds);
            if self.appearance.learn(&last_seen, &evidence.prediction.bins, &evidence.independent, LOST_LIKENESS) {
                self.seeds.settle(&grid_seeds, &last_seen);
                let changed =
                    last_seen.segment.mask.zip(&evidence.prediction.labels, |member, label| member != (label >= 0.5));
                self.surprise = changed.count() as f32 / last_seen.segment.mask.count() as f32;
                self.patch_memory.note(self.surprise);
                self.workload.note(self.surprise);
                self.schedule.note(self.surprise);
                self.last_seen = last_seen;
                self.settle_doubt(evidence.activity_clarity);
                let Evidence { prediction: Prediction { crop, flow, .. }, problem, .. } = evidence;
                let (segment, seeds) = (self.last_seen.segment.clone(), self.seeds.states().collect());
                let confidence = self.confidence();
                self.estimate =
                    Some(Arc::new(Estimate { segment, odds: problem.odds, flow, flow_crop: crop, confidence, seeds }));
                return;
            }
        }
        self.lose(false);
    }

    /// Once motion has corrected a guessed first mask, the present one takes its place.
    fn settle_doubt(&mut self, activity_clarity: f32) {
        let doubt = self.appearance.doubt;
        self.appearance.doubt = (doubt - DOUBT_RATE * activity_clarity).max(0.0);
        if doubt > 0.0 && self.appearance.doubt == 0.0 {
            self.template = Arc::new(Template::of(&self.last_seen, &self.last_seen.segment));
            self.appearance = Appearance::of(&self.last_seen.segment, 0.0);
        }
    }

    /// Whether [`search`](Self::search) has anything to do.
    pub fn is_in_doubt(&self) -> bool {
        self.presence != Presence::Seen || self.appearance.likeness < DOUBTFUL_LIKENESS || self.is_remnant()
    }

    /// Whether the model would look at the next frame.
    pub fn wants_model(&self, settings: &Settings) -> bool {
        if settings.sam().is_some() {
            return self.needs_key_frame(false, settings);
        }
        self.patch_memory.has_candidate
            || self.is_search_due()
            || (self.presence == Presence::Seen && self.patch_memory.is_due(settings))
    }

    /// Its bounds, with room on every side for a part that has gone behind something.
    fn with_hidden_parts(&self) -> Bounds {
        let own = self.last_seen.bounds;
        let [x, y] = [0, 1].map(|axis| (ROOM_SHARE * self.full_size[axis] - own.size()[axis]).max(0.0));
        own.shifted([-x, -y]).union(own.shifted([x, y]))
    }

    fn is_covered(&self) -> bool {
        self.appearance.area < COVERED_AREA * self.appearance.full_area
    }

    fn is_remnant(&self) -> bool {
        self.appearance.area < REMNANT_AREA * self.appearance.full_area
    }

    /// For an object that a prompt says is not on this frame. What SAM has lately taken for it may be something else.
    pub fn forget_place(&mut self) {
        self.lose(false);
        self.memories.forget_recent();
    }

    fn lose(&mut self, after_cut: bool) {
        (self.presence, self.seeds) = (Presence::Lost { frames: 0, after_cut }, Seeds::default());
        self.estimate = None;
    }
}
