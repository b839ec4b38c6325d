//! The masks of a video, as other threads see them while it is tracked.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::encoding::{Reader, Writer};
use super::passes::{Direction, Passes, Run};
use crate::Result;
use crate::image::Pixel;
use crate::model::Class;
use crate::track::prompts::VideoPrompts;
use crate::track::segmentation::{Segmentation, Sight};

/// The masks of this many earlier sets of prompts are kept, so that an undo needs no tracking.
const KEPT_VERSIONS: usize = 20;

struct Shared {
    passes: Passes,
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

    pub(super) fn with<T>(&self, work: impl FnOnce(&mut Passes) -> T) -> T {
        work(&mut self.lock().passes)
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A copy that later prompts and tracking do not change.
    #[must_use]
    pub fn snapshot(&self) -> Self {
        Self::new(self.lock().passes.clone())
    }

    /// Replaces the prompts. The masks that the change cannot affect are kept.
    ///
    /// # Errors
    /// If a prompt does not fit the frames, or is for a frame before the first. Nothing is then changed.
    pub fn set_prompts(&self, prompts: Arc<VideoPrompts>) -> Result<()> {
        let Shared { passes, earlier } = &mut *self.lock();
        prompts.iter().try_for_each(|(_, own)| own.check(passes.store.size()))?;
        let first = prompts.first_frame().unwrap_or(passes.start);
        crate::error::check_range("a prompt's frame", "one of the video's", first as f64, first >= passes.start)?;
        let known =
            earlier.iter().position(|own| Arc::ptr_eq(&own.plan.prompts, &prompts)).and_then(|at| earlier.remove(at));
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

    /// How well `object` is seen in that result, whatever other objects cover of it. It reads no mask.
    pub fn sight(&self, frame: u64, object: u8) -> Option<Sight> {
        self.lock().passes.state(frame, object).map(|state| state.sight)
    }

    /// Whether it is [doubtful](crate::track::ObjectState::is_doubtful) there. It reads no mask.
    pub fn is_doubtful(&self, frame: u64, object: u8) -> bool {
        self.lock().passes.state(frame, object).is_some_and(|state| state.is_doubtful())
    }

    /// The found objects that `frame` has in view or hidden. It reads no mask.
    pub fn found(&self, frame: u64) -> Vec<(u8, Class)> {
        self.lock().passes.joint_states(frame).iter().filter_map(|own| Some((own.label, own.class?))).collect()
    }

    /// Whether a cut or a dissolve lies before `frame`. It reads no mask.
    pub fn starts_shot(&self, frame: u64) -> bool {
        self.lock().passes.starts_shot(frame)
    }

    /// The objects that a click on one of these `pixels` of `frame` corrects: also those that another one covers there.
    ///
    /// # Errors
    /// As [`get`](Self::get).
    pub fn objects_at(&self, frame: u64, pixels: &[(u32, u32)]) -> Result<Vec<u8>> {
        let layers = self.lock().passes.layers(frame)?;
        let places = || pixels.iter().map(|&(x, y)| Pixel { x: x as f32, y: y as f32 });
        Ok(layers.iter().filter(|layer| places().any(|at| layer.contains(at))).map(|layer| layer.label).collect())
    }

    /// All that has been tracked, for [`restore`](Self::restore). Other versions of the crate cannot read it.
    ///
    /// # Errors
    /// As [`get`](Self::get).
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let passes = self.lock().passes.clone();
        let mut writer = Writer::default();
        for (run, entries) in &passes.runs {
            let head = [run.is_backward.into(), run.owner.into(), run.anchor, entries.len() as u64];
            head.into_iter().for_each(|number| writer.number(number));
            for entry in entries.iter() {
                writer.number(entry.starts_shot.into());
                writer.layers(&passes.store.get(entry)?.iter().collect::<Vec<_>>());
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
        let passes = &mut self.lock().passes;
        let (mut reader, mut runs) = (Reader(bytes), passes.runs.clone());
        while !reader.0.is_empty() {
            let mut head = || {
                let run = Run { is_backward: reader.flag()?, owner: reader.number()?, anchor: reader.number()? };
                Some((run, reader.number().filter(|&count: &u64| !run.is_backward || count <= run.anchor)?))
            };
            let Some((run, count)) = head() else { return Ok(false) };
            let mut entries = Vec::new();
            for _ in 0..count {
                let Some((starts_shot, layers)) = reader.flag().zip(reader.layers(passes.store.size())) else {
                    return Ok(false);
                };
                entries.push(passes.store.put(&layers.iter().collect::<Vec<_>>(), starts_shot)?);
            }
            runs.insert(run, Arc::new(entries));
        }
        passes.runs = runs;
        Ok(true)
    }

    /// Whether the result for `frame` needs no more tracking.
    pub fn is_final(&self, frame: u64) -> bool {
        self.lock().passes.tasks_for(frame).next().is_none()
    }

    /// Whether no frame does.
    pub fn is_complete(&self) -> bool {
        self.lock().passes.tasks().next().is_none()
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
