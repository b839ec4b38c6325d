//! Finding the main subject: waiting until there is one, and choosing again if the first choice never moves.

use super::hints::Hints;
use super::patches::main_subject;
use super::prepared::Scene;
use super::scene::BlurredView;
use super::settings::Settings;
use super::solve::Segment;
use crate::image::{Bounds, Pixel, Plane};
use crate::track::constants::patches::auto::*;

#[derive(Clone)]
pub struct SubjectFinder {
    reading: i8,
    /// The picture when the subject was last chosen, or last left.
    room: Option<BlurredView>,
    /// Frames since the last look.
    waited: u32,
    /// Whether the subject has been seen to move.
    has_moved: bool,
    /// Whether something else has moved, and waits to be looked at.
    has_motion: bool,
    /// How many more looks an arriving subject may get.
    looks_left: u32,
}

impl SubjectFinder {
    pub fn new(reading: i8) -> Self {
        Self { reading, room: None, waited: 0, has_moved: false, has_motion: false, looks_left: 0 }
    }

    pub fn is_due(&self) -> bool {
        self.has_motion
    }

    /// Prompts for a subject in place of the `current` one, if this frame shows a better one.
    pub fn propose(&mut self, frame: &Scene, current: Option<&Segment>, settings: &Settings) -> Option<Hints> {
        let overview = frame.overview_crop;
        let Some(room) = &self.room else {
            self.room = Some(frame.blurred_view.clone());
            return self.choose(frame, None, settings);
        };
        self.waited = self.waited.saturating_add(1);
        if self.waited == 1 && !current.is_some_and(|subject| is_at_side(subject, frame)) {
            self.looks_left = 0;
        }
        let is_arriving = self.looks_left > 0 && current.is_some();
        if self.has_moved && current.is_some() && !is_arriving {
            self.has_motion = false;
            return None;
        }
        if std::mem::take(&mut self.has_moved) && current.is_none() {
            // The subject has just left, and what changes from here on is someone coming.
            self.room = Some(frame.blurred_view.clone());
            self.waited = 0;
            return None;
        }
        let changed = frame.blurred_view.changes_from(room).map(f32::from).blurred(1).map(|share| share > 0.4);
        let parts = changed.parts();
        let areas = parts.sums(&changed.like(1.0));
        let moved = parts.only(|part| areas[part] >= MOVED_SHARE * changed.cells.len() as f32);
        let held =
            current.map_or(0, |subject| subject.x_on(overview).zip(&moved, |x, moved| moved & (x >= 0.5)).count());
        self.has_moved = held as f32 > HELD_SHARE * moved.count() as f32;
        let has_motion = moved.count() > 0 && (is_arriving || !self.has_moved) && self.waited >= PAUSE;
        let had_motion = std::mem::replace(&mut self.has_motion, has_motion);
        if !(had_motion && self.has_motion) || settings.defers_model() {
            return None;
        }
        self.has_motion = false;
        self.waited = 0;
        self.looks_left = if is_arriving { self.looks_left - 1 } else { ARRIVAL_LOOKS };
        self.choose(frame, Some(&moved), settings)
    }

    fn choose(&self, frame: &Scene, moved: Option<&Plane<bool>>, settings: &Settings) -> Option<Hints> {
        let overview = frame.overview_crop;
        let picture = Bounds::of_picture(frame.size());
        let hints = Hints { reading: self.reading, ..Hints::default() };
        let Some(model) = settings.dino_for_prompts() else {
            let bounds = overview.bounds_of(moved.filter(|_| settings.dino().is_none())?)?;
            // A sitter's head moves first, and the body reaches down to the edge.
            let bounds = bounds.grown(MOVED_MARGIN * bounds.side());
            let foot = Pixel { x: bounds.centre().x, y: picture.max.y };
            return Some(Hints {
                frame_box: Some(bounds.union(Bounds { min: foot, max: foot }).within(frame.size())),
                ..hints
            });
        };
        let features = frame.features(model, settings);
        let moving = match moved {
            Some(moved) => features.crop.interpolate(overview, &moved.map(f32::from).blurred(2)),
            None => features.attention.like(0.0),
        };
        let (click, merit) = main_subject(features, &moving, picture)?;
        let is_moving = moving.blurred(2)[features.crop.nearest(click)] > 0.0;
        (is_moving || merit >= CLEAR_MERIT || settings.is_photo).then(|| Hints { inside: vec![click], ..hints })
    }
}

fn is_at_side(subject: &Segment, frame: &Scene) -> bool {
    let inner = Bounds::of_picture(frame.size()).grown(-2.0 * subject.crop.cell);
    subject.bounds().is_some_and(|bounds| bounds.min.x < inner.min.x || bounds.max.x > inner.max.x)
}
