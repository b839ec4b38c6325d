//! All objects on the current frame, and how prompts change them. An object depends on the prompts and the frames alone,
//! and never on another object's mask.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::anchor::{OUTLINING_CLICKS, Selection, SubjectFinder, correct};
use super::find::Finder;
use super::models::{ModelUse, Setup};
use super::object::{Object, Track};
use super::prompts::{Hints, Mark, ObjectMask, Prompts};
use super::refine::{Claim, CutSolver, Layer, Patch, Presence, Segment, region_of};
use super::scene::Scene;
use super::segmentation::ObjectState;
use crate::Result;
use crate::image::{Bounds, Crop, Pixel};

/// A given mask is read on a grid of at most this many cells.
const GIVEN_MASK_CELLS: usize = 250_000;

/// A clone shares the tracks until one is changed.
#[derive(Clone, Default)]
pub struct Objects {
    pub tracks: BTreeMap<u8, Arc<Track>>,
    /// Set while object 1 is the main subject, or is waited for.
    pub subject: Option<SubjectFinder>,
    pub finder: Option<Arc<Finder>>,
    /// The prompted objects on the current frame, and the found ones.
    layers: BTreeMap<u8, Layer>,
    found: BTreeMap<u8, Layer>,
    /// The objects that are tracked here, if the others are elsewhere.
    only: Option<BTreeSet<u8>>,
}

/// All that one object needs to go on from a frame.
#[derive(Clone)]
pub struct Snapshot {
    label: u8,
    track: Option<Arc<Track>>,
    layer: Option<Layer>,
    subject: Option<SubjectFinder>,
}

impl Objects {
    /// It tracks `only` these. Those that have no snapshot wait for their prompts.
    pub fn of<'a>(only: BTreeSet<u8>, snapshots: impl IntoIterator<Item = &'a Snapshot>) -> Self {
        let mut objects = Self { only: Some(only), ..Self::default() };
        for Snapshot { label, track, layer, subject } in snapshots.into_iter().cloned() {
            objects.tracks.extend(track.map(|own| (label, own)));
            objects.layers.extend(layer.map(|own| (label, own)));
            objects.subject = objects.subject.or(subject);
        }
        objects
    }

    pub fn snapshot(&self, label: u8) -> Snapshot {
        let (track, layer) = (self.tracks.get(&label).cloned(), self.layers.get(&label).cloned());
        Snapshot { label, track, layer, subject: self.subject.clone().filter(|_| label == 1) }
    }

    fn takes(&self, label: u8) -> bool {
        label > 0 && self.only.as_ref().is_none_or(|only| only.contains(&label))
    }

    /// In the order of their labels.
    pub fn layers(&self) -> Vec<&Layer> {
        let mut layers: Vec<&Layer> = self.layers.values().chain(self.found.values()).collect();
        layers.sort_by_key(|layer| layer.label);
        layers
    }

    /// Makes the layers of the tracks' current `frame`.
    pub fn paint(&mut self, frame: &Scene) {
        let may_meet = self.tracks.len() > 1 || self.finder.is_some() || self.only.is_some();
        let layer = |(&label, track): (&u8, &Arc<Track>)| {
            let colours = may_meet.then(|| track.colours());
            (label, Layer::of(label, track.presence(), frame, self.layers.get(&label), colours))
        };
        self.layers = self.tracks.par_iter().map(layer).collect();
        self.paint_found(frame);
    }

    pub fn paint_found(&mut self, frame: &Scene) {
        let Some(finder) = self.finder.as_mut().map(Arc::make_mut) else { return };
        let shown =
            finder.shown(&self.tracks.iter().map(|(&label, track)| (label, track.presence().segment())).collect());
        let named = |layer: Layer, class| {
            (layer.label, Layer { state: layer.state.map(|own| ObjectState { class: Some(class), ..own }), ..layer })
        };
        let layers = shown.par_iter().map(|(label, own)| {
            named(Layer::of(*label, &own.presence, frame, self.found.get(label), Some(&own.view.colours)), own.class)
        });
        self.found = layers.collect();

        let whole = Bounds::of_picture(frame.size());
        let awaited = finder.awaited().map(|class| (class, Some(whole)));
        let Some((class, place)) = awaited.or(finder.crowd().last().map(|(class, _)| (class, None))) else { return };
        let mut patch = Patch::blank(&region_of(whole, frame.size()));
        for [columns, rows] in finder.crowd().map(|(_, own)| region_of(own.within(frame.size()), frame.size())) {
            patch.iter_mut().for_each(|patch| rows.clone().for_each(|y| patch.span_mut(&columns, y).fill(1)));
        }
        let crowd = Layer::of(ObjectState::CROWD, &Presence::Hidden(place), frame, None, None);
        self.found.extend([named(Layer { patch: patch.map(Arc::new), claim: Claim::Weakest, ..crowd }, class)]);
    }

    fn object(&self, label: u8, frame: &Arc<Scene>, setup: &Setup) -> Option<Object> {
        Some(self.tracks.get(&label)?.object_on(frame, &setup.settings))
    }

    /// Takes an `object` that a prompt has changed. `tried` is what else that prompt has looked at.
    fn put(&mut self, label: u8, object: Option<Object>, tried: Option<Bounds>, frame: &Scene) -> &mut Layer {
        let mut layer = object
            .as_ref()
            .map_or(Layer::empty(label, None), |own| Layer::of(label, own.presence(), frame, None, None));
        let covered =
            |own: &Layer| own.prompted_bounds.into_iter().chain(own.patch.as_ref().map(|patch| patch.bounds()));
        let bounds = self.layers.get(&label).into_iter().chain([&layer]).flat_map(covered).chain(tried);
        layer.prompted_bounds = bounds.reduce(Bounds::union).or(Bounds::around([Pixel::default()]));
        match object {
            Some(object) => self.tracks.insert(label, Arc::new(Track::new(object))),
            None => self.tracks.remove(&label),
        };
        self.layers.entry(label).insert_entry(layer).into_mut()
    }

    pub fn remove(&mut self, label: u8) {
        self.tracks.remove(&label);
        self.layers.remove(&label);
        self.subject.take_if(|_| label == 1);
    }

    /// Applies one `turn` of the frame's `prompts`.
    pub fn apply(&mut self, frame: &Arc<Scene>, prompts: &Prompts, turn: u16, setup: &Setup) -> Result<()> {
        let masks = prompts.masks.iter().filter(|mask| mask.turn == turn);
        if masks.clone().any(|mask| mask.label == 0) {
            let lacking = self.tracks.keys().copied().filter(|&label| masks.clone().all(|mask| mask.label != label));
            lacking
                .collect::<Vec<u8>>()
                .into_iter()
                .for_each(|label| self.declare(label, Presence::Gone, frame, setup));
        }
        for mask in masks {
            match self.takes(mask.label) {
                true if mask.is_empty() => self.declare(mask.label, Presence::Absent, frame, setup),
                true => self.apply_mask(frame, mask, setup),
                false => {}
            }
        }
        if let Some(reading) = prompts.auto.filter(|_| turn == 0 && self.takes(1)) {
            self.subject = Some(SubjectFinder::new(reading));
            self.look_for_subject(frame, true, setup)?;
        }
        let all = &prompts.marks[..prompts.marks.partition_point(|mark| mark.turn <= turn)];
        let marks = &all[all.partition_point(|mark| mark.turn < turn)..];
        let named = marks.iter().map(|mark| mark.label).filter(|&label| self.takes(label));
        let labels: BTreeSet<u8> = named.chain(self.tracks.keys().copied().filter(|_| !marks.is_empty())).collect();
        for label in labels {
            let is_named = marks.iter().any(|mark| mark.label == label);
            // Whoever is clicked is the subject from now on.
            self.subject.take_if(|_| label == 1 && is_named);
            if is_named && self.tracks.get(&label).is_some_and(|own| matches!(own.presence(), Presence::Absent)) {
                self.put(label, None, None, frame);
            }
            self.apply_hints(frame, label, marks, all, setup)?;
        }
        Ok(())
    }

    /// Says that an object is not on this frame.
    fn declare(&mut self, label: u8, presence: Presence, frame: &Arc<Scene>, setup: &Setup) {
        if let Some(mut object) = self.object(label, frame, setup) {
            object.declare_absent(frame, presence);
            self.put(label, Some(object), None, frame);
        }
    }

    /// Starts an object anew from exactly the pixels of its `mask`. Nothing after it then depends on the frames before.
    fn apply_mask(&mut self, frame: &Arc<Scene>, mask: &ObjectMask, Setup { settings, .. }: &Setup) {
        let pixels = Crop::whole(frame.size(), usize::MAX);
        let own = mask.plane(frame.size());
        let object = pixels.bounds_of(&own).and_then(|bounds| {
            let crop = Crop::covering(bounds.grown(2.0), frame.size(), GIVEN_MASK_CELLS, None);
            let segment = Segment::new(crop, frame.colour(crop), crop.resample(pixels, &own).map(f32::from));
            Object::prompted(
                frame,
                Selection::given(segment),
                &Hints::default(),
                None,
                CutSolver::new(settings),
                settings,
            )
        });
        let patch = Patch::of(&own).map(Arc::new);
        self.subject.take_if(|_| mask.label == 1);
        let layer = self.put(mask.label, object, patch.as_ref().map(|own| own.bounds()), frame);
        (layer.patch, layer.claim) = (patch, Claim::Given(mask.turn));
    }

    /// With `is_new`, the subject has just been asked for.
    pub fn look_for_subject(&mut self, frame: &Arc<Scene>, is_new: bool, setup: &Setup) -> Result<()> {
        let Some(finder) = &mut self.subject else { return Ok(()) };
        let (settings, models) = (&setup.settings, setup.for_prompts());
        let current = self.tracks.get(&1).and_then(|track| track.presence().segment());
        let proposer = (is_new || setup.model_use != ModelUse::Deferred).then_some(&*models.proposer);
        if let Some(hints) = finder.propose(frame, current, proposer, settings) {
            let mut cut_solver = CutSolver::new(settings);
            let selection = models.outliner.select(frame, &hints, &*models.proposer, &mut cut_solver, settings)?;
            if let Some(object) = Object::prompted(frame, selection, &Hints::default(), None, cut_solver, settings) {
                self.put(1, Some(object), None, frame);
            }
        }
        Ok(())
    }

    /// Selects an object that is new, lost or boxed anew, and corrects one that is in view. `all` are the frame's marks up to
    /// the end of this `turn`.
    fn apply_hints(&mut self, frame: &Arc<Scene>, label: u8, turn: &[Mark], all: &[Mark], setup: &Setup) -> Result<()> {
        let (settings, models) = (&setup.settings, setup.for_prompts());
        let current = self.tracks.get(&label).and_then(|track| track.presence().segment());
        let covers = |at: Pixel| self.layers.get(&label).is_some_and(|own| own.contains(at));
        let hints = Hints::of(turn, label, covers, frame.size());
        if !hints.names_object() && !hints.outside.iter().copied().any(covers) {
            return Ok(());
        }
        let mut tried = None;
        let earlier = self.object(label, frame, setup);
        let mut cut_solver = CutSolver::new(settings);
        let selection = match earlier.as_ref().zip(current) {
            Some((object, current)) if hints.frame_box.is_none() => {
                let mut window = object.selection_window;
                let reprompting = Some((&*models.outliner as _, &mut window));
                let corrected = correct(
                    frame,
                    current,
                    &hints,
                    &object.propagator.clicks(),
                    reprompting,
                    &mut cut_solver,
                    settings,
                )?;
                corrected.map(|segment| Selection { window, ..Selection::given(segment) })
            }
            _ => {
                let hints_for = |taken: Option<&Segment>| {
                    let all = Hints::of(all, label, |at| taken.is_some_and(|own| own.contains(at)), frame.size());
                    let is_click = hints.frame_box.is_none() && all.inside.len() < OUTLINING_CLICKS;
                    let people = if is_click { models.proposer.people_at(frame, &all.inside) } else { Vec::new() };
                    Hints { frame_box: hints.frame_box, people, ..all }
                };
                let mut select =
                    |hints: &Hints| models.outliner.select(frame, hints, &*models.proposer, &mut cut_solver, settings);
                let alone = hints_for(None);
                let selection = select(&alone)?;
                tried = selection.segment.bounds().map(|own| own.grown(selection.segment.crop.cell));
                let beside = hints_for(Some(&selection.segment));
                Some(if beside.outside.len() > alone.outside.len() { select(&beside)? } else { selection })
            }
        };
        let unchanged = self.layers.get(&label).filter(|_| selection.is_none()).cloned();
        let object = match selection {
            Some(new) => Object::prompted(frame, new, &hints, earlier.as_ref(), cut_solver, settings),
            None => earlier.map(|mut object| {
                object.propagator.keep_clicks(&hints, None);
                object
            }),
        };
        let layer = self.put(label, object, tried, frame);
        unchanged.into_iter().for_each(|own| *layer = Layer { prompted_bounds: layer.prompted_bounds, ..own });
        Ok(())
    }
}
