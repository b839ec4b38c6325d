//! Which found things are shown, and under what numbers. That is decided after they are tracked, so the user's marks and
//! exceptions never track them again.

use std::collections::{BTreeMap, BTreeSet};

use super::slots::{ROUND, SLOTS};
use crate::image::Pixel;
use crate::track::prompts::Prompts;
use crate::track::refine::Layer;
use crate::track::segmentation::{ObjectState, Sight};

#[derive(Clone, Default)]
pub struct Roster {
    marked: BTreeSet<u8>,
    /// Each slot's number, and after those the numbers that are to spare. There are none until a thing is found.
    numbers: Vec<u8>,
    /// The tracks that are left out, each with the frame from which it is.
    excepted: BTreeMap<u32, u64>,
    forgotten: BTreeSet<u32>,
    /// The exceptions that had no thing at their pixel.
    pub unmatched: Vec<(u32, u32)>,
}

fn is_found(layer: &Layer) -> bool {
    layer.state.is_some_and(|state| state.class.is_some())
}

/// Whether a found `thing` is one of the `marked` objects.
fn is_among<'a>(thing: &Layer, mut marked: impl Iterator<Item = &'a Layer>) -> bool {
    thing.label <= SLOTS && marked.any(|object| object.iou(thing) > 0.5)
}

impl Roster {
    /// Keeps these numbers for the user's objects. A found thing that has one gets another.
    pub fn make_room(&mut self, marked: impl Iterator<Item = u8>) {
        self.marked.extend(marked);
        while let Some(slot) = self.numbers.iter().position(|number| self.marked.contains(number)) {
            self.numbers.swap_remove(slot);
        }
    }

    /// Takes the exceptions in the `prompts` of a `frame` that has these `layers`.
    pub fn except<'a>(&mut self, frame: u64, prompts: &Prompts, layers: impl Iterator<Item = &'a Layer> + Clone) {
        for (x, y) in prompts.exceptions() {
            let under = layers.clone().filter(|layer| layer.contains(Pixel { x: x as f32, y: y as f32 }));
            let is_thing = |state: &ObjectState| state.class.is_some() && state.label <= SLOTS;
            match under.filter_map(|layer| layer.state).find(is_thing) {
                Some(state) => _ = self.excepted.entry(state.track).or_insert(frame),
                None => self.unmatched.push((x, y)),
            }
        }
        if prompts.has_find() && self.numbers.is_empty() {
            let (found, marked): (Vec<&Layer>, Vec<&Layer>) = layers.partition(|layer| is_found(layer));
            let twins = found.into_iter().filter(|thing| is_among(thing, marked.iter().copied()));
            let unshown = twins.filter_map(|thing| Some(thing.state?.track)).chain(self.excepted.keys().copied());
            self.give_numbers(&unshown.collect());
        }
    }

    /// They follow the user's. The tracks that are `unshown` from the start come last, so that the others' have no gaps.
    fn give_numbers(&mut self, unshown: &BTreeSet<u32>) {
        let last = self.marked.last().copied().unwrap_or(0).min(ObjectState::CROWD - 1);
        self.numbers =
            (last + 1..ObjectState::CROWD).chain(1..last).filter(|number| !self.marked.contains(number)).collect();
        for &track in unshown {
            if let Some(later) = self.numbers.get_mut((track as usize).saturating_sub(1)..usize::from(SLOTS)) {
                later.rotate_right(1);
            }
        }
    }

    pub fn forget(&mut self, track: u32) {
        self.forgotten.insert(track);
    }

    /// An object's `state` on `frame` as it is shown, if it is.
    pub fn shown(&self, mut state: ObjectState, frame: u64) -> Option<ObjectState> {
        if state.class.is_none() || state.label > SLOTS {
            return Some(state);
        }
        let is_excepted = self.excepted.get(&state.track).is_some_and(|&first| first <= frame);
        if self.forgotten.contains(&state.track) || (is_excepted && (state.is_sure || state.sight == Sight::Lost)) {
            return None;
        }
        if is_excepted {
            // It may be someone else.
            (state.sight, state.confidence) = (Sight::Unsure, state.confidence.min(0.4));
        }
        let label = self.numbers.get(usize::from(state.label).checked_sub(1)?).copied().unwrap_or(ObjectState::CROWD);
        Some(ObjectState { label, track: state.track / ROUND * ROUND + u32::from(label), ..state })
    }

    /// The `layers` of `frame` as they are shown, in the order of their labels. A found thing that the user has marked too is
    /// that object.
    pub fn shown_layers(&self, layers: impl Iterator<Item = Layer>, frame: u64) -> Vec<Layer> {
        let (found, mut shown): (Vec<Layer>, Vec<Layer>) = layers.partition(is_found);
        let numbered = |layer: Layer| Some(layer.clone().renumbered(self.shown(layer.state?, frame)?));
        let found: Vec<Layer> =
            found.into_iter().filter(|thing| !is_among(thing, shown.iter())).filter_map(numbered).collect();
        shown.extend(found);
        shown.sort_by_key(|layer| layer.label);
        shown
    }
}
