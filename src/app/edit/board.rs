//! What the editor and its workers share: what is wanted, and what is known.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender, bounded};

use super::reel::{Cache, End};
use super::tracks::{Task, Tracks};
use crate::app::job::Job;
use crate::media::Stop;
use crate::media::source::Decoded;

/// While a file plays, this many frames are got ready ahead of it.
const AHEAD_FRAMES: u64 = 3;
/// How long an idle worker sleeps before it looks for a signal.
const IDLE: Duration = Duration::from_millis(500);

/// How much is tracked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// What the frame on show needs.
    Focus,
    Everything,
}

pub struct Shared {
    pub tracks: Tracks,
    pub goal: Goal,
    /// The frame on show.
    pub focus: u64,
    pub is_playing: bool,
    pub cache: Cache,
    /// Small pictures of frames all along the video, and whether they are wanted.
    pub thumbnails: BTreeMap<u64, Decoded>,
    pub wants_thumbnails: bool,
    /// Why the video ends early or a worker has stopped, if so.
    pub failure: Option<anyhow::Error>,
    pub has_crashed: bool,
    /// When the last frame stops being shown, if that is known.
    pub end_time: Option<Duration>,
    /// How long the last frame took to solve.
    pub solve: Duration,
    /// It grows with every change.
    version: u64,
}

impl Shared {
    /// The frames that are wanted now.
    pub fn wanted(&self) -> impl Iterator<Item = u64> {
        (self.focus..=self.focus + if self.is_playing { AHEAD_FRAMES } else { 0 })
            .take_while(|&frame| self.tracks.end.is_none_or(|end| frame < end))
    }

    /// A playing file is tracked only as fast as it plays.
    pub fn next_task(&self) -> Option<Task> {
        let urgent = self.wanted().find_map(|frame| self.tracks.task_for(frame));
        urgent.or_else(|| (self.goal == Goal::Everything && !self.is_playing).then(|| self.tracks.any_task())?)
    }

    pub fn note_end(&mut self, end: End) {
        if !end.is_stopped {
            self.tracks.end_at(end.frame);
            self.end_time = self.end_time.or(end.time);
            self.failure = self.failure.take().or(end.failure.map(Into::into));
        }
    }
}

pub struct Board {
    shared: Mutex<Shared>,
    changed: Condvar,
    /// The same news for the editor, which also waits for commands.
    bell: Sender<()>,
    pub news: Receiver<()>,
}

impl Board {
    pub fn new(job: &Job, tracks: Tracks, goal: Goal, cache_bytes: usize) -> Self {
        let shared = Shared {
            tracks,
            goal,
            // With no window, the forward pass comes first.
            focus: if cache_bytes > 0 { job.span.start } else { job.script.first_frame().unwrap_or(0) },
            is_playing: false,
            cache: Cache::new(job, cache_bytes),
            thumbnails: BTreeMap::new(),
            wants_thumbnails: false,
            failure: None,
            has_crashed: false,
            end_time: None,
            solve: Duration::ZERO,
            version: 0,
        };
        let (bell, news) = bounded(1);
        Self { shared: Mutex::new(shared), changed: Condvar::new(), bell, news }
    }

    pub fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change that the workers must hear of.
    pub fn update<T>(&self, change: impl FnOnce(&mut Shared) -> T) -> T {
        let mut shared = self.lock();
        shared.version += 1;
        self.changed.notify_all();
        change(&mut shared)
    }

    /// Makes a change that the editor must hear of too.
    pub fn report<T>(&self, change: impl FnOnce(&mut Shared) -> T) -> T {
        let result = self.update(change);
        // A full channel has rung already.
        let _ = self.bell.try_send(());
        result
    }

    /// Waits until `holds` does. Returns `None` if told to stop first, or if a worker has failed.
    pub fn wait_until(&self, stop: &Stop, holds: impl Fn(&Shared) -> bool) -> Option<MutexGuard<'_, Shared>> {
        let mut shared = self.lock();
        while !holds(&shared) {
            if stop.is_set() || shared.has_crashed {
                return None;
            }
            shared = self.changed.wait_timeout(shared, IDLE).unwrap_or_else(PoisonError::into_inner).0;
        }
        Some(shared)
    }

    /// Calls `work` until told to stop, and sleeps whenever it finds nothing to do.
    pub fn keep_working(&self, stop: &Stop, mut work: impl FnMut() -> Result<bool>) -> Result<()> {
        /// Tells the others however this worker ends, also by a panic.
        struct Leaving<'a>(&'a Board, &'a Stop);
        impl Drop for Leaving<'_> {
            fn drop(&mut self) {
                self.0.report(|shared| shared.has_crashed |= !self.1.is_set());
            }
        }
        let _leaving = Leaving(self, stop);
        while !stop.is_set() {
            let version = self.lock().version;
            if !work()? && self.wait_until(stop, |shared| shared.version != version).is_none() {
                break;
            }
        }
        Ok(())
    }
}
