//! From the objects on a frame to what is shown: each one's pixels, and the numbers of found things.

mod roster;
mod slots;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
pub use roster::Roster;
use slots::Slots;

use super::find::Finder;
use super::identity::View;
use super::object::{Id, Object};
use super::prompts::Prompts;
use super::refine::{Claim, Layer, Patch, Presence, joined, region_of};
use super::scene::Scene;
use super::segmentation::{ObjectState, Segmentation};
use crate::image::{Bounds, Size};
use crate::model::Class;

/// One object on one frame, before it is painted at the picture's size.
#[derive(Clone)]
pub struct Trace {
    pub presence: Presence,
    /// Its last sure view, whose colours say how strong its claim on a pixel is.
    view: Option<Arc<View>>,
    /// A found thing's class, and whether it is surely the one that it was.
    found: Option<(Class, bool)>,
    /// Its pixels, if a prompt has given them.
    pub layer: Option<Box<Layer>>,
}

pub type Traces = BTreeMap<Id, Trace>;

/// What was painted last, and all that the next frame needs of it.
#[derive(Clone, Default)]
pub struct Painter {
    /// Found things have their slots for labels here.
    pub layers: BTreeMap<Id, Layer>,
    slots: Slots,
    pub roster: Roster,
}

impl Trace {
    pub fn bare(presence: Presence) -> Self {
        Self { presence, view: None, found: None, layer: None }
    }

    pub fn of(object: &Object, frame: &Scene) -> Self {
        Self {
            view: Some(object.gallery.newest().clone()),
            found: object.detected.as_ref().map(|thing| (thing.class, thing.is_sure && !object.is_in_doubt())),
            ..Self::bare(object.presence_on(frame))
        }
    }

    /// The boxes of the things that are too many to follow. Before the first look, they may be anywhere.
    pub fn of_crowd(finder: &Finder, size: Size) -> Option<Self> {
        let whole = Bounds::of_picture(size);
        let awaited = finder.awaited().map(|class| (class, Some(whole)));
        let (class, place) = awaited.or(finder.crowd().last().map(|(class, _)| (class, None)))?;
        let mut patch = Patch::blank(&region_of(whole, size))?;
        for [columns, rows] in finder.crowd().map(|(_, bounds)| region_of(bounds.within(size), size)) {
            rows.for_each(|y| patch.span_mut(&columns, y).fill(1));
        }
        let state = ObjectState { class: Some(class), ..Presence::Hidden(place).state(ObjectState::CROWD) };
        let layer =
            Layer { patch: Some(Arc::new(patch)), claim: Claim::Weakest, ..Layer::empty(state.label, Some(state)) };
        Some(Self { layer: Some(Box::new(layer)), ..Self::bare(Presence::Gone) })
    }
}

impl Painter {
    /// `may_meet` says whether another object may claim its pixels.
    fn layer(&self, id: Id, label: u8, trace: &Trace, frame: &Scene, may_meet: bool) -> Layer {
        let colours = trace.view.as_ref().filter(|_| may_meet).map(|view| &view.colours);
        trace
            .layer
            .as_deref()
            .cloned()
            .unwrap_or_else(|| Layer::of(label, &trace.presence, frame, self.layers.get(&id), colours))
    }

    /// The marked objects of the next `frame`.
    pub fn layers_of_marked(&self, frame: &Scene, traces: &Traces) -> BTreeMap<Id, Layer> {
        let layer = |(&id, trace): (&Id, &Trace)| {
            let Id::Marked(label) = id else { return None };
            Some((id, self.layer(id, label, trace, frame, true)))
        };
        traces.par_iter().filter_map(layer).collect()
    }

    /// The painter after the next `frame`, which has these `traces` and `prompts`. With `has_others`, more objects are
    /// tracked elsewhere.
    pub fn painted(&self, frame: &Scene, traces: &Traces, prompts: &Prompts, has_others: bool) -> Self {
        let mut slots = self.slots.clone();
        let mut number = |(&id, trace): (&Id, &Trace)| match (id, &trace.presence) {
            (Id::Marked(label), _) => Some((id, label, label.into())),
            (Id::Crowd, _) => Some((id, ObjectState::CROWD, ObjectState::CROWD.into())),
            (Id::Found(_), Presence::InView(_)) => Some(slots.of(id)),
            (Id::Found(_), Presence::Hidden(_)) if slots.has(id) => Some(slots.of(id)),
            (Id::Found(_), _) => None,
        };
        let numbered: Vec<(Id, u8, u32)> = traces.iter().filter_map(&mut number).collect();
        let layer = |(id, label, track): (Id, u8, u32)| {
            let mut layer = self.layer(id, label, &traces[&id], frame, has_others || traces.len() > 1);
            if let Some((state, (class, is_sure))) = layer.state.as_mut().zip(traces[&id].found) {
                *state = ObjectState { class: Some(class), track, is_sure, ..*state };
            }
            (id, layer)
        };
        let layers: BTreeMap<Id, Layer> = numbered.into_par_iter().map(layer).collect();
        let mut roster = self.roster.clone();
        roster.make_room(prompts.objects().chain(prompts.marked.iter().copied()));
        roster.except(frame.index, prompts, layers.values());
        Self { layers, slots, roster }
    }

    /// Leaves out the found thing that is shown with this `label` on `frame`, from there on. It says whether there is one.
    pub fn forget(&mut self, label: u8, frame: u64) -> bool {
        let is_it = |state: &ObjectState| self.roster.shown(*state, frame).is_some_and(|shown| shown.label == label);
        let found =
            self.layers.values().filter_map(|layer| layer.state).filter(|state| state.class.is_some()).find(is_it);
        found.map(|state| self.roster.forget(state.track)).is_some()
    }

    pub fn result(&self, frame: &Scene) -> Segmentation {
        let layers = self.roster.shown_layers(self.layers.values().cloned(), frame.index);
        Segmentation { starts_shot: frame.starts_shot(), ..joined(frame.size(), &layers) }
    }
}
