//! The covers of a file's found things. They have a decoder of their own, so no frame waits in memory for them.

use crate::cover::Covers;
use anyhow::Result;

use super::cursor::Cursor;
use super::state::FileState;
use crate::app::hiding::{CoverRequest, FoundCovers};
use crate::app::run::setup::Run;
use crate::media::Stop;

/// The covers that the window has asked for, from the job's first frame on.
#[derive(Default)]
pub struct KeptCovers {
    pub request: Option<CoverRequest>,
    pub frames: Vec<Covers>,
    pub is_complete: bool,
}

/// One pass through the job's frames.
pub struct CoverPass<'a> {
    found: FoundCovers,
    cursor: Cursor<'a>,
    /// The frames that have not been read yet.
    unread: std::ops::Range<u64>,
}

impl<'a> CoverPass<'a> {
    pub fn new(Run { job, method, .. }: &Run<'a>, request: CoverRequest, stop: &Stop) -> Result<Self> {
        Ok(Self {
            found: FoundCovers::new(method, request, false)?,
            cursor: Cursor::new(job, stop, None),
            unread: job.span.start..job.span.end.unwrap_or(u64::MAX),
        })
    }

    /// The next frame's covers, or `None` at the end. Whoever reads the frames themselves learns why that has come.
    fn next_covers(&mut self) -> Result<Option<Covers>> {
        loop {
            if let Some(covers) = self.found.coverer.ready().next() {
                return Ok(Some(covers));
            }
            let next = self.unread.next().and_then(|index| Some((index, self.cursor.read(index).ok()?)));
            let Some((index, frame)) = next else {
                self.unread = 0..0;
                self.found.coverer.flush()?;
                return Ok(self.found.coverer.ready().next());
            };
            self.found.feed(index, &frame)?;
        }
    }
}

impl Iterator for CoverPass<'_> {
    type Item = Result<Covers>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_covers().transpose()
    }
}

/// The worker that makes the covers which the window asks for.
pub fn keep_covers(run: &Run<'_>, state: &FileState, stop: &Stop) -> Result<()> {
    let mut pass: Option<CoverPass<'_>> = None;
    state.keep_working(stop, || {
        let shared = state.lock();
        let Some(request) = shared.covers.request.clone().filter(|_| !shared.covers.is_complete) else {
            return Ok(false);
        };
        let done = shared.covers.frames.len();
        drop(shared);
        if done == 0 {
            pass = Some(CoverPass::new(run, request.clone(), stop)?);
        }
        let next = pass.as_mut().and_then(Iterator::next).transpose()?;
        state.report(|shared| {
            let kept = &mut shared.covers;
            if kept.request == Some(request) && kept.frames.len() == done {
                kept.is_complete = next.is_none();
                kept.frames.extend(next);
            }
        });
        Ok(true)
    })
}
