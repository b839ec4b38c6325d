//! A report for people.

use super::{Ended, Job, Latency, Report, Stage};

/// The budget is met when no more than this share of the frames is over it. A frame with a prompt usually is.
const TOLERATED_OVER_BUDGET: f64 = 0.05;
const BAR_WIDTH: u64 = 40;

/// Three digits, and a unit.
fn time(micros: f64) -> String {
    let (value, unit) = match micros {
        ..1e3 => (micros, "µs"),
        ..1e6 => (micros / 1e3, "ms"),
        _ => (micros / 1e6, "s"),
    };
    format!("{value:.*} {unit}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}

impl Report {
    fn speed(&self) -> String {
        let frames = if self.frames == 1 { "1 frame".to_owned() } else { format!("{} frames", self.frames) };
        let counts =
            [(self.dropped, "dropped"), (self.not_shown, "not shown"), (self.lost_frames, "with an object lost")];
        let counts = counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}"));
        let stopped = if self.ended == Ended::Stopped { "stopped after " } else { "" };
        format!("{stopped}{frames} at {:.1} fps{}", self.fps, counts.collect::<String>())
    }

    fn budget(&self) -> String {
        let verdict = if self.over_budget <= TOLERATED_OVER_BUDGET { "met" } else { "missed" };
        format!("60 fps budget {verdict}: {:.1}% of frames took over 16.7 ms to solve", 100.0 * self.over_budget)
    }

    fn doubts(&self) -> Option<String> {
        const LISTED: usize = 6;
        let stretch =
            |&[first, last]: &[u64; 2]| if first == last { first.to_string() } else { format!("{first} to {last}") };
        let listed: Vec<String> = self.doubtful_frames.iter().take(LISTED).map(stretch).collect();
        let more = self.doubtful_frames.len() - listed.len();
        let more = if more > 0 { format!(", and {more} more places") } else { String::new() };
        (!listed.is_empty()).then(|| format!("worth a look: frame {}{more}", listed.join(", ")))
    }

    fn certificate(&self) -> Option<String> {
        let gap = self.gap.as_ref()?;
        let share = 100.0 * (gap.upper - gap.lower) / gap.upper.abs().max(gap.lower.abs()).max(f64::MIN_POSITIVE);
        Some(format!(
            "certified: the saddle value is between {:.4} and {:.4}, a gap of {share:.2}%",
            gap.lower, gap.upper
        ))
    }

    /// What has been hidden, if the run had covers.
    fn covers(&self) -> Option<String> {
        let covered = self.covered.as_ref()?;
        let things = covered.iter().map(|(&class, count)| match (class, count.in_all) {
            (_, 1) => format!("1 {class}"),
            ("person", all) => format!("about {all} people ({} at once)", count.most_at_once),
            (_, all) => format!("about {all} of the class {class} ({} at once)", count.most_at_once),
        });
        let marked = self.objects.iter().filter(|object| !covered.contains_key(object.name.as_str()));
        let all: Vec<String> = things.chain(marked.map(|object| object.name.clone())).collect();
        let what = if all.is_empty() { "nothing that the detector was sure of".to_owned() } else { all.join(", ") };
        let delay = self.delay_us.map(|delay| format!("; each frame was held for about {}", time(delay.p50)));
        Some(format!("covered {what}{}", delay.unwrap_or_default()))
    }

    /// The lines that end a run.
    pub fn summary(&self) -> Vec<String> {
        if let Some(covers) = self.covers() {
            return [self.speed(), covers].into_iter().chain(self.doubts()).collect();
        }
        let spread = |latency: Latency| format!("p50 {}, p99 {}", time(latency.p50), time(latency.p99));
        let latency = self
            .latency_us
            .map_or(String::new(), |latency| format!("; latency from capture to output {}", spread(latency)));
        let latency = format!("solve {}{latency}", spread(self.solve_us));
        [self.speed(), latency, self.budget()].into_iter().chain(self.doubts()).chain(self.certificate()).collect()
    }

    /// What `segcam bench` prints.
    pub fn table(&self) -> String {
        let Self { mode, input, width, height, cpu, simd, threads, warm_up_frames, .. } = self;
        let mut lines = vec![
            format!("{mode} mode: {input}, {width}x{height}"),
            format!("{cpu}, SIMD {simd}, {threads} thread{}", if *threads == 1 { "" } else { "s" }),
            format!("{}; the first {warm_up_frames} are warm-up, and count only toward the CPU time", self.speed()),
            String::new(),
            format!("{:8}{:>11}{:>11}{:>11}{:>11}", "stage", "p50", "p95", "p99", "max"),
        ];
        let stages = Stage::PARTS.iter().filter_map(|&(_, name)| Some((name, *self.stages_us.get(name)?)));
        for (name, Latency { p50, p95, p99, max, .. }) in stages
            .chain([("solve", self.solve_us), ("total", self.total_us)])
            .chain(self.latency_us.map(|latency| ("latency", latency)))
        {
            lines.push(format!(
                "{name:8}{}",
                [p50, p95, p99, max].map(|micros| format!("{:>11}", time(micros))).concat()
            ));
        }
        if self.model.is_some() {
            lines.push(format!(
                "the models ran on {} frames: within the steps, or beside them if they are live",
                self.model_frames
            ));
            lines.extend(
                self.networks.iter().map(|(name, network)| {
                    format!("  {name:18}{:>5} calls of {}", network.calls, time(network.mean_us))
                }),
            );
        }
        if self.latency_us.is_some() {
            lines.push("total includes the wait in queues; latency is the same at the source's own pace".to_owned());
        }
        lines.push(format!(
            "a frame takes {} on the clock, and {} of CPU time over all threads and ffmpeg",
            time(1e6 / self.fps.max(1e-9)),
            time(self.cpu_us_per_frame)
        ));
        lines.extend([String::new(), "solve time (prepare + step), frames up to".to_owned()]);
        let tallest = self.histogram.iter().map(|bar| bar.frames).max().unwrap_or(0).max(1);
        for bar in &self.histogram {
            let drawn = "#".repeat((bar.frames * BAR_WIDTH).div_ceil(tallest) as usize);
            lines.push(format!("{:>10} {:>6} {drawn}", time(bar.up_to_us), bar.frames));
        }
        let memory =
            format!("solver state {} bytes, peak memory {} MB", self.state_bytes, self.peak_memory_bytes / 1_000_000);
        lines.extend([String::new(), self.budget(), memory].into_iter().chain(self.certificate()));
        lines.extend(self.iou.map(|iou| format!("mean IoU {iou:.3}")));
        if let Some(Job { models, .. }) = self.jobs.first() {
            let models = if models.is_empty() { "no model".to_owned() } else { models.join(", ") };
            lines.extend([String::new(), format!("track mode: one drawn object, from memory, with {models}")]);
        }
        for Job { width, height, fps, iou, .. } in &self.jobs {
            let size = format!("{width}x{height}");
            lines.push(format!("{size:>10} {fps:>6.0} fps, mean IoU {:.3}", iou.unwrap_or_default()));
        }
        lines.join("\n") + "\n"
    }
}
