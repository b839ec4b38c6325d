//! All objects on the current frame, and how prompts change them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::auto::SubjectFinder;
use super::follow::Object;
use super::hints::Hints;
use super::paint::painted;
use super::prepared::Scene;
use super::prompts::{Mark, ObjectMask};
use super::select::{Selection, correct, select};
use super::settings::Settings;
use super::solve::{CutSolver, Segment};
use crate::Result;
use crate::image::{Bounds, Crop, Mask, Plane};
use crate::track::constants::selecting::state::*;

/// A given mask is read on a grid of at most this many cells.
const GIVEN_MASK_CELLS: usize = 250_000;

#[derive(Clone, Default)]
pub struct State {
    pub objects: BTreeMap<u8, Object>,
    /// Set while object 1 is the main subject, or is waited for.
    pub finder: Option<SubjectFinder>,
    /// The objects that a prompt has declared absent from this frame.
    pub absent: BTreeSet<u8>,
    /// The frame's mask, once it has been asked for.
    pub mask: Option<Mask>,
}

impl State {
    /// The frame's mask. `before` is that of the frame before.
    pub fn mask(&mut self, frame: &Scene, before: Option<&Mask>) -> Mask {
        let mask = self.mask.take().unwrap_or_else(|| painted(frame, self.segments(), before));
        self.mask.insert(mask).clone()
    }

    fn segments(&self) -> impl Iterator<Item = (u8, &Segment)> {
        self.objects.iter().filter_map(|(&label, object)| Some((label, object.segment()?)))
    }

    /// Paints the `changed` objects again. The others keep their pixels, unless one of those takes them.
    fn repaint(&mut self, frame: &Scene, changed: &BTreeSet<u8>) {
        let Some(old) = self.mask.as_ref().filter(|_| !changed.is_empty()) else { return };
        let is_changed: [bool; 256] = std::array::from_fn(|label| changed.contains(&(label as u8)));
        let new = painted(frame, self.segments(), None);
        let pick =
            |old: u8, new: u8| if is_changed[usize::from(old)] | is_changed[usize::from(new)] { new } else { old };
        self.mask = Some(Mask(Arc::new(old.0.zip(&new.0, pick))));
    }

    /// Gives the objects of one turn's `masks` exactly their pixels.
    pub fn apply_masks(&mut self, frame: &Arc<Scene>, masks: &[&ObjectMask], settings: &Settings) {
        let Some(first) = masks.first() else { return };
        let old = self.mask(frame, None);
        let is_whole = first.label == 0;
        let mut labels = if is_whole { old.0.like(0) } else { Plane::clone(&old.0) };
        masks.iter().for_each(|mask| mask.draw(&mut labels));

        let covered = old.0.zip(&labels, |old, new| if old == new { 0 } else { old });
        let mut changed: BTreeSet<u8> = covered.labels().chain(masks.iter().map(|mask| mask.label)).collect();
        changed.extend(self.objects.keys().filter(|_| is_whole));
        for label in changed.into_iter().filter(|&label| label > 0) {
            match object_in(&labels, label, frame, settings) {
                Some(object) => _ = self.objects.insert(label, object),
                None => self.objects.get_mut(&label).into_iter().for_each(Object::forget_place),
            }
        }
        for mask in masks {
            if mask.is_empty() {
                self.absent.insert(mask.label)
            } else {
                self.absent.remove(&mask.label)
            };
        }
        self.mask = Some(Mask(Arc::new(labels)));
    }

    pub fn look_for_subject(&mut self, frame: &Arc<Scene>, settings: &Settings) -> Result<()> {
        let Some(finder) = &mut self.finder else { return Ok(()) };
        if let Some(hints) = finder.propose(frame, self.objects.get(&1).and_then(Object::segment), settings) {
            let mut cut_solver = CutSolver::new(settings);
            let selection = select(frame, &hints, &mut cut_solver, settings)?;
            self.objects.extend(Object::new(frame, selection, cut_solver, settings).map(|object| (1, object)));
            self.repaint(frame, &[1].into());
        }
        Ok(())
    }

    /// Applies the marks of one `turn` to every object. `all` are the frame's marks up to its end.
    pub fn apply_marks(&mut self, frame: &Arc<Scene>, turn: &[Mark], all: &[Mark], settings: &Settings) -> Result<()> {
        let named = turn.iter().map(|mark| mark.label).filter(|&label| label > 0);
        let mut changed = BTreeSet::new();
        for label in named.chain(self.objects.keys().copied()).collect::<BTreeSet<u8>>() {
            let hints = Hints::of(turn, label, frame.size());
            if hints.names_object() {
                self.absent.remove(&label);
                // Whoever is clicked is the subject from now on.
                self.finder.take_if(|_| label == 1);
            }
            if self.apply_hints(frame, label, &hints, Hints::of(all, label, frame.size()), settings)? {
                changed.insert(label);
            }
        }
        self.repaint(frame, &changed);
        if settings.sam().is_some() && !changed.is_empty() {
            self.separate(frame, settings);
        }
        Ok(())
    }

    /// Selects an object that is new, lost or boxed anew, and corrects one that is in view. `hints` are this turn's,
    /// and `all` the frame's so far. It says whether the mask has changed.
    fn apply_hints(
        &mut self,
        frame: &Arc<Scene>,
        label: u8,
        hints: &Hints,
        all: Hints,
        settings: &Settings,
    ) -> Result<bool> {
        let earlier = self.objects.get(&label);
        let mut cut_solver = CutSolver::new(settings);
        let selection = match earlier.and_then(|object| Some((object, object.segment()?))) {
            Some((object, current)) if hints.frame_box.is_none() => {
                let mut window = object.selection_window.filter(|_| object.starts_on(frame));
                let corrected =
                    correct(frame, current, hints, &object.clicks(), Some(&mut window), &mut cut_solver, settings)?;
                corrected.map(|segment| Selection { window, ..Selection::given(segment) })
            }
            _ if hints.names_object() => {
                Some(select(frame, &Hints { frame_box: hints.frame_box, ..all }, &mut cut_solver, settings)?)
            }
            _ => return Ok(false),
        };
        let has_changed = selection.is_some();
        let object = selection.map_or_else(|| earlier.cloned(), |new| Object::new(frame, new, cut_solver, settings));
        let earlier = self.objects.remove(&label);
        if let Some(mut object) = object {
            object.keep_clicks(hints, earlier.as_ref());
            self.objects.insert(label, object);
        }
        Ok(has_changed)
    }

    /// A horse's box holds its rider too, and SAM must not remember both as the horse.
    fn separate(&mut self, frame: &Arc<Scene>, settings: &Settings) {
        let Some(Mask(labels)) = self.mask.as_ref().filter(|_| self.objects.len() > 1) else { return };
        let pixels = Crop::whole(frame.size(), usize::MAX);
        for (&label, object) in &mut self.objects {
            let Some(segment) = object.segment() else { continue };
            let owners = segment.crop.resample(pixels, labels);
            let taken = owners.zip(&segment.mask, |owner, member| member & (owner != label) & (owner != 0));
            let has_lost_much = taken.count() as f32 > TAKEN_SHARE * segment.mask.count() as f32;
            if let Some(mut rest) = has_lost_much.then(|| object_in(labels, label, frame, settings)).flatten() {
                rest.keep_clicks(&Hints::default(), Some(object));
                *object = rest;
            }
        }
    }
}

/// A new object of the pixels that have `label`, if there are any.
fn object_in(labels: &Plane<u8>, label: u8, frame: &Arc<Scene>, settings: &Settings) -> Option<Object> {
    let pixels = Crop::whole(frame.size(), usize::MAX);
    let own = labels.map(|pixel| pixel == label);
    let bounds: Bounds = pixels.bounds_of(&own)?;
    let crop = Crop::covering(bounds.grown(2.0), frame.size(), GIVEN_MASK_CELLS, None);
    let segment = Segment::new(crop, frame.colour(crop), crop.resample(pixels, &own).map(f32::from));
    Object::new(frame, Selection::given(segment), CutSolver::new(settings), settings)
}
