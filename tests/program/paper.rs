//! The paper's experiments, and the tools that measure them.

use crate::support::Scratch;

#[test]
fn the_whole_clip_gives_the_papers_table() {
    let scratch = Scratch::new();
    scratch.segcam("--video synthetic.mp4").fails(1, &["segcam synth"]);
    scratch.segcam("synth --truth truth").ok();
    let ran = scratch.segcam("--video synthetic.mp4 --masks masks --report report.json").ok();
    assert!(ran.stderr.starts_with("reference mode") && ran.stderr.contains("no display"), "{}", ran.stderr);
    assert!(ran.stdout.is_empty() && !ran.stderr.contains(['\u{1b}', '\r']));

    let scores = scratch.segcam("eval --masks masks --truth truth --skip 120 --json").ok().json();
    assert_eq!(scores["frames"], 10_680);
    for (key, published) in [("iou", 0.975), ("precision", 0.986), ("recall", 0.989), ("f1", 0.987)] {
        assert!((scores[key].as_f64().unwrap() - published).abs() < 0.005, "{scores}");
    }
    let report = scratch.json("report.json");
    assert!(report["mode"] == "reference" && report["frames"] == 10_800 && report["dropped"] == 0, "{report}");
}

#[test]
fn the_shipped_clip_needs_no_flag_and_repeats_exactly() {
    let scratch = Scratch::new();
    let job = format!("--video {}/assets/synthetic.mp4", env!("CARGO_MANIFEST_DIR").replace(' ', "~"));
    let masks = scratch.segment(&job);
    assert!((440..520).contains(&masks[599].area()));
    assert!(scratch.segment(&job) == masks && scratch.segment(&format!("{job} --rng-seed 1")) != masks);
}

#[test]
fn the_offline_experiment_is_certified_and_a_small_budget_gets_advice() {
    let scratch = Scratch::new();
    scratch.segcam("synth still.png --truth truth").ok();
    let job = "--image still.png --mode reference --certify --masks masks --report report.json";
    let iou = || scratch.segcam("eval --masks masks --truth truth --json").ok().json()["iou"].as_f64().unwrap();
    assert!(!scratch.segcam(job).ok().stderr.contains("too small") && iou() >= 0.97);
    let [lower, upper] = ["lower", "upper"].map(|key| scratch.json("report.json")["gap"][key].as_f64().unwrap());
    assert!(lower <= upper && upper - lower < 0.05 * upper);

    let advice = scratch.segcam(&format!("{job} --rho 2")).ok().stderr;
    assert!(iou() < 0.9);
    let advised = advice.split_once("--rho ").unwrap().1.split(' ').next().unwrap();
    assert!(!scratch.segcam(&format!("{job} --rho {advised}")).ok().stderr.contains("too small") && iou() >= 0.97);
}

#[test]
fn track_mode_is_certified_too() {
    let scratch = Scratch::with_clip();
    // Noise leaves the cut something to do.
    scratch.ffmpeg("-i clip.mp4 -vf eq=contrast=0.2,noise=alls=20:allf=t -crf 10 noisy.mp4");
    let gap = |frames: u32, steps: &str| {
        let report = scratch
            .segcam(&format!("bench --video noisy.mp4 --box 26,20,72,56 --frames {frames} --certify --json {steps}"))
            .ok()
            .json();
        let [lower, upper] = ["lower", "upper"].map(|key| report["gap"][key].as_f64().unwrap());
        assert!(report["mode"] == "track" && lower <= upper, "{report}");
        (upper - lower) / lower.abs()
    };
    // The selection's cut, and a followed frame's.
    for frames in [1, 4] {
        let [with_steps, without] = ["", "--steps 0"].map(|steps| gap(frames, steps));
        assert!(with_steps < 0.01 && with_steps < without / 3.0, "{with_steps} with the steps, and {without} without");
    }
}

#[test]
fn bench_from_memory_counts_lost_frames() {
    // A patch of the background's noise is no object, and does not last.
    let report = Scratch::new().segcam("bench --mode track --fg 1,1 --frames 40 --json").ok().json();
    assert!(report["lost_frames"].as_u64().unwrap() > 0, "{report}");
}

#[test]
fn a_plain_bench_also_times_jobs_at_the_sizes_of_real_video() {
    let scratch = Scratch::new();
    let report = scratch.segcam("bench --json").ok().json();
    let jobs = report["jobs"].as_array().unwrap();
    assert_eq!(
        (&report["mode"], &jobs[0]["height"], &jobs[1]["height"]),
        (&"reference".into(), &480.into(), &720.into())
    );
    assert!(
        jobs.iter().all(|job| job["iou"].as_f64().unwrap() > 0.9 && job["fps"].as_f64().unwrap() > 0.0),
        "{jobs:?}"
    );
    assert!(scratch.segcam("bench --frames 5 --json").ok().json().get("jobs").is_none());
}

#[test]
fn bench_follows_many_drawn_objects() {
    let scratch = Scratch::new();
    let report = scratch.segcam("bench --objects 20 --size 640x360 --frames 25 --json").ok().json();
    assert!(report["frames"] == 25 && report["lost_frames"] == 0 && report["iou"].as_f64().unwrap() > 0.9, "{report}");
    scratch.segcam("bench --objects 20 --size 64x64").fails(2, &["no room"]);
    scratch.segcam("bench --objects 2 --fg 9,9").fails(2, &["its own prompts"]);
}

#[test]
fn bench_leaves_out_the_warm_up() {
    let report = Scratch::new().segcam("bench --frames 2000 --json").ok().json();
    let counted: u64 = report["histogram"].as_array().unwrap().iter().map(|bar| bar["frames"].as_u64().unwrap()).sum();
    assert_eq!((counted, &report["warm_up_frames"]), (1880, &120.into()));
    assert!(report["simd"].is_string() && report["state_bytes"].as_u64().unwrap() <= 50_000);
}

#[test]
fn the_peak_memory_is_not_that_of_the_program_that_started_it() {
    let ballast = std::hint::black_box(vec![1u8; 300_000_000]);
    let report = Scratch::new().segcam("bench --frames 5 --json").ok().json();
    assert!((1_000_000..ballast.len() as u64 / 2).contains(&report["peak_memory_bytes"].as_u64().unwrap()), "{report}");
}

#[test]
fn eval_agrees_with_a_count_by_hand() {
    let scratch = Scratch::new();
    scratch.ffmpeg("-f lavfi -i color=black:s=100x100,format=gray,geq=255*lt(X\\,40) -frames:v 1 mask.png");
    scratch.ffmpeg("-f lavfi -i color=black:s=100x100,format=gray,geq=255*between(X\\,10\\,59) -frames:v 1 truth.png");
    let scores = scratch.segcam("eval --masks mask.png --truth truth.png --json").ok().json();
    assert_eq!(["iou", "precision", "recall"].map(|key| scores[key].as_f64().unwrap()), [0.5, 0.75, 0.6]);
    scratch.ffmpeg("-i truth.png -s 50x50 small.png");
    scratch.segcam("eval --masks mask.png --truth small.png").fails(1, &["100x100", "50x50"]);
}

#[test]
fn accuracy_scores_a_data_folder() {
    let scratch = Scratch::new();
    std::fs::create_dir_all(scratch.path("data/dumbbell")).unwrap();
    scratch.segcam("synth data/dumbbell/video.mp4 --seconds 1 --speed 30 --truth data/dumbbell/truth").ok();
    let iou = |options: &str| -> f64 {
        let text = scratch.segcam(&format!("accuracy data {options}")).ok().text();
        text.lines()
            .find(|line| line.starts_with("dumbbell"))
            .unwrap()
            .split_whitespace()
            .nth(1)
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!(iou("") > 0.97 && iou("--without flow,motion,plate,colour,votes,key,search") < 0.9);
}

#[test]
fn the_small_experiments_print_the_known_values_and_draw() {
    let scratch = Scratch::new();
    let figures = |line: &str| -> Vec<f64> { line.split_whitespace().filter_map(|word| word.parse().ok()).collect() };
    let rows: Vec<_> = scratch.segcam("experiment examples").ok().text().lines().skip(1).map(figures).collect();
    assert!(rows[0][..2] == [1.0, 0.5] && rows[1][..2] == [0.4, 0.4]);
    assert!((rows[0][4] - 0.5).abs() < 0.01 && (rows[1][4] - 0.4).abs() < 0.01);
    let rows: Vec<_> = scratch.segcam("experiment convergence").ok().text().lines().skip(1).map(figures).collect();
    assert!(rows.len() > 3 && rows.iter().all(|row| row[1] < row[2]) && rows.is_sorted_by(|a, b| a[1] > b[1]));
    assert_eq!(scratch.names("plots"), ["convergence.svg", "example-no-saddle.svg", "example-saddle.svg"]);
}
