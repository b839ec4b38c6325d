//! All objects, from frame to frame.

use std::sync::Arc;

use super::anchorer::Anchorer;
use super::moment::{FOUND, Moment};
use super::prompts::Prompts;
use super::scene::{Prepared, Preparer, Scene};
use super::segmentation::{ObjectState, Segmentation};
use super::settings::Settings;
use super::show::Painter;
use crate::cut::Certificate;
use crate::image::{Frame, Mask, Size, check_same_size};
use crate::{Error, Result};

/// Follows the prompted objects through one video, and gives each frame's mask at once.
///
/// A clone goes on from the same frame, so it serves as an undo.
#[derive(Clone)]
pub struct Tracker {
    pub(super) anchorer: Arc<Anchorer>,
    preparer: Preparer,
    pub(super) last: Option<Shown>,
}

/// A frame with its mask.
#[derive(Clone)]
pub(super) struct Shown {
    pub moment: Moment,
    /// The painter after the frame before, and after this one.
    before: Painter,
    painter: Painter,
    pub result: Segmentation,
}

/// Refuses a frame of this `size` after one of the `known` size, and `prompts` that cannot be applied to it.
pub(super) fn check(size: Size, known: Option<Size>, prompts: &Prompts, anchorer: &Anchorer) -> Result<()> {
    check_same_size("the frame's width", "the frame's height", known.unwrap_or(size), size)?;
    prompts.check(size)?;
    if prompts.has_find() && !anchorer.proposer.can_detect() { Err(Error::NoDetector) } else { Ok(()) }
}

impl Shown {
    /// What comes before a video's first frame, which is this `scene`.
    pub fn new(scene: &Arc<Scene>) -> Self {
        Self {
            moment: Moment::new(scene.clone()),
            before: Painter::default(),
            painter: Painter::default(),
            result: Segmentation::empty((1, 1)),
        }
    }

    /// Goes on to `scene` by the cues alone. It has no mask until its prompts are applied.
    pub fn follow(&mut self, scene: &Arc<Scene>, anchorer: &Anchorer) -> Result<()> {
        self.before = std::mem::take(&mut self.painter);
        self.moment.follow(scene, anchorer)
    }

    /// Replaces the frame's prompts, and paints it.
    pub fn apply(&mut self, prompts: &Prompts, anchorer: &Anchorer) -> Result<()> {
        self.moment.apply(prompts, &self.before, anchorer)?;
        self.paint();
        Ok(())
    }

    pub fn paint(&mut self) {
        let Moment { scene, prompts, .. } = &self.moment;
        self.painter = self.before.painted(scene, &self.moment.traces(), prompts, false);
        self.result = self.painter.result(scene);
    }

    pub fn forget(&mut self, object: u8) {
        if self.painter.forget(object, self.moment.scene.index) {
            self.before.roster = self.painter.roster.clone();
        } else if object != FOUND {
            self.moment.take_out(object);
        }
        self.paint();
    }

    pub fn index(&self) -> u64 {
        self.moment.scene.index
    }

    pub fn unmatched_exceptions(&self) -> &[(u32, u32)] {
        &self.painter.roster.unmatched
    }
}

impl Tracker {
    /// A tracker that has seen no frame.
    pub fn new(settings: Settings) -> Self {
        Self { anchorer: Arc::new(Anchorer::new(settings)), preparer: Preparer::default(), last: None }
    }

    pub(super) fn check(&self, size: Size, prompts: &Prompts) -> Result<()> {
        check(size, self.last.as_ref().map(|last| last.moment.scene.size()), prompts, &self.anchorer)
    }

    /// Takes the next frame with its prompts, and returns its mask.
    ///
    /// # Errors
    /// If the frame or a given mask has another size than the first frame, a click is outside it, or things are to be
    /// found without DETR. The tracker is then unchanged.
    pub fn step(&mut self, frame: Frame<'_>, prompts: &Prompts) -> Result<Mask> {
        self.check(frame.size(), prompts)?;
        let frame = self.preparer.prepare(frame)?;
        self.step_prepared(&frame, prompts)
    }

    /// As [`step`](Self::step), for a frame from a [`Preparer`] of your own.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn step_prepared(&mut self, Prepared(scene): &Prepared, prompts: &Prompts) -> Result<Mask> {
        self.check(scene.size(), prompts)?;
        let shown = self.last.get_or_insert_with(|| Shown::new(scene));
        shown.follow(scene, &self.anchorer)?;
        shown.moment.anchor(&self.anchorer, None)?;
        shown.apply(prompts, &self.anchorer)?;
        Ok(shown.result.mask.clone())
    }

    /// Replaces the prompts of the last frame, and returns its new mask, or `None` before the first frame. The result is
    /// what [`step`](Self::step) would have given for these prompts.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn revise(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        let Some(shown) = &mut self.last else { return Ok(None) };
        check(shown.moment.scene.size(), None, prompts, &self.anchorer)?;
        shown.apply(prompts, &self.anchorer)?;
        Ok(Some(shown.result.mask.clone()))
    }

    /// Adds `prompts` to the last frame as one more turn, and returns its new mask, or `None` before the first frame.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn prompt(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        let applied = self.last.as_ref().map(|last| last.moment.prompts.clone()).unwrap_or_default();
        self.revise(&applied.then(prompts))
    }

    /// Stops following an object, and frees its number. A found thing is left out for as long as it is known to be that one.
    pub fn forget(&mut self, object: u8) {
        self.last.iter_mut().for_each(|last| last.forget(object));
    }

    /// Every object that has been selected, and the found ones that are in view or hidden.
    pub fn objects(&self) -> Vec<ObjectState> {
        self.last.as_ref().map(|last| last.result.objects.clone()).unwrap_or_default()
    }

    /// The pixels of the [exceptions](Prompts::except) that left nothing out, for nothing had been found there.
    pub fn unmatched_exceptions(&self) -> &[(u32, u32)] {
        self.last.as_ref().map_or(&[], Shown::unmatched_exceptions)
    }

    /// The last frame and its mask, of which [`Compositor::matte`](crate::effect::Compositor::matte) makes a matte.
    pub fn current(&self) -> Option<(Frame<'_>, &Mask)> {
        let last = self.last.as_ref()?;
        Some((Frame::shared(last.moment.scene.pyramid.picture()), &last.result.mask))
    }

    /// Its parameters.
    pub fn settings(&self) -> &Settings {
        &self.anchorer.settings
    }

    /// Bounds on the saddle value of each object that was solved for on the last frame, by an exact min-cut.
    ///
    /// # Errors
    /// If an object's grid has more than 512×512 cells.
    pub fn certify(&self) -> Result<Vec<Certificate>> {
        self.last.as_ref().map_or(Ok(Vec::new()), |last| last.moment.certify())
    }

    /// The memory that the objects' solvers hold, in bytes.
    pub fn state_bytes(&self) -> usize {
        self.last.as_ref().map_or(0, |last| last.moment.state_bytes())
    }

    pub(crate) fn ending(&self) -> Ending {
        let moments = self.last.iter().map(|last| last.moment.clone()).collect();
        Ending { moments, unmatched_exceptions: self.unmatched_exceptions().to_vec() }
    }
}

/// What a report needs of a tracker that has ended.
#[derive(Clone, Default)]
pub(crate) struct Ending {
    pub(super) moments: Vec<Moment>,
    pub unmatched_exceptions: Vec<(u32, u32)>,
}

impl Ending {
    pub fn certify(&self) -> Result<Vec<Certificate>> {
        Ok(self.moments.iter().map(Moment::certify).collect::<Result<Vec<_>>>()?.concat())
    }

    pub fn state_bytes(&self) -> usize {
        self.moments.iter().map(Moment::state_bytes).sum()
    }
}
