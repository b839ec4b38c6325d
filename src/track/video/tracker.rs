//! Choosing which runs get their next frame.

use std::ops::RangeBounds;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::clip::{Clip, Run, Task};
use super::frames::{Block, Frames, read};
use super::results::Results;
use super::sweep::Sweep;
use crate::image::{Frame, Size};
use crate::track::anchorer::Anchorer;
use crate::track::lookahead::Lookahead;
use crate::track::moment::Moment;
use crate::track::scene::Preparer;
use crate::track::segmentation::Segmentation;
use crate::track::tracker::Ending;

/// So many sweeps may hold frames in memory. Any other is first made to give out all that it has.
const HOLDING_SWEEPS: usize = 3;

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
pub struct VideoTracker {
    anchorer: Arc<Anchorer>,
    results: Results,
    /// Those that are under way. The one that has worked last comes last.
    sweeps: Vec<Sweep>,
    block: Block,
    focus: Option<u64>,
    /// The objects after the prompts of that frame, from which a further turn goes on.
    at_focus: Option<Moment>,
    /// The objects that have been tracked to the last frame.
    ending: Ending,
    /// The time that each result of the last piece of work has taken.
    pub(crate) times: Vec<Duration>,
    /// The time that preparing the last frame has taken.
    pub(crate) prepare_time: Duration,
}

impl VideoTracker {
    /// For these `frames` of a video whose width and height are `size`, with the settings of `lookahead`. It has no prompts
    /// yet, and goes forward.
    ///
    /// # Errors
    /// If no temporary file can be made for the masks.
    pub fn new(lookahead: Lookahead, size: Size, frames: impl RangeBounds<u64>) -> crate::Result<Self> {
        Ok(Self {
            anchorer: lookahead.anchorer,
            results: Results::new(size, frames)?,
            sweeps: Vec::new(),
            block: Block::default(),
            focus: None,
            at_focus: None,
            ending: Ending::default(),
            times: Vec::new(),
            prepare_time: Duration::ZERO,
        })
    }

    /// Its prompts and masks, which other threads may share.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// Names the frame that is on show. The frames nearest to it are tracked first, and further clicks on it are quicker.
    pub fn set_focus(&mut self, frame: Option<u64>) {
        self.focus = frame;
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
        let (is_within, first) = self.results.with(|clip| (clip.has(index), clip.plan.prompts.first_frame()));
        let is_untracked = first.is_none_or(|first| index < first);
        let exists = is_within && !(is_untracked && frames.frame(index)?.is_none());
        Ok(if exists { self.results.get(index)? } else { None })
    }

    /// Takes one more frame that the frame `wanted` needs, or with `None` that any does. It says whether there was one.
    ///
    /// # Errors
    /// As [`segment`](Self::segment).
    pub fn work<F: Frames + ?Sized>(&mut self, frames: &mut F, wanted: Option<u64>) -> Result<bool, F::Error> {
        self.times.clear();
        let results = self.results.clone();
        let Some(chosen) = results.with(|clip| self.choose_sweeps(clip, wanted)) else {
            self.block = Block::default();
            return Ok(false);
        };
        self.advance(chosen, frames)?;
        let mut holding = self.sweeps.iter_mut().rev().filter(|sweep| sweep.holds_frames());
        if let Some(paused) = holding.nth(HOLDING_SWEEPS.max(chosen)) {
            paused.lookahead.finish();
            self.times.extend(paused.publish(&results)?);
        }
        Ok(true)
    }

    /// The objects as they were last.
    pub(crate) fn ending(&self) -> Ending {
        let mut ending = self.ending.clone();
        let under_way = self.sweeps.iter().filter(|sweep| !sweep.is_backward && self.ending.moments.is_empty());
        ending.moments.extend(under_way.filter_map(|sweep| sweep.lookahead.moment().cloned()));
        ending.unmatched_exceptions = self.results.with(|clip| clip.roster.unmatched.clone());
        ending
    }

    /// Of the forward runs the hindmost goes first, for it takes the others along when it reaches them. A backward sweep that
    /// is under way goes on. Between the two, the one nearer to the focus does.
    fn next_task(&self, clip: &Clip, wanted: Option<u64>) -> Option<Task> {
        let tasks: Vec<Task> = wanted.map_or_else(|| clip.tasks().collect(), |frame| clip.tasks_for(frame).collect());
        let (backward, forward): (Vec<Task>, _) = tasks.into_iter().partition(|task| task.run.is_backward);
        let focus = self.focus.filter(|_| wanted.is_none());
        let distance = |task: &Task| focus.map_or(0, |focus| task.frame.abs_diff(focus));
        let forward = forward.into_iter().min_by_key(|task| (Some(task.frame) < focus, self.frame_for(task.run)));
        let backward = backward.into_iter().min_by_key(|task| (self.sweep_of(task.run).is_none(), distance(task)));
        forward.into_iter().chain(backward).min_by_key(distance)
    }

    fn sweep_of(&self, run: Run) -> Option<usize> {
        self.sweeps.iter().position(|sweep| sweep.has(run))
    }

    /// The frame that is taken next for a forward `run`. One that no sweep has is done again from its start. If nobody waits
    /// to see it, the sweep behind it first comes up, so that they share their key frames.
    fn frame_for(&self, run: Run) -> u64 {
        let may_wait = self.focus.is_none() && self.anchorer.outliner.has_key_frames();
        let coming = self.sweeps.iter().filter(|sweep| may_wait && !sweep.is_backward).filter_map(Sweep::next_frame);
        let behind = coming.filter(|&frame| frame <= run.start).max();
        self.sweep_of(run).and_then(|index| self.sweeps[index].next_frame()).or(behind).unwrap_or(run.start)
    }

    /// Moves the sweeps that take the next frame to the end of the list, and returns how many they are.
    fn choose_sweeps(&mut self, clip: &Clip, wanted: Option<u64>) -> Option<usize> {
        for ended in self.sweeps.extract_if(.., |sweep| !sweep.review(clip)) {
            if !ended.is_backward && ended.next_frame() == clip.end {
                self.ending.moments.extend(ended.lookahead.moment().cloned());
            }
        }
        let run = self.next_task(clip, wanted)?.run;
        if !run.is_backward && self.sweep_of(run).is_none() {
            self.ending = Ending::default();
        }
        let frame = if run.is_backward { run.start } else { self.frame_for(run) };
        if !run.is_backward || self.sweep_of(run).is_none() {
            self.start_runs(frame, run.is_backward, clip);
        }
        let is_chosen = |sweep: &Sweep| match run.is_backward {
            true => sweep.has(run),
            false => !sweep.is_backward && sweep.next_frame() == Some(frame),
        };
        self.sweeps.sort_by_key(is_chosen);
        Some(self.sweeps.iter().filter(|sweep| is_chosen(sweep)).count())
    }

    /// Gives a sweep to the runs that start on `frame` and have none. With key frames to share, they join one that comes by.
    /// Without, a run's masks are the same in any order of the work, for its scenes too begin on its own first frame.
    fn start_runs(&mut self, frame: u64, is_backward: bool, clip: &Clip) {
        let runs: Vec<Run> = clip.runs_from(frame, is_backward).filter(|&run| self.sweep_of(run).is_none()).collect();
        if runs.is_empty() {
            return;
        }
        let may_join = !is_backward && self.anchorer.outliner.has_key_frames();
        let comes_by = |sweep: &Sweep| may_join && !sweep.is_backward && sweep.next_frame() == Some(frame);
        let index = self.sweeps.iter().position(comes_by).unwrap_or_else(|| {
            let opening = self.at_focus.clone().filter(|moment| !is_backward && moment.scene.index == frame);
            let mut lookahead = Lookahead::with(self.anchorer.clone(), opening);
            lookahead.preparer = Preparer::starting_at(frame);
            self.sweeps.push(Sweep::new(lookahead, frame, is_backward, clip.plan.clone()));
            self.sweeps.len() - 1
        });
        runs.into_iter().for_each(|run| self.sweeps[index].add(run, clip));
    }

    /// Gives the last `count` sweeps their next frame, which is the same for all.
    fn advance<F: Frames + ?Sized>(&mut self, count: usize, frames: &mut F) -> Result<(), F::Error> {
        let Self { results, sweeps, block, focus, at_focus, times, prepare_time, .. } = self;
        let first = sweeps.len() - count;
        let sweeps = &mut sweeps[first..];
        let is_needed = results.with(|clip| sweeps.iter().any(|sweep| !matches!(sweep.next_input(clip), Ok(None))));
        let picture = match sweeps.first().and_then(|sweep| Some((sweep.next_frame()?, sweep.is_backward))) {
            Some((index, true)) if is_needed => block.take(index, frames, results)?,
            Some((index, false)) if is_needed => read(frames, index, results)?.map(|frame| frame.to_picture()),
            _ => None,
        };
        for sweep in sweeps {
            let opens_at_focus = !sweep.is_backward && !sweep.has_begun() && sweep.next_frame() == *focus;
            // The prompts may have changed while the frame was read.
            let input = results.with(|clip| if sweep.review(clip) { sweep.next_input(clip) } else { Ok(None) })?;
            match picture.as_ref().zip(input) {
                Some((picture, input)) => {
                    let started = Instant::now();
                    let scene = sweep.lookahead.preparer.prepare(Frame::shared(picture))?.0;
                    *prepare_time = started.elapsed();
                    sweep.push(scene, input)?;
                }
                None => sweep.lookahead.finish(),
            }
            times.extend(sweep.publish(results)?);
            if opens_at_focus {
                *at_focus = sweep.lookahead.moment().cloned();
            }
        }
        Ok(())
    }
}
