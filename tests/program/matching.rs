//! Labels reach the frames that they are for, or the run says what it needs to know.

use serde_json::{Value, json};

use crate::support::Scratch;

/// Writes `labels.json`, in which each of these pictures has a square at its place in the list.
fn write_labels(scratch: &Scratch, names: &[&str]) {
    let image = |(id, name): (usize, &&str)| json!({"id": id, "file_name": name});
    let square = |id: usize| {
        let left = 10 + 20 * id;
        json!({"image_id": id, "category_id": 1, "track_id": id + 1, "segmentation": [[left, 150, left + 10, 150, left + 10, 160, left, 160]]})
    };
    let images: Value = names.iter().enumerate().map(image).collect();
    scratch.write(
        "labels.json",
        json!({"images": images, "annotations": (0..names.len()).map(square).collect::<Value>()}).to_string(),
    );
}

/// The frame on which each picture's square first is.
fn frames_of(scratch: &Scratch, input: &str, names: &[&str]) -> Vec<Option<usize>> {
    write_labels(scratch, names);
    let masks = scratch.segment(&format!("{input} --key-masks labels.json"));
    (0..names.len()).map(|id| masks.iter().position(|mask| mask.at(15 + 20 * id, 155) > 0)).collect()
}

fn assert_refused(scratch: &Scratch, input: &str, names: &[&str], cause: &str) {
    write_labels(scratch, names);
    scratch.segcam(&format!("{input} --key-masks labels.json")).fails(1, &["labels.json", cause]);
}

#[test]
fn pictures_beside_the_labels_say_which_frames_they_are() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -q:v 5 from_one_%04d.jpg");
    scratch.ffmpeg("-i clip.mp4 -vf framestep=5 -start_number 0 -q:v 5 fifth_%d.jpg");
    scratch.ffmpeg("-i clip.mp4 -vf hflip -frames:v 1 fifth_3.jpg");
    assert_eq!(frames_of(&scratch, "clip.mp4", &["from_one_0004.jpg", "from_one_0020.jpg"]), [Some(3), Some(19)]);
    assert_eq!(
        frames_of(&scratch, "clip.mp4", &["fifth_1.jpg", "fifth_2.jpg", "fifth_3.jpg"]),
        [Some(5), Some(10), None]
    );
    assert_refused(&scratch, "clip.mp4", &["fifth_3.jpg"], "none of its pictures");
}

#[test]
fn numbers_count_only_if_one_reading_fits() {
    let scratch = Scratch::with_clip();
    assert_eq!(frames_of(&scratch, "clip.mp4", &["0.jpg", "9.jpg", "10000.jpg"]), [Some(0), Some(9), None]);
    assert_eq!(frames_of(&scratch, "clip.mp4", &["frame_0007.jpg", "frame_0030.jpg"]), [Some(6), Some(29)]);
    assert_refused(&scratch, "clip.mp4", &["00004.jpg", "00009.jpg"], "from 0 or from 1");
    assert_refused(&scratch, "clip.mp4", &["0.jpg", "1.jpg", "2.jpg"], "--key-numbering");
    assert_eq!(frames_of(&scratch, "clip.mp4 --key-numbering 1,5", &["1.jpg", "3.jpg"]), [Some(0), Some(10)]);
}

#[test]
fn another_clips_labels_are_not_used() {
    let scratch = Scratch::with_clip();
    assert_eq!(
        frames_of(&scratch, "clip.mp4", &["clip_0.jpg", "north_3.jpg", "clip-2.00004.jpg"]),
        [Some(0), None, None]
    );
    assert_eq!(frames_of(&scratch, "clip.mp4", &["set/clip/0.jpg", "set/north/3.jpg"]), [Some(0), None]);
    for name in ["north_00000.jpg", "north/00000.jpg"] {
        assert_refused(&scratch, "clip.mp4", &[name], "none of its pictures");
    }
    std::fs::create_dir(scratch.path("tuesday")).unwrap();
    scratch.ffmpeg("-i clip.mp4 -vf hflip tuesday/clip.mp4");
    scratch.segcam("clip.mp4 --fg 60,48 --frames 2 --coco set.json").ok();
    scratch.segcam("tuesday/clip.mp4 --key-masks set.json").fails(1, &["set.json"]);
}

#[test]
fn a_folders_frames_are_found_by_their_files_names() {
    let scratch = Scratch::with_clip();
    std::fs::create_dir(scratch.path("garden")).unwrap();
    scratch.ffmpeg("-i clip.mp4 -frames:v 6 garden/%05d.jpg");
    let names = ["upload/1/5be07a1c-00002.jpg", "upload/1/00005_jpg.rf.0a1b.jpg"];
    assert_eq!(frames_of(&scratch, "garden", &names), [Some(1), Some(4)]);
    // segcam's own masks could be named either way.
    scratch.segcam("garden --fg 60,48 --start 1 --end 3 --masks keys").ok();
    scratch.segcam("garden --key-masks keys").fails(1, &["--names"]);
    assert!(scratch.segment("garden --key-masks keys --names index")[0].area() == 0);
}

#[test]
fn a_hundred_tracks_are_taken_if_few_are_there_at_once() {
    let scratch = Scratch::with_clip();
    let image = |frame: usize| json!({"id": frame, "file_name": format!("{frame}.jpg")});
    let square = |track: usize| {
        let left = 10 + 20 * (track % 4);
        json!({"image_id": track / 4, "category_id": 1, "track_id": track + 1, "segmentation": [[left, 150, left + 10, 150, left + 10, 160, left, 160]]})
    };
    let coco = json!({"images": (0..25).map(image).collect::<Value>(), "annotations": (0..100).map(square).collect::<Value>()});
    scratch.write("labels.json", coco.to_string());
    assert_eq!(scratch.segment("clip.mp4 --key-masks labels.json --frames 25")[24].at(75, 155), 100);
}
