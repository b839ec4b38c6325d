//! Tracking a file, whose later frames can be read before a mask is given out.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::object::Frames;
use super::prompts::Prompts;
use super::refine::Layer;
use super::scene::{Prepared, Preparer, Scene};
use super::segmentation::Segmentation;
use super::settings::{Part, Settings};
use super::tracker::Tracker;
use crate::Result;
use crate::image::Frame;

/// The most frames before an anchor that are refined, and the most pixels in them. Twice as many are in memory.
const STRETCH_FRAMES: usize = 16;
const STRETCH_PIXELS: usize = 40_000_000;

/// Takes frames in one order, and gives their masks in that order, perhaps some frames later.
///
/// [`Lookahead`] is the tracker's. A [`VideoTracker`](super::VideoTracker) runs any, in both directions.
/// A clone goes on from the same frame.
pub trait Pass: Clone {
    /// Takes the next frame, or with `None` the end of the video.
    ///
    /// # Errors
    /// If its size is not that of the frames before.
    fn feed(&mut self, frame: Option<Frame<'_>>) -> Result<()>;

    /// The result for the next frame, which has these `prompts`, or `None` if more must be fed first.
    ///
    /// # Errors
    /// If the prompts do not fit the frame.
    fn next(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>>;

    /// Replaces the prompts of the frame whose result came last, if there is one, and returns its new result.
    ///
    /// # Errors
    /// As [`next`](Self::next).
    fn revise(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>>;

    /// A copy that holds no frame after the one whose result came last, if the pass can go on from there.
    fn checkpoint(&self) -> Option<Self> {
        Some(self.clone())
    }

    /// The [`Lookahead`] that it is or wraps, if its results are exactly that one's. A [`VideoTracker`](super::VideoTracker)
    /// can then track single objects again.
    fn lookahead(&mut self) -> Option<&mut Lookahead> {
        None
    }
}

/// The layers of the `result` that a pass has just given.
pub(super) fn layers_of(pass: &mut impl Pass, result: &Segmentation) -> Vec<Layer> {
    pass.lookahead()
        .map_or_else(|| Layer::all_of(result), |own| own.tracker.objects.layers().into_iter().cloned().collect())
}

/// A tracker for frames that need no answer at once. With SAM it reads up to about 35 frames ahead, and its masks between
/// key frames are better than a [`Tracker`]'s. Without SAM they are the same, and each comes at once.
#[derive(Clone)]
pub struct Lookahead {
    pub(super) tracker: Tracker,
    /// The frames after the current one.
    waiting: VecDeque<Arc<Scene>>,
    /// The preparer as it was after the current frame, and after each of those that it has prepared.
    preparers: VecDeque<Preparer>,
    has_ended: bool,
    /// The time that has gone into frames which are not out yet, and into the last one.
    work_ahead: Duration,
    work: Duration,
}

impl Lookahead {
    /// A pass that has seen no frame.
    pub fn new(settings: Settings) -> Self {
        Self {
            tracker: Tracker::new(settings),
            waiting: VecDeque::new(),
            preparers: [Preparer::default()].into(),
            has_ended: false,
            work_ahead: Duration::ZERO,
            work: Duration::ZERO,
        }
    }

    /// The tracker, on the frame whose result came last.
    pub fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    /// As [`feed`](Pass::feed), for a frame from a [`Preparer`] of your own.
    pub fn feed_prepared(&mut self, Prepared(frame): Prepared) {
        self.waiting.push_back(frame);
    }

    /// As [`Tracker::forget`].
    pub fn forget(&mut self, object: u8) {
        self.tracker.forget(object);
    }

    /// The time that has gone into the frame whose result came last, ahead of it too.
    pub fn work(&self) -> Duration {
        self.work
    }

    /// The `reach` and the `lead` of [`Frames`].
    fn spans(&self, frame: &Scene) -> (usize, usize) {
        let (setup, (width, height)) = (&self.tracker.setup, frame.size());
        let frames =
            STRETCH_FRAMES.min(STRETCH_PIXELS / (width * height)) * usize::from(setup.settings.uses(Part::Lookahead));
        (frames * usize::from(setup.models.outliner.has_key_frames()), 2 * frames)
    }
}

impl Pass for Lookahead {
    fn feed(&mut self, frame: Option<Frame<'_>>) -> Result<()> {
        let Some(frame) = frame else {
            self.has_ended = true;
            return Ok(());
        };
        let mut preparer = self.preparers.back().cloned().unwrap_or_default();
        self.feed_prepared(preparer.prepare(frame)?);
        self.preparers.push_back(preparer);
        Ok(())
    }

    fn next(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>> {
        let started = Instant::now();
        let Some(frame) = self.waiting.front() else { return Ok(None) };
        let (reach, lead) = self.spans(frame);
        prompts.check(frame.size())?;
        if !self.has_ended && self.waiting.len() < self.tracker.frames_needed(reach, lead) {
            return Ok(None);
        }
        self.tracker.advance(Frames {
            scenes: self.waiting.make_contiguous(),
            reach,
            lead,
            has_ended: self.has_ended,
        })?;
        self.waiting.pop_front();
        if self.preparers.len() > 1 {
            self.preparers.pop_front();
        }
        // What was done for a stretch is spread over its frames.
        self.work_ahead += started.elapsed();
        self.work = self.work_ahead / self.tracker.frames_settled() as u32;
        self.work_ahead -= self.work;
        let started = Instant::now();
        let result = self.revise(prompts);
        self.work += started.elapsed();
        result
    }

    fn revise(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>> {
        Ok(self.tracker.revise(prompts)?.map(|mask| self.tracker.segmentation(mask)))
    }

    fn checkpoint(&self) -> Option<Self> {
        let preparers = self.preparers.iter().take(1).cloned().collect();
        Some(Self { tracker: self.tracker.clone(), waiting: VecDeque::new(), preparers, has_ended: false, ..*self })
    }

    fn lookahead(&mut self) -> Option<&mut Self> {
        Some(self)
    }
}
