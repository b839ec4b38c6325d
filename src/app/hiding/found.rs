//! The covers of the things that `--find` names.

use std::time::Duration;

use crate::cover::Coverer;
use crate::track::{Class, Frame, VideoPrompts};
use anyhow::Result;

use crate::app::method::Method;
use crate::media::source::Decoded;

/// A click that leaves a thing out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exception {
    pub frame: u64,
    /// That frame's time, if it was clicked in a stream. The coverer is then further on.
    pub time: Option<Duration>,
    pub pixel: (u32, u32),
}

/// All that the prompts say about those covers. They do not depend on the marked objects.
#[derive(Clone, Debug, PartialEq)]
pub struct CoverRequest {
    classes: Vec<Class>,
    pub exceptions: Vec<Exception>,
}

impl CoverRequest {
    /// A class counts from the first frame, on whichever it is asked for.
    pub fn of(prompts: &VideoPrompts) -> Option<Self> {
        let mut classes: Vec<Class> = prompts.iter().flat_map(|(_, prompts)| prompts.classes()).collect();
        classes.sort();
        classes.dedup();
        let exceptions = prompts
            .iter()
            .flat_map(|(frame, prompts)| prompts.exceptions().map(move |pixel| Exception { frame, time: None, pixel }));
        (!classes.is_empty()).then(|| Self { classes, exceptions: exceptions.collect() })
    }

    /// Whether it only has more exceptions than an `earlier` one.
    pub fn extends(&self, earlier: &Self) -> bool {
        self.classes == earlier.classes && earlier.exceptions.iter().all(|known| self.exceptions.contains(known))
    }
}

/// A coverer that is told of each exception when its frame comes.
pub struct FoundCovers {
    pub coverer: Coverer,
    pub request: CoverRequest,
    applied: Vec<Exception>,
}

impl FoundCovers {
    pub fn new(method: &Method, request: CoverRequest, is_live: bool) -> Result<Self> {
        let Method::Track(settings) = method.clone() else { return Err(crate::Error::NoDetector.into()) };
        let start = if is_live { Coverer::live } else { Coverer::new };
        Ok(Self { coverer: start(*settings, &request.classes)?, request, applied: Vec::new() })
    }

    /// Takes the next `frame`, which has this `index`.
    pub fn feed(&mut self, index: u64, frame: &Decoded) -> Result<()> {
        self.coverer.feed(Frame::shared(&frame.picture), frame.time)?;
        for &exception in &self.request.exceptions {
            let time = exception.time.or((exception.frame == index).then_some(frame.time));
            let Some(time) = time.filter(|_| !self.applied.contains(&exception)) else { continue };
            self.applied.push(exception);
            let (x, y) = exception.pixel;
            if !self.coverer.except(x, y, time)? {
                tracing::warn!("nothing was found at {x},{y}, so --except has left nothing out");
            }
        }
        Ok(())
    }
}
