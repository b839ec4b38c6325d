//! Finding the main subject: waiting until there is one, and choosing again if the first choice never moves.

use super::proposer::Proposer;
use crate::image::{Bounds, Plane};
use crate::track::prompts::Hints;
use crate::track::refine::Segment;
use crate::track::scene::BlurredView;
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// Someone is there when this share of the picture has changed in one piece.
    moved_share: f32 = 0.02;
    /// Frames between two looks.
    pause: u32 = 10;
    /// Someone who is chosen at the picture's side is only partly there, and is looked at again up to this many times.
    arrival_looks: u32 = 6;
}

#[derive(Clone)]
pub struct SubjectFinder {
    reading: i8,
    /// The picture when the subject was last chosen, or last left.
    room: Option<BlurredView>,
    /// Frames since the last look.
    waited: u32,
    /// Whether the subject has been seen to move, or need not.
    has_moved: bool,
    /// Whether something else has moved, and waits to be looked at.
    has_motion: bool,
    /// The cells of the overview that have moved, if that calls for a look at this frame.
    moved: Option<Plane<bool>>,
    /// How many more looks an arriving subject may get, and whether the present one is arriving.
    looks_left: u32,
    is_arriving: bool,
}

impl SubjectFinder {
    pub fn new(reading: i8) -> Self {
        Self {
            reading,
            room: None,
            waited: 0,
            has_moved: false,
            has_motion: false,
            moved: None,
            looks_left: 0,
            is_arriving: false,
        }
    }

    pub fn is_due(&self) -> bool {
        self.moved.is_some()
    }

    /// Notes whether `frame` may show a better subject than the `current` one.
    pub fn watch(&mut self, frame: &Scene, current: Option<&Segment>) {
        self.moved = None;
        let Some(room) = &self.room else { return };
        self.waited = self.waited.saturating_add(1);
        if self.waited == 1 && !current.is_some_and(|subject| is_at_side(subject, frame)) {
            self.looks_left = 0;
        }
        self.is_arriving = self.looks_left > 0 && current.is_some();
        if self.has_moved && current.is_some() && !self.is_arriving {
            self.has_motion = false;
            return;
        }
        if std::mem::take(&mut self.has_moved) && current.is_none() {
            // The subject has just left, and what changes from here on is someone coming.
            self.room = Some(frame.blurred_view.clone());
            self.waited = 0;
            return;
        }
        let changed = frame.blurred_view.changes_from(room).map(f32::from).blurred(1).map(|share| share > 0.4);
        let parts = changed.parts();
        let areas = parts.sums(&changed.like(1.0));
        let moved = parts.only(|part| areas[part] >= TUNING.moved_share * changed.cells.len() as f32);
        let held = current
            .map_or(0, |subject| subject.x_on(frame.overview_crop).zip(&moved, |x, moved| moved & (x >= 0.5)).count());
        self.has_moved = held as f32 > SHARED.remnant_share * moved.count() as f32;
        let has_motion = moved.count() > 0 && (self.is_arriving || !self.has_moved) && self.waited >= TUNING.pause;
        let had_motion = std::mem::replace(&mut self.has_motion, has_motion);
        self.moved = (had_motion && has_motion).then_some(moved);
    }

    /// Prompts for the subject of `frame`, if it has one.
    pub fn choose(&mut self, frame: &Scene, proposer: &dyn Proposer, settings: &Settings) -> Option<Hints> {
        let hints = proposer.subject(frame, self.moved.take().as_ref(), settings);
        if self.room.is_none() {
            self.room = Some(frame.blurred_view.clone());
            // A detected person whom the bottom edge cuts is no picture, and stays the subject however still.
            let bottom = frame.size().1 as f32 - frame.overview_crop.cell * 4.0;
            self.has_moved = hints.iter().flat_map(|hints| &hints.people).any(|person| person.max.y > bottom);
        } else {
            (self.has_motion, self.waited) = (false, 0);
            self.looks_left = if self.is_arriving { self.looks_left - 1 } else { TUNING.arrival_looks };
        }
        Some(Hints { reading: self.reading, ..hints? })
    }
}

fn is_at_side(subject: &Segment, frame: &Scene) -> bool {
    let inner = Bounds::of_picture(frame.size()).grown(-2.0 * subject.crop.cell);
    subject.bounds().is_some_and(|bounds| bounds.min.x < inner.min.x || bounds.max.x > inner.max.x)
}
