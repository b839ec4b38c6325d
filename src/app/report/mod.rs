//! A run's figures, as JSON and as text.

mod covers;
mod losses;
mod stats;
mod stretches;
mod text;
mod times;

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;

use crate::image::Size;
pub use losses::{Losses, warn_of_empty_selections};
pub use stats::{BUDGET, FrameTimer, Stage, Stats};
use stats::{Bar, Latency};

pub use times::{ModelClock, Times};

use super::method::{Method, Solvers};
use crate::platform::process;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ended {
    /// The source has no more frames.
    Complete,
    FrameLimit,
    /// By a key, a signal or a closed pipe.
    Stopped,
    /// The source failed part-way.
    Failed,
}

#[derive(Serialize)]
struct Bounds {
    lower: f64,
    upper: f64,
}

#[derive(Serialize)]
struct NetworkTime {
    calls: u64,
    mean_us: f64,
}

#[derive(Serialize)]
struct ObjectEntry {
    number: u64,
    name: String,
    visible: Vec<[u64; 2]>,
}

/// A further run that `bench` has timed.
#[derive(Serialize)]
struct Job {
    width: usize,
    height: usize,
    models: Vec<&'static str>,
    fps: f64,
    iou: Option<f64>,
}

/// docs/reference/formats.md describes each key. Keys may be added, and never renamed.
#[derive(Serialize)]
pub struct Report {
    version: &'static str,
    mode: &'static str,
    model: Option<&'static str>,
    models: Vec<&'static str>,
    model_frames: u64,
    networks: BTreeMap<&'static str, NetworkTime>,
    input: String,
    width: usize,
    height: usize,
    ended: Ended,
    frames: u64,
    warm_up_frames: u64,
    dropped: u64,
    not_shown: u64,
    lost_frames: u64,
    doubtful_frames: Vec<[u64; 2]>,
    shots: Vec<u64>,
    objects: Vec<ObjectEntry>,
    covered: Option<BTreeMap<&'static str, covers::Count>>,
    fps: f64,
    solve_us: Latency,
    total_us: Latency,
    latency_us: Option<Latency>,
    delay_us: Option<Latency>,
    cpu_us_per_frame: f64,
    stages_us: BTreeMap<&'static str, Latency>,
    over_budget: f64,
    histogram: Vec<Bar>,
    state_bytes: usize,
    peak_memory_bytes: u64,
    cpu: String,
    simd: &'static str,
    threads: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    gap: Option<Bounds>,
    /// Where the truth is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iou: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    jobs: Vec<Job>,
}

impl Report {
    pub fn new(
        method: &Method,
        solvers: &Solvers,
        stats: &Stats,
        input: String,
        (width, height): Size,
        ended: Ended,
    ) -> Self {
        let tally = stats.lock();
        let covers = tally.covers.as_ref();
        let stages = Stage::PARTS.into_iter().filter(|(stage, _)| tally.count(*stage) > 0);
        let models: Vec<&str> = method.kinds().into_iter().map(crate::model::Kind::name).collect();
        let timings = method.model().into_iter().flat_map(crate::model::Model::timings);
        Self {
            version: env!("CARGO_PKG_VERSION"),
            mode: if matches!(method, Method::Reference(_)) { "reference" } else { "track" },
            model: models.first().copied(),
            models,
            networks: timings
                .map(|(name, calls, time)| {
                    (name, NetworkTime { calls, mean_us: (time.as_secs_f64() * 1e6 / calls as f64).round() })
                })
                .collect(),
            model_frames: tally.count(Stage::Model),
            input,
            width,
            height,
            ended,
            frames: tally.frames,
            warm_up_frames: tally.warm_up.min(tally.frames),
            dropped: tally.dropped,
            not_shown: tally.not_shown,
            lost_frames: tally.lost,
            doubtful_frames: covers.map_or(&tally.doubtful, |covers| &covers.doubtful).clone(),
            shots: covers.map(|covers| &covers.shots).filter(|shots| !shots.is_empty()).unwrap_or(&tally.shots).clone(),
            objects: Vec::new(),
            covered: covers.map(|covers| covers.counts.iter().map(|(class, &count)| (class.name(), count)).collect()),
            fps: tally.fps(),
            solve_us: tally.latency(Stage::Solve),
            total_us: tally.latency(Stage::Total),
            latency_us: None,
            delay_us: (tally.count(Stage::Delay) > 0).then(|| tally.latency(Stage::Delay)),
            cpu_us_per_frame: tally.cpu_per_frame(),
            stages_us: stages.map(|(stage, name)| (name, tally.latency(stage))).collect(),
            over_budget: tally.over_budget(),
            histogram: tally.histogram(),
            state_bytes: solvers.state_bytes(),
            peak_memory_bytes: process::peak_memory(),
            cpu: process::cpu_name().as_deref().unwrap_or(std::env::consts::ARCH).trim().to_owned(),
            simd: crate::simd_level(),
            threads: rayon::current_num_threads(),
            gap: None,
            iou: None,
            jobs: Vec::new(),
        }
    }

    /// Lists the objects of these `names`, and the found ones.
    pub fn note_objects(&mut self, mut names: BTreeMap<u8, String>, stats: &Stats) {
        let tally = stats.lock();
        let visible = &tally.visible;
        tally
            .classes
            .iter()
            .for_each(|(&label, class)| _ = names.entry(label).or_insert_with(|| class.name().to_owned()));
        let entry = |(label, name): (u8, String)| ObjectEntry {
            number: label.into(),
            name,
            visible: visible.get(&label).cloned().unwrap_or_default(),
        };
        self.objects = names.into_iter().map(entry).collect();
        // Found things that have masks are listed by the numbers of those.
        let covered =
            tally.covers.iter().filter(|_| tally.classes.is_empty()).flat_map(|covers| covers.things.values());
        let first = self.objects.last().map_or(1, |last| last.number + 1);
        for (number, (class, visible)) in (first..).zip(covered) {
            self.objects.push(ObjectEntry { number, name: class.name().to_owned(), visible: visible.clone() });
        }
    }

    pub fn add_job(&mut self, Self { width, height, models, fps, iou, .. }: Self) {
        self.jobs.push(Job { width, height, models, fps, iou });
    }

    pub fn has_doubts(&self) -> bool {
        !self.doubtful_frames.is_empty()
    }

    /// Takes the latency from a run at the source's own pace, if there was one. Flat out, frames mostly wait in queues.
    pub fn note_latency(&mut self, paced: Option<&Stats>) {
        self.latency_us = paced
            .map(Stats::lock)
            .filter(|tally| tally.count(Stage::Total) > 0)
            .map(|tally| tally.latency(Stage::Total));
    }

    /// Adds the bounds on the last frame's saddle value, summed over the objects.
    pub fn certify(&mut self, solvers: &Solvers) -> Result<()> {
        let gaps = solvers.certify()?.into_iter().map(|certificate| (certificate.gap.lower, certificate.gap.upper));
        self.gap = gaps.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).map(|(lower, upper)| Bounds { lower, upper });
        if self.gap.is_none() {
            tracing::warn!("there is nothing to certify: no object was solved for on the last frame");
        }
        Ok(())
    }

    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }
}
