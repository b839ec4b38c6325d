//! `--masks` and `--output` in the window: a record of what is played.
//!
//! A stream gets each frame as it is played. Files get the frames up to the farthest that was played, as the final prompts
//! make them: they are written along the way, and again at the end if a fix has reached back.

use std::sync::Arc;

use anyhow::Result;

use super::board::Board;
use super::export::copy;
use super::reel::Cursor;
use crate::app::console::Progress;
use crate::app::job::Job;
use crate::app::outcome::ending_of;
use crate::app::record::{Finished, Outputs, Recorded, Recorder};
use crate::app::report::Ended;
use crate::media::sink::{Ending, is_stream};

pub struct Tape {
    files: Recorder,
    /// What `files` was claimed from.
    file_outputs: Outputs,
    stream: Recorder,
    /// The frame that the files need next, and whether one before it has changed since.
    next: u64,
    is_stale: bool,
    /// The frame after the farthest one that was played or prompted.
    pub reach: u64,
}

impl Tape {
    pub fn claim(outputs: &Outputs, job: &Job) -> Result<Self> {
        let streamed = outputs.output.clone().filter(|path| is_stream(path));
        let file_outputs = Outputs { output: outputs.output.clone().filter(|_| streamed.is_none()), ..outputs.clone() };
        let stream = Outputs { masks: None, output: streamed, ..outputs.clone() }.claim(job)?;
        Ok(Self {
            files: file_outputs.claim(job)?,
            file_outputs,
            stream,
            next: job.span.start,
            is_stale: false,
            reach: job.span.start + 1,
        })
    }

    pub fn is_spent(&self) -> bool {
        self.stream.is_spent() && !self.files.has_work()
    }

    /// Takes a frame that playback is leaving.
    pub fn record(&mut self, finished: &Finished) {
        self.stream.write(finished);
        if finished.index == self.next && !self.is_stale {
            self.files.write(finished);
            self.next += 1;
        }
    }

    /// Notes that the masks may have changed from `frame` on.
    pub fn invalidate(&mut self, frame: u64) {
        self.is_stale |= frame < self.next;
    }

    /// Brings the files up to date, and completes everything. `last` is the frame on show.
    pub fn finish(mut self, job: &Job, board: &Board, last: Option<&Finished>) -> Result<(Ended, Recorded)> {
        last.inspect(|last| self.stream.write(last));
        let mut recorded = self.stream.commit(Ending::Whole, None);
        let mut tracks = board.lock().tracks.clone();
        let mut reach = self.reach.min(tracks.end.unwrap_or(u64::MAX));
        if self.files.has_work() {
            if self.is_stale {
                std::mem::take(&mut self.files).discard();
                self.files = self.file_outputs.claim(job)?;
                self.next = job.span.start;
            }
            let mut progress = Progress::new(Some(reach.saturating_sub(job.span.start)));
            for frame in self.next..reach {
                board.update(|shared| (shared.focus, shared.is_playing) = (frame, false));
                if board.wait_until(&job.interrupt, |shared| shared.tracks.task_for(frame).is_none()).is_none() {
                    break;
                }
            }
            tracks = board.lock().tracks.clone();
            let objects: Arc<[u8]> = tracks.script.objects().into();
            let on_frame = |done: u64| (progress.set(self.next - job.span.start + done), true).1;
            let copied = copy(
                Cursor::new(job, &Default::default(), None),
                &tracks,
                &objects,
                self.next..reach,
                &mut self.files,
                on_frame,
            );
            reach = self.next + copied.frames;
            recorded.failures.extend(copied.failure);
        }
        let mut shared = board.lock();
        let failure = shared.failure.take().filter(|_| tracks.end == Some(reach));
        let ended = if failure.is_some() { Ended::Failed } else { tracks.ended(job, reach) };
        let end = shared.end_time.filter(|_| ended == Ended::Complete);
        drop(shared);
        recorded.extend(self.files.commit(ending_of(job, ended), end));
        recorded.failures.extend(failure);
        Ok((ended, recorded))
    }
}
