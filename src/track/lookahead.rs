//! Tracking a file, whose later frames can be read before a mask is given out.
//!
//! A tracker runs ahead, with no prompts, to the next key frame. The frames up to there are then refined from both ends. A
//! prompt starts from the refined mask of its frame, and what was done ahead of it is done again. So a mask never depends
//! on a later prompt.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::follow::Estimates;
use super::paint::painted;
use super::pass::Pass;
use super::prepared::{Prepared, Preparer, Scene};
use super::prompts::Prompts;
use super::segmentation::Segmentation;
use super::settings::{Part, Settings};
use super::stretch;
use super::tracker::Tracker;
use crate::Result;
use crate::image::{Frame, Mask};

/// The most pixels in the frames of one stretch. Twice as many are in memory.
const STRETCH_PIXELS: usize = 40_000_000;
/// The most frames before a key frame that are refined.
const STRETCH_FRAMES: usize = 16;
/// The same where all objects are calm. The cues then need no help, and these frames only lead over to SAM's outline.
const CALM_STRETCH_FRAMES: usize = 6;

/// A frame that has been fed, and the preparer as it was after that, if it was prepared here.
#[derive(Clone)]
struct Fed {
    frame: Arc<Scene>,
    preparer: Option<Arc<Preparer>>,
}

/// A frame that the tracker ahead has done.
#[derive(Clone)]
struct Step {
    estimates: Estimates,
    preparer: Option<Arc<Preparer>>,
    /// That tracker as it was on the last frame, up to this one, on which an object started again.
    start: Arc<Tracker>,
    /// Whether that is this frame, and whether SAM was the cause.
    is_start: bool,
    is_key_frame: bool,
    is_settled: bool,
    work: Duration,
}

/// The frame whose result was given out last.
#[derive(Clone)]
struct Current {
    step: Step,
    /// Its mask before any prompt.
    plain: Mask,
    /// The tracker on the frame before, if that was prompted.
    after_prompt: Option<Arc<Tracker>>,
    /// The tracker on this frame, if it is prompted.
    prompted: Option<Arc<Tracker>>,
}

/// A tracker for frames that need no answer at once. With SAM it reads up to about 35 frames ahead, and its masks between
/// key frames are better than a [`Tracker`]'s. Without SAM they are the same, and each comes at once.
#[derive(Clone)]
pub struct Lookahead {
    ahead: Tracker,
    preparer: Preparer,
    current: Option<Current>,
    steps: VecDeque<Step>,
    /// The frames after those.
    waiting: VecDeque<Fed>,
    /// The most frames before a key frame that are refined. It is known from the first frame on.
    reach: usize,
    has_ended: bool,
    last_mask: Option<Mask>,
    work: Duration,
}

impl Lookahead {
    /// A pass that has seen no frame.
    pub fn new(settings: Settings) -> Self {
        Self {
            ahead: Tracker::new(settings),
            preparer: Preparer::default(),
            current: None,
            steps: VecDeque::new(),
            waiting: VecDeque::new(),
            reach: 0,
            has_ended: false,
            last_mask: None,
            work: Duration::ZERO,
        }
    }

    /// The tracker on the farthest frame that has been done.
    pub fn tracker(&self) -> &Tracker {
        &self.ahead
    }

    /// As [`feed`](Pass::feed), for a frame from a [`Preparer`] of your own.
    pub fn feed_prepared(&mut self, Prepared(frame): Prepared) {
        let settings = &self.ahead.settings;
        if settings.sam().is_some() && settings.uses(Part::Lookahead) {
            let (width, height) = frame.size();
            self.reach = STRETCH_FRAMES.min(STRETCH_PIXELS / (width * height));
        }
        self.waiting.push_back(Fed { frame, preparer: None });
    }

    /// The time that has gone into the frame whose result came last, ahead of it too.
    pub fn work(&self) -> Duration {
        self.work
    }

    /// The current frame as it is after its prompts.
    fn shown(&self) -> Option<Estimates> {
        let current = self.current.as_ref()?;
        current.prompted.as_ref().map_or_else(|| Some(current.step.estimates.clone()), |tracker| tracker.estimates())
    }

    /// Makes the next frame the current one, and says whether enough had been fed for that.
    fn move_on(&mut self, is_prompted: bool) -> Result<bool> {
        let after_prompt = match &self.current {
            None => Some(Arc::new(self.ahead.clone())),
            Some(current) => current.prompted.clone(),
        };
        // Where every frame has prompts, nothing is gained by looking ahead.
        if self.steps.is_empty() && (self.current.is_none() || (after_prompt.is_some() && is_prompted)) {
            let Some(fed) = self.waiting.pop_front() else { return Ok(false) };
            let step = advance(&mut self.ahead, fed, None, false)?;
            self.steps.push_back(Step { is_settled: true, is_start: true, ..step });
            return Ok(self.take_step(None));
        }
        Ok(self.settle_first()? && self.take_step(after_prompt))
    }

    fn take_step(&mut self, after_prompt: Option<Arc<Tracker>>) -> bool {
        let Some(step) = self.steps.pop_front() else { return false };
        let started = Instant::now();
        let plain = painted(&step.estimates.frame, step.estimates.segments(), self.last_mask.as_ref());
        self.work = step.work + started.elapsed();
        self.current = Some(Current { step, plain, after_prompt, prompted: None });
        true
    }

    /// Works until the first step is settled, and says whether the frames were enough for that.
    fn settle_first(&mut self) -> Result<bool> {
        while !self.steps.front().is_some_and(|step| step.is_settled) {
            match self.steps.iter().position(|step| step.is_start) {
                Some(_) if !self.has_ended && self.waiting.len() <= self.reach => return Ok(false),
                Some(end) if end <= self.reach_before(&self.steps[end]) => self.settle_stretch(end)?,
                end if end.is_some()
                    || self.steps.len() > self.reach
                    || (self.has_ended && self.waiting.is_empty()) =>
                {
                    let Some(first) = self.steps.front_mut() else { return Ok(false) };
                    first.is_settled = true;
                }
                _ => {
                    let start = self.last_start();
                    let Some(step) = step_ahead(&mut self.ahead, &mut self.waiting, self.has_ended, start)? else {
                        return Ok(false);
                    };
                    self.steps.push_back(step);
                }
            }
        }
        Ok(true)
    }

    fn reach_before(&self, step: &Step) -> usize {
        let is_calm = step.start.all_objects().values().all(|object| object.is_calm(&step.start.settings));
        if is_calm { self.reach.min(CALM_STRETCH_FRAMES) } else { self.reach }
    }

    fn last_start(&self) -> Option<Arc<Tracker>> {
        let current = self.current.as_ref().map(|current| current.prompted.as_ref().unwrap_or(&current.step.start));
        self.steps.back().map(|step| &step.start).or(current).cloned()
    }

    /// Refines the steps up to `end`, the last one. Meanwhile the tracker ahead goes on to its next key frame.
    fn settle_stretch(&mut self, end: usize) -> Result<()> {
        let before = self.shown();
        let mut start = self.last_start();
        let Self { ahead, steps, waiting, has_ended, reach, .. } = self;
        let stretch = &mut steps.make_contiguous()[..=end];
        let refine = || -> Result<()> {
            let started = Instant::now();
            let (between, [last]) = stretch.split_at_mut(end) else { return Ok(()) };
            if let Some(before) = before.filter(|_| last.is_key_frame) {
                let mut frames: Vec<&mut Estimates> = between.iter_mut().map(|step| &mut step.estimates).collect();
                stretch::refine(&before, &mut frames, &last.estimates, last.start.all_objects(), &last.start.settings)?;
            }
            between.iter_mut().for_each(|step| step.work += started.elapsed() / end as u32);
            stretch.iter_mut().for_each(|step| step.is_settled = true);
            Ok(())
        };
        let go_on = || -> Result<Vec<Step>> {
            let mut later = Vec::new();
            while later.len() < *reach && !later.last().is_some_and(|step: &Step| step.is_start) {
                let Some(step) = step_ahead(ahead, waiting, *has_ended, start.take())? else { break };
                start = Some(step.start.clone());
                later.push(step);
            }
            Ok(later)
        };
        let (later, refined) = rayon::join(go_on, refine);
        steps.extend(later?);
        refined
    }
}

impl Pass for Lookahead {
    fn feed(&mut self, frame: Option<Frame<'_>>) -> Result<()> {
        let Some(frame) = frame else {
            self.has_ended = true;
            return Ok(());
        };
        let prepared = self.preparer.prepare(frame)?;
        self.feed_prepared(prepared);
        if let Some(fed) = self.waiting.back_mut().filter(|_| self.reach > 0) {
            fed.preparer = Some(Arc::new(self.preparer.clone()));
        }
        Ok(())
    }

    fn next(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>> {
        let started = Instant::now();
        if self.reach == 0 {
            let Some(Fed { frame, .. }) = self.waiting.pop_front() else { return Ok(None) };
            let mask = self.ahead.step_prepared(&Prepared(frame), prompts)?;
            self.work = started.elapsed();
            return Ok(Some(self.ahead.segmentation(mask)));
        }
        if !self.move_on(!prompts.is_empty())? {
            return Ok(None);
        }
        let started = Instant::now();
        let result = self.revise(prompts);
        self.work += started.elapsed();
        result
    }

    fn revise(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>> {
        if self.reach == 0 {
            return Ok(self.ahead.revise(prompts)?.map(|mask| self.ahead.segmentation(mask)));
        }
        let Some(current) = &mut self.current else { return Ok(None) };
        let Step { estimates, start, is_start, .. } = &current.step;
        if prompts.is_empty() && current.prompted.is_none() {
            let mask = self.last_mask.insert(current.plain.clone()).clone();
            return Ok(Some(Segmentation {
                objects: estimates.objects(),
                seeds: estimates.seeds(),
                ..Segmentation::new(mask)
            }));
        }
        let mut tracker = match (&current.prompted, &current.after_prompt) {
            (Some(tracker), _) => Tracker::clone(tracker),
            // As `move_on` would have done it, had it known of these prompts.
            (None, Some(before)) => {
                let mut tracker = Tracker::clone(before);
                tracker.advance(&estimates.frame, false)?;
                tracker
            }
            (None, None) => {
                let mut tracker = if *is_start { Tracker::clone(start) } else { start.moved_to(estimates) };
                tracker.set_mask(current.plain.clone());
                tracker
            }
        };
        let Some(mask) = tracker.revise(prompts)? else { return Ok(None) };
        current.prompted = Some(Arc::new(tracker.clone()));
        self.ahead = tracker;
        for Step { estimates, preparer, .. } in self.steps.drain(..).rev() {
            self.waiting.push_front(Fed { frame: estimates.frame, preparer });
        }
        self.last_mask = Some(mask.clone());
        Ok(Some(self.ahead.segmentation(mask)))
    }

    fn checkpoint(&self) -> Option<Self> {
        if self.reach == 0 {
            return Some(self.clone());
        }
        let current = self.current.as_ref()?;
        let tracker = current.prompted.as_ref().or(current.step.is_start.then_some(&current.step.start))?;
        Some(Self {
            ahead: Tracker::clone(tracker),
            preparer: Preparer::clone(current.step.preparer.as_ref()?),
            current: Some(current.clone()),
            steps: VecDeque::new(),
            waiting: VecDeque::new(),
            has_ended: false,
            last_mask: self.last_mask.clone(),
            ..*self
        })
    }
}

/// Takes the tracker over the first of the `waiting` frames. It waits for one more, for the video's last frame is special.
fn step_ahead(
    tracker: &mut Tracker,
    waiting: &mut VecDeque<Fed>,
    has_ended: bool,
    start: Option<Arc<Tracker>>,
) -> Result<Option<Step>> {
    let fed = if has_ended || waiting.len() > 1 { waiting.pop_front() } else { None };
    fed.map(|fed| advance(tracker, fed, start, waiting.is_empty())).transpose()
}

fn advance(
    tracker: &mut Tracker,
    Fed { frame, preparer }: Fed,
    start: Option<Arc<Tracker>>,
    is_last: bool,
) -> Result<Step> {
    let started = Instant::now();
    let is_key_frame = tracker.advance(&frame, is_last)?;
    let start = start.filter(|_| !is_key_frame && !tracker.has_new_object());
    Ok(Step {
        estimates: Estimates::of(&frame, tracker.all_objects()),
        preparer,
        is_start: start.is_none(),
        start: start.unwrap_or_else(|| Arc::new(tracker.clone())),
        is_key_frame,
        is_settled: false,
        work: started.elapsed(),
    })
}
