//! Tracking a file, whose later frames can be read before a mask is given out.
//!
//! A second tracker runs ahead, with no prompts, to the next key frame. The frames up to there are then refined from both
//! ends. A prompt starts from the refined mask of its frame, and what was done ahead of it is done again. So a mask never
//! depends on a later prompt.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::prepared::{Prepared, Scene};
use super::prompt::{Prompts, SeedView};
use super::stretch::{self, Tracked};
use super::tracker::{ObjectState, Tracker};
use crate::Result;
use crate::image::Mask;
use crate::knob;

/// A frame that the tracker ahead has done.
#[derive(Clone)]
struct Step {
    tracked: Tracked,
    /// That tracker as it was on the last frame, up to this one, on which an object started again.
    start: Arc<Tracker>,
    /// Whether that is this frame, and whether SAM was the cause.
    is_start: bool,
    is_key: bool,
    is_settled: bool,
    work: Duration,
}

/// The frame whose mask was given out last.
#[derive(Clone)]
struct Current {
    step: Step,
    /// The tracker on the frame before, if that was prompted.
    after_prompt: Option<Arc<Tracker>>,
    /// The tracker on this frame, if it is prompted.
    prompted: Option<Arc<Tracker>>,
}

/// A clone goes on from the same frame.
#[derive(Clone)]
pub struct Lookahead {
    ahead: Tracker,
    /// The most frames before a key frame that are refined. With 0, each mask comes at once.
    reach: usize,
    current: Option<Current>,
    steps: VecDeque<Step>,
    /// The frames after those.
    waiting: VecDeque<Arc<Scene>>,
    has_ended: bool,
    /// The mask of the frame before the current one, and of that one.
    masks: [Option<Mask>; 2],
}

impl Lookahead {
    /// It looks ahead only with SAM, and if it `may`.
    pub fn new(tracker: Tracker, may: bool, (width, height): crate::image::Size) -> Self {
        /// The most pixels in the frames of one stretch. Twice as many are in memory.
        const STRETCH_PIXELS: usize = 40_000_000;
        let reach = (knob("reach", 16.0) as usize).min(STRETCH_PIXELS / (width * height).max(1));
        let reach = if may && tracker.settings.sam().is_some() { reach } else { 0 };
        let (steps, waiting) = Default::default();
        Self { ahead: tracker, reach, current: None, steps, waiting, has_ended: false, masks: [None, None] }
    }

    /// The tracker that has come furthest.
    pub fn tracker(&self) -> &Tracker {
        &self.ahead
    }

    pub fn tracker_mut(&mut self) -> &mut Tracker {
        &mut self.ahead
    }

    /// Takes the next frame, or with `None` the end of the video.
    pub fn feed(&mut self, frame: Option<&Prepared>) {
        self.has_ended |= frame.is_none();
        self.waiting.extend(frame.map(|frame| frame.0.clone()));
    }

    /// How many frames have been fed and have no mask yet.
    pub fn backlog(&self) -> usize {
        self.steps.len() + self.waiting.len()
    }

    /// The mask of the next frame, which has these `prompts`, or `None` if more must be fed first.
    pub fn next(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        if self.reach == 0 {
            return self.waiting.pop_front().map(|frame| self.ahead.step_prepared(&Prepared(frame), prompts)).transpose();
        }
        let after_prompt = match &self.current {
            None => Some(Arc::new(self.ahead.clone())),
            Some(current) => current.prompted.clone(),
        };
        // Where every frame has prompts, nothing is gained by looking ahead.
        if self.steps.is_empty() && (self.current.is_none() || (after_prompt.is_some() && !prompts.is_empty())) {
            let Some(frame) = self.waiting.pop_front() else { return Ok(None) };
            let step = advance(&mut self.ahead, &frame, None, false)?;
            self.steps.push_back(Step { is_settled: true, ..step });
        }
        if !self.settle_first()? {
            return Ok(None);
        }
        let Some(step) = self.steps.pop_front() else { return Ok(None) };
        self.current = Some(Current { step, after_prompt, prompted: None });
        self.masks = [self.masks[1].take(), None];
        self.revise(prompts)
    }

    /// Replaces the prompts of the frame whose mask came last, and returns its new one.
    pub fn revise(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        if self.reach == 0 {
            return self.ahead.revise(prompts);
        }
        let Some(current) = &mut self.current else { return Ok(None) };
        let Step { tracked, start, is_start, .. } = &current.step;
        if prompts.is_empty() && current.prompted.is_none() {
            self.masks[1] = Some(super::paint::painted(&tracked.frame, tracked.segments(), self.masks[0].as_ref()));
            return Ok(self.masks[1].clone());
        }
        let mut tracker = match (&current.prompted, &current.after_prompt) {
            (Some(tracker), _) => Tracker::clone(tracker),
            (None, Some(before)) if !*is_start || tracked.traces.is_empty() => {
                let mut tracker = Tracker::clone(before);
                tracker.advance(&tracked.frame, false)?;
                tracker
            }
            (None, _) if *is_start => Tracker::clone(start),
            (None, _) => start.moved_to(tracked),
        };
        let mask = tracker.revise(prompts)?;
        current.prompted = Some(Arc::new(tracker.clone()));
        self.ahead = tracker;
        self.steps.drain(..).rev().for_each(|step| self.waiting.push_front(step.tracked.frame));
        self.masks[1].clone_from(&mask);
        Ok(mask)
    }

    /// The current frame as it is after its prompts.
    fn shown(&self) -> Option<Tracked> {
        let current = self.current.as_ref()?;
        current.prompted.as_ref().map_or_else(|| Some(current.step.tracked.clone()), |tracker| tracker.tracked())
    }

    pub fn objects(&self) -> Vec<ObjectState> {
        self.shown().map_or_else(|| self.ahead.objects(), |tracked| tracked.objects())
    }

    pub fn seeds(&self) -> Vec<SeedView> {
        self.shown().map_or_else(|| self.ahead.seeds(), |tracked| tracked.seeds())
    }

    /// The time that went into the current frame before it was asked for, if it looks ahead.
    pub fn work(&self) -> Option<Duration> {
        self.current.as_ref().map(|current| current.step.work)
    }

    /// Works until the first step is settled, and says whether the frames were enough for that.
    fn settle_first(&mut self) -> Result<bool> {
        while !self.steps.front().is_some_and(|step| step.is_settled) {
            match self.steps.iter().position(|step| step.is_start) {
                Some(_) if !self.has_ended && self.waiting.len() <= self.reach => return Ok(false),
                Some(end) if end <= self.reach => self.settle_stretch(end)?,
                _ if self.steps.len() > self.reach || (self.has_ended && self.waiting.is_empty()) => {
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
            let (between, [key]) = stretch.split_at_mut(end) else { return Ok(()) };
            if let Some(before) = before.filter(|_| key.is_key) {
                let mut frames: Vec<&mut Tracked> = between.iter_mut().map(|step| &mut step.tracked).collect();
                stretch::refine(&before, &mut frames, &key.tracked, key.start.cast(), &key.start.settings)?;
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

/// Takes the tracker over the first of the `waiting` frames. It waits for one more, for the video's last frame is special.
fn step_ahead(
    tracker: &mut Tracker,
    waiting: &mut VecDeque<Arc<Scene>>,
    has_ended: bool,
    start: Option<Arc<Tracker>>,
) -> Result<Option<Step>> {
    let frame = if has_ended || waiting.len() > 1 { waiting.pop_front() } else { None };
    frame.map(|frame| advance(tracker, &frame, start, waiting.is_empty())).transpose()
}

fn advance(tracker: &mut Tracker, frame: &Arc<Scene>, start: Option<Arc<Tracker>>, is_last: bool) -> Result<Step> {
    let started = Instant::now();
    let is_key = tracker.advance(frame, is_last)?;
    let start = start.filter(|_| !is_key && !tracker.has_new_object());
    Ok(Step {
        tracked: Tracked { frame: frame.clone(), traces: tracker.traces() },
        is_start: start.is_none(),
        start: start.unwrap_or_else(|| Arc::new(tracker.clone())),
        is_key,
        is_settled: false,
        work: started.elapsed(),
    })
}
