//! An export that is under way.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::file::{Exported, Phase};
use crate::app::link::Work;
use crate::app::runtime::Worker;
use crate::media::Stop;

pub struct Exporting<'scope> {
    pub worker: Worker<'scope, Exported>,
    pub cancel: Stop,
    pub frames: u64,
    pub progress: Arc<Mutex<Progress>>,
}

#[derive(Clone, Copy)]
pub struct Progress {
    pub phase: Phase,
    pub done: u64,
    /// When the phase began, and how many frames were done then.
    pub start: (Instant, u64),
}

impl Exporting<'_> {
    pub fn work(&self) -> Work {
        let Progress { phase, done, start } = *self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        let done = done.min(self.frames);
        let rate = done.saturating_sub(start.1) as f32 / start.0.elapsed().as_secs_f32();
        let left = match ((self.frames - done) as f32 / rate).ceil() {
            seconds @ ..100.0 => format!(", {seconds} s left"),
            seconds if seconds.is_finite() => format!(", {} min left", (seconds / 60.0).ceil()),
            _ => String::new(),
        };
        let word = if phase == Phase::Tracking { "Tracking" } else { "Exporting" };
        let text = format!("{word} {done} of {}{left}", self.frames);
        Work { text, share: Some(done as f32 / self.frames.max(1) as f32), can_cancel: true }
    }
}
