//! Times and counts, gathered from all threads in constant memory.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::cover::Covers;
use crate::track::{Class, ObjectState, Segmentation, Sight};
use hdrhistogram::Histogram;
use serde::Serialize;

use super::covers::CoverTally;
use super::stretches::{MAX_STRETCHES, extend};
use super::times::Times;
use crate::platform::process::cpu_time;

/// One frame at 60 fps.
pub const BUDGET: Duration = Duration::from_nanos(16_666_667);
const HISTOGRAM_BARS: u64 = 8;

/// In microseconds.
#[derive(Clone, Copy, Serialize)]
pub struct Latency {
    pub(super) mean: f64,
    pub(super) p50: f64,
    pub(super) p95: f64,
    pub(super) p99: f64,
    pub(super) max: f64,
}

/// The frames whose solve time is above the bar before, and at most `up_to_us`.
#[derive(Serialize)]
pub struct Bar {
    pub(super) up_to_us: f64,
    pub(super) frames: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Decode,
    Prepare,
    Step,
    /// The model's time, on the frames where it ran.
    Model,
    Output,
    /// Prepare and step together.
    Solve,
    /// How long a live frame was held for its covers.
    Delay,
    /// From capture to the last sink.
    Total,
}

impl Stage {
    /// The stages in a frame's order.
    pub const PARTS: [(Self, &str); 5] = [
        (Self::Decode, "decode"),
        (Self::Prepare, "prepare"),
        (Self::Step, "step"),
        (Self::Model, "model"),
        (Self::Output, "output"),
    ];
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
    /// The first and the last frame of each stretch that is in doubt.
    pub doubtful: Vec<[u64; 2]>,
    /// The same for the frames on which each object has a mask.
    pub visible: BTreeMap<u8, Vec<[u64; 2]>>,
    /// What each of those is, if it was found.
    pub classes: BTreeMap<u8, Class>,
    has_reused_numbers: bool,
    /// The first frame of each shot.
    pub shots: Vec<u64>,
    /// Set once a frame has had covers.
    pub(super) covers: Option<CoverTally>,
    /// The time that the measured frames took, without pauses.
    running: Duration,
    timed_frames: u64,
    /// The CPU time that is not the run's.
    other_cpu: Duration,
}

#[derive(Clone)]
pub struct Stats(Arc<Mutex<Tally>>);

impl Stats {
    pub fn new(warm_up: u64) -> Self {
        const AN_HOUR: u64 = 3_600_000_000_000;
        let times = (0..=Stage::Total as usize).filter_map(|_| Histogram::new_with_max(AN_HOUR, 3).ok()).collect();
        let tally = Tally {
            times,
            warm_up,
            frames: 0,
            dropped: 0,
            not_shown: 0,
            lost: 0,
            doubtful: Vec::new(),
            visible: BTreeMap::new(),
            classes: BTreeMap::new(),
            has_reused_numbers: false,
            shots: Vec::new(),
            covers: None,
            running: Duration::ZERO,
            timed_frames: 0,
            other_cpu: cpu_time(),
        };
        Self(Arc::new(Mutex::new(tally)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Tally> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does `work` without counting its CPU time.
    pub fn unmeasured<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = cpu_time();
        let result = work();
        self.lock().other_cpu += cpu_time().saturating_sub(before);
        result
    }

    pub fn timer(&self, frame: u64, captured: Instant) -> Arc<FrameTimer> {
        Arc::new(FrameTimer { stats: self.clone(), frame, captured })
    }
}

/// Goes with a frame to each sink. When the last one lets go of it, the frame's total time is recorded.
pub struct FrameTimer {
    stats: Stats,
    frame: u64,
    captured: Instant,
}

impl Drop for FrameTimer {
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
    pub fn count_frame(&mut self, times: Times, interval: Duration) {
        // A frame before the first prompt is not solved.
        let stages = [(Stage::Prepare, times.prepare), (Stage::Step, times.step), (Stage::Solve, times.solve())];
        for (stage, time) in stages
            .into_iter()
            .filter(|_| !times.step.is_zero())
            .chain((!times.model.is_zero()).then_some((Stage::Model, times.model)))
        {
            self.record(self.frames, stage, time);
        }
        if self.frames >= self.warm_up {
            self.running += interval;
            self.timed_frames += 1;
        }
        self.frames += 1;
    }

    /// Notes the final `result` of `frame`. The frames come in their order.
    pub fn note_result(&mut self, frame: u64, result: &Segmentation) {
        self.lost += u64::from(!result.lost().is_empty());
        if result.is_doubtful() {
            extend(&mut self.doubtful, frame);
        }
        if self.shots.is_empty() || (result.starts_shot && self.shots.len() < MAX_STRETCHES) {
            self.shots.push(frame);
        }
        for (state, class) in result.objects.iter().filter_map(|state| Some((state, state.class?))) {
            let is_new = (state.sight != Sight::Lost || state.whereabouts.is_none())
                && self.classes.insert(state.label, class).is_none();
            if is_new && state.label == ObjectState::CROWD {
                tracing::warn!(
                    "frame {frame}: more things are found than can be followed; the rest are covered by their boxes, as object {}",
                    state.label
                );
            }
            if state.track > u32::from(state.label) && !std::mem::replace(&mut self.has_reused_numbers, true) {
                tracing::warn!(
                    "frame {frame}: from here on, masks have the numbers of things that are long gone; a data set's tracks get new ids"
                );
            }
        }
        let in_view = result.objects.iter().filter(|object| matches!(object.sight, Sight::Seen | Sight::Unsure));
        // Reference mode says nothing of its one object.
        let unlisted = (result.objects.is_empty() && memchr::memchr(1, result.mask.labels()).is_some()).then_some(1);
        for label in in_view.map(|object| object.label).chain(unlisted) {
            extend(self.visible.entry(label).or_default(), frame);
        }
    }

    /// Notes the `covers` of `frame`. The frames come in their order.
    pub fn note_covers(&mut self, frame: u64, covers: &Covers) {
        self.covers.get_or_insert_default().note(frame, covers);
    }

    /// Whether `--find` has found anything.
    pub fn has_found(&self) -> bool {
        !self.classes.is_empty() || self.covers.as_ref().is_some_and(|covers| covers.has_any)
    }

    /// The frames that the user has missed, for either reason.
    pub fn unseen(&self) -> u64 {
        self.dropped + self.not_shown
    }

    pub(super) fn fps(&self) -> f64 {
        self.timed_frames as f64 / self.running.as_secs_f64().max(1e-9)
    }

    /// In microseconds, warm-up included.
    pub(super) fn cpu_per_frame(&self) -> f64 {
        (cpu_time().saturating_sub(self.other_cpu).as_secs_f64() * 1e8 / self.frames.max(1) as f64).round() / 100.0
    }

    pub(super) fn count(&self, stage: Stage) -> u64 {
        self.times[stage as usize].len()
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
