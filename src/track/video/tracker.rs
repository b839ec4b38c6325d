//! Running the passes, one frame at a time.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use super::checkpoints::{Checkpoint, Checkpoints};
use super::passes::{Passes, Task};
use super::results::Results;
use crate::Error;
use crate::image::{Frame, Picture, Size, check_same_size};
use crate::track::lookahead::Lookahead;
use crate::track::pass::Pass;
use crate::track::prompts::{Prompts, VideoPrompts};
use crate::track::segmentation::Segmentation;

/// A backward pass reads the frames forward, in blocks of this much memory, and takes each block from its end.
const BLOCK_BYTES: usize = 64 << 20;
const BLOCK_FRAMES: [u64; 2] = [6, 120];
/// The fewest frames between two checkpoints that have no prompts.
const CHECKPOINT_GAP: u64 = 15;

/// A video whose frames can be read in any order. Most reads are of the frame after the last one.
pub trait Frames {
    /// Why a frame cannot be read.
    type Error: From<Error>;

    /// The frame of this number, or `None` past the end.
    ///
    /// # Errors
    /// If it cannot be read. The tracker passes the error on, and tries again on its next call.
    fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>, Self::Error>;
}

impl Frames for [Frame<'_>] {
    type Error = Error;

    fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>, Error> {
        Ok(usize::try_from(index).ok().and_then(|index| self.get(index)).copied())
    }
}

/// A backward pass that has just given its result for `frame`.
struct Backward<P> {
    pass: P,
    anchor: u64,
    frame: u64,
    prompts: Arc<VideoPrompts>,
    /// Frames that have been read and not fed, and the number of the first.
    block: Vec<Arc<Picture>>,
    block_start: u64,
}

/// Tracks a whole video in any order, and again after a change of the prompts.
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
    forward: Option<Checkpoint<P>>,
    backward: Option<Backward<P>>,
    checkpoints: Checkpoints<P>,
    /// The frame that is likely to get a prompt, and the forward pass as it was there.
    focus: Option<u64>,
    at_focus: Option<Checkpoint<P>>,
}

impl<P: Pass> VideoTracker<P> {
    /// For these `frames` of a video whose width and height are `size`. It has no prompts yet, and goes forward.
    ///
    /// # Errors
    /// If no temporary file can be made for the masks.
    pub fn new(pass: P, size: Size, frames: impl RangeBounds<u64>) -> crate::Result<Self> {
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
        Ok(Self {
            fresh: pass,
            results: Results::new(Passes::new(size, start, end)?),
            forward: None,
            backward: None,
            checkpoints: Checkpoints::new(size),
            focus: None,
            at_focus: None,
        })
    }

    /// Its prompts and masks, which other threads may share.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// The forward pass as it was last.
    pub fn pass(&self) -> &P {
        self.forward.as_ref().map_or(&self.fresh, |forward| &forward.pass)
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
        let shared = self.results.lock();
        let is_within = shared.passes.has(index);
        let is_untracked = shared.passes.prompts.first_frame().is_none_or(|first| index < first);
        // The frames' owner may read the results.
        drop(shared);
        let exists = is_within && !(is_untracked && frames.frame(index)?.is_none());
        Ok(if exists { self.results.get(index)? } else { None })
    }

    /// Tracks one more frame that the frame `wanted` needs, or with `None` that any does. It says whether there was one.
    ///
    /// # Errors
    /// As [`segment`](Self::segment).
    pub fn work<F: Frames + ?Sized>(&mut self, frames: &mut F, wanted: Option<u64>) -> Result<bool, F::Error> {
        let shared = self.results.lock();
        let task = wanted.map_or_else(|| shared.passes.any_task(), |frame| shared.passes.task_for(frame));
        let prompts = shared.passes.prompts.clone();
        drop(shared);
        match task {
            Some(Task::Forward(frame)) => self.go_forward(frames, frame, &prompts)?,
            Some(Task::Backward { anchor, frame }) => self.go_backward(frames, anchor, frame, &prompts)?,
            None if wanted.is_none() => self.backward = None,
            None => {}
        }
        Ok(task.is_some())
    }

    /// Names the frame that is likely to get a prompt next, so that the forward pass is kept as it is there.
    pub fn set_focus(&mut self, frame: Option<u64>) {
        self.focus = frame;
    }

    /// Takes the forward pass one frame nearer to that frame, and says whether it was not there yet.
    ///
    /// # Errors
    /// As [`segment`](Self::segment).
    pub fn approach_focus<F: Frames + ?Sized>(&mut self, frames: &mut F) -> Result<bool, F::Error> {
        let shared = self.results.lock();
        let prompts = shared.passes.prompts.clone();
        let is_reached =
            |&focus: &u64| shared.passes.has(focus) && prompts.first_frame().is_some_and(|first| first <= focus);
        let focus = self.focus.filter(is_reached);
        drop(shared);
        let is_kept =
            |&focus: &u64| self.at_focus.as_ref().is_some_and(|kept| kept.frame == focus && kept.suits(&prompts));
        let Some(focus) = focus.filter(|focus| !is_kept(focus)) else { return Ok(false) };
        self.go_forward(frames, focus, &prompts).map(|()| true)
    }

    fn read<'a, F: Frames + ?Sized>(&self, frames: &'a mut F, index: u64) -> Result<Option<Frame<'a>>, F::Error> {
        let (is_within, size) = {
            let passes = &self.results.lock().passes;
            (passes.has(index), passes.size())
        };
        let frame = if is_within { frames.frame(index)? } else { None };
        match frame {
            Some(frame) => check_same_size("the frame's width", "the frame's height", size, frame.size())?,
            None => self.results.end_at(index),
        }
        Ok(frame)
    }

    /// A result for prompts that have changed since is dropped.
    fn publish(&self, task: Task, result: &Segmentation, prompts: &Arc<VideoPrompts>) -> crate::Result<()> {
        let passes = &mut self.results.lock().passes;
        if Arc::ptr_eq(&passes.prompts, prompts) { passes.put(task, result) } else { Ok(()) }
    }

    /// The forward pass that is nearest to `target` and not past it.
    fn nearest_pass(&mut self, target: u64, prompts: &Arc<VideoPrompts>) -> Option<Checkpoint<P>> {
        let is_usable = |own: &Checkpoint<P>| own.frame <= target && own.suits(prompts);
        let running = self.forward.take().filter(is_usable);
        let kept = self
            .checkpoints
            .before(target, prompts)
            .into_iter()
            .chain(self.at_focus.as_ref().filter(|own| is_usable(own)));
        let kept = kept.max_by_key(|kept| kept.frame);
        kept.filter(|kept| running.as_ref().is_none_or(|own| own.frame < kept.frame)).cloned().or(running)
    }

    /// Takes the forward pass one frame nearer to `target`.
    fn go_forward<F: Frames + ?Sized>(
        &mut self,
        frames: &mut F,
        target: u64,
        prompts: &Arc<VideoPrompts>,
    ) -> Result<(), F::Error> {
        let nearest = self.nearest_pass(target, prompts);
        let is_revised =
            |own: &Checkpoint<P>| own.frame == target || own.prompts.at(own.frame) != prompts.at(own.frame);
        let first = prompts.first_frame().unwrap_or(target);
        let (mut own, result) = match nearest {
            Some(mut own) if is_revised(&own) => {
                let result = own.pass.revise(&prompts.at(own.frame))?;
                (own, result)
            }
            nearest => {
                let frame = nearest.as_ref().map_or(first, |own| own.frame + 1);
                let fresh =
                    || Checkpoint { pass: self.fresh.clone(), frame, next_fed: first, prompts: prompts.clone() };
                let mut own = nearest.unwrap_or_else(fresh);
                let given = prompts.at(frame);
                let mut result = own.pass.next(&given)?;
                let mut has_ended = false;
                while result.is_none() && !has_ended {
                    let read = self.read(frames, own.next_fed)?;
                    has_ended = read.is_none();
                    own.next_fed += u64::from(!has_ended);
                    own.pass.feed(read)?;
                    result = own.pass.next(&given)?;
                }
                if result.is_none() {
                    self.results.end_at(frame);
                    self.forward = (frame > first).then_some(own);
                    return Ok(());
                }
                (Checkpoint { frame, ..own }, result)
            }
        };
        own.prompts = prompts.clone();
        result.map_or(Ok(()), |result| self.publish(Task::Forward(own.frame), &result, prompts))?;
        self.keep(&own);
        self.forward = Some(own);
        Ok(())
    }

    fn keep(&mut self, own: &Checkpoint<P>) {
        let Checkpoint { frame, prompts, .. } = own;
        if self.focus == Some(*frame) {
            self.at_focus = Some(own.clone());
        }
        let is_last_prompted = prompts.get(*frame).is_some() && prompts.get(frame + 1).is_none();
        let is_far =
            || self.checkpoints.before(*frame, prompts).is_none_or(|kept| frame - kept.frame >= CHECKPOINT_GAP);
        if let Some(pass) = (is_last_prompted || is_far()).then(|| own.pass.checkpoint()).flatten() {
            let checkpoint = Checkpoint { pass, frame: *frame, next_fed: frame + 1, prompts: prompts.clone() };
            self.checkpoints.keep(checkpoint, self.focus.unwrap_or(*frame));
        }
    }

    /// Takes the pass from `anchor` one frame nearer to `target`.
    fn go_backward<F: Frames + ?Sized>(
        &mut self,
        frames: &mut F,
        anchor: u64,
        target: u64,
        prompts: &Arc<VideoPrompts>,
    ) -> Result<(), F::Error> {
        let is_usable =
            |own: &Backward<P>| own.anchor == anchor && own.frame > target && Arc::ptr_eq(&own.prompts, prompts);
        let (mut own, given) = match self.backward.take().filter(is_usable) {
            Some(own) => {
                let given = prompts.with_absences(own.frame - 1, Prompts::new());
                (own, given)
            }
            None => {
                let Some(start) = self.results.get(anchor)? else { return Ok(()) };
                let after = anchor + 1;
                let pass = self.fresh.clone();
                let own = Backward {
                    pass,
                    anchor,
                    frame: after,
                    prompts: prompts.clone(),
                    block: Vec::new(),
                    block_start: after,
                };
                // Found objects have been followed back already.
                let prompted = prompts.objects();
                let is_prompted: [bool; 256] = std::array::from_fn(|label| prompted.contains(&(label as u8)));
                (
                    own,
                    Prompts::new()
                        .mask(start.mask.0.map(|label| label * u8::from(is_prompted[usize::from(label)])).into()),
                )
            }
        };
        let (start, (width, height)) = {
            let passes = &self.results.lock().passes;
            (prompts.around(anchor)[0].unwrap_or(passes.start), passes.size())
        };
        let mut result = own.pass.next(&given)?;
        let mut has_ended = false;
        while result.is_none() && !has_ended {
            if own.block.is_empty() {
                let count = ((BLOCK_BYTES / (3 * width * height)) as u64).clamp(BLOCK_FRAMES[0], BLOCK_FRAMES[1]);
                let end = own.block_start;
                own.block_start = end.saturating_sub(count).max(start);
                for index in own.block_start..end {
                    let Some(frame) = self.read(frames, index)? else { return Ok(()) };
                    own.block.push(frame.to_picture());
                }
            }
            let picture = own.block.pop();
            has_ended = picture.is_none();
            own.pass.feed(picture.as_ref().map(Frame::shared))?;
            result = own.pass.next(&given)?;
        }
        own.frame -= 1;
        let missing = Error::Dimension { what: "a pass's list of results", expected: 1, found: 0 };
        self.publish(Task::Backward { anchor, frame: own.frame }, &result.ok_or(missing)?, prompts)?;
        self.backward = Some(own);
        Ok(())
    }
}
