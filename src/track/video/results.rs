//! The masks of a video, as other threads see them while it is tracked.

use std::collections::VecDeque;
use std::ops::{Bound, RangeBounds};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::clip::{Clip, Direction, Run, Task};
use super::encoding::{Reader, Writer};
use crate::Result;
use crate::image::{Pixel, Size};
use crate::track::moment::FOUND;
use crate::track::prompts::VideoPrompts;
use crate::track::refine::Layer;
use crate::track::segmentation::{ObjectState, Segmentation, Sight};

/// The masks of this many earlier sets of prompts are kept, so that an undo needs no tracking.
const KEPT_VERSIONS: usize = 20;

struct Shared {
    clip: Clip,
    earlier: VecDeque<Clip>,
}

/// The prompts of a [`VideoTracker`](super::VideoTracker), and its masks so far. Clones share them, and no call waits for
/// the tracking.
#[derive(Clone)]
pub struct Results(Arc<Mutex<Shared>>);

impl Results {
    /// For these `frames` of a video of this `size`.
    pub(crate) fn new(size: Size, frames: impl RangeBounds<u64>) -> Result<Self> {
        let start = match frames.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match frames.end_bound() {
            Bound::Included(&last) => last.checked_add(1),
            Bound::Excluded(&end) => Some(end),
            Bound::Unbounded => None,
        };
        Clip::new(size, start, end).map(Self::of)
    }

    fn of(clip: Clip) -> Self {
        Self(Arc::new(Mutex::new(Shared { clip, earlier: VecDeque::new() })))
    }

    pub(super) fn with<T>(&self, work: impl FnOnce(&mut Clip) -> T) -> T {
        work(&mut self.lock().clip)
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A copy that later prompts and tracking do not change.
    #[must_use]
    pub(crate) fn snapshot(&self) -> Self {
        Self::of(self.lock().clip.clone())
    }

    /// Replaces the prompts. The masks that the change cannot affect are kept.
    ///
    /// # Errors
    /// If a prompt does not fit the frames, or is for a frame before the first. Nothing is then changed.
    pub fn set_prompts(&self, prompts: Arc<VideoPrompts>) -> Result<()> {
        let Shared { clip, earlier } = &mut *self.lock();
        prompts.iter().try_for_each(|(_, on_frame)| on_frame.check(clip.store.size()))?;
        let first = prompts.first_frame().unwrap_or(clip.start);
        crate::error::check_range("a prompt's frame", "one of the video's", first as f64, first >= clip.start)?;
        let known = earlier
            .iter()
            .position(|version| Arc::ptr_eq(&version.plan.prompts, &prompts))
            .and_then(|at| earlier.remove(at));
        earlier.push_front(clip.clone());
        earlier.truncate(KEPT_VERSIONS);
        match known {
            Some(mut known) => {
                known.direction = clip.direction;
                known.end = clip.end;
                *clip = known;
            }
            None => clip.set_prompts(prompts)?,
        }
        Ok(())
    }

    /// Changes the direction. What has been tracked in either is kept.
    pub fn set_direction(&self, direction: Direction) {
        self.lock().clip.direction = direction;
    }

    /// Says that `frame` is past the video's end. The tracker finds that out by itself when it gets there.
    pub(crate) fn end_at(&self, frame: u64) {
        let end = &mut self.lock().clip.end;
        *end = Some(end.map_or(frame, |known| known.min(frame)));
    }

    /// The frame after the last, once that is known.
    pub fn end(&self) -> Option<u64> {
        self.lock().clip.end
    }

    /// The final result for `frame`, or the best so far, or `None` if no run has reached it.
    ///
    /// # Errors
    /// If the temporary file that holds the masks cannot be read.
    pub fn get(&self, frame: u64) -> Result<Option<Segmentation>> {
        self.lock().clip.get(frame)
    }

    /// How well `object` is seen in that result, whatever other objects cover of it. It reads no mask.
    pub fn sight(&self, frame: u64, object: u8) -> Option<Sight> {
        self.lock().clip.state(frame, object).map(|state| state.sight)
    }

    /// Whether it is [doubtful](crate::track::ObjectState::is_doubtful) there. It reads no mask.
    pub(crate) fn is_doubtful(&self, frame: u64, object: u8) -> bool {
        self.lock().clip.state(frame, object).is_some_and(|state| state.is_doubtful())
    }

    /// The found things that `frame` has in view or hidden. It reads no mask.
    pub(crate) fn found_states(&self, frame: u64) -> Vec<ObjectState> {
        self.lock().clip.found(frame).collect()
    }

    /// Whether a cut or a dissolve lies before `frame`. It reads no mask.
    pub(crate) fn starts_shot(&self, frame: u64) -> bool {
        self.lock().clip.starts_shot(frame)
    }

    /// The objects that a click on one of these `pixels` of `frame` corrects: also those that another one covers there.
    ///
    /// # Errors
    /// As [`get`](Self::get).
    pub(crate) fn objects_at(&self, frame: u64, pixels: &[(u32, u32)]) -> Result<Vec<u8>> {
        let layers = self.lock().clip.layers(frame)?;
        let places = || pixels.iter().map(|&(x, y)| Pixel { x: x as f32, y: y as f32 });
        Ok(layers.iter().filter(|layer| places().any(|at| layer.contains(at))).map(|layer| layer.label).collect())
    }

    /// All that has been tracked, for [`restore`](Self::restore). Other versions of the crate cannot read it.
    ///
    /// # Errors
    /// As [`get`](Self::get).
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let clip = self.lock().clip.clone();
        let mut writer = Writer::default();
        for (run, entries) in &clip.runs {
            let head = [run.is_backward.into(), run.owner.into(), run.start, entries.len() as u64];
            head.into_iter().for_each(|number| writer.number(number));
            for entry in entries.iter() {
                writer.number(entry.starts_shot.into());
                writer.layers(&clip.store.get(entry)?.iter().collect::<Vec<_>>());
            }
        }
        Ok(writer.0)
    }

    /// Takes back what [`to_bytes`](Self::to_bytes) has given for the same video, settings and prompts. That they are the
    /// same is the caller's care. It says whether the bytes could be read, and changes nothing otherwise.
    ///
    /// # Errors
    /// If the masks cannot be stored.
    pub fn restore(&self, bytes: &[u8]) -> Result<bool> {
        let clip = &mut self.lock().clip;
        let (mut reader, mut runs) = (Reader(bytes), clip.runs.clone());
        while !reader.0.is_empty() {
            let mut head = || {
                let run = Run { is_backward: reader.flag()?, owner: reader.number()?, start: reader.number()? };
                Some((run, reader.number().filter(|&count: &u64| !run.is_backward || count <= run.start)?))
            };
            let Some((run, count)) = head() else { return Ok(false) };
            let mut entries = Vec::new();
            for _ in 0..count {
                let Some((starts_shot, layers)) = reader.flag().zip(reader.layers(clip.store.size())) else {
                    return Ok(false);
                };
                entries.push(clip.store.put(&layers.iter().collect::<Vec<_>>(), starts_shot)?);
            }
            runs.insert(run, Arc::new(entries));
        }
        clip.runs = runs;
        clip.call_roll().map(|()| true)
    }

    /// The prompts, and the first frame that lacks a result going forward.
    pub(crate) fn next_needed(&self) -> (Arc<VideoPrompts>, Option<u64>) {
        let clip = &self.lock().clip;
        (clip.plan.prompts.clone(), clip.tasks().map(|task| task.frame).min())
    }

    /// Takes what another method than the tracker's has made of `frame`, unless the `prompts` have changed since.
    pub(crate) fn put(&self, frame: u64, result: &Segmentation, prompts: &Arc<VideoPrompts>) -> Result<()> {
        let clip = &mut self.lock().clip;
        let layer = Layer::of_single(result);
        let runs = clip.plan.owners().filter_map(|owner| clip.forward_run(owner, frame));
        for run in runs.filter(|_| Arc::ptr_eq(prompts, &clip.plan.prompts)).collect::<Vec<_>>() {
            clip.put(Task { run, frame }, Some(&layer).filter(|_| run.owner != FOUND).as_slice(), false)?;
        }
        Ok(())
    }

    /// Whether the result for `frame` needs no more tracking.
    pub fn is_final(&self, frame: u64) -> bool {
        self.lock().clip.tasks_for(frame).next().is_none()
    }

    /// Whether no frame does.
    pub fn is_complete(&self) -> bool {
        self.lock().clip.tasks().next().is_none()
    }

    /// The frame after the farthest one that has been tracked, if there are prompts.
    pub(crate) fn frontier(&self) -> Option<u64> {
        self.lock().clip.frontier()
    }

    /// How many frames have been tracked.
    pub fn tracked(&self) -> u64 {
        self.lock().clip.tracked()
    }
}
