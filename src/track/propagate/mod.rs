//! What are the odds on the next frame? The cues carry an object on from its last anchor: predict, weigh, solve, learn.
//!
//! Each cue has a file in `cue/`, and `evidence` sums them.

mod appearance;
mod cue;
mod evidence;
mod last_seen;
mod learn;
mod parts;
mod prediction;
mod room;
mod seeds;
mod template;
mod workload;

use std::sync::Arc;

pub use appearance::Appearance;
use evidence::Evidence;
pub use last_seen::{LastSeen, crop_around};
use prediction::{Prediction, locate};
use room::Room;
use seeds::Seeds;
use template::Template;
use workload::Workload;

use crate::Result;
use crate::image::Bounds;
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Effort, Estimate, Segment};
use crate::track::scene::Scene;
use crate::track::settings::{Part, Settings};
use crate::track::thresholds::SHARED;

tuning! {
    /// A mask with less than this share of the object may be partly covered. Its crop then has room for the hidden part.
    covered_area: f32 = 0.87;
    /// The full size fades by this share on each frame.
    size_fade: f32 = 0.007;
}

/// What the cues know of one object. It outlasts the object's absences.
#[derive(Clone)]
pub struct Follower {
    pub cut_solver: CutSolver,
    pub appearance: Appearance,
    pub last_seen: LastSeen,
    /// The share of the last mask that was not as predicted.
    pub surprise: f32,
    pub workload: Workload,
    pub room: Option<Room>,
    /// The last anchor, the confidence in it, and whether the last frame showed its view.
    template: Arc<Template>,
    confidence: f32,
    at_template: bool,
    seeds: Seeds,
    /// The width and the height when it was last seen whole, as far as that is known.
    full_size: [f32; 2],
}

impl Follower {
    /// There is none for an empty `segment`. If it `is_guess`, motion may know better.
    pub fn new(
        frame: &Arc<Scene>,
        segment: &Segment,
        is_guess: bool,
        cut_solver: CutSolver,
        settings: &Settings,
    ) -> Option<Self> {
        let last_seen = LastSeen::start(frame, segment, settings)?;
        Some(Self {
            cut_solver,
            appearance: Appearance::of(&last_seen.segment, f32::from(is_guess)),
            surprise: 0.0,
            workload: Workload::new(),
            room: Room::after(None, frame, segment),
            template: Arc::new(Template::of(&last_seen)),
            confidence: 1.0,
            at_template: true,
            seeds: Seeds::default(),
            full_size: last_seen.bounds.size(),
            last_seen,
        })
    }

    /// Starts again from a `segment` of this `confidence`. Only one that `is_outlined` as well as a prompt becomes the template.
    pub fn restart(
        &mut self,
        frame: &Arc<Scene>,
        segment: &Segment,
        confidence: f32,
        is_outlined: bool,
        settings: &Settings,
    ) {
        let Some(mut last_seen) = LastSeen::start(frame, segment, settings) else { return };
        if self.last_seen.frame.index == frame.index {
            last_seen.velocity = self.last_seen.velocity;
            last_seen.keep_plate(&self.last_seen);
        }
        if is_outlined {
            self.template = Arc::new(Template::of(&last_seen));
            self.appearance = Appearance::of(&last_seen.segment, 0.0);
        } else {
            self.appearance.forget_recent(segment.area());
        }
        self.seeds.add_clicks(&Hints::default(), &last_seen.segment);
        self.last_seen = last_seen;
        self.at_template = is_outlined;
        self.confidence = confidence;
        self.surprise = 0.0;
    }

    /// Goes back to the template if `frame` returns to its view, and says whether it has. What was approved for that view
    /// is better than anything that was inferred since.
    pub fn resume(&mut self, frame: &Scene, settings: &Settings) -> bool {
        let was_at_template = std::mem::replace(&mut self.at_template, self.template.is_seen_in(frame));
        let has_returned = self.at_template && !was_at_template && settings.uses(Part::Template);
        if has_returned {
            self.last_seen = self.template.last_seen.clone();
            self.appearance = Appearance::of(&self.last_seen.segment, self.appearance.doubt);
        }
        has_returned
    }

    /// The object on the next `frame`, or `None` if the mask has become too small or too unlike it.
    pub fn follow(&mut self, frame: &Arc<Scene>, settings: &Settings) -> Result<Option<Estimate>> {
        let prediction = self.predict(frame, settings);
        let mut evidence =
            Evidence::gather(prediction, frame, &self.appearance, &self.template, self.room.as_ref(), settings);
        self.seeds.add_odds(&evidence.prediction, &mut evidence.problem.odds);

        let crop = evidence.prediction.crop;
        let mut grid_seeds = self.seeds.grid_seeds(crop);
        let x = self.cut_solver.solve(&evidence.problem, &mut grid_seeds, Effort::Frame, settings)?;
        let mut segment = Segment::new(crop, evidence.prediction.colour.clone(), x);
        let is_covered = self.is_covered();
        let parts::Sorted { believed, without_specks } =
            parts::sorted(&segment.mask, &evidence, frame.size(), (is_covered, self.appearance.usual_area), settings);
        // A covered or a guessed mask lacks parts. A speck may be the first sight of one, and is then no look-alike.
        let solved = if is_covered || self.appearance.doubt > 0.0 { without_specks } else { segment.mask.clone() };
        segment.keep(&believed);
        segment.fill_pinholes(&evidence.prediction.distance);

        let is_large = |_: &Bounds| segment.area() >= SHARED.slight_share * self.appearance.usual_area;
        let Some(bounds) = segment.bounds().filter(is_large) else { return Ok(None) };
        let last_seen = learn::last_seen_after(&evidence, frame, (segment.clone(), &solved), bounds);
        if !self.appearance.learn(&last_seen, &evidence.prediction.bins, SHARED.unlike_colours) {
            return Ok(None);
        }
        self.seeds.settle(&grid_seeds, &last_seen);
        let changed = segment.mask.zip(&evidence.prediction.labels, |member, label| member != (label >= 0.5));
        let cells = segment.mask.count();
        self.surprise = changed.count() as f32 / cells as f32;
        self.workload.note(self.surprise, cells);
        self.room = Room::after(self.room.take(), frame, &segment);
        self.last_seen = last_seen;
        self.settle_doubt(evidence.activity_clarity);
        let Evidence { prediction: Prediction { flow, .. }, problem, .. } = evidence;
        let seeds = self.seeds.states().collect();
        Ok(Some(Estimate { segment, odds: problem.odds, flow, flow_crop: crop, confidence: self.confidence(), seeds }))
    }

    fn predict(&mut self, frame: &Scene, settings: &Settings) -> Prediction {
        let size = self.last_seen.bounds.size();
        self.full_size = [0, 1].map(|axis| size[axis].max((1.0 - TUNING.size_fade) * self.full_size[axis]));
        let (mut bounds, shift) = locate(&self.last_seen, frame);
        if self.is_covered() {
            bounds = bounds.union(self.with_hidden_parts().shifted(shift));
        }
        let prediction = Prediction::of(
            &self.last_seen,
            frame,
            (bounds, shift),
            self.workload.cells(bounds, frame, settings),
            settings,
        );
        self.seeds.carry(&prediction);
        prediction
    }

    /// Once motion has corrected a guessed first mask, the present one takes its place.
    fn settle_doubt(&mut self, activity_clarity: f32) {
        let doubt = self.appearance.doubt;
        self.appearance.doubt = (doubt - SHARED.slow_rate * activity_clarity).max(0.0);
        if doubt > 0.0 && self.appearance.doubt == 0.0 {
            self.template = Arc::new(Template::of(&self.last_seen));
            self.appearance = Appearance::of(&self.last_seen.segment, 0.0);
        }
    }

    /// The estimate of an anchor's `segment`. The cues' own for that frame, if they have one, knows the flow.
    pub fn estimate_of(&self, segment: Segment, tracked: Option<&Arc<Estimate>>) -> Estimate {
        let still = || (segment.crop, [(); 2].map(|()| segment.x.like(0.0)));
        let (flow_crop, flow) = tracked.map_or_else(still, |tracked| (tracked.flow_crop, tracked.flow.clone()));
        let odds = segment.sides().map(|side| SHARED.sure_odds * side);
        Estimate { segment, odds, flow, flow_crop, confidence: self.confidence(), seeds: self.seeds.states().collect() }
    }

    fn confidence(&self) -> f32 {
        let confidence = self.confidence * (1.0 - self.surprise).max(0.1);
        if self.may_have_slipped() { 0.45 * confidence } else { confidence }
    }

    /// Whether the mask has shrunk to a scrap, or has changed its colours.
    pub fn may_have_slipped(&self) -> bool {
        self.appearance.likeness < SHARED.similar_colours || self.is_remnant()
    }

    pub fn is_remnant(&self) -> bool {
        self.appearance.area < SHARED.remnant_share * self.appearance.full_area
    }

    pub fn is_covered(&self) -> bool {
        self.appearance.area < TUNING.covered_area * self.appearance.full_area
    }

    /// Its bounds, with room on every side for a part that has gone behind something.
    fn with_hidden_parts(&self) -> Bounds {
        let bounds = self.last_seen.bounds;
        let [x, y] = [0, 1].map(|axis| (TUNING.covered_area * self.full_size[axis] - bounds.size()[axis]).max(0.0));
        bounds.shifted([-x, -y]).union(bounds.shifted([x, y]))
    }

    /// Where all of the object may be, of which the mask may be only a part.
    pub fn extent(&self) -> Bounds {
        let (centre, anchored) = (self.last_seen.bounds.centre(), self.template.last_seen.bounds);
        self.with_hidden_parts()
            .union(anchored.shifted([centre.x - anchored.centre().x, centre.y - anchored.centre().y]))
    }

    /// Whether `frame` could be from the shot of the last anchor.
    pub fn knows_shot(&self, frame: &Scene) -> bool {
        frame.shot == self.last_seen.frame.shot || frame.continues(&self.template.last_seen.frame)
    }

    /// Keeps the user's clicks as seeds, along with those of the `earlier` object that the mask still agrees with.
    pub fn keep_clicks(&mut self, hints: &Hints, earlier: Option<&Self>) {
        if let Some(earlier) = earlier {
            self.seeds = earlier.seeds.clone();
        }
        self.seeds.add_clicks(hints, &self.last_seen.segment);
    }

    /// The user's clicks that are still carried along.
    pub fn clicks(&self) -> Hints {
        self.seeds.clicks()
    }

    /// For an object that has no mask now.
    pub fn lose(&mut self) {
        self.last_seen.frame = self.last_seen.frame.miniature();
        self.seeds = Seeds::default();
    }
}
