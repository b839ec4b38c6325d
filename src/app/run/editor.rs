//! What the user has done in the window: the annotation, its history, and what is hidden or locked.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::track::{ObjectState, Segmentation, Sight};

use crate::app::job::Annotation;
use crate::app::link::{FrameState, ObjectRow, Timeline};

const UNDO_DEPTH: usize = 200;

pub struct Editor {
    pub annotation: Annotation,
    /// The objects' numbers, which go with every frame.
    pub objects: Arc<[u8]>,
    /// Earlier and undone annotations, each with the frame that its edit was made on.
    past: Vec<(Annotation, u64)>,
    future: Vec<(Annotation, u64)>,
    pub hidden: BTreeSet<u8>,
    pub locked: BTreeSet<u8>,
}

impl Editor {
    pub fn new(annotation: Annotation) -> Self {
        let objects = annotation.prompts.objects().into();
        Self {
            annotation,
            objects,
            past: Vec::new(),
            future: Vec::new(),
            hidden: BTreeSet::new(),
            locked: BTreeSet::new(),
        }
    }

    fn replace(&mut self, annotation: Annotation) -> Annotation {
        self.objects = annotation.prompts.objects().into();
        for set in [&mut self.hidden, &mut self.locked] {
            set.retain(|label| self.objects.contains(label));
        }
        std::mem::replace(&mut self.annotation, annotation)
    }

    /// Takes the result of an edit on `frame`.
    pub fn commit(&mut self, annotation: Annotation, frame: u64) {
        let before = self.replace(annotation);
        self.past.push((before, frame));
        self.past.drain(..self.past.len().saturating_sub(UNDO_DEPTH));
        self.future.clear();
    }

    /// What an undo would bring back, or a redo.
    pub fn peek(&self, is_undo: bool) -> Option<&(Annotation, u64)> {
        if is_undo { &self.past } else { &self.future }.last()
    }

    /// Brings that back.
    pub fn travel(&mut self, is_undo: bool) {
        let Some((annotation, frame)) = (if is_undo { self.past.pop() } else { self.future.pop() }) else { return };
        let left = (self.replace(annotation), frame);
        if is_undo { &mut self.future } else { &mut self.past }.push(left);
    }

    /// The objects on a `frame`, which has the result `shown`.
    pub fn rows(&self, shown: &Segmentation, frame: u64, timeline: Option<&Timeline>) -> Vec<ObjectRow> {
        let is_away = |label: u8| {
            let state = |timeline: &Timeline| {
                timeline
                    .rows
                    .iter()
                    .find(|row| row.0 == label)?
                    .1
                    .get((frame - timeline.frames.start()) as usize)
                    .copied()
            };
            timeline.and_then(state) == Some(FrameState::Absent)
        };
        let is_lost = |state: &ObjectState| state.sight == Sight::Lost && state.is_doubtful() && !is_away(state.label);
        let row = |&label: &u8| ObjectRow {
            label,
            name: self.annotation.name_of(label),
            sight: shown.objects.iter().find(|object| object.label == label).map(|object| object.sight),
            is_lost: shown.objects.iter().any(|state| state.label == label && is_lost(state)),
            is_hidden: self.hidden.contains(&label),
            is_locked: self.locked.contains(&label),
            is_found: false,
        };
        let found = |state: &ObjectState| {
            Some(ObjectRow { name: state.class?.name().to_owned(), is_found: true, ..row(&state.label) })
        };
        self.objects.iter().map(row).chain(shown.objects.iter().filter_map(found)).collect()
    }
}
