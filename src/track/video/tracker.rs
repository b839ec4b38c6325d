//! Choosing which run gets its next frame.

use std::ops::{Bound, RangeBounds};

use super::backward::Backward;
use super::forward::Forward;
use super::frames::Frames;
use super::passes::{Passes, Task};
use super::plan::ALL;
use super::results::Results;
use crate::image::Size;
use crate::track::lookahead::{Lookahead, Pass};
use crate::track::segmentation::Segmentation;

/// Tracks a whole video in any order, and again after a change of the prompts.
///
/// A change tracks only the objects that it touches again, and each only up to its next mask. A mask starts its object
/// anew, so a correction is quickest if its first turn is the mask that it corrects.
///
/// ```
/// use std::sync::Arc;
/// use segcam::track::{Direction, Frame, Lookahead, Prompts, Settings, VideoPrompts, VideoTracker};
///
/// // A red square that moves to the right, and is clicked on frame 5.
/// let is_square = |time: usize, pixel: usize| (20 + time..50 + time).contains(&(pixel % 96)) && (16..46).contains(&(pixel / 96));
/// let picture = |time| (0..96 * 64).flat_map(|pixel| if is_square(time, pixel) { [200, 40, 40] } else { [90; 3] }).collect();
/// let pictures: Vec<Vec<u8>> = (0..10).map(picture).collect();
/// let mut frames = pictures.iter().map(|rgb| Frame::new(rgb, 96, 64)).collect::<Result<Vec<_>, _>>()?;
/// let mut prompts = VideoPrompts::new();
/// prompts.add(5, &Prompts::new().click(1, 40, 30));
///
/// let mut video = VideoTracker::new(Lookahead::new(Settings::default()), (96, 64), ..)?;
/// video.results().set_prompts(Arc::new(prompts))?;
/// video.results().set_direction(Direction::Both);
/// let first = video.segment(&mut frames[..], 0)?.expect("frame 0 exists");
/// assert_eq!([first.mask.labels()[30 * 96 + 22], first.mask.labels()[30 * 96 + 53]], [1, 0]);
/// # Ok::<(), segcam::Error>(())
/// ```
pub struct VideoTracker<P = Lookahead> {
    /// A pass that has seen no frame.
    fresh: P,
    results: Results,
    forward: Forward<P>,
    backward: Option<Backward<P>>,
}

impl<P: Pass> VideoTracker<P> {
    /// For these `frames` of a video whose width and height are `size`. It has no prompts yet, and goes forward.
    ///
    /// # Errors
    /// If no temporary file can be made for the masks.
    pub fn new(mut pass: P, size: Size, frames: impl RangeBounds<u64>) -> crate::Result<Self> {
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
        let results = Results::new(Passes::new(size, start, end, pass.lookahead().is_some())?);
        Ok(Self { fresh: pass, results, forward: Forward::new(size), backward: None })
    }

    /// Its prompts and masks, which other threads may share.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// The forward pass as it was last.
    pub fn pass(&self) -> &P {
        self.forward.running.as_ref().map_or(&self.fresh, |forward| &forward.pass)
    }

    /// Tracks as much as the frame `index` needs, and returns its result, or `None` if the video has no such frame.
    ///
    /// # Errors
    /// If a frame cannot be read or has another size, or the masks cannot be stored.
    pub fn segment<F: Frames + ?Sized>(
        &mut self,
        frames: &mut F,
        index: u64,
    ) -> Result<Option<Segmentation>, F::Error> {
        while self.work(frames, Some(index))? {}
        let (is_within, first) = self.results.with(|passes| (passes.has(index), passes.plan.prompts.first_frame()));
        let is_untracked = first.is_none_or(|first| index < first);
        let exists = is_within && !(is_untracked && frames.frame(index)?.is_none());
        Ok(if exists { self.results.get(index)? } else { None })
    }

    /// Tracks one more frame that the frame `wanted` needs, or with `None` that any does. It says whether there was one.
    ///
    /// # Errors
    /// As [`segment`](Self::segment).
    pub fn work<F: Frames + ?Sized>(&mut self, frames: &mut F, wanted: Option<u64>) -> Result<bool, F::Error> {
        let results = self.results.clone();
        let Some((task, plan)) = results.with(|passes| Some((self.next_task(passes, wanted)?, passes.plan.clone())))
        else {
            self.backward.take_if(|_| wanted.is_none());
            return Ok(false);
        };
        if !task.run.is_backward {
            return self.forward.approach(task, &plan, (&self.fresh, &results), frames).map(|()| true);
        }
        let mut backward = results.with(|passes| {
            let running = self.backward.take().and_then(|mut own| own.leads_to(task, passes).then_some(own));
            running.map_or_else(|| Backward::new(self.fresh.clone(), task, passes), Ok)
        })?;
        backward.step(&results, frames)?;
        self.backward = Some(backward);
        Ok(true)
    }

    /// Of the forward runs the hindmost goes first, for it takes the others along when it reaches them. A backward pass that
    /// is under way goes on. Between the two, the one nearer to the focus does.
    fn next_task(&mut self, passes: &Passes, wanted: Option<u64>) -> Option<Task> {
        let tasks: Vec<Task> =
            wanted.map_or_else(|| passes.tasks().collect(), |frame| passes.tasks_for(frame).collect());
        let (backward, forward): (Vec<Task>, _) = tasks.into_iter().partition(|task| task.run.is_backward);
        let focus = self.forward.focus.filter(|_| wanted.is_none());
        let distance = |task: &Task| focus.map_or(0, |focus| task.frame.abs_diff(focus));
        let forward =
            forward.into_iter().min_by_key(|task| (Some(task.frame) < focus, task.frame, task.run.owner == ALL));
        let mut is_under_way = |task: Task| self.backward.as_mut().is_some_and(|own| own.leads_to(task, passes));
        let backward = backward.into_iter().min_by_key(|task| (!is_under_way(*task), distance(task)));
        forward.into_iter().chain(backward).min_by_key(distance)
    }

    /// Names the frame that is likely to get a prompt next, so that the forward pass is kept as it is there. The
    /// frames nearest to it are tracked first.
    pub fn set_focus(&mut self, frame: Option<u64>) {
        self.forward.focus = frame;
    }

    /// Takes the forward pass one frame nearer to that frame, and says whether it was not there yet.
    ///
    /// # Errors
    /// As [`segment`](Self::segment).
    pub fn approach_focus<F: Frames + ?Sized>(&mut self, frames: &mut F) -> Result<bool, F::Error> {
        let (plan, task) = self.results.with(|passes| {
            let focus = self.forward.focus.filter(|&focus| passes.has(focus));
            (passes.plan.clone(), focus.and_then(|frame| Some(Task { run: passes.forward_run(ALL, frame)?, frame })))
        });
        let Some(task) = task.filter(|_| !self.forward.is_at_focus(&plan)) else { return Ok(false) };
        self.forward.approach(task, &plan, (&self.fresh, &self.results), frames).map(|()| true)
    }
}
