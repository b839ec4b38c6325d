//! What each release wrote, in tests/fixtures, must open whole.

use std::path::Path;

use serde_json::Value;

use crate::support::Scratch;

fn copy_all(from: &Path, to: &Path) {
    if from.is_file() {
        std::fs::copy(from, to).unwrap();
        return;
    }
    std::fs::create_dir(to).unwrap();
    from.read_dir().unwrap().flatten().for_each(|entry| copy_all(&entry.path(), &to.join(entry.file_name())));
}

/// For each format version, a scratch folder that has its files in `old`.
fn each_version() -> [Scratch; 4] {
    [1, 2, 3, 4].map(|version| {
        let scratch = Scratch::new();
        let fixtures = format!("{}/tests/fixtures/version-{version}", env!("CARGO_MANIFEST_DIR"));
        copy_all(fixtures.as_ref(), &scratch.path("old"));
        scratch
    })
}

#[test]
fn its_seeds_give_its_masks_and_are_saved_with_all_their_columns() {
    for scratch in each_version() {
        let masks = scratch.segment("--video old/clip.mp4 --seeds old/saved.seeds.csv --save-seeds again.csv");
        let (old, again) = (scratch.text("old/saved.seeds.csv"), scratch.text("again.csv"));
        assert_eq!(again.lines().count(), old.lines().count());
        assert!(
            again.lines().zip(old.lines()).all(|(again, old)| format!("{again},").starts_with(&format!("{old},"))),
            "{again}"
        );
        let scores = scratch.segcam("eval --masks masks --truth old/masks --json").ok().json();
        assert!(scores["frames"] == 3 && scores["iou"].as_f64().unwrap() > 0.95, "{scores}");
        assert!(scratch.segment("--video old/clip.mp4 --seeds again.csv") == masks);
    }
}

#[test]
fn its_masks_are_prompts_and_a_new_run_replaces_them() {
    for (scratch, version) in each_version().into_iter().zip(1..) {
        // Masks are signed since version 3.
        let force = if version < 3 { "--force" } else { "" };
        for folder in ["old/masks", "old/single"] {
            let stored = scratch.masks(folder);
            assert!(scratch.segment(&format!("--video old/clip.mp4 --key-masks {folder}")) == stored, "{folder}");
            for name in scratch.names(folder) {
                scratch.write(&format!("masks/{name}"), scratch.read(&format!("{folder}/{name}")));
            }
            assert!(scratch.segment(&format!("--video old/clip.mp4 --fg 3,60 {force}")) != stored);
        }
    }
}

#[test]
fn the_data_sets_of_version_4_are_read_back_and_lose_nothing_to_another_clip() {
    let [.., scratch] = each_version();
    assert!(scratch.segment("--video old/clip.mp4 --key-masks old/coco.json") == scratch.masks("old/masks"));
    let labels = scratch.text("old/yolo/labels/00001.txt");
    scratch.ffmpeg("-i old/clip.mp4 -vf hflip other.mp4");
    scratch.segcam("other.mp4 --fg 3,60 --coco old/coco.json --yolo old/yolo").ok();
    assert_eq!(scratch.json("old/coco.json")["images"].as_array().unwrap().len(), 6);
    assert!(scratch.names("old/yolo/images").len() == 6 && scratch.text("old/yolo/labels/00001.txt") == labels);
}

#[test]
fn a_report_still_has_each_of_its_keys() {
    fn assert_covers(old: &Value, new: &Value) {
        assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{old} became {new}");
        for (key, value) in old.as_object().into_iter().flatten() {
            assert_covers(value, new.get(key).unwrap_or_else(|| panic!("{key} is gone")));
        }
        old.get(0).into_iter().for_each(|first| assert_covers(first, &new[0]));
    }
    for scratch in each_version() {
        scratch.segment("--video old/clip.mp4 --seeds old/saved.seeds.csv --certify --report report.json");
        assert_covers(&scratch.json("old/report.json"), &scratch.json("report.json"));
    }
}

#[test]
fn saved_options_are_not_dropped_in_silence_after_a_slip_in_the_mode() {
    let scratch = Scratch::with_clip();
    for (mode, is_warned) in [("track", false), ("trakc", true)] {
        scratch.write("seeds.csv", format!("x,y,label,mode,direction,options\n60,48,fg,{mode},forward,quality=fast\n"));
        let ran = scratch.segcam("--video clip.mp4 --seeds seeds.csv --frames 1 --headless").ok();
        assert_eq!(ran.stderr.contains("its options are not used"), is_warned, "{}", ran.stderr);
    }
}
