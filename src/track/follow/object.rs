//! One object: what is known of it, and its part in each stage of a frame.

use std::sync::Arc;

use super::appearance::Appearance;
use super::evidence::Evidence;
use super::key::Key;
use super::learn::trail_after;
use super::pace::Pace;
use super::pins::Pins;
use super::prediction::{Prediction, locate};
use super::recall::Recall;
use super::reunion::Reunion;
use super::schedule::Schedule;
use super::trace::Trace;
use super::trail::Trail;
use crate::knob;
use crate::track::sam::Memories;
use super::{cue, search};
use crate::Result;
use crate::image::{Bounds, Pixel, Plane};
use crate::model::Features;
use crate::track::prepared::Scene;
use crate::track::prompt::{Hints, SeedView};
use crate::track::select::{EYE_SHARE, Selection};
use crate::track::settings::{Part, Settings};
use crate::track::solve::{Cutter, Effort, Segment, Stake};

/// A part of the mask with less than this share of the best part's summed odds is a speck.
const PART_SHARE: f32 = 0.008;
/// The object is lost when its area falls below this share of the usual one,
const LOST_AREA: f32 = 0.03;
/// or when its colours are less like the known ones than this.
const LOST_LIKENESS: f32 = 0.3;
/// Below this likeness to the prompted frame, the mask may have slipped, and a better match is looked for.
const DOUBTFUL_LIKENESS: f32 = 0.55;
/// A mask that has quickly shrunk to this share of the object may be a scrap that was left on an occluder. The rest is
/// looked for too.
const REMNANT_AREA: f32 = 0.25;
/// It is looked for as far away as if it had been lost for this many frames.
const REMNANT_ABSENCE: u32 = 5;
/// A mask with less than this share of the object may be partly covered. Its crop then keeps the hidden part's place, where
/// that will come out again, and gives up `EXTENT_RATE` of it on each frame.
const COVERED_AREA: f32 = 0.85;
const EXTENT_RATE: f32 = 0.04;
/// On a key frame the model sees this share of the object's side all round it. The crop then takes in the patches that
/// have these odds.
const LOOK_MARGIN: f32 = 0.35;
const SURE_ODDS: f32 = 0.92;
/// The model looks for a lost object after this many frames, and ever more seldom up to the second number.
const SEARCH_PAUSE: u32 = 3;
const LONGEST_SEARCH_PAUSE: u32 = 30;
/// The doubt about a guessed first mask that one frame of clear motion settles.
const DOUBT_RATE: f32 = 0.02;
/// A mask is unsure when this share of it was not as predicted.
const UNSURE_SURPRISE: f32 = 0.3;

/// An object that has been prompted.
#[derive(Clone)]
pub struct Object {
    pub cutter: Cutter,
    pub memories: Memories,
    /// The object on the current frame, unless it is lost.
    pub trace: Option<Arc<Trace>>,
    schedule: Schedule,
    /// Where a search by colour has found what may be the lost object.
    candidate: Option<Bounds>,
    /// SAM's predicted IoU on the last key frame.
    key_quality: f32,
    key: Arc<Key>,
    appearance: Appearance,
    pace: Pace,
    pins: Pins,
    recall: Recall,
    /// The features of this key frame, until its mask is known.
    look: Option<Features>,
    /// The share of the last mask that was not as predicted.
    surprise: f32,
    /// Where it was last seen.
    trail: Trail,
    /// Its bounds, with the parts that have lately gone out of sight.
    extent: Bounds,
    presence: Presence,
    /// Whether the last frame showed the key's view.
    at_key: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Seen,
    Lost { frames: u32, after_cut: bool },
}

impl Object {
    /// An object as prompted, or `None` if the selection is empty.
    pub fn new(frame: &Arc<Scene>, selection: Selection, cutter: Cutter, settings: &Settings) -> Option<Self> {
        let segment = &selection.segment;
        let trail = Trail::start(frame, segment, settings)?;
        let recall = Recall::of(selection.looks, segment);
        let key = Arc::new(Key::of(&trail, segment));
        let appearance = Appearance::of(&trail.segment, f32::from(selection.is_guess));
        let mut object = Self {
            cutter,
            memories: Memories::new(frame, segment),
            trace: None,
            schedule: Schedule::default(),
            candidate: None,
            key_quality: 1.0,
            key,
            appearance,
            pace: Pace::START,
            pins: Pins::default(),
            recall,
            look: None,
            surprise: 0.0,
            extent: trail.bounds,
            trail,
            presence: Presence::Seen,
            at_key: true,
        };
        object.trace_start(segment);
        Some(object)
    }

    /// Notes a mask that the cues did not make.
    fn trace_start(&mut self, segment: &Segment) {
        let still = || (segment.crop, [(); 2].map(|()| segment.x.like(0.0)));
        let (flow_crop, flow) = self.trace.take().map_or_else(still, |trace| (trace.flow_crop, trace.flow.clone()));
        let odds = segment.x.map(|x| 20.0 * (x - 0.5));
        let seeds = self.seeds(1).collect();
        self.trace = Some(Arc::new(Trace { segment: segment.clone(), odds, flow, flow_crop, confidence: self.confidence(), seeds }));
    }

    /// Starts again from a key frame's `segment`, or with none is lost.
    pub fn restart(&mut self, frame: &Arc<Scene>, segment: Option<&Segment>, quality: f32, settings: &Settings) {
        let started = segment.and_then(|segment| Some((segment, Trail::start(frame, segment, settings)?)));
        self.schedule.restart(started.is_some());
        self.candidate = None;
        let Some((segment, mut trail)) = started else {
            if self.presence == Presence::Seen { self.lose(false); }
            return;
        };
        if self.presence == Presence::Seen && Arc::ptr_eq(&self.trail.frame, frame) {
            trail.velocity = self.trail.velocity;
            if knob("plate", 1.0) > 0.0 { trail.keep_plate(&self.trail); }
        }
        self.key = Arc::new(Key::of(&trail, segment));
        let full_area = self.appearance.full_area;
        self.appearance = Appearance::of(&trail.segment, 0.0);
        self.appearance.full_area = self.appearance.full_area.max(full_area * knob("fullarea", 0.0));
        self.pins.add_clicks(&Hints::default(), &trail.segment);
        self.trail = trail;
        self.presence = Presence::Seen;
        self.at_key = true;
        self.surprise = 0.0;
        self.key_quality = quality;
        self.trace_start(segment);
    }

    pub fn key_quality(&self) -> f32 {
        self.key_quality
    }

    /// Gets ready to be followed backward.
    pub fn turn_back(&mut self) {
        self.trail.velocity = self.trail.velocity.map(|pixels| -pixels);
    }

    /// Whether it was started on this frame, rather than followed there.
    pub fn starts_on(&self, frame: &Arc<Scene>) -> bool {
        self.trail.is_fresh && Arc::ptr_eq(&self.trail.frame, frame)
    }

    /// Where SAM is to look for it on a key frame, if it is to.
    pub fn search_bounds(&self, frame: &Scene, settings: &Settings) -> Option<Bounds> {
        match self.presence {
            Presence::Seen => {
                let own = self.trail.bounds;
                let (to, from) = (own.centre(), self.key.trail.bounds.centre());
                Some(own.union(self.key.trail.bounds.shifted([to.x - from.x, to.y - from.y])))
            }
            Presence::Lost { after_cut: true, .. } => None,
            Presence::Lost { .. } if !self.needs_key_frame(settings) && self.schedule.misses > 2 => None,
            Presence::Lost { .. } => {
                let last = self.trail.bounds.union(self.key.trail.bounds);
                let near = (self.schedule.misses == 0).then(|| last.grown(0.5 * last.side()));
                Some(self.candidate.or(near).unwrap_or(Bounds::of_picture(frame.size())))
            }
        }
    }

    pub fn needs_key_frame(&self, settings: &Settings) -> bool {
        !matches!(self.presence, Presence::Lost { after_cut: true, .. })
            && self.schedule.is_due(self.presence == Presence::Seen, self.candidate.is_some(), settings)
    }

    /// Whether a key frame is worth its time at the end of a video.
    pub fn needs_last_key_frame(&self, settings: &Settings) -> bool {
        self.presence == Presence::Seen && self.schedule.age >= settings.key_frames.shortest_gap
    }

    /// From 0 to 1.
    pub fn confidence(&self) -> f32 {
        if self.presence != Presence::Seen { 0.0 } else if self.is_unsure() { 0.3 } else { self.key_quality }
    }

    /// The object on the current frame, unless it is lost.
    pub fn segment(&self) -> Option<&Segment> {
        (self.presence == Presence::Seen)
            .then(|| if self.trail.is_fresh && self.at_key { &self.key.prompted } else { &self.trail.segment })
    }

    /// Keeps the user's clicks as seeds, along with those of the `earlier` object that the mask still agrees with.
    pub fn pin(&mut self, hints: &Hints, earlier: Option<&Self>) {
        let mut pins = earlier.map_or(&self.pins, |earlier| &earlier.pins).clone();
        pins.add_clicks(hints, &self.trail.segment);
        self.pins = pins;
        self.segment().cloned().inspect(|segment| self.trace_start(segment));
    }

    pub fn seeds(&self, label: u8) -> impl Iterator<Item = SeedView> {
        self.pins.views(label)
    }

    /// The user's clicks that are still carried along.
    pub fn clicks(&self) -> Hints {
        self.pins.clicks()
    }

    /// Whether its mask will do for `frame` too.
    pub(super) fn may_rest(&self, frame: &Scene, settings: &Settings) -> bool {
        !self.is_in_doubt() && !self.wants_model(settings) && self.pace.may_rest(&self.trail, frame, settings)
    }

    pub(super) fn rest(&mut self) {
        self.schedule.grow_older();
        self.pace.has_rested = true;
    }

    #[cfg(test)]
    pub fn has_rested(&self) -> bool {
        self.pace.has_rested
    }

    /// Carries the object onto the frame. There is nothing while the object is lost.
    pub(super) fn predict(&mut self, frame: &Scene, settings: &Settings) -> Option<Prediction> {
        self.recall.grow_older();
        self.schedule.grow_older();
        self.pace.has_rested = false;
        let was_at_key = std::mem::replace(&mut self.at_key, self.key.is_seen_in(frame));
        let mut across_cut = frame.is_cut;
        if self.at_key && !was_at_key && settings.uses(Part::Key) {
            // What the user approved for this view is better than anything that was inferred since.
            self.trail = self.key.trail.clone();
            self.appearance = Appearance::of(&self.trail.segment, self.appearance.doubt);
            (self.presence, across_cut) = (Presence::Seen, false);
        }
        if across_cut {
            self.lose(true);
        }
        if self.presence != Presence::Seen {
            return None;
        }
        if self.trail.is_fresh {
            self.extent = self.trail.bounds;
        }
        let (mut bounds, shift) = locate(&self.trail, frame);
        self.extent = self.extent.toward(self.trail.bounds, EXTENT_RATE).union(self.trail.bounds).shifted(shift);
        if self.appearance.area < COVERED_AREA * self.appearance.full_area {
            bounds = bounds.union(self.extent);
        }
        let mut guess = None;
        if let Some(model) = settings.dino_for_frames().filter(|_| self.recall.is_due(settings)) {
            let margin = LOOK_MARGIN * bounds.side().max(self.appearance.full_area.sqrt());
            let (features, seen) = self.recall.look(frame, bounds.grown(margin), &self.key, model, settings);
            bounds =
                seen.crop.bounds_of(&seen.odds.map(|odds| odds > SURE_ODDS)).map_or(bounds, |sure| sure.union(bounds));
            self.look = Some(features);
            guess = Some(seen);
        }
        let mut prediction = Prediction::of(&self.trail, frame, (bounds, shift), self.pace.cells(settings), settings);
        guess.inspect(|guess| cue::model::renew(&mut prediction, guess));
        self.pins.carry(&prediction);
        Some(prediction)
    }

    /// What the frame says about each cell.
    pub(super) fn weigh(&self, prediction: Prediction, frame: &Scene, settings: &Settings) -> Evidence {
        let mut evidence = Evidence::gather(prediction, frame, &self.appearance, &self.key, settings);
        self.pins.add_odds(&evidence.prediction, &mut evidence.problem.odds);
        evidence
    }

    /// The mask that ZO-EG finds, and the seeds with their new trust.
    pub(super) fn solve(&mut self, evidence: &Evidence, settings: &Settings) -> Result<(Segment, Vec<Stake>)> {
        let crop = evidence.prediction.crop;
        let mut stakes = self.pins.stakes(crop);
        let x = self.cutter.solve(&evidence.problem, &mut stakes, Effort::FRAME, settings)?;
        let mut segment = Segment::new(crop, evidence.prediction.colour.clone(), x);
        segment.keep(&well_supported(&segment.mask, &evidence.problem.odds));
        // Any other mask has the `given` cue for this.
        if self.appearance.doubt > 0.0 {
            segment.add(&new_pinholes(&segment.mask, &evidence.prediction.labels));
        }
        Ok((segment, stakes))
    }

    /// Takes the mask for the object, unless it is too small or too unlike it.
    pub(super) fn learn(&mut self, evidence: Evidence, (segment, stakes): (Segment, Vec<Stake>), frame: &Arc<Scene>) {
        let look = self.look.take();
        let bounds = segment.bounds().filter(|_| segment.area() >= LOST_AREA * self.appearance.usual_area);
        if let Some(bounds) = bounds {
            let trail = trail_after(&evidence, frame, segment, bounds);
            if self.appearance.learn(&trail, &evidence.prediction.bins, &evidence.independent, LOST_LIKENESS) {
                self.pins.settle(&stakes, &trail);
                let changed =
                    trail.segment.mask.zip(&evidence.prediction.labels, |member, label| member != (label >= 0.5));
                self.surprise = changed.count() as f32 / trail.segment.mask.count() as f32;
                self.recall.note(self.surprise);
                self.pace.note(self.surprise);
                self.schedule.note(self.surprise);
                look.into_iter().for_each(|features| self.recall.remember(features, &trail.segment));
                self.trail = trail;
                self.settle_doubt(evidence.liveliness);
                let Evidence { prediction: Prediction { crop, flow, .. }, problem, .. } = evidence;
                let (segment, seeds) = (self.trail.segment.clone(), self.seeds(1).collect());
                let confidence = self.confidence();
                self.trace = Some(Arc::new(Trace { segment, odds: problem.odds, flow, flow_crop: crop, confidence, seeds }));
                return;
            }
        }
        self.lose(false);
    }

    /// Once motion has had its say on a guessed first mask, the present one takes its place.
    fn settle_doubt(&mut self, liveliness: f32) {
        let doubt = self.appearance.doubt;
        self.appearance.doubt = (doubt - DOUBT_RATE * liveliness).max(0.0);
        if doubt > 0.0 && self.appearance.doubt == 0.0 {
            self.key = Arc::new(Key::of(&self.trail, &self.trail.segment));
            self.appearance = Appearance::of(&self.trail.segment, 0.0);
        }
    }

    /// Whether [`search`](Self::search) has anything to do.
    pub fn is_in_doubt(&self) -> bool {
        self.presence != Presence::Seen || self.appearance.likeness < DOUBTFUL_LIKENESS || self.is_remnant()
    }

    /// Whether the mask is worth a look by the user.
    pub fn is_unsure(&self) -> bool {
        self.is_in_doubt() || self.surprise > UNSURE_SURPRISE
    }

    /// Whether the model would look at the next frame.
    pub fn wants_model(&self, settings: &Settings) -> bool {
        if settings.sam().is_some() {
            return self.needs_key_frame(settings);
        }
        self.recall.has_candidate
            || self.is_search_due()
            || (self.presence == Presence::Seen && self.recall.is_due(settings))
    }

    fn is_search_due(&self) -> bool {
        let age = self.recall.search_age;
        match self.presence {
            Presence::Lost { after_cut: true, .. } => false,
            Presence::Lost { frames, .. } => age >= (SEARCH_PAUSE + frames / 4).min(LONGEST_SEARCH_PAUSE),
            Presence::Seen => self.is_remnant() && age >= 3 * SEARCH_PAUSE,
        }
    }

    fn is_remnant(&self) -> bool {
        self.appearance.area < REMNANT_AREA * self.appearance.full_area
    }

    /// Looks all over the frame for the object, except where it is `taken` by another.
    pub fn search(&mut self, frame: &Arc<Scene>, taken: &dyn Fn(Pixel) -> bool, settings: &Settings) -> Result<()> {
        if settings.sam().is_some() && self.presence == Presence::Seen {
            return Ok(());
        }
        let is_remnant = self.is_remnant();
        let (absence, least_area, to_beat) = match &mut self.presence {
            Presence::Lost { after_cut: true, .. } if !frame.continues(&self.trail.frame) => return Ok(()),
            Presence::Lost { frames, after_cut } => {
                (*frames, *after_cut) = (frames.saturating_add(1), false);
                (Some(*frames), 0.0, 0.0)
            }
            Presence::Seen if is_remnant => (Some(REMNANT_ABSENCE), self.appearance.area / REMNANT_AREA, 0.0),
            // A small patch may well look more like the prompt than the whole does, after the object has come closer.
            Presence::Seen => (None, self.appearance.area * REMNANT_AREA, self.appearance.likeness),
        };
        let query =
            search::Query { appearance: &self.appearance, trail: &self.trail, absence, least_area, to_beat, taken };
        let mut cutter = self.cutter.clone();
        let mut found = query.find(frame, &mut cutter, settings)?;
        let is_due = self.is_search_due();
        if settings.sam().is_some() {
            // SAM tells it from a look-alike.
            self.candidate = found.take().and_then(|found| found.bounds());
        } else if let Some(model) = settings.dino_for_frames() {
            let mut reunion = Reunion { recall: &mut self.recall, key: &self.key, model, taken };
            found = match found {
                Some(segment) => Some(segment).filter(|segment| reunion.confirms(frame, segment, settings)),
                None if is_due => {
                    reunion.find(frame, &mut cutter, settings)?.filter(|found| found.area() >= least_area)
                }
                None => None,
            };
        } else if settings.model.is_some() {
            // A look-alike must not be shown while the model's word is awaited.
            self.recall.has_candidate = found.take().is_some();
        }
        let Some(segment) = found else { return Ok(()) };
        if let Some(trail) = Trail::start(frame, &segment, settings) {
            self.appearance.forget_recent(segment.area());
            (self.trail, self.cutter, self.presence, self.pins, self.at_key) =
                (trail, cutter, Presence::Seen, Pins::default(), false);
            self.trace_start(&self.trail.segment.clone());
        }
        Ok(())
    }

    /// Where the object is, or was last.
    pub fn bounds(&self) -> Bounds {
        self.trail.bounds
    }

    pub fn lose(&mut self, after_cut: bool) {
        (self.presence, self.pins) = (Presence::Lost { frames: 0, after_cut }, Pins::default());
        self.trace = None;
    }
}

/// The connected parts of `mask` that have a fair share of the evidence.
fn well_supported(mask: &Plane<bool>, odds: &Plane) -> Plane<bool> {
    let parts = mask.parts();
    if parts.count < 2 {
        return mask.clone();
    }
    let support = parts.sums(odds);
    let needed = PART_SHARE * support.iter().copied().fold(0.0, f32::max);
    parts.only(|part| support[part] > needed)
}

/// The small gaps in `mask` that were `predicted` to be the object.
fn new_pinholes(mask: &Plane<bool>, predicted: &Plane) -> Plane<bool> {
    let gaps = mask.map(|member| !member).parts();
    let areas = gaps.sums(&predicted.like(1.0));
    let held = gaps.sums(predicted);
    let largest = EYE_SHARE * mask.count() as f32;
    gaps.only(|gap| areas[gap] < largest && held[gap] > 0.9 * areas[gap])
}
