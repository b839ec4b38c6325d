//! The export's dialog.

use std::fs;

use eframe::egui::PointerButton::Primary;

use super::driver::{Driver, ffmpeg, film, headless, isolated, names};

fn clicked(input: &str) -> Driver {
    let mut window = Driver::open(&format!("{input} --effect mask"));
    window.click((80, 60), Primary);
    window.await_mask((80, 60), true);
    window
}

#[test]
fn an_absence_and_an_export_take_a_range_and_a_wrong_path_can_be_mended() {
    isolated(
        |_| (),
        || {
            film(12, 80);
            let mut window = clicked("clip");
            window.press("Not on frames…");
            window.fill("First frame", "4");
            window.fill("Last frame", "6");
            window.press("It is not there");

            window.press("Export…");
            ["COCO", "Only frames"].into_iter().for_each(|label| window.press(label));
            window.fill("First frame", "2");
            window.fill("Last frame", "5");
            window.fill("Path of Masks", "~/masks");
            window.fill("Path of Video", "clip/000.png/out.mp4");
            window.press("Export (Enter)");
            window.read("cannot write clip/000.png/out.mp4");
            window.fill("Path of Video", "out.mp4");
            window.press("Export (Enter)");
            window.read("Exported");
            assert_eq!(
                names(std::env::home_dir().unwrap().join("masks")),
                ["00002.png", "00003.png", "00004.png", "00005.png"]
            );
            assert_eq!(fs::read_to_string("clip-coco.json").unwrap().matches("segmentation").count(), 2);
            let is_seen: Vec<bool> = headless().iter().map(|mask| mask.labels().count() > 0).collect();
            assert!(is_seen[..4] == [true; 4] && is_seen[4..7] == [false; 3] && is_seen[11], "{is_seen:?}");
        },
    );
}

#[test]
fn the_dialog_writes_a_split_data_set() {
    isolated(
        |_| (),
        || {
            film(12, 80);
            let mut window = clicked("clip");
            window.press("Name");
            window.fill("Object's name", "ball");
            window.press("Name it (Enter)");
            window.press("Export…");
            ["Video", "Masks", "COCO", "COCO's pictures", "YOLO set", "MOT boxes", "COCO polygons"]
                .into_iter()
                .for_each(|label| window.press(label));
            window.fill("Every", "3");
            window.fill("Validation", "25");
            window.fill("Class names", "cat, ball");
            window.press("Export (Enter)");
            window.read("Exported");
            assert_eq!(names("clip-yolo/images/train"), ["00000.jpg", "00003.jpg", "00006.jpg"]);
            assert_eq!(fs::read_to_string("clip-yolo/classes.txt").unwrap(), "cat\nball\n");
            assert_eq!(
                (names("clip-images").len(), fs::read_to_string("clip-mot-train.txt").unwrap().lines().count()),
                (4, 3)
            );
            let val: serde_json::Value = serde_json::from_slice(&fs::read("clip-coco-val.json").unwrap()).unwrap();
            let annotation = &val["annotations"][0];
            assert!(
                annotation["image_id"] == 9 && annotation["category_id"] == 2 && annotation["segmentation"].is_array()
            );
        },
    );
}

#[test]
fn a_cancelled_export_writes_nothing() {
    isolated(
        |_| (),
        || {
            film(10, 80);
            ffmpeg("-i clip/%03d.png -pix_fmt yuv420p clip.mp4");
            ffmpeg("-stream_loop 9999 -i clip.mp4 -c copy long.mp4");
            let mut window = clicked("long.mp4");
            window.press("Export…");
            window.press("Export (Enter)");
            window.press("Cancel");
            window.read("The export is cancelled");
            window.quit();
            assert_eq!(names("."), ["clip", "clip.mp4", "long.mp4", "long.seeds.csv"]);
        },
    );
}

#[test]
fn an_export_replaces_a_file_only_when_told_to() {
    isolated(
        |_| (),
        || {
            film(3, 80);
            fs::write("mine.mp4", "mine").unwrap();
            let mut window = clicked("clip");
            window.press("Export…");
            window.fill("Path of Video", "mine.mp4");
            window.press("Export (Enter)");
            window.read("There is already mine.mp4");
            window.harness.key_press(eframe::egui::Key::Enter);
            window.control("Replace (Ctrl+Enter)");
            assert_eq!(fs::read("mine.mp4").unwrap(), b"mine");
            window.press("Replace (Ctrl+Enter)");
            window.read("Exported");
            assert_ne!(fs::read("mine.mp4").unwrap(), b"mine");
        },
    );
}
