//! Data sets of some frames and of several inputs, and labels that come back from other tools.

use serde_json::{Value, json};

use crate::support::Scratch;

const JOB: &str = "--video clip.mp4 --fg 60,48";

fn frames_in(coco: &Value, key: &str) -> Vec<u64> {
    coco["images"].as_array().unwrap().iter().map(|image| image[key].as_u64().unwrap()).collect()
}

#[test]
fn every_nth_frame_is_taken_the_last_are_kept_apart_and_none_is_in_both_splits() {
    let scratch = Scratch::with_clip();
    scratch.segcam(&format!("{JOB} --yolo set")).ok();
    scratch.segcam(&format!("{JOB} --every 6 --val 0.4 --yolo set --coco {{split}}.json --masks masks")).ok();
    assert_eq!(
        [frames_in(&scratch.json("train.json"), "id"), frames_in(&scratch.json("val.json"), "id")],
        [vec![0, 6, 12], vec![18, 24]]
    );
    assert_eq!(scratch.names("set/labels/val"), ["00018.txt", "00024.txt"]);
    assert!(scratch.names("set/images") == ["train", "val"] && scratch.names("masks").len() == 30);
    assert!(scratch.text("set/data.yaml").contains("train: images/train\nval: images/val\n"));

    scratch.write("set/classes.txt", "mine");
    scratch.segcam(&format!("{JOB} --every 6 --val 0.2 --yolo set")).ok();
    assert_eq!([scratch.names("set/images/train").len(), scratch.names("set/images/val").len()], [4, 1]);
    assert_eq!(scratch.text("set/classes.txt"), "mine");
    scratch.segcam(&format!("{JOB} --val 0.2 --coco one.json")).fails(2, &["{split}"]);
}

#[test]
fn a_batch_makes_one_set_also_of_inputs_of_one_name_and_each_reads_its_own_masks_back() {
    let scratch = Scratch::with_clip();
    std::fs::create_dir(scratch.path("other")).unwrap();
    scratch.ffmpeg("-i clip.mp4 -frames:v 2 other/clip.mp4");
    scratch.ffmpeg("-i clip.mp4 -frames:v 3 short.mp4");
    scratch.write("bad.mp4", "no video");
    let ran =
        scratch.segcam("clip.mp4 bad.mp4 other/clip.mp4 short.mp4 --fg 60,48 --frames 3 --coco set.json --yolo set");
    assert_eq!(ran.code, Some(1));
    let coco = scratch.json("set.json");
    assert_eq!(
        [frames_in(&coco, "id"), frames_in(&coco, "video_id")],
        [[0, 1, 2, 3, 4, 5, 6, 7], [1, 1, 1, 2, 2, 3, 3, 3]]
    );
    assert!(
        coco["images"][4]["file_name"] == "clip-2.00001.jpg" && scratch.path("set/images/clip-2.00001.jpg").exists()
    );
    assert!(scratch.segment("short.mp4 --key-masks set.json") == scratch.segment("short.mp4 --fg 60,48"));
}

#[test]
fn our_own_file_gives_its_masks_and_names_back_exactly() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -vf drawbox=205:105:30:20:red:fill two.mp4");
    let rows = "frame,x,y,label,object_name,mark,last_frame,box_width,box_height\n2,60,48,3,box,,,,\n5,200,100,7,,,,40,30\n9,,,3,,absent,25,,\n";
    scratch.write("marks.csv", rows);
    for kind in ["rle", "polygons"] {
        let masks = scratch.segment(&format!("two.mp4 --seeds marks.csv --coco set.json --coco-masks {kind}"));
        assert!(masks[6].at(70, 48) == 3 && scratch.segment("two.mp4 --key-masks set.json --coco again.json") == masks);
        assert_eq!(
            scratch.json("again.json")["categories"],
            json!([{"id": 3, "name": "box"}, {"id": 7, "name": "object 7"}])
        );
    }
}

/// The clip's box on a `frame`, as a polygon.
fn outline(frame: u32) -> [[u32; 2]; 4] {
    let left = 30 + 2 * frame;
    [[left, 24], [left + 64, 24], [left + 64, 72], [left, 72]]
}

#[test]
fn cvats_frames_are_found_by_their_numbers_and_those_without_labels_are_tracked() {
    let scratch = Scratch::with_clip();
    let image = |frame: u32| json!({"id": frame + 1, "file_name": format!("images\\frame_{frame:06}.PNG"), "width": 320, "height": 180.0});
    let annotation = |image: u32, track: u32, polygon: &[[u32; 2]]| json!({"image_id": image, "category_id": "1", "attributes": {"track_id": track}, "segmentation": [polygon.as_flattened()]});
    let annotations = [annotation(5, 5, &outline(4)), annotation(5, 0, &[[200, 100], [240, 100], [200, 140]])];
    let coco = json!({"images": (0..30).map(image).collect::<Value>(), "annotations": annotations, "categories": [{"id": 1, "name": "crate"}]});
    let wide: Vec<u8> = format!("\u{feff}{coco}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    scratch.write("cvat.json", wide);
    let masks = scratch.segment("clip.mp4 --key-masks cvat.json --report report.json");
    assert!(masks[3].area() == 0 && masks[4].iou(5, |x, y| (38..102).contains(&x) && (24..72).contains(&y)) == 1.0);
    assert_eq!([masks[4].at(205, 105), masks[4].at(235, 135), masks[29].at(140, 48)], [1, 0, 5]);
    assert_eq!(scratch.json("report.json")["objects"][1]["name"], "crate");
}

#[test]
fn labelmes_shapes_are_masks_and_a_rectangle_is_a_box() {
    let scratch = Scratch::with_clip();
    std::fs::create_dir(scratch.path("labels")).unwrap();
    let shape = |label: &str, group: Value, kind: &str, points: Value| json!({"label": label, "group_id": group, "shape_type": kind, "points": points});
    let write = |name: &str, shapes: &[Value]| {
        scratch.write(
            name,
            json!({"shapes": shapes, "imagePath": "x.jpg", "imageWidth": 320, "imageHeight": 180}).to_string(),
        )
    };
    let ball = |x: u32| shape("ball", Value::Null, "circle", json!([[x, 130], [x + 10, 130]]));
    write(
        "labels/00000.json",
        &[shape("crate", json!(4), "rectangle", json!([[98, 76], [26, 20]])), ball(200), ball(280)],
    );
    write("labels/00010.json", &[ball(275), ball(205), shape("crate", json!(4), "polygon", json!(outline(10)))]);
    scratch.write("labels/notes.json", "{}");
    let masks = scratch.segment("clip.mp4 --key-masks labels");
    assert!(masks[0].iou(4, |x, y| (30..94).contains(&x) && (24..72).contains(&y)) > 0.95);
    assert_eq!(
        [masks[0].at(208, 130), masks[0].at(208, 138), masks[10].at(205, 130), masks[10].at(275, 130)],
        [1, 0, 1, 2]
    );
}

#[test]
fn bad_labels_are_refused_with_their_cause() {
    let scratch = Scratch::with_clip();
    let coco = |name: &str, width: u32, segmentation: Value| {
        let annotations = [json!({"image_id": 1, "category_id": 1, "segmentation": segmentation})];
        json!({"images": [{"id": 1, "file_name": name, "width": width, "height": 180}], "annotations": annotations})
            .to_string()
    };
    let triangle = || json!([[1, 1, 50, 1, 1, 50]]);
    for (text, cause) in [
        ("[".repeat(100_000), "not sound JSON"),
        (format!(r#"{{"info": {}{}}}"#, "[".repeat(100_000), "]".repeat(100_000)), "recursion limit"),
        (coco("0.jpg", 320, triangle())[..60].to_owned(), "not sound JSON"),
        ("[]".to_owned(), "neither COCO's"),
        (coco("0.jpg", 640, triangle()), "640x180"),
        (coco("cat.jpg", 320, triangle()), "named after a frame"),
        (coco("0.jpg", 320, json!([[1, 1, 50]])), "an x with no y"),
        (coco("0.jpg", 320, json!({"size": [180, 320], "counts": [5, 4_000_000_000u32]})), "do not add up"),
        (coco("0.jpg", 320, json!({"size": [180, 320], "counts": "oooooooooooooooo0"})), "not run lengths"),
    ] {
        scratch.write("labels.json", text);
        scratch.segcam("clip.mp4 --key-masks labels.json").fails(1, &["labels.json", cause]);
    }
    std::fs::File::create(scratch.path("labels.json")).unwrap().set_len(1 << 30).unwrap();
    scratch.segcam("clip.mp4 --key-masks labels.json").fails(1, &["larger than the limit"]);
}
