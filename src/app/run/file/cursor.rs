//! A file's frames, in any order.

use std::time::Duration;

use crate::app::job::Job;
use crate::media::source::{Decoded, Source};
use crate::media::{Error, Result, Stop};

/// Reading on over this many frames is quicker than opening the file again.
const NEAR_FRAMES: u64 = 90;

/// A decoder that is opened again when it must jump.
pub struct Cursor<'a> {
    job: &'a Job,
    stop: Stop,
    source: Option<Box<dyn Source>>,
    /// The frame that the source gives next.
    next: u64,
    is_for_output: bool,
}

impl<'a> Cursor<'a> {
    /// `source`, if there is one, is at the job's first frame.
    pub fn new(job: &'a Job, stop: &Stop, source: Option<Box<dyn Source>>) -> Self {
        Self { job, stop: stop.clone(), source, next: job.span.start, is_for_output: false }
    }

    /// One whose frames have all that an output needs, which takes several times the memory.
    pub fn for_output(self) -> Self {
        Self { is_for_output: true, ..self }
    }

    /// Whether `frame` can be reached without a jump.
    pub fn is_near(&self, frame: u64) -> bool {
        let reach = if self.job.input.frame_files().is_some() { 0 } else { NEAR_FRAMES };
        self.source.is_some() && frame.checked_sub(self.next).is_some_and(|gap| gap <= reach)
    }

    /// The frame, or where the video ends before it. A failure ends the video too.
    pub fn read(&mut self, frame: u64) -> std::result::Result<Decoded, End> {
        let failure = match self.try_read(frame) {
            Ok(Some(decoded)) if self.is_for_output => return Ok(decoded),
            Ok(Some(decoded)) => return Ok(decoded.for_tracking()),
            outcome => outcome.err(),
        };
        let time = self.source.take().and_then(|source| source.end());
        // After a jump past the end, only the index knows where that is.
        let counted =
            || self.job.input.times(self.job.source_options, &self.stop).ok().flatten().map(|times| times.len() as u64);
        let counted =
            failure.as_ref().filter(|_| self.job.check_input().is_ok()).and_then(|_| counted()).filter(|&count| {
                count < self.next || (count == self.next && matches!(failure, Some(Error::NoFrames(_))))
            });
        Err(End {
            frame: counted.unwrap_or(self.next),
            time,
            failure: failure.filter(|_| counted.is_none()),
            is_stopped: self.stop.is_set(),
        })
    }

    fn try_read(&mut self, frame: u64) -> Result<Option<Decoded>> {
        if !self.is_near(frame) {
            self.source = None;
            self.next = frame;
            let source = self.job.input.open_at(frame, self.job.source_options, &self.stop);
            self.source = Some(self.job.check_input().and(source)?);
        }
        while let Some(decoded) = self.source.as_mut().map_or(Ok(None), |source| source.read())? {
            self.next += 1;
            if self.next > frame {
                return Ok(Some(decoded));
            }
        }
        Ok(None)
    }

    /// When the last frame stops being shown, if the source says so.
    pub fn end_time(&self) -> Option<Duration> {
        self.source.as_ref()?.end()
    }
}

/// Where and why a cursor has found no more frames.
pub struct End {
    pub frame: u64,
    pub time: Option<Duration>,
    pub failure: Option<Error>,
    /// Whether it was only told to stop.
    pub is_stopped: bool,
}
