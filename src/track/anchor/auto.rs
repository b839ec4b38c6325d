//! Finding the main subject: waiting until there is one, and choosing again if the first choice never moves.

use super::proposer::Proposer;
use crate::image::{Bounds, Plane};
use crate::track::prompts::Hints;
use crate::track::refine::Segment;
use crate::track::scene::BlurredView;
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// Someone is there when this share of the picture has changed in one piece.
    moved_share: f32 = 0.02;
    /// The subject holds at least this share of that change, or it is a part of the room.
    held_share: f32 = 0.15;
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

    /// Prompts for a subject in place of the `current` one, if this frame shows a better one. With no `proposer` that waits.
    pub fn propose(
        &mut self,
        frame: &Scene,
        current: Option<&Segment>,
        proposer: Option<&dyn Proposer>,
        settings: &Settings,
    ) -> Option<Hints> {
        let overview = frame.overview_crop;
        let Some(room) = &self.room else {
            self.room = Some(frame.blurred_view.clone());
            let hints = self.choose(frame, None, proposer, settings)?;
            // A detected person whom the bottom edge cuts is no picture, and stays the subject however still.
            self.has_moved = hints.people.iter().any(|own| own.max.y > frame.size().1 as f32 - overview.cell * 4.0);
            return Some(hints);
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
        let moved = parts.only(|part| areas[part] >= TUNING.moved_share * changed.cells.len() as f32);
        let held =
            current.map_or(0, |subject| subject.x_on(overview).zip(&moved, |x, moved| moved & (x >= 0.5)).count());
        self.has_moved = held as f32 > TUNING.held_share * moved.count() as f32;
        let has_motion = moved.count() > 0 && (is_arriving || !self.has_moved) && self.waited >= TUNING.pause;
        let had_motion = std::mem::replace(&mut self.has_motion, has_motion);
        if !(had_motion && self.has_motion) || proposer.is_none() {
            return None;
        }
        self.has_motion = false;
        self.waited = 0;
        self.looks_left = if is_arriving { self.looks_left - 1 } else { TUNING.arrival_looks };
        self.choose(frame, Some(&moved), proposer, settings)
    }

    fn choose(
        &self,
        frame: &Scene,
        moved: Option<&Plane<bool>>,
        proposer: Option<&dyn Proposer>,
        settings: &Settings,
    ) -> Option<Hints> {
        Some(Hints { reading: self.reading, ..proposer?.subject(frame, moved, settings)? })
    }
}

fn is_at_side(subject: &Segment, frame: &Scene) -> bool {
    let inner = Bounds::of_picture(frame.size()).grown(-2.0 * subject.crop.cell);
    subject.bounds().is_some_and(|bounds| bounds.min.x < inner.min.x || bounds.max.x > inner.max.x)
}
