//! A proposer that also knows what things are. Its boxes may be loose, so they only add to what another one proposes.

use std::sync::Arc;

use super::proposer::Proposer;
use super::search::Query;
use super::select::{Selection, grow};
use crate::Result;
use crate::image::{Bounds, Crop, Pixel, Plane};
use crate::model::{Class, Detection, Detr};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// A person needs this score.
    least_score: f32 = 0.7;
}

/// Enough for anyone who is large enough to be clicked.
const CLICK_TILES: usize = 100;

pub struct Detecting {
    pub detr: Arc<Detr>,
    pub other: Arc<dyn Proposer>,
}

impl Detecting {
    fn people(&self, frame: &Scene) -> impl Iterator<Item = Bounds> {
        let all = frame.detections(|| self.detect(frame, Bounds::of_picture(frame.size()), CLICK_TILES));
        let people =
            all.iter().filter(|detection| detection.class == Class::PERSON && detection.score > TUNING.least_score);
        // DETR may give a second, looser box for one person.
        let others = people.clone();
        let is_best = move |person: &&Detection| {
            others
                .clone()
                .all(|other| other.score <= person.score || other.bounds.overlap(person.bounds) < SHARED.same_iou)
        };
        people.filter(is_best).map(|person| person.bounds)
    }
}

impl Proposer for Detecting {
    fn propose(
        &self,
        frame: &Scene,
        hints: &Hints,
        grown: Segment,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection> {
        let proposal = self.other.propose(frame, hints, grown, solver, settings)?;
        let is_unlike = |person: &Bounds| {
            proposal.segment.bounds().is_none_or(|proposed| proposed.overlap(*person) < SHARED.same_iou)
        };
        let Some(person) = hints.people.first().copied().filter(|person| hints.reading == 0 && is_unlike(person))
        else {
            return Ok(proposal);
        };
        let boxed = Hints { frame_box: Some(person), ..hints.clone() };
        self.other.propose(frame, &boxed, grow(frame, &boxed, solver, settings)?, solver, settings)
    }

    fn subject(&self, frame: &Scene, moved: Option<&Plane<bool>>, settings: &Settings) -> Option<Hints> {
        let picture = Bounds::of_picture(frame.size());
        let has_moved = |person: &Bounds| {
            moved.is_none_or(|moved| {
                moved.zip(&frame.overview_crop.plane(|at| person.contains(at)), |a, b| a & b).count() * 4
                    >= moved.count()
            })
        };
        // One who sits at the camera is large, near the middle, and cut by the bottom edge, as no picture on the wall is.
        let merit = |person: &Bounds| {
            person.side() * person.size()[1] * person.max.y * (2.0 - (person.centre().x / picture.max.x - 0.5).abs())
        };
        let large =
            self.people(frame).filter(|person| person.side().powi(2) > SHARED.slight_share * picture.side().powi(2));
        let Some(sitter) = large.filter(has_moved).max_by(|a, b| merit(a).total_cmp(&merit(b))) else {
            return self.other.subject(frame, moved, settings);
        };
        Some(Hints { inside: vec![sitter.centre()], people: vec![sitter], ..Hints::default() })
    }

    fn search(
        &self,
        frame: &Scene,
        query: &Query<'_>,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Vec<Segment>> {
        self.other.search(frame, query, solver, settings)
    }

    fn people_at(&self, frame: &Scene, places: &[Pixel]) -> Vec<Bounds> {
        let mut people: Vec<Bounds> =
            self.people(frame).filter(|person| places.iter().all(|&at| person.contains(at))).collect();
        let remoteness = |person: &Bounds| places.iter().map(|&at| person.squared_radius(at)).sum::<f32>();
        people.sort_by(|a, b| remoteness(a).total_cmp(&remoteness(b)));
        people
    }

    fn can_detect(&self) -> bool {
        true
    }

    fn detect(&self, frame: &Scene, bounds: Bounds, tiles: usize) -> Vec<Detection> {
        self.detr.detect(&frame.pyramid, Crop::fitted(bounds, frame.size(), tiles))
    }
}
