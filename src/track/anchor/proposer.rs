//! What belongs together: the thing that a prompt means, the main subject, and the places where a lost object may be.

use super::patches::main_subject;
use super::search::Query;
use super::select::{Selection, recognised, vote};
use crate::Result;
use crate::image::{Bounds, Pixel, Plane};
use crate::model::{Detection, Dino};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// A subject that does not move needs this merit. An empty room has things too, but none that stands out so.
    clear_merit: f32 = 12.0;
}

pub trait Proposer: Send + Sync {
    /// The thing that `hints` mean. `grown` is what colours and edges make of them.
    fn propose(
        &self,
        frame: &Scene,
        hints: &Hints,
        grown: Segment,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection>;

    /// Hints for the main subject, if there is one. `moved` are the cells of the overview that have changed.
    fn subject(&self, frame: &Scene, moved: Option<&Plane<bool>>, settings: &Settings) -> Option<Hints>;

    /// A few things that may be the object, likeliest first.
    fn search(
        &self,
        frame: &Scene,
        query: &Query<'_>,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Vec<Segment>>;

    /// The boxes of the people who may be at all these places, likeliest first.
    fn people_at(&self, _frame: &Scene, _places: &[Pixel]) -> Vec<Bounds> {
        Vec::new()
    }

    /// Whether it knows what things are.
    fn can_detect(&self) -> bool {
        false
    }

    /// The things within some bounds, which it sees as about so many tiles.
    fn detect(&self, _frame: &Scene, _bounds: Bounds, _tiles: usize) -> Vec<Detection> {
        Vec::new()
    }
}

/// The proposer that has no model.
pub struct Cues {
    /// Whether a model will replace its mask, which then has to come at once.
    pub is_provisional: bool,
}

impl Proposer for Cues {
    fn propose(
        &self,
        frame: &Scene,
        hints: &Hints,
        grown: Segment,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection> {
        Ok(Selection::guess(if self.is_provisional { grown } else { vote(frame, hints, grown, solver, settings)? }))
    }

    fn subject(&self, frame: &Scene, moved: Option<&Plane<bool>>, _: &Settings) -> Option<Hints> {
        let bounds = frame.overview_crop.bounds_of(moved?)?;
        // A sitter's head moves first, and the body reaches down to the edge.
        let bounds = bounds.padded(SHARED.close_margin);
        let foot = Pixel { x: bounds.centre().x, y: Bounds::of_picture(frame.size()).max.y };
        Some(Hints {
            frame_box: Some(bounds.union(Bounds { min: foot, max: foot }).within(frame.size())),
            ..Hints::default()
        })
    }

    fn search(
        &self,
        frame: &Scene,
        query: &Query<'_>,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Vec<Segment>> {
        Ok(query.by_colours(frame, solver, settings)?.into_iter().collect())
    }
}

impl Proposer for Dino {
    fn propose(
        &self,
        frame: &Scene,
        hints: &Hints,
        grown: Segment,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Selection> {
        recognised(frame, self, hints, grown, solver, settings)
    }

    fn subject(&self, frame: &Scene, moved: Option<&Plane<bool>>, settings: &Settings) -> Option<Hints> {
        let features = frame.features(self, settings);
        let moving = match moved {
            Some(moved) => features.crop.interpolate(frame.overview_crop, &moved.map(f32::from).blurred(2)),
            None => features.attention.like(0.0),
        };
        let (click, merit) = main_subject(features, &moving, Bounds::of_picture(frame.size()))?;
        let is_moving = moving.blurred(2)[features.crop.nearest(click)] > 0.0;
        (is_moving || merit >= TUNING.clear_merit || settings.is_photo)
            .then(|| Hints { inside: vec![click], ..Hints::default() })
    }

    fn search(
        &self,
        frame: &Scene,
        query: &Query<'_>,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Vec<Segment>> {
        // A small or a plain thing is better found by its colours.
        let mut found = Vec::from_iter(query.by_colours(frame, solver, settings)?);
        for other in query.by_patches(frame, self, solver, settings)? {
            if found.iter().all(|known| known.overlap(&other) < SHARED.related_iou) {
                found.push(other);
            }
        }
        Ok(found)
    }
}
