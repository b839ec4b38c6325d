//! Either mode, for frames that come in their order.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::{Method, Ready, Reference, Solvers};
use crate::platform::process::lower_priority;
use crate::track::{LiveTracker, Lookahead, Prompts, Segmentation};

pub enum Segmenter {
    Reference(Box<Reference>),
    /// For frames that need no answer at once.
    Lookahead(Box<Lookahead>),
    Live(Box<LiveTracker>),
}

/// A frame's result, and the time that has gone into it since it was prepared.
pub type Solved = (Segmentation, Duration);

impl Segmenter {
    /// One that may read later frames before it answers.
    pub fn patient(method: &Method) -> Self {
        match method.clone() {
            Method::Reference(reference) => Self::Reference(reference),
            Method::Track(settings) => Self::Lookahead(Box::new(Lookahead::new(*settings))),
        }
    }

    /// One that answers each frame before the next. If the source `is_live`, it does not even wait for the models.
    pub fn immediate(method: &Method, is_live: bool) -> Result<Self> {
        Ok(match method.clone() {
            Method::Reference(reference) => Self::Reference(reference),
            Method::Track(settings) if is_live && settings.model().is_some() => {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
                let pool = pool.start_handler(|_| lower_priority(None)).build()?;
                Self::Live(Box::new(LiveTracker::new(*settings, Arc::new(pool))))
            }
            Method::Track(settings) => Self::Live(Box::new(LiveTracker::waiting(*settings))),
        })
    }

    /// Takes the next frame with its prompts, or with `None` the end. It adds the results that are then final to `solved`.
    pub fn step(&mut self, frame: Option<(&Ready, &Prompts)>, solved: &mut impl Extend<Solved>) -> Result<()> {
        let started = Instant::now();
        match (&mut *self, frame) {
            (Self::Reference(reference), Some((Ready::Grey(grey), prompts))) => {
                solved.extend([(reference.step(grey, prompts)?, started.elapsed())]);
            }
            (Self::Live(tracker), Some((Ready::Track(frame), prompts))) => {
                solved.extend([(tracker.step(frame, prompts)?, started.elapsed())]);
            }
            (Self::Lookahead(tracker), Some((Ready::Track(frame), prompts))) => {
                tracker.push_prepared(frame.clone(), prompts)?;
            }
            (Self::Lookahead(tracker), None) => tracker.finish(),
            (_, None) => {}
            (_, Some(_)) => bail!("a frame was prepared for the other mode"),
        }
        while let Self::Lookahead(tracker) = self
            && let Some(result) = tracker.pop()?
        {
            solved.extend([(result, tracker.work)]);
        }
        Ok(())
    }

    /// Whether a prompt waits for the models.
    pub fn is_selecting(&self) -> bool {
        matches!(self, Self::Live(tracker) if tracker.is_selecting())
    }

    pub fn solvers(&self) -> Solvers {
        match self {
            Self::Reference(reference) => Solvers::Reference(reference.clone()),
            Self::Lookahead(tracker) => Solvers::Track(tracker.ending()),
            Self::Live(tracker) => Solvers::Track(tracker.tracker().ending()),
        }
    }
}
