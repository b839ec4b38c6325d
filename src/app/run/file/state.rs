//! What the controller shares with a file's workers: what is wanted, and what is known.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::image::Size;
use crate::track::Results;
use anyhow::Result;
use crossbeam_channel::{Receiver, Sender, bounded};

use super::cache::Cache;
use super::covers::KeptCovers;
use super::cursor::End;
use crate::media::Stop;
use crate::media::source::Decoded;

/// How long an idle worker sleeps before it looks for a signal.
const IDLE: Duration = Duration::from_millis(250);

pub struct Shared {
    /// The frame on show, if there is one.
    pub focus: Option<u64>,
    pub is_playing: bool,
    /// The frame that an export waits for.
    pub awaited: Option<u64>,
    pub cache: Cache,
    pub covers: KeptCovers,
    /// Small pictures of frames all along the video, and whether they are wanted.
    pub thumbnails: BTreeMap<u64, Decoded>,
    pub wants_thumbnails: bool,
    /// Why the video ends early, if it does.
    pub failure: Option<anyhow::Error>,
    pub has_crashed: bool,
    /// When the last frame stops being shown, if that is known.
    pub end_time: Option<Duration>,
    /// How long the last frame took to solve.
    pub solve: Duration,
    /// It grows with every change.
    version: u64,
}

pub struct FileState {
    pub results: Results,
    shared: Mutex<Shared>,
    changed: Condvar,
    /// The same notification for the controller, which also waits for commands.
    notifier: Sender<()>,
    pub notifications: Receiver<()>,
}

impl FileState {
    pub fn new(results: Results, size: Size) -> Self {
        let shared = Shared {
            focus: None,
            is_playing: false,
            awaited: None,
            cache: Cache::new(size),
            covers: KeptCovers::default(),
            thumbnails: BTreeMap::new(),
            wants_thumbnails: false,
            failure: None,
            has_crashed: false,
            end_time: None,
            solve: Duration::ZERO,
            version: 0,
        };
        let (notifier, notifications) = bounded(1);
        Self { results, shared: Mutex::new(shared), changed: Condvar::new(), notifier, notifications }
    }

    pub fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change that the workers must know of.
    pub fn update<T>(&self, change: impl FnOnce(&mut Shared) -> T) -> T {
        let mut shared = self.lock();
        shared.version += 1;
        self.changed.notify_all();
        change(&mut shared)
    }

    /// Makes a change that the controller must know of too.
    pub fn report<T>(&self, change: impl FnOnce(&mut Shared) -> T) -> T {
        let result = self.update(change);
        // A full channel holds a notification already.
        let _ = self.notifier.try_send(());
        result
    }

    pub fn note_end(&self, end: End) {
        if !end.is_stopped {
            self.results.end_at(end.frame);
            self.report(|shared| {
                shared.end_time = shared.end_time.or(end.time);
                shared.failure = shared.failure.take().or(end.failure.map(Into::into));
            });
        }
    }

    /// Whether the video has this frame, as far as that is known.
    pub fn has(&self, frame: u64) -> bool {
        self.results.end().is_none_or(|end| frame < end)
    }

    /// Waits until `holds` does, and says whether it came to that before a stop or a worker's failure.
    pub fn wait_until(&self, stop: &Stop, holds: impl Fn(&Shared) -> bool) -> bool {
        let mut shared = self.lock();
        while !holds(&shared) {
            if stop.is_set() || shared.has_crashed {
                return false;
            }
            shared = self.changed.wait_timeout(shared, IDLE).unwrap_or_else(PoisonError::into_inner).0;
        }
        true
    }

    /// Calls `work` until told to stop, and sleeps whenever it finds nothing to do.
    pub fn keep_working(&self, stop: &Stop, mut work: impl FnMut() -> Result<bool>) -> Result<()> {
        /// Tells the others however this worker ends, also by a panic.
        struct Leaving<'a>(&'a FileState, &'a Stop);
        impl Drop for Leaving<'_> {
            fn drop(&mut self) {
                self.0.report(|shared| shared.has_crashed |= !self.1.is_set());
            }
        }
        let _leaving = Leaving(self, stop);
        while !stop.is_set() {
            let version = self.lock().version;
            let has_worked = work().or_else(|failure| if stop.is_set() { Ok(false) } else { Err(failure) })?;
            if !has_worked && !self.wait_until(stop, |shared| shared.version != version) {
                break;
            }
        }
        Ok(())
    }
}
