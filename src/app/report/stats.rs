//! Times and counts, gathered from all threads in constant memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;

use super::{Bar, Latency};

/// One frame at 60 fps.
pub const BUDGET: Duration = Duration::from_nanos(16_666_667);
const HISTOGRAM_BARS: u64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Decode,
    Prepare,
    Step,
    Output,
    /// Prepare and step together.
    Solve,
    /// From capture to the last sink.
    Total,
}

impl Stage {
    /// The stages that do not overlap, in a frame's order.
    pub const PARTS: [(Self, &str); 4] =
        [(Self::Decode, "decode"), (Self::Prepare, "prepare"), (Self::Step, "step"), (Self::Output, "output")];
}

pub struct Tally {
    /// In nanoseconds, by stage.
    times: Vec<Histogram<u64>>,
    /// How many frames at the start are left out of all times.
    pub warm_up: u64,
    pub frames: u64,
    pub dropped: u64,
    pub not_shown: u64,
    pub lost: u64,
    /// The time that the measured frames took, without pauses.
    running: Duration,
}

#[derive(Clone)]
pub struct Stats(Arc<Mutex<Tally>>);

impl Stats {
    pub fn new(warm_up: u64) -> Self {
        const AN_HOUR: u64 = 3_600_000_000_000;
        let times = (0..=Stage::Total as usize).filter_map(|_| Histogram::new_with_max(AN_HOUR, 3).ok()).collect();
        let tally = Tally { times, warm_up, frames: 0, dropped: 0, not_shown: 0, lost: 0, running: Duration::ZERO };
        Self(Arc::new(Mutex::new(tally)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Tally> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn ticket(&self, frame: u64, captured: Instant) -> Arc<Ticket> {
        Arc::new(Ticket { stats: self.clone(), frame, captured })
    }
}

/// Goes with a frame to each sink. When the last one lets go of it, the frame's total time is recorded.
pub struct Ticket {
    stats: Stats,
    frame: u64,
    captured: Instant,
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.stats.lock().record(self.frame, Stage::Total, self.captured.elapsed());
    }
}

impl Tally {
    pub fn record(&mut self, frame: u64, stage: Stage, time: Duration) {
        if frame >= self.warm_up {
            self.times[stage as usize].saturating_record(time.as_nanos() as u64);
        }
    }

    /// Counts the next frame, which was done `interval` after the one before.
    pub fn count_frame(&mut self, prepare: Duration, step: Duration, interval: Duration) {
        for (stage, time) in [(Stage::Prepare, prepare), (Stage::Step, step), (Stage::Solve, prepare + step)] {
            self.record(self.frames, stage, time);
        }
        self.running += if self.frames >= self.warm_up { interval } else { Duration::ZERO };
        self.frames += 1;
    }

    /// The frames that the user has missed, for either reason.
    pub fn unseen(&self) -> u64 {
        self.dropped + self.not_shown
    }

    pub(super) fn has(&self, stage: Stage) -> bool {
        !self.times[stage as usize].is_empty()
    }

    pub(super) fn fps(&self) -> f64 {
        self.frames.saturating_sub(self.warm_up) as f64 / self.running.as_secs_f64().max(1e-9)
    }

    pub(super) fn latency(&self, stage: Stage) -> Latency {
        let times = &self.times[stage as usize];
        let [p50, p95, p99, max] = [0.5, 0.95, 0.99, 1.0].map(|share| times.value_at_quantile(share) as f64 / 1e3);
        Latency { mean: times.mean().round() / 1e3, p50, p95, p99, max }
    }

    pub(super) fn over_budget(&self) -> f64 {
        let times = &self.times[Stage::Solve as usize];
        times.count_between(BUDGET.as_nanos() as u64, u64::MAX) as f64 / times.len().max(1) as f64
    }

    /// Even bars up to the 99th percentile, and one for the rest.
    pub(super) fn histogram(&self) -> Vec<Bar> {
        let times = &self.times[Stage::Solve as usize];
        let (least, most) = (times.min(), times.value_at_quantile(0.99));
        let edges = (1..=HISTOGRAM_BARS).map(|bar| least + most.saturating_sub(least) * bar / HISTOGRAM_BARS);
        let (mut edges, mut below) = (edges.chain([times.max()]).collect::<Vec<_>>(), 0);
        edges.dedup();
        let bar = |edge: u64| {
            let up_to = times.count_between(0, edge);
            Bar { up_to_us: edge as f64 / 1e3, frames: up_to - std::mem::replace(&mut below, up_to) }
        };
        edges.into_iter().map(bar).collect()
    }
}
