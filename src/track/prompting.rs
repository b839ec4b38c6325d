//! All objects on the current frame, and how prompts change them. A prompt leaves alone every object that it does not
//! name, unless it takes that one's pixels.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::anchor::{OUTLINING_CLICKS, Selection, SubjectFinder, correct};
use super::find::Finder;
use super::models::{ModelUse, Setup};
use super::object::{Object, Track};
use super::prompts::{Hints, Mark, ObjectMask};
use super::refine::{CutSolver, Presence, Segment, painted, separated};
use super::scene::Scene;
use super::segmentation::ObjectState;
use crate::Result;
use crate::image::{Bounds, Crop, Mask, Plane};
use crate::model::Class;

tuning! {
    /// An object starts again without the pixels that a prompt has given to another, if they are this share of it.
    taken_share: f32 = 0.05;
}

/// A given mask is read on a grid of at most this many cells.
const GIVEN_MASK_CELLS: usize = 250_000;

/// A clone shares the tracks until one is changed.
#[derive(Clone, Default)]
pub struct Objects {
    pub tracks: BTreeMap<u8, Arc<Track>>,
    /// Set while object 1 is the main subject, or is waited for.
    pub subject: Option<SubjectFinder>,
    pub finder: Option<Arc<Finder>>,
    /// What each found object is.
    pub classes: BTreeMap<u8, Class>,
    /// Each object as it is shown beside the others, and the mask of them all.
    pub shown: BTreeMap<u8, Presence>,
    pub mask: Option<Mask>,
}

impl Objects {
    /// Joins the tracks on their current `frame`. `before` is the mask of the frame before.
    pub fn paint(&mut self, frame: &Scene, before: Option<&Mask>) -> &Mask {
        let prompted = || self.tracks.iter().map(|(&label, track)| (label, track.presence().segment())).collect();
        let found = self.finder.as_mut().map(|finder| Arc::make_mut(finder).shown(&prompted())).unwrap_or_default();
        let tracked = self.tracks.iter().map(|(&label, track)| (label, track.presence(), track.colours()));
        let all: Vec<_> =
            tracked.chain(found.iter().map(|(label, own)| (*label, &own.presence, &own.view.colours))).collect();
        self.shown = separated(&all);
        self.classes = found.iter().map(|(label, own)| (*label, own.class)).collect();
        let segments = self.shown.iter().filter_map(|(&label, presence)| Some((label, presence.segment()?)));
        let mut mask = painted(frame, segments, before);
        for (class, Bounds { min, max }) in
            self.finder.iter().flat_map(|finder| finder.crowd()).map(|(class, own)| (class, own.within(frame.size())))
        {
            let labels = Arc::make_mut(&mut mask.0);
            for y in min.y as usize..=max.y as usize {
                labels.row_mut(y)[min.x as usize..=max.x as usize]
                    .iter_mut()
                    .filter(|own| **own == 0)
                    .for_each(|own| *own = ObjectState::CROWD);
            }
            self.shown.insert(ObjectState::CROWD, Presence::Hidden(None));
            self.classes.insert(ObjectState::CROWD, class);
        }
        if let Some(class) = self.finder.as_ref().and_then(|finder| finder.awaited()) {
            self.shown.insert(ObjectState::CROWD, Presence::Hidden(Some(Bounds::of_picture(frame.size()))));
            self.classes.insert(ObjectState::CROWD, class);
        }
        self.mask.insert(mask)
    }

    /// Paints the found objects again, round the prompted ones.
    pub fn repaint_found(&mut self, frame: &Scene) {
        let Some(old) = self.mask.clone().filter(|_| self.finder.is_some()) else { return };
        let is_prompted: [bool; 256] = std::array::from_fn(|label| self.tracks.contains_key(&(label as u8)));
        let was_prompted: [bool; 256] =
            std::array::from_fn(|label| is_prompted[label] && !self.classes.contains_key(&(label as u8)));
        let pick = |old: u8, new: u8| {
            if was_prompted[usize::from(old)] { old } else { new * u8::from(!was_prompted[usize::from(new)]) }
        };
        self.mask = Some(old.0.zip(&self.paint(frame, None).0, pick).into());
    }

    /// Paints the `changed` objects again. The others keep their pixels, unless one of those takes them.
    fn repaint(&mut self, frame: &Scene, changed: &BTreeSet<u8>) {
        let Some(old) = self.mask.clone().filter(|_| !changed.is_empty()) else { return };
        self.shown
            .extend(changed.iter().filter_map(|label| Some((*label, self.tracks.get(label)?.presence().clone()))));
        self.shown.retain(|label, _| self.tracks.contains_key(label));
        let is_changed: [bool; 256] = std::array::from_fn(|label| changed.contains(&(label as u8)));
        let new = painted(frame, self.shown.iter().filter_map(|(&label, own)| Some((label, own.segment()?))), None);
        let pick =
            |old: u8, new: u8| if is_changed[usize::from(old)] | is_changed[usize::from(new)] { new } else { old };
        self.mask = Some(Mask(Arc::new(old.0.zip(&new.0, pick))));
    }

    fn object(&self, label: u8, frame: &Arc<Scene>, setup: &Setup) -> Option<Object> {
        Some(self.tracks.get(&label)?.object_on(frame, &setup.settings))
    }

    fn put(&mut self, label: u8, object: Object) {
        self.shown.insert(label, object.presence().clone());
        self.tracks.insert(label, Arc::new(Track::new(object)));
    }

    pub fn remove(&mut self, label: u8) {
        self.tracks.remove(&label);
        self.shown.remove(&label);
        self.subject.take_if(|_| label == 1);
        self.mask = self.mask.take().map(|mask| mask.0.map(|own| own * u8::from(own != label)).into());
    }

    /// Gives the objects of one turn's `masks` exactly their pixels.
    pub fn apply_masks(&mut self, frame: &Arc<Scene>, masks: &[&ObjectMask], setup: &Setup) {
        let Some((first, old)) = masks.first().zip(self.mask.as_ref()) else { return };
        let is_whole = first.label == 0;
        let mut labels = if is_whole { old.0.like(0) } else { Plane::clone(&old.0) };
        masks.iter().for_each(|mask| mask.draw(&mut labels));
        let mut named: BTreeSet<u8> = masks.iter().map(|mask| mask.label).filter(|&label| label > 0).collect();
        named.extend(self.tracks.keys().filter(|_| is_whole));
        for &label in &named {
            let own = masks.iter().find(|mask| mask.label == label);
            self.take_pixels(
                label,
                &labels,
                frame,
                if own.is_some() { Presence::Absent } else { Presence::Gone },
                setup,
            );
        }
        self.mask = Some(Mask(Arc::new(labels)));
        if masks.iter().any(|mask| !mask.is_empty()) {
            self.separate(frame, |label| !named.contains(&label), setup);
        }
    }

    /// Starts an object again from the pixels that have its `label`. If there are none, it has the presence `without`.
    fn take_pixels(&mut self, label: u8, labels: &Plane<u8>, frame: &Arc<Scene>, without: Presence, setup: &Setup) {
        let settings = &setup.settings;
        let earlier = self.object(label, frame, setup);
        let pixels = Crop::whole(frame.size(), usize::MAX);
        let own = labels.map(|pixel| pixel == label);
        let object = pixels.bounds_of(&own).and_then(|bounds| {
            let crop = Crop::covering(bounds.grown(2.0), frame.size(), GIVEN_MASK_CELLS, None);
            let segment = Segment::new(crop, frame.colour(crop), crop.resample(pixels, &own).map(f32::from));
            Object::prompted(
                frame,
                Selection::given(segment),
                &Hints::default(),
                earlier.as_ref(),
                CutSolver::new(settings),
                settings,
            )
        });
        match (object, earlier) {
            (Some(object), _) => self.put(label, object),
            (None, Some(mut earlier)) => {
                earlier.declare_absent(frame, without);
                self.put(label, earlier);
            }
            (None, None) => {}
        }
    }

    /// A horse's box holds its rider too, and it must not be remembered with him once he is an object of his own.
    fn separate(&mut self, frame: &Arc<Scene>, may_change: impl Fn(u8) -> bool, setup: &Setup) {
        let Some(Mask(labels)) = self.mask.clone().filter(|_| self.tracks.len() > 1) else { return };
        let pixels = Crop::whole(frame.size(), usize::MAX);
        let has_lost_much = |(&label, presence): (&u8, &Presence)| {
            let segment = presence.segment().filter(|_| may_change(label) && self.tracks.contains_key(&label))?;
            let owners = segment.crop.resample(pixels, &labels);
            let taken = owners.zip(&segment.mask, |owner, member| member & (owner != label) & (owner != 0));
            (taken.count() as f32 > TUNING.taken_share * segment.mask.count() as f32).then_some(label)
        };
        for label in self.shown.iter().filter_map(has_lost_much).collect::<Vec<_>>() {
            self.take_pixels(label, &labels, frame, Presence::Hidden(None), setup);
        }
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
                self.put(1, object);
                self.repaint(frame, &[1].into());
            }
        }
        Ok(())
    }

    /// Applies the marks of one `turn` to every object. `all` are the frame's marks up to its end.
    pub fn apply_marks(&mut self, frame: &Arc<Scene>, turn: &[Mark], all: &[Mark], setup: &Setup) -> Result<()> {
        let named = turn.iter().map(|mark| mark.label).filter(|&label| label > 0);
        let mut changed = BTreeSet::new();
        for label in named.chain(self.tracks.keys().copied()).collect::<BTreeSet<u8>>() {
            // Whoever is clicked is the subject from now on.
            self.subject.take_if(|_| label == 1 && turn.iter().any(|mark| mark.label == 1));
            if self.apply_hints(frame, label, turn, all, setup)? {
                changed.insert(label);
            }
        }
        self.repaint(frame, &changed);
        if !changed.is_empty() {
            self.separate(frame, |_| true, setup);
        }
        Ok(())
    }

    /// Selects an object that is new, lost or boxed anew, and corrects one that is in view. It says whether the mask has changed.
    fn apply_hints(
        &mut self,
        frame: &Arc<Scene>,
        label: u8,
        turn: &[Mark],
        all: &[Mark],
        setup: &Setup,
    ) -> Result<bool> {
        let (settings, models) = (&setup.settings, setup.for_prompts());
        let current = self.shown.get(&label).filter(|_| self.tracks.contains_key(&label)).and_then(Presence::segment);
        let hints = Hints::of(turn, label, |at| current.is_some_and(|own| own.contains(at)), frame.size());
        if !hints.names_object() && !hints.outside.iter().any(|&at| current.is_some_and(|own| own.contains(at))) {
            return Ok(false);
        }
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
                let beside = hints_for(Some(&selection.segment));
                Some(if beside.outside.len() > alone.outside.len() { select(&beside)? } else { selection })
            }
        };
        let has_changed = selection.is_some();
        let object = match selection {
            Some(new) => Object::prompted(frame, new, &hints, earlier.as_ref(), cut_solver, settings),
            None => earlier.map(|mut object| {
                object.propagator.keep_clicks(&hints, None);
                object
            }),
        };
        self.tracks.remove(&label);
        object.into_iter().for_each(|object| self.put(label, object));
        Ok(has_changed)
    }
}
