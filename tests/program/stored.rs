//! What the first release wrote, in tests/fixtures/version-1, must open whole.

use serde_json::Value;

use crate::support::Scratch;

fn with_fixtures() -> Scratch {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-1"), scratch.path("old"))
        .unwrap();
    scratch
}

#[test]
fn its_seeds_give_its_masks_and_are_saved_as_they_were() {
    let scratch = with_fixtures();
    scratch.segment("--video old/clip.mp4 --seeds old/saved.seeds.csv --save-seeds again.csv");
    assert_eq!(scratch.read("again.csv"), scratch.read("old/saved.seeds.csv"));
    let scores = scratch.segcam("eval --masks masks --truth old/masks --json").ok().json();
    assert!(scores["frames"] == 3 && scores["iou"].as_f64().unwrap() > 0.95, "{scores}");
}

#[test]
fn its_masks_are_prompts() {
    let scratch = with_fixtures();
    for folder in ["old/masks", "old/single"] {
        assert!(
            scratch.segment(&format!("--video old/clip.mp4 --key-masks {folder}")) == scratch.masks(folder),
            "{folder}"
        );
    }
}

#[test]
fn a_report_still_has_each_of_its_keys() {
    fn assert_covers(old: &Value, new: &Value) {
        assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{old} became {new}");
        old.as_object().into_iter().flatten().for_each(|(key, value)| assert_covers(value, &new[key]));
        old.get(0).into_iter().for_each(|first| assert_covers(first, &new[0]));
    }
    let scratch = with_fixtures();
    scratch.segment("--video old/clip.mp4 --seeds old/saved.seeds.csv --certify --report report.json");
    assert_covers(&scratch.json("old/report.json"), &scratch.json("report.json"));
}
