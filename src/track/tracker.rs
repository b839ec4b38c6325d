//! All objects, from frame to frame.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::auto::Watch;
use super::follow::{Object, Trace, follow, key_frame};
use super::paint::painted;
use super::stretch::Tracked;
use super::prepared::{Prepared, Preparer, Scene};
use super::prompt::{Hints, Mark, Prompts, SeedView};
use super::select::{Selection, correct, select};
use super::settings::Settings;
use super::solve::{Cutter, Segment};
use crate::Result;
use crate::cut::Certificate;
use crate::image::{Bounds, Crop, Frame, Mask, Plane, check_same_size};

/// A given mask is read on a grid of at most this many cells.
const GIVEN_MASK_CELLS: usize = 250_000;

/// How well the tracker sees an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sight {
    /// It is followed.
    Seen,
    /// It has a mask, but that has shrunk, jumped or changed its colours, and is worth a look.
    Unsure,
    /// It is hidden or gone, and is being looked for.
    Lost,
}

/// An object on the current frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ObjectState {
    /// Its number in the mask.
    pub label: u8,
    /// How well it is seen.
    pub sight: Sight,
    /// How likely its mask is to be right, from 0 to 1. It is 0 while the object is lost.
    pub confidence: f32,
}

/// What prompts change.
#[derive(Clone, Default)]
struct Cast {
    objects: BTreeMap<u8, Object>,
    /// Set while object 1 is the main subject, or is waited for.
    watch: Option<Watch>,
}

/// Follows the prompted objects through one video. A clone goes on from the same frame.
#[derive(Clone)]
pub struct Tracker {
    pub(crate) settings: Settings,
    preparer: Preparer,
    frame: Option<Arc<Scene>>,
    cast: Cast,
    /// The cast before this frame's prompts, once it has some, and the prompts that have been applied since.
    unprompted: Option<(Cast, Prompts)>,
    /// The mask of the frame before, and of this one.
    masks: [Option<Mask>; 2],
}

impl Tracker {
    /// A tracker that has seen no frame.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            preparer: Preparer::default(),
            frame: None,
            cast: Cast::default(),
            unprompted: None,
            masks: [None, None],
        }
    }

    /// Takes the next frame with its prompts, and returns its mask.
    ///
    /// # Errors
    /// If the frame or a given mask has another size than the first frame, or a click is outside it. The tracker is
    /// then unchanged.
    pub fn step(&mut self, frame: Frame<'_>, prompts: &Prompts) -> Result<Mask> {
        prompts.check(frame.size())?;
        let frame = self.preparer.prepare(frame)?;
        self.step_prepared(&frame, prompts)
    }

    /// As [`step`](Self::step), for a frame from a [`Preparer`] of your own.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn step_prepared(&mut self, Prepared(frame): &Prepared, prompts: &Prompts) -> Result<Mask> {
        if let Some(last) = &self.frame {
            check_same_size("the frame's width", "the frame's height", last.size(), frame.size())?;
        }
        prompts.check(frame.size())?;
        self.advance(frame, false)?;
        self.prompt(frame, prompts)
    }

    /// Replaces the prompts of the last frame, and returns its new mask, or `None` before the first frame. The result is
    /// what [`step`](Self::step) would have given for these prompts.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn revise(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        let Some(frame) = self.frame.clone() else { return Ok(None) };
        prompts.check(frame.size())?;
        self.prompt(&frame, prompts).map(Some)
    }

    /// Every object that has been selected.
    pub fn objects(&self) -> Vec<ObjectState> {
        self.tracked().map(|tracked| tracked.objects()).unwrap_or_default()
    }

    #[cfg(test)]
    pub(super) fn is_resting(&self) -> bool {
        self.cast.objects.values().all(Object::has_rested)
    }

    fn prompt(&mut self, frame: &Arc<Scene>, prompts: &Prompts) -> Result<Mask> {
        let mut prompts = prompts.clone();
        prompts.marks.iter_mut().for_each(|mark| mark.reading = mark.reading.saturating_add(prompts.reading));
        prompts.marks.sort_unstable();
        prompts.marks.dedup();
        let marks = &prompts.marks;
        let mut done = self.resume(&prompts);
        if done == 0 {
            if let Some(mask) = &prompts.mask {
                self.start_from_mask(frame, &mask.0);
            }
            if let Some(reading) = prompts.auto {
                self.cast.watch = Some(Watch::new(reading.saturating_add(prompts.reading)));
                self.look_for_subject(frame)?;
            }
        }
        for turn in marks[done..].chunk_by(|a, b| a.turn == b.turn) {
            done += turn.len();
            self.apply_turn(frame, turn, &marks[..done])?;
        }

        let mask = match &prompts.mask {
            Some(mask) if marks.is_empty() => mask.clone(),
            _ => self.painted(frame, self.masks[0].as_ref().filter(|_| prompts.is_empty())),
        };
        self.masks[1] = Some(mask.clone());
        Ok(mask)
    }

    /// Gets the cast ready for `prompts`, and returns how many of their marks it already includes. A further turn goes
    /// on from the last call, and any other change starts the frame again.
    fn resume(&mut self, prompts: &Prompts) -> usize {
        let Some((unprompted, applied)) = &mut self.unprompted else {
            self.unprompted = (!prompts.is_empty()).then(|| (self.cast.clone(), prompts.clone()));
            return 0;
        };
        let applied = std::mem::replace(applied, prompts.clone());
        let next = prompts.marks.get(applied.marks.len());
        let is_new_turn = applied.marks.last().zip(next).is_some_and(|(last, next)| last.turn < next.turn);
        let has_same_start =
            applied.mask == prompts.mask && (applied.auto, applied.reading) == (prompts.auto, prompts.reading);
        if is_new_turn && has_same_start && prompts.marks.starts_with(&applied.marks) {
            return applied.marks.len();
        }
        self.cast = unprompted.clone();
        0
    }

    fn start_from_mask(&mut self, frame: &Arc<Scene>, mask: &Plane<u8>) {
        let size = frame.size();
        let pixels = Crop::whole(size, usize::MAX);
        self.cast.objects.values_mut().for_each(|object| object.lose(false));
        for label in mask.labels() {
            let own = mask.map(|pixel| pixel == label);
            let bounds = pixels.bounds_of(&own).unwrap_or(Bounds::of_picture(size));
            let crop = Crop::covering(bounds.grown(2.0), size, GIVEN_MASK_CELLS, None);
            let segment = Segment::new(crop, frame.colour(crop), crop.resample(pixels, &own).map(f32::from));
            let object = Object::new(frame, Selection::given(segment), Cutter::new(&self.settings), &self.settings);
            self.cast.objects.extend(object.map(|object| (label, object)));
        }
    }

    fn look_for_subject(&mut self, frame: &Arc<Scene>) -> Result<()> {
        let Cast { objects, watch: Some(watch) } = &mut self.cast else { return Ok(()) };
        let current = objects.get(&1).and_then(Object::segment);
        if let Some(hints) = watch.propose(frame, current, &self.settings) {
            let mut cutter = Cutter::new(&self.settings);
            let selection = select(frame, &hints, &mut cutter, &self.settings)?;
            objects.extend(Object::new(frame, selection, cutter, &self.settings).map(|object| (1, object)));
        }
        Ok(())
    }

    /// Applies one `turn` to every object. `all` are the frame's marks up to its end.
    fn apply_turn(&mut self, frame: &Arc<Scene>, turn: &[Mark], all: &[Mark]) -> Result<()> {
        let named = turn.iter().map(|mark| mark.label).filter(|&label| label > 0);
        for label in named.chain(self.cast.objects.keys().copied()).collect::<BTreeSet<u8>>() {
            let hints = Hints::of(turn, label, frame.size());
            // Whoever is clicked is the subject from now on.
            self.cast.watch.take_if(|_| label == 1 && hints.names_object());
            self.apply(frame, label, &hints, Hints::of(all, label, frame.size()))?;
        }
        Ok(())
    }

    /// Selects an object that is new, lost or boxed anew, and corrects one that is in view. `hints` are this turn's,
    /// and `all` the frame's so far.
    fn apply(&mut self, frame: &Arc<Scene>, label: u8, hints: &Hints, all: Hints) -> Result<()> {
        let settings = &self.settings;
        let earlier = self.cast.objects.get(&label);
        let mut cutter = Cutter::new(settings);
        let changed = match earlier.and_then(|object| Some((object.segment()?, object.clicks()))) {
            Some((current, clicks)) if hints.frame_box.is_none() => {
                correct(frame, current, hints, &clicks, &mut cutter, settings)?.map(Selection::given)
            }
            _ if hints.names_object() => {
                Some(select(frame, &Hints { frame_box: hints.frame_box, ..all }, &mut cutter, settings)?)
            }
            _ => return Ok(()),
        };
        let object = match changed {
            Some(selection) => Object::new(frame, selection, cutter, settings),
            None => earlier.cloned(),
        };
        let earlier = self.cast.objects.remove(&label);
        if let Some(mut object) = object {
            object.pin(hints, earlier.as_ref());
            self.cast.objects.insert(label, object);
        }
        Ok(())
    }

    fn painted(&self, frame: &Scene, before: Option<&Mask>) -> Mask {
        painted(frame, self.cast.objects.iter().filter_map(|(&label, object)| Some((label, object.segment()?))), before)
    }
}

/// What looking ahead needs.
impl Tracker {
    /// Follows the objects onto `frame`, and says whether that was a key frame of SAM's.
    pub(super) fn advance(&mut self, frame: &Arc<Scene>, is_last: bool) -> Result<bool> {
        self.enter(frame);
        let settings = &self.settings;
        let mut objects: Vec<&mut Object> = self.cast.objects.values_mut().collect();
        follow(&mut objects, frame, settings)?;
        let is_due = |object: &Object| object.needs_key_frame(settings) || (is_last && object.needs_last_key_frame(settings));
        let sam = settings.sam_for_frames().filter(|_| objects.iter().any(|object| is_due(object)));
        let is_key = sam.map(|sam| key_frame(&mut objects, frame, sam, settings)).transpose()?.is_some();
        self.look_for_subject(frame)?;
        Ok(is_key)
    }

    fn enter(&mut self, frame: &Arc<Scene>) {
        self.frame = Some(frame.clone());
        self.unprompted = None;
        self.masks = [self.masks[1].take(), None];
    }

    /// A copy that is on a later frame, with the masks that were found there.
    pub(super) fn moved_to(&self, Tracked { frame, traces }: &Tracked) -> Self {
        let mut moved = self.clone();
        moved.enter(frame);
        for (label, object) in &mut moved.cast.objects {
            let segment = traces.get(label).and_then(|trace| Some(&trace.as_ref()?.segment));
            object.restart(frame, segment, object.key_quality(), &self.settings);
        }
        moved
    }

    pub(super) fn cast(&self) -> &BTreeMap<u8, Object> {
        &self.cast.objects
    }

    pub(super) fn traces(&self) -> BTreeMap<u8, Option<Arc<Trace>>> {
        self.cast.objects.iter().map(|(&label, object)| (label, object.trace.clone())).collect()
    }

    pub(super) fn tracked(&self) -> Option<Tracked> {
        Some(Tracked { frame: self.frame.clone()?, traces: self.traces() })
    }

    pub(super) fn has_new_object(&self) -> bool {
        self.frame.as_ref().is_some_and(|frame| self.cast.objects.values().any(|object| object.starts_on(frame)))
    }
}

impl Tracked {
    pub fn segments(&self) -> impl Iterator<Item = (u8, &Segment)> {
        self.traces.iter().filter_map(|(&label, trace)| Some((label, &trace.as_ref()?.segment)))
    }

    pub fn objects(&self) -> Vec<ObjectState> {
        let state = |(&label, trace): (&u8, &Option<Arc<Trace>>)| {
            let confidence = trace.as_ref().map_or(0.0, |trace| trace.confidence);
            let sight = match trace {
                None => Sight::Lost,
                Some(_) if confidence < 0.5 => Sight::Unsure,
                Some(_) => Sight::Seen,
            };
            ObjectState { label, sight, confidence }
        };
        self.traces.iter().map(state).collect()
    }

    pub fn seeds(&self) -> Vec<SeedView> {
        let traces = self.traces.iter().filter_map(|(&label, trace)| Some((label, trace.as_ref()?)));
        traces.flat_map(|(label, trace)| trace.seeds.iter().map(move |&seed| SeedView { label: seed.label * label, ..seed })).collect()
    }
}

/// What the program shows and reports beyond the masks.
#[cfg_attr(not(feature = "app"), expect(dead_code))]
impl Tracker {
    pub(crate) fn seeds(&self) -> Vec<SeedView> {
        self.cast.objects.iter().flat_map(|(&label, object)| object.seeds(label)).collect()
    }

    /// One certificate for each object that was solved for on this frame.
    pub(crate) fn certify(&self) -> Result<Vec<Certificate>> {
        let seen = self.cast.objects.values().filter(|object| object.segment().is_some());
        seen.filter_map(|object| object.cutter.certify().transpose()).collect()
    }

    /// The memory that the objects' solvers hold.
    pub(crate) fn state_bytes(&self) -> usize {
        self.cast.objects.values().map(|object| object.cutter.state_bytes()).sum()
    }

    /// Whether the model would look at the next frame, even with no prompt.
    pub(crate) fn wants_model(&self) -> bool {
        let Cast { objects, watch } = &self.cast;
        watch.as_ref().is_some_and(Watch::is_due) || objects.values().any(|object| object.wants_model(&self.settings))
    }
}
