//! An output replaces only what segcam has written, and a second clip joins a data set.

use crate::support::Scratch;

const JOB: &str = "clip.mp4 --fg 60,48 --frames 2";

#[test]
fn each_kind_of_file_is_replaced_if_it_is_segcams_or_empty_or_forced() {
    let scratch = Scratch::with_clip();
    let videos =
        ["mp4", "mov", "mkv", "webm", "avi", "gif", "png", "y4m"].map(|kind| ("--output", format!("a.{kind}")));
    let pictures = ["jpg", "png", "tif", "bmp", "webp", "exr"].map(|kind| ("--end 1 --output", format!("b.{kind}")));
    let texts = [("--report", "r.json"), ("--save-seeds", "s.csv"), ("--coco", "c.json"), ("--mot", "m.txt")];
    for (flag, name) in videos.into_iter().chain(pictures).chain(texts.map(|(flag, name)| (flag, name.to_owned()))) {
        let line = format!("{JOB} {flag} {name}");
        scratch.write(&name, "the user's");
        scratch.segcam(&line).fails(1, &[&name, "--force"]);
        assert_eq!(scratch.text(&name), "the user's");
        scratch.segcam(&format!("{line} --force")).ok();
        scratch.segcam(&line).ok();
        scratch.write(&name, "");
        scratch.segcam(&line).ok();
    }
}

#[test]
fn a_users_edit_of_a_result_is_the_users() {
    let scratch = Scratch::with_clip();
    for kind in ["mp4", "mkv"] {
        scratch.segcam(&format!("{JOB} --output out.{kind}")).ok();
        scratch.ffmpeg(&format!("-xerror -i out.{kind} -c copy edit.{kind}"));
        scratch.segcam(&format!("{JOB} --output edit.{kind}")).fails(1, &["--force"]);
    }
}

#[test]
fn masks_that_a_user_has_drawn_stay() {
    let scratch = Scratch::with_clip();
    std::fs::create_dir(scratch.path("truth")).unwrap();
    scratch.ffmpeg("-f lavfi -i color=white:s=320x180 -frames:v 1 -pix_fmt gray truth/00001.png");
    let drawn = scratch.read("truth/00001.png");
    scratch.segcam(&format!("{JOB} --masks truth")).fails(1, &["00001.png", "--force"]);
    assert!(scratch.names("truth") == ["00001.png"] && scratch.read("truth/00001.png") == drawn);
}

#[test]
fn a_second_clip_joins_the_sets_and_a_rerun_replaces_only_its_own_part() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -vf negate second.mp4");
    let sets = "--fg 60,48 --yolo set --coco set.json";
    scratch.segcam(&format!("clip.mp4 {sets} --frames 3")).ok();
    let first = scratch.read("set/images/00002.jpg");
    for frames in [4, 2] {
        scratch.segcam(&format!("second.mp4 {sets} --frames {frames}")).ok();
        let coco = scratch.json("set.json");
        let mut names: Vec<_> =
            coco["images"].as_array().unwrap().iter().map(|image| image["file_name"].as_str().unwrap()).collect();
        names.sort_unstable();
        assert!(names.len() == 3 + frames && scratch.names("set/images") == names, "{names:?}");
        assert!(scratch.names("set/labels").len() == 3 + frames && scratch.read("set/images/00002.jpg") == first);
    }
    assert_eq!(scratch.segment("clip.mp4 --frames 3 --key-masks set.json").len(), 3);
}

#[test]
fn frames_before_the_first_mark_are_in_no_set_and_categories_keep_their_numbers() {
    let scratch = Scratch::with_clip();
    let labels = r#"{"images": [{"id": 1, "file_name": "5.jpg"}], "categories": [{"id": 1, "name": "dog"}, {"id": 4, "name": "crate"}],
        "annotations": [{"image_id": 1, "category_id": 4, "segmentation": [[40, 24, 104, 24, 104, 72, 40, 72]]},
                        {"image_id": 1, "category_id": 1, "iscrowd": 1, "bbox": [200, 100, 50, 50]}]}"#;
    scratch.write("labels.json", labels);
    scratch.segcam("clip.mp4 --key-masks labels.json --key-numbering 0 --end 7 --yolo set --coco set.json").ok();
    assert_eq!(scratch.names("set/images"), ["00005.jpg", "00006.jpg"]);
    let coco = scratch.json("set.json");
    let categories: Vec<_> =
        coco["annotations"].as_array().unwrap().iter().map(|thing| &thing["category_id"]).collect();
    assert_eq!(categories, [4, 4]);
}
