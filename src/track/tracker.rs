//! All objects, from frame to frame.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::anchor::SubjectFinder;
use super::models::Setup;
use super::object::Frames;
use super::prompting::{Objects, Snapshot};
use super::prompts::Prompts;
use super::refine::joined;
use super::scene::{Continuity, Prepared, Preparer, Scene};
use super::segmentation::{ObjectState, Segmentation};
use super::settings::Settings;
use crate::Result;
use crate::cut::Certificate;
use crate::image::{Frame, Mask, check_same_size};

/// Follows the prompted objects through one video, and gives each frame's mask at once.
///
/// A clone goes on from the same frame, so it serves as an undo.
#[derive(Clone)]
pub struct Tracker {
    pub(super) setup: Setup,
    preparer: Preparer,
    pub(super) frame: Option<Arc<Scene>>,
    pub(super) objects: Objects,
    /// The objects on that frame, once they are joined.
    result: Option<Segmentation>,
    /// The objects before this frame's prompts, once it has some, and the prompts that have been applied since.
    unprompted: Option<(Objects, Prompts)>,
}

impl Tracker {
    /// A tracker that has seen no frame.
    pub fn new(settings: Settings) -> Self {
        Self {
            setup: Setup::new(settings),
            preparer: Preparer::default(),
            frame: None,
            objects: Objects::default(),
            result: None,
            unprompted: None,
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
        self.advance(Frames { scenes: std::slice::from_ref(frame), reach: 0, lead: 0, has_ended: false })?;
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

    /// Stops following an object, and frees its number. The others go on as they would have.
    pub fn forget(&mut self, object: u8) {
        self.objects.remove(object);
        self.unprompted.iter_mut().for_each(|(objects, _)| objects.remove(object));
        self.frame.clone().inspect(|frame| _ = self.join(frame));
    }

    /// Every object that has been selected, and the found ones that are in view or hidden.
    pub fn objects(&self) -> Vec<ObjectState> {
        self.result.as_ref().map(|result| result.objects.clone()).unwrap_or_default()
    }

    /// The pixels of the [exceptions](Prompts::except) that left nothing out, for nothing had been found there.
    pub fn unmatched_exceptions(&self) -> &[(u32, u32)] {
        self.objects.finder.as_ref().map_or(&[], |finder| &finder.unmatched)
    }

    /// The last frame and its mask, of which [`Compositor::matte`](crate::effect::Compositor::matte) makes a matte.
    pub fn current(&self) -> Option<(Frame<'_>, &Mask)> {
        Some((Frame::shared(self.frame.as_ref()?.pyramid.picture()), &self.result.as_ref()?.mask))
    }

    /// Its parameters.
    pub fn settings(&self) -> &Settings {
        &self.setup.settings
    }

    /// Bounds on the saddle value of each object that was solved for on the last frame, by an exact min-cut.
    ///
    /// # Errors
    /// If an object's grid has more than 512×512 cells.
    pub fn certify(&self) -> Result<Vec<Certificate>> {
        let seen = self
            .objects
            .tracks
            .values()
            .map(|track| track.ahead())
            .filter(|object| object.presence().estimate().is_some());
        seen.filter_map(|object| object.propagator.cut_solver.certify().transpose()).collect()
    }

    /// The memory that the objects' solvers hold, in bytes.
    pub fn state_bytes(&self) -> usize {
        self.objects.tracks.values().map(|track| track.ahead().propagator.cut_solver.state_bytes()).sum()
    }

    /// Takes each object on to the first of the `frames`. They are joined when that frame's prompts are applied.
    pub(super) fn advance(&mut self, frames: Frames<'_>) -> Result<()> {
        let frame = &frames.scenes[0];
        let size = self.frame.as_ref().unwrap_or(frame).size();
        frames
            .scenes
            .iter()
            .try_for_each(|own| check_same_size("the frame's width", "the frame's height", size, own.size()))?;
        self.frame = Some(frame.clone());
        self.unprompted = None;
        let Self { objects, setup, .. } = self;
        objects.tracks.par_iter_mut().try_for_each(|(_, track)| Arc::make_mut(track).advance(frames, setup))?;
        objects.finder.iter_mut().try_for_each(|finder| Arc::make_mut(finder).advance(frames, setup))?;
        objects.paint(frame);
        objects.look_for_subject(frame, false, setup)
    }

    fn apply(&mut self, frame: &Arc<Scene>, prompts: &Prompts) -> Result<Mask> {
        let mut prompts = prompts.clone().normalised();
        prompts.marks.dedup();
        let done = self.resume(&prompts);
        let Self { objects, setup, .. } = self;
        let mut turns = prompts.turns();
        turns.insert(0);
        for turn in turns.into_iter().filter(|&turn| done.is_none_or(|done| turn > done)) {
            objects.apply(frame, &prompts, turn, setup)?;
        }
        if prompts.has_find() {
            Arc::make_mut(objects.finder.get_or_insert_default()).prompt(frame, &prompts, setup)?;
        }
        if !prompts.is_empty() {
            objects.paint_found(frame);
        }
        Ok(self.join(frame))
    }

    fn join(&mut self, frame: &Scene) -> Mask {
        let starts_shot = frame.index > 0 && frame.continuity == Continuity::NewShot;
        // The last mask's memory is used again.
        self.result = None;
        let result = Segmentation { starts_shot, ..joined(frame.size(), &self.objects.layers()) };
        self.result.insert(result).mask.clone()
    }

    /// Gets the objects ready for `prompts`, and returns the last of their turns that they already include. Further turns go
    /// on from the last call, and any other change starts the frame again.
    fn resume(&mut self, prompts: &Prompts) -> Option<u16> {
        let Some((unprompted, applied)) = &mut self.unprompted else {
            self.unprompted = (!prompts.is_empty()).then(|| (self.objects.clone(), prompts.clone()));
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
        self.objects = unprompted.clone();
        None
    }
}

/// What looking ahead and a live run need.
impl Tracker {
    /// How many frames [`advance`](Self::advance) needs, unless the video ends sooner.
    pub(super) fn frames_needed(&self, reach: usize, lead: usize) -> usize {
        let for_finder = if self.objects.finder.is_some() { lead + 2 } else { 1 };
        self.objects.tracks.values().map(|track| track.frames_needed(reach)).fold(for_finder, usize::max)
    }

    /// How many frames are final for every object, from the current one on.
    pub(super) fn frames_settled(&self) -> usize {
        1 + self.objects.tracks.values().map(|track| track.settled).min().unwrap_or(0)
    }

    /// `mask` is the last frame's.
    pub(super) fn segmentation(&self, mask: Mask) -> Segmentation {
        self.result.clone().unwrap_or_else(|| Segmentation::new(mask))
    }

    /// From the next frame on it tracks `only` these objects. Those that have no snapshot wait for their prompts.
    pub(super) fn resume_only<'a>(&mut self, only: BTreeSet<u8>, snapshots: impl IntoIterator<Item = &'a Snapshot>) {
        (self.objects, self.unprompted) = (Objects::of(only, snapshots), None);
    }

    /// Whether a model would look at `frame`, even with no prompt.
    pub(super) fn wants_model(&self, Prepared(frame): &Prepared) -> bool {
        let Objects { tracks, subject, finder, .. } = &self.objects;
        subject.as_ref().is_some_and(SubjectFinder::is_due)
            || finder.as_ref().is_some_and(|finder| finder.is_due(frame, 0))
            || tracks.values().any(|track| track.ahead().is_anchor_due(frame.index, false, &self.setup))
    }

    #[cfg(test)]
    pub(super) fn has_skipped(&self) -> bool {
        self.objects.tracks.values().all(|track| track.ahead().propagator.workload.has_skipped)
    }
}
