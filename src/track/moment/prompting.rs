//! How prompts change the objects. What they make of one depends on the prompts and the frames alone, and never on another
//! object's mask.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Moment, Objects};
use crate::Result;
use crate::image::{Bounds, Crop, Pixel};
use crate::track::anchor::{OUTLINING_CLICKS, Selection, SubjectFinder, correct};
use crate::track::anchorer::Anchorer;
use crate::track::object::{Id, Object};
use crate::track::prompts::{Hints, Mark, ObjectMask};
use crate::track::refine::{Claim, CutSolver, Layer, Patch, Presence, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::show::Painter;

/// A given mask is read on a grid of at most this many cells.
const GIVEN_MASK_CELLS: usize = 250_000;

/// The clicks and boxes of one turn, and those of the frame up to its end.
#[derive(Clone, Copy)]
struct Marks<'a> {
    turn: &'a [Mark],
    so_far: &'a [Mark],
}

impl Moment {
    pub(super) fn apply_turn(&mut self, turn: u16, painter: &Painter, anchorer: &Anchorer) -> Result<()> {
        let (scene, prompts) = (self.scene.clone(), self.prompts.clone());
        let masks = prompts.masks.iter().filter(|mask| mask.turn == turn);
        if masks.clone().any(|mask| mask.label == 0) {
            for label in
                self.objects.labels().into_iter().filter(|&label| masks.clone().all(|mask| mask.label != label))
            {
                self.objects.declare(label, Presence::Gone, &scene);
            }
        }
        for mask in masks.filter(|mask| mask.label > 0) {
            match self.takes(mask.label) {
                true if mask.is_empty() => self.objects.declare(mask.label, Presence::Absent, &scene),
                true => self.objects.apply_mask(&scene, mask, &anchorer.settings),
                false => {}
            }
        }
        if let Some(reading) = prompts.auto.filter(|_| turn == 0 && self.takes(1)) {
            self.objects.subject = Some(SubjectFinder::new(reading));
            self.objects.choose_subject(&scene, anchorer)?;
        }

        let so_far = &prompts.marks[..prompts.marks.partition_point(|mark| mark.turn <= turn)];
        let marks = &so_far[so_far.partition_point(|mark| mark.turn < turn)..];
        if marks.is_empty() {
            return Ok(());
        }
        let named = marks.iter().map(|mark| mark.label).filter(|&label| label > 0 && self.takes(label));
        let named: BTreeSet<u8> = named.collect();
        let mut shown = painter.layers_of_marked(&scene, &self.traces());
        for &label in named.union(&self.objects.labels()) {
            if named.contains(&label) {
                // Whoever is clicked is the subject from now on.
                self.objects.subject.take_if(|_| label == 1);
                let is_absent = |object: &Arc<Object>| matches!(object.presence(), Presence::Absent);
                self.objects.all.retain(|&id, object| id != Id::Marked(label) || !is_absent(object));
            }
            let marks = Marks { turn: marks, so_far };
            self.objects.apply_marks(&scene, label, marks, shown.remove(&Id::Marked(label)), anchorer)?;
        }
        Ok(())
    }
}

impl Objects {
    fn labels(&self) -> BTreeSet<u8> {
        self.all.keys().filter_map(|id| if let Id::Marked(label) = *id { Some(label) } else { None }).collect()
    }

    /// Takes an `object` that a prompt has changed. `touched` is what else that prompt has looked at.
    fn put(&mut self, label: u8, object: Option<Object>, touched: Option<Bounds>, frame: &Scene) -> &mut Layer {
        let mut layer = match &object {
            Some(object) => Layer::of(label, object.presence(), frame, None, None),
            None => Layer::empty(label, None),
        };
        let bounds = self.prompted.get(&label).into_iter().chain([&layer]).filter_map(Layer::reach).chain(touched);
        layer.prompted_bounds = bounds.reduce(Bounds::union).or(Bounds::around([Pixel::default()]));
        match object {
            Some(object) => self.all.insert(Id::Marked(label), Arc::new(object)),
            None => self.all.remove(&Id::Marked(label)),
        };
        self.prompted.entry(label).insert_entry(layer).into_mut()
    }

    /// Says that an object is not on this frame.
    fn declare(&mut self, label: u8, presence: Presence, frame: &Scene) {
        if let Some(mut object) = self.all.remove(&Id::Marked(label)).map(Arc::unwrap_or_clone) {
            object.declare_absent(frame, presence);
            self.put(label, Some(object), None, frame);
        }
    }

    /// Starts an object anew from exactly the pixels of its `mask`. Nothing after it then depends on the frames before.
    fn apply_mask(&mut self, frame: &Arc<Scene>, mask: &ObjectMask, settings: &Settings) {
        let pixels = Crop::whole(frame.size(), usize::MAX);
        let given = mask.plane(frame.size());
        let object = pixels.bounds_of(&given).and_then(|bounds| {
            let crop = Crop::covering(bounds.grown(2.0), frame.size(), GIVEN_MASK_CELLS, None);
            let segment = Segment::new(crop, frame.colour(crop), crop.resample(pixels, &given).map(f32::from));
            Object::prompted(
                frame,
                Selection::given(segment),
                &Hints::default(),
                None,
                CutSolver::new(settings),
                settings,
            )
        });
        let patch = Patch::of(&given).map(Arc::new);
        self.subject.take_if(|_| mask.label == 1);
        let layer = self.put(mask.label, object, patch.as_deref().map(Patch::bounds), frame);
        (layer.patch, layer.claim) = (patch, Claim::Given(mask.turn));
    }

    /// Makes the main subject object 1, if this frame shows a better one.
    pub(super) fn choose_subject(&mut self, frame: &Arc<Scene>, anchorer: &Anchorer) -> Result<()> {
        let Anchorer { settings, proposer, outliner, .. } = anchorer;
        let Some(hints) = self.subject.as_mut().and_then(|finder| finder.choose(frame, &**proposer, settings)) else {
            return Ok(());
        };
        let mut solver = CutSolver::new(settings);
        let selection = outliner.select(frame, &hints, &**proposer, &mut solver, settings)?;
        if let Some(object) = Object::prompted(frame, selection, &Hints::default(), None, solver, settings) {
            self.put(1, Some(object), None, frame);
        }
        Ok(())
    }

    /// Selects an object that is new, lost or boxed anew, and corrects one that is in view. It is `shown` so before that.
    fn apply_marks(
        &mut self,
        frame: &Arc<Scene>,
        label: u8,
        marks: Marks<'_>,
        shown: Option<Layer>,
        anchorer: &Anchorer,
    ) -> Result<()> {
        let settings = &anchorer.settings;
        let covers = |at: Pixel| shown.as_ref().is_some_and(|layer| layer.contains(at));
        let hints = Hints::of(marks.turn, label, covers, frame.size());
        if !hints.names_object() && !hints.outside.iter().copied().any(covers) {
            return Ok(());
        }
        let mut touched = shown.as_ref().and_then(Layer::reach);
        let earlier = self.all.get(&Id::Marked(label)).map(|object| &**object);
        let mut solver = CutSolver::new(settings);
        let selection = match earlier.and_then(|object| Some((object, object.segment()?))) {
            Some((object, current)) if hints.frame_box.is_none() => {
                let mut window = object.selection_window;
                let reprompting = Some((&*anchorer.outliner as _, &mut window));
                let clicks = object.follower.clicks();
                let corrected = correct(frame, current, &hints, &clicks, reprompting, &mut solver, settings)?;
                corrected.map(|segment| Selection { window, ..Selection::given(segment) })
            }
            _ => {
                let (selection, tried) = select(frame, label, marks.so_far, hints.frame_box, &mut solver, anchorer)?;
                touched = touched.into_iter().chain(tried).reduce(Bounds::union);
                Some(selection)
            }
        };
        let unchanged = shown.filter(|_| selection.is_none());
        let object = match selection {
            Some(selection) => Object::prompted(frame, selection, &hints, earlier, solver, settings),
            None => earlier.cloned().map(|mut object| {
                object.follower.keep_clicks(&hints, None);
                object
            }),
        };
        let layer = self.put(label, object, touched, frame);
        if let Some(unchanged) = unchanged {
            *layer = Layer { prompted_bounds: layer.prompted_bounds, ..unchanged };
        }
        Ok(())
    }
}

/// The thing that an object's `marks` mean, and the bounds of the first try. Another object's click counts as background
/// only if that try has taken it in.
fn select(
    frame: &Scene,
    label: u8,
    marks: &[Mark],
    frame_box: Option<Bounds>,
    solver: &mut CutSolver,
    Anchorer { settings, proposer, outliner, .. }: &Anchorer,
) -> Result<(Selection, Option<Bounds>)> {
    let hints_beside = |taken: Option<&Segment>| {
        let hints = Hints::of(marks, label, |at| taken.is_some_and(|taken| taken.contains(at)), frame.size());
        let is_click = frame_box.is_none() && hints.inside.len() < OUTLINING_CLICKS;
        let people = if is_click { proposer.people_at(frame, &hints.inside) } else { Vec::new() };
        Hints { frame_box, people, ..hints }
    };
    let mut select = |hints: &Hints| outliner.select(frame, hints, &**proposer, solver, settings);
    let alone = hints_beside(None);
    let first = select(&alone)?;
    let tried = first.segment.bounds().map(|bounds| bounds.grown(first.segment.crop.cell));
    let beside = hints_beside(Some(&first.segment));
    Ok((if beside.outside.len() > alone.outside.len() { select(&beside)? } else { first }, tried))
}
