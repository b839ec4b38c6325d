//! All objects, from frame to frame.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::auto::SubjectFinder;
use super::follow::{Estimates, Object, follow, key_frame};
use super::prepared::{Prepared, Preparer, Scene};
use super::prompts::Prompts;
use super::segmentation::{ObjectState, Segmentation, Sight};
use super::settings::Settings;
use super::state::State;
use crate::Result;
use crate::cut::Certificate;
use crate::image::{Frame, Mask, check_same_size};

/// Follows the prompted objects through one video, and gives each frame's mask at once.
///
/// A clone goes on from the same frame, so it serves as an undo.
#[derive(Clone)]
pub struct Tracker {
    pub(super) settings: Settings,
    preparer: Preparer,
    frame: Option<Arc<Scene>>,
    state: State,
    /// The state before this frame's prompts, once it has some, and the prompts that have been applied since.
    unprompted: Option<(State, Prompts)>,
    /// The mask of the frame before.
    last_mask: Option<Mask>,
}

impl Tracker {
    /// A tracker that has seen no frame.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            preparer: Preparer::default(),
            frame: None,
            state: State::default(),
            unprompted: None,
            last_mask: None,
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
        prompts.check(frame.size())?;
        self.advance(frame, false)?;
        self.apply(frame, prompts)
    }

    /// Replaces the prompts of the last frame, and returns its new mask, or `None` before the first frame. The result is
    /// what [`step`](Self::step) would have given for these prompts.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn revise(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        let Some(frame) = self.frame.clone() else { return Ok(None) };
        prompts.check(frame.size())?;
        self.apply(&frame, prompts).map(Some)
    }

    /// Adds `prompts` to the last frame as one more turn, and returns its new mask, or `None` before the first frame.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn prompt(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        let applied = self.unprompted.as_ref().map(|(_, applied)| applied.clone()).unwrap_or_default();
        self.revise(&applied.then(prompts))
    }

    /// Every object that has been selected.
    pub fn objects(&self) -> Vec<ObjectState> {
        let mut objects = self.estimates().map(|estimates| estimates.objects()).unwrap_or_default();
        let absent = objects.iter_mut().filter(|object| self.state.absent.contains(&object.label));
        absent.for_each(|object| object.sight = Sight::Absent);
        objects
    }

    /// The last frame and its mask, of which [`Compositor::matte`](crate::effect::Compositor::matte) makes a matte.
    pub fn current(&self) -> Option<(Frame<'_>, &Mask)> {
        Some((Frame::shared(self.frame.as_ref()?.pyramid.picture()), self.state.mask.as_ref()?))
    }

    /// Its parameters.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Bounds on the saddle value of each object that was solved for on the last frame, by an exact min-cut.
    ///
    /// # Errors
    /// If an object's grid has more than 512×512 cells.
    pub fn certify(&self) -> Result<Vec<Certificate>> {
        let seen = self.state.objects.values().filter(|object| object.segment().is_some());
        seen.filter_map(|object| object.cut_solver.certify().transpose()).collect()
    }

    /// The memory that the objects' solvers hold, in bytes.
    pub fn state_bytes(&self) -> usize {
        self.state.objects.values().map(|object| object.cut_solver.state_bytes()).sum()
    }

    #[cfg(test)]
    pub(super) fn has_skipped(&self) -> bool {
        self.state.objects.values().all(Object::has_skipped)
    }

    fn apply(&mut self, frame: &Arc<Scene>, prompts: &Prompts) -> Result<Mask> {
        let mut prompts = prompts.clone().normalised();
        prompts.marks.dedup();
        self.state.mask(frame, self.last_mask.as_ref());
        let done = self.resume(&prompts);
        let Self { state, settings, .. } = self;
        let mut turns = prompts.turns();
        turns.insert(0);
        for turn in turns.into_iter().filter(|&turn| done.is_none_or(|done| turn > done)) {
            let masks: Vec<_> = prompts.masks.iter().filter(|mask| mask.turn == turn).collect();
            state.apply_masks(frame, &masks, settings);
            if let Some(reading) = prompts.auto.filter(|_| turn == 0) {
                state.finder = Some(SubjectFinder::new(reading));
                state.look_for_subject(frame, settings)?;
            }
            let all = &prompts.marks[..prompts.marks.partition_point(|mark| mark.turn <= turn)];
            let own = &all[all.partition_point(|mark| mark.turn < turn)..];
            if !own.is_empty() {
                state.apply_marks(frame, own, all, settings)?;
            }
        }
        Ok(state.mask(frame, None))
    }

    /// Gets the state ready for `prompts`, and returns the last of their turns that it already includes. Further turns go
    /// on from the last call, and any other change starts the frame again.
    fn resume(&mut self, prompts: &Prompts) -> Option<u16> {
        let Some((unprompted, applied)) = &mut self.unprompted else {
            self.unprompted = (!prompts.is_empty()).then(|| (self.state.clone(), prompts.clone()));
            return None;
        };
        let applied = std::mem::replace(applied, prompts.clone());
        let last = applied.turns().last().copied();
        let mut start = prompts.clone();
        start.retain(|turn, _| turn <= last);
        // The same prompts again are a request to do them with the models, where those were put off.
        if last.is_some() && start == applied && *prompts != applied {
            return last;
        }
        self.state = unprompted.clone();
        None
    }
}

/// What looking ahead and a live run need.
impl Tracker {
    /// Follows the objects onto `frame`, and says whether that was a key frame of SAM's.
    pub(super) fn advance(&mut self, frame: &Arc<Scene>, is_last: bool) -> Result<bool> {
        if let Some(last) = &self.frame {
            check_same_size("the frame's width", "the frame's height", last.size(), frame.size())?;
        }
        self.enter(frame);
        let settings = &self.settings;
        let mut objects: Vec<&mut Object> = self.state.objects.values_mut().collect();
        follow(&mut objects, frame, settings)?;
        let is_due = objects.iter().any(|object| object.needs_key_frame(is_last, settings));
        let sam = settings.sam_for_frames().filter(|_| is_due);
        sam.map(|sam| key_frame(&mut objects, frame, sam, settings)).transpose()?;
        self.state.look_for_subject(frame, settings)?;
        Ok(sam.is_some())
    }

    fn enter(&mut self, frame: &Arc<Scene>) {
        self.frame = Some(frame.clone());
        self.unprompted = None;
        self.last_mask = self.state.mask.take();
        self.state.absent.clear();
    }

    /// A copy that is on a later frame, with the masks that were found there.
    pub(super) fn moved_to(&self, Estimates { frame, by_label }: &Estimates) -> Self {
        let mut moved = self.clone();
        moved.enter(frame);
        for (label, object) in &mut moved.state.objects {
            let estimate = by_label.get(label).and_then(Option::as_ref);
            object.restart(frame, estimate.map(|own| (&own.segment, own.confidence)), 0.0, &self.settings);
        }
        moved
    }

    /// Makes `mask` that of this frame before any prompt.
    pub(super) fn set_mask(&mut self, mask: Mask) {
        self.state.mask = Some(mask);
    }

    pub(super) fn all_objects(&self) -> &BTreeMap<u8, Object> {
        &self.state.objects
    }

    pub(super) fn estimates(&self) -> Option<Estimates> {
        Some(Estimates::of(self.frame.as_ref()?, &self.state.objects))
    }

    /// `mask` is the last frame's.
    pub(super) fn segmentation(&self, mask: Mask) -> Segmentation {
        let seeds = self.estimates().map(|estimates| estimates.seeds()).unwrap_or_default();
        Segmentation { objects: self.objects(), seeds, ..Segmentation::new(mask) }
    }

    pub(super) fn has_new_object(&self) -> bool {
        self.frame.as_ref().is_some_and(|frame| self.state.objects.values().any(|object| object.starts_on(frame)))
    }

    /// Whether a model would look at the next frame, even with no prompt.
    pub(super) fn wants_model(&self) -> bool {
        let State { objects, finder, .. } = &self.state;
        finder.as_ref().is_some_and(SubjectFinder::is_due)
            || objects.values().any(|object| object.wants_model(&self.settings))
    }
}
