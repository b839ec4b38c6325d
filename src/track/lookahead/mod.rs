//! Tracking a file, whose later frames can be read before a mask is given out.

mod front;
mod stretch;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use front::{Front, Step, frames_ahead};
use rayon::prelude::*;
use stretch::Stretch;

use super::anchorer::Anchorer;
use super::moment::{Moment, Runs};
use super::object::Id;
use super::prompts::Prompts;
use super::refine::Presence;
use super::scene::{Prepared, Preparer, Scene};
use super::segmentation::Segmentation;
use super::settings::Settings;
use super::show::{Painter, Trace, Traces};
use super::tracker::{Ending, check};
use crate::Result;
use crate::image::Frame;

/// A tracker for frames that need no answer at once. With SAM it holds up to 32 frames, and its masks between key frames
/// are better than a [`Tracker`](super::Tracker)'s. With no model they are the same, and each comes at once.
///
/// ```
/// use segcam::track::{Frame, Lookahead, Prompts, Settings};
///
/// let rgb: Vec<u8> = (0..96 * 64).flat_map(|pixel| if pixel % 96 < 30 { [200, 40, 40] } else { [90; 3] }).collect();
/// let (mut tracker, mut masks) = (Lookahead::new(Settings::default()), Vec::new());
/// for time in 0..10 {
///     let prompts = if time == 0 { Prompts::new().click(1, 15, 30) } else { Prompts::new() };
///     tracker.push(Frame::new(&rgb, 96, 64)?, &prompts)?;
///     if time == 9 {
///         tracker.finish();
///     }
///     while let Some(result) = tracker.pop()? {
///         masks.push(result.mask);
///     }
/// }
/// assert_eq!((masks.len(), masks[9].labels()[30 * 96 + 15]), (10, 1));
/// # Ok::<(), segcam::Error>(())
/// ```
#[derive(Clone)]
pub struct Lookahead {
    pub(super) anchorer: Arc<Anchorer>,
    pub(super) preparer: Preparer,
    /// The frames that have not been followed yet.
    waiting: VecDeque<Step>,
    front: Front,
    /// Those that have, and are not given out yet.
    held: VecDeque<Step>,
    /// The last frame that has been given out.
    last_traces: Traces,
    pub(super) painter: Painter,
    is_finishing: bool,
    /// The time that has gone into frames which are not out yet, and into the last one.
    work_ahead: Duration,
    pub(crate) work: Duration,
}

impl Lookahead {
    /// One that has seen no frame.
    pub fn new(settings: Settings) -> Self {
        Self::with(Arc::new(Anchorer::new(settings)), None)
    }

    /// If its first frame has had prompts before, it goes on from that `opening`.
    pub(super) fn with(anchorer: Arc<Anchorer>, opening: Option<Moment>) -> Self {
        let mut front = Front::default();
        front.moment = opening;
        Self {
            anchorer,
            preparer: Preparer::default(),
            waiting: VecDeque::new(),
            front,
            held: VecDeque::new(),
            last_traces: Traces::new(),
            painter: Painter::default(),
            is_finishing: false,
            work_ahead: Duration::ZERO,
            work: Duration::ZERO,
        }
    }

    /// Takes the next frame with its prompts.
    ///
    /// # Errors
    /// As [`Tracker::step`](super::Tracker::step).
    pub fn push(&mut self, frame: Frame<'_>, prompts: &Prompts) -> Result<()> {
        check(frame.size(), None, prompts, &self.anchorer)?;
        let frame = self.preparer.prepare(frame)?;
        self.push_prepared(frame, prompts)
    }

    /// As [`push`](Self::push), for a frame from a [`Preparer`] of your own.
    ///
    /// # Errors
    /// As that.
    pub fn push_prepared(&mut self, Prepared(scene): Prepared, prompts: &Prompts) -> Result<()> {
        self.push_for(scene, prompts, None)
    }

    /// The same, where only the objects of these `runs` are tracked here.
    pub(super) fn push_for(&mut self, scene: Arc<Scene>, prompts: &Prompts, runs: Option<Runs>) -> Result<()> {
        let known = self.waiting.front().map(|step| &step.scene).or(self.moment().map(|moment| &moment.scene));
        check(scene.size(), known.map(|scene| scene.size()), prompts, &self.anchorer)?;
        self.waiting.push_back(Step { scene, prompts: prompts.clone(), runs, traces: Traces::new() });
        self.is_finishing = false;
        Ok(())
    }

    /// Says that no frame follows, or none for now. All frames so far then get their results.
    pub fn finish(&mut self) {
        self.is_finishing = true;
    }

    /// The result for the oldest frame that has had none, or `None` if that needs further frames.
    ///
    /// # Errors
    /// If the solver meets a value that is not a number.
    pub fn pop(&mut self) -> Result<Option<Segmentation>> {
        Ok(self.pop_painted()?.map(|scene| self.painter.result(&scene)))
    }

    /// Paints that frame, and returns it.
    pub(super) fn pop_painted(&mut self) -> Result<Option<Arc<Scene>>> {
        let started = Instant::now();
        while self.settled() == 0 && self.advance()? {}
        self.work_ahead += started.elapsed();
        let settled = self.settled();
        let Some(Step { scene, prompts, runs, traces }) = self.held.pop_front_if(|_| settled > 0) else {
            return Ok(None);
        };
        let started = Instant::now();
        self.painter = self.painter.painted(&scene, &traces, &prompts, runs.is_some());
        self.last_traces = traces;
        // What was done for a stretch is spread over its frames.
        let share = self.work_ahead / settled as u32;
        self.work_ahead -= share;
        self.work = share + started.elapsed();
        Ok(Some(scene))
    }

    /// The objects on the last frame that has been followed.
    pub(super) fn moment(&self) -> Option<&Moment> {
        self.front.moment.as_ref()
    }

    pub(crate) fn ending(&self) -> Ending {
        let moments = self.moment().into_iter().cloned().collect();
        Ending { moments, unmatched_exceptions: self.painter.roster.unmatched.clone() }
    }

    /// The number of the oldest frame that is held, as the front counts.
    fn first_held(&self) -> u64 {
        self.front.followed - self.held.len() as u64
    }

    /// How many of the held frames are final.
    fn settled(&self) -> u64 {
        self.front.first_open().saturating_sub(self.first_held())
    }

    /// Does the next piece of work, and says whether there was one.
    fn advance(&mut self) -> Result<bool> {
        let first_held = self.first_held();
        let Self { anchorer, waiting, front, held, painter, last_traces, .. } = self;
        if front.stretches.is_empty() {
            match (waiting.pop_front(), held.back_mut()) {
                (Some(mut step), _) => {
                    front.follow(&mut step, painter, anchorer)?;
                    held.push_back(step);
                }
                (None, Some(last)) if self.is_finishing => front.close(last, painter, anchorer)?,
                (None, _) => return Ok(false),
            }
            return Ok(true);
        }
        // Each direction keeps one core busy, so the stretches wait for the frames that go on meanwhile.
        if !self.is_finishing && waiting.front().is_none_or(|next| waiting.len() < frames_ahead(&next.scene, anchorer))
        {
            return Ok(false);
        }
        let stretches = std::mem::take(&mut front.stretches);
        let go_on = || -> Result<Vec<Step>> {
            let mut followed = Vec::new();
            while let Some(mut step) = waiting.pop_front_if(|_| front.stretches.is_empty()) {
                front.follow(&mut step, painter, anchorer)?;
                followed.push(step);
            }
            Ok(followed)
        };
        let steps = held.make_contiguous();
        let (followed, refined) = rayon::join(go_on, || refine(&stretches, steps, first_held, last_traces, anchorer));
        held.extend(followed?);
        refined.map(|()| true)
    }
}

/// Refines `stretches` that end on the last of the `steps`. The first of those has the number `first`, and the frame before
/// it had the `earlier` traces.
fn refine(stretches: &[Stretch], steps: &mut [Step], first: u64, earlier: &Traces, anchorer: &Anchorer) -> Result<()> {
    let start_of = |stretch: &Stretch| stretch.frames.start.saturating_sub(first) as usize;
    let (earliest, end) = (stretches.iter().map(start_of).min().unwrap_or(0), steps.len() - 1);
    let scenes: Vec<Arc<Scene>> = steps.iter().map(|step| step.scene.clone()).collect();
    let reversed: Vec<Arc<Scene>> =
        scenes[earliest..].par_windows(2).map(|pair| Arc::new(pair[0].reached_from(&pair[1]))).collect();
    let refined = |stretch: &Stretch| {
        let start = start_of(stretch);
        let presence = |traces: &Traces| traces.get(&stretch.id).map_or(Presence::Gone, |trace| trace.presence.clone());
        let before = presence(start.checked_sub(1).map_or(earlier, |last| &steps[last].traces));
        let forward = steps[start..end].iter().map(|step| presence(&step.traces)).collect();
        stretch.refined(&before, forward, [&scenes[start..], &reversed[start - earliest..]], anchorer)
    };
    let refined: Vec<Vec<Presence>> = stretches.par_iter().map(refined).collect::<Result<_>>()?;

    for (stretch @ Stretch { id, anchored, .. }, presences) in stretches.iter().zip(refined) {
        for (Step { scene, traces, .. }, presence) in steps[start_of(stretch)..end].iter_mut().zip(presences) {
            // A new thing may have been a part of another's mask before it was found.
            let is_taken = |(other, trace): (&Id, &Trace)| {
                let overlap = presence.segment().zip(trace.presence.segment()).map(|(new, known)| new.overlap(known));
                other != id && other.is_found() && overlap > Some(0.5)
            };
            if id.is_marked() || (presence.segment().is_some() && !traces.iter().any(is_taken)) {
                traces.entry(*id).or_insert_with(|| Trace::of(anchored, scene)).presence = presence;
            }
        }
    }
    Ok(())
}
