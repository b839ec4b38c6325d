//! The masks of a video, as other threads see them while it is tracked.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::passes::{Direction, Passes};
use crate::Result;
use crate::model::Class;
use crate::track::prompts::VideoPrompts;
use crate::track::segmentation::{Segmentation, Sight};

/// The masks of this many earlier sets of prompts are kept, so that an undo needs no tracking.
const KEPT_VERSIONS: usize = 20;

pub(super) struct Shared {
    pub passes: Passes,
    earlier: VecDeque<Passes>,
}

/// The prompts of a [`VideoTracker`](super::VideoTracker), and its masks so far. Clones share them, and no call waits for
/// the tracking.
#[derive(Clone)]
pub struct Results(Arc<Mutex<Shared>>);

impl Results {
    pub(super) fn new(passes: Passes) -> Self {
        Self(Arc::new(Mutex::new(Shared { passes, earlier: VecDeque::new() })))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A copy that later prompts and tracking do not change.
    #[must_use]
    pub fn snapshot(&self) -> Self {
        Self::new(self.lock().passes.clone())
    }

    /// Replaces the prompts. The forward pass keeps its masks before the first frame that differs.
    ///
    /// # Errors
    /// If a prompt does not fit the frames, or is for a frame before the first. Nothing is then changed.
    pub fn set_prompts(&self, prompts: Arc<VideoPrompts>) -> Result<()> {
        let Shared { passes, earlier } = &mut *self.lock();
        prompts.iter().try_for_each(|(_, own)| own.check(passes.size()))?;
        let first = prompts.first_frame().unwrap_or(passes.start);
        crate::error::check_range("a prompt's frame", "one of the video's", first as f64, first >= passes.start)?;
        let known =
            earlier.iter().position(|own| Arc::ptr_eq(&own.prompts, &prompts)).and_then(|at| earlier.remove(at));
        earlier.push_front(passes.clone());
        earlier.truncate(KEPT_VERSIONS);
        match known {
            Some(mut known) => {
                known.direction = passes.direction;
                known.end = passes.end;
                *passes = known;
            }
            None => passes.set_prompts(prompts),
        }
        Ok(())
    }

    /// Changes the direction. What has been tracked in either is kept.
    pub fn set_direction(&self, direction: Direction) {
        self.lock().passes.direction = direction;
    }

    /// Says that `frame` is past the video's end. The tracker finds that out by itself when it gets there.
    pub fn end_at(&self, frame: u64) {
        let end = &mut self.lock().passes.end;
        *end = Some(end.map_or(frame, |known| known.min(frame)));
    }

    /// The frame after the last, once that is known.
    pub fn end(&self) -> Option<u64> {
        self.lock().passes.end
    }

    /// The final result for `frame`, or the best so far, or `None` if no pass has reached it.
    ///
    /// # Errors
    /// If the temporary file that holds the masks cannot be read.
    pub fn get(&self, frame: u64) -> Result<Option<Segmentation>> {
        self.lock().passes.get(frame)
    }

    /// How well `object` is seen in that result. It reads no mask.
    pub fn sight(&self, frame: u64, object: u8) -> Option<Sight> {
        self.lock().passes.state(frame, object).map(|state| state.sight)
    }

    /// Whether it is [doubtful](crate::track::ObjectState::is_doubtful) there. It reads no mask.
    pub fn is_doubtful(&self, frame: u64, object: u8) -> bool {
        self.lock().passes.state(frame, object).is_some_and(|state| state.is_doubtful())
    }

    /// The found objects that `frame` has in view or hidden. It reads no mask.
    pub fn found(&self, frame: u64) -> Vec<(u8, Class)> {
        self.lock().passes.found(frame).collect()
    }

    /// Whether the result for `frame` needs no more tracking.
    pub fn is_final(&self, frame: u64) -> bool {
        self.lock().passes.task_for(frame).is_none()
    }

    /// Whether no frame does.
    pub fn is_complete(&self) -> bool {
        self.lock().passes.any_task().is_none()
    }

    /// The frame after the farthest one that has been tracked, if there are prompts.
    pub fn frontier(&self) -> Option<u64> {
        self.lock().passes.frontier()
    }

    /// How many frames have been tracked.
    pub fn tracked(&self) -> u64 {
        self.lock().passes.tracked()
    }
}
