//! What the optional models add. These need them in the cache, where `segcam model` puts them.

use crate::support::footage::{BLUE, Colour, RED, SKIN, Thing, YELLOW, ground, paint};
use crate::support::{Scratch, weights};

const JOB: &str = "--video clip.mp4 --fg 60,48 --frames 1";

fn dinov2() -> String {
    weights("dinov2").display().to_string()
}

fn both() -> String {
    format!("{} --model {}", dinov2(), weights("sam2").display())
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn the_report_names_the_models_in_use_with_sam() {
    let scratch = Scratch::with_clip();
    let [dinov2_name, sam_name] = ["facebook/dinov2-small", "facebook/sam2.1-hiera-tiny"];
    let sam = weights("sam2").display().to_string();
    for (model, names) in [(both(), vec![dinov2_name, sam_name]), (sam, vec![sam_name]), ("none".into(), vec![])] {
        scratch.segcam(&format!("{JOB} --model {model} --report report.json")).ok();
        let report = scratch.json("report.json");
        assert!(report["models"] == serde_json::json!(names) && report["model"].as_str() == names.first().copied());
    }
}

#[test]
fn a_bad_file_is_called_cut_corrupt_or_different() {
    let scratch = Scratch::with_clip();
    let mut bytes = std::fs::read(dinov2()).unwrap();
    scratch.write("cut", &bytes[..40_000_000]);
    bytes[70_000_000] ^= 1;
    scratch.write("corrupt", bytes);
    scratch.write("other", b"\x02\0\0\0\0\0\0\0{}");
    for (name, cause) in
        [("cut", "is cut short"), ("corrupt", "is corrupt"), ("other", "different file"), (".", "(os error 2)")]
    {
        scratch.segcam(&format!("{JOB} --model {name}")).fails(1, &[cause]);
    }
    let report = scratch.segcam("bench --frames 5 --model cut --json").ok().json();
    assert!(report["mode"] == "reference" && report["model"].is_null());
}

/// A drawn person whose head is at `x`: the parts of the head, and then the shirt.
fn person(x: f32) -> Vec<Thing> {
    const DARK: Colour = [45.0, 30.0, 25.0];
    let eye = |side: f32| {
        [
            Thing::new((x + 15.0 * side, 92.0), (3.5, 3.5), DARK),
            Thing::new((x + 15.0 * side, 92.0), (8.0, 4.5), [235.0; 3]),
        ]
    };
    let rest = [
        Thing::new((x, 106.0), (4.0, 7.0), [160.0, 115.0, 95.0]),
        Thing::new((x, 123.0), (12.0, 4.0), [150.0, 60.0, 60.0]),
        Thing::new((x, 102.0), (34.0, 40.0), SKIN),
        Thing::new((x, 84.0), (41.0, 42.0), DARK),
        Thing::new((x, 150.0), (16.0, 20.0), SKIN),
        Thing::new((x, 158.0), (28.0, 18.0), YELLOW),
    ];
    // To the model, plain cloth with the ground's own texture is more ground.
    let dots =
        [(-1, 0), (0, 0), (1, 0), (-2, 1), (-1, 1), (0, 1), (1, 1), (2, 1), (-2, 2), (-1, 2), (0, 2), (1, 2), (2, 2)]
            .map(|(right, down)| Thing::new((x + 24.0 * right as f32, 180.0 + 24.0 * down as f32), (7.0, 7.0), YELLOW));
    let shirt = [Thing::new((x, 225.0), (72.0, 78.0), [50.0, 70.0, 160.0])];
    [&eye(-1.0)[..], &eye(1.0), &rest, &dots, &shirt].concat()
}

fn is_person(at: f32) -> impl Fn(usize, usize) -> bool {
    let parts = person(at);
    move |x, y| parts.iter().any(|part| part.covers(x, y))
}

fn film_person(frames: usize, place: impl Fn(usize) -> f32) -> Scratch {
    let scratch = Scratch::new();
    let people: Vec<_> = (0..frames).map(|frame| person(place(frame))).collect();
    scratch.film((320, 240), frames, |frame, x, y| match people[frame].iter().any(|part| part.covers(x, y)) {
        true => paint(&people[frame], x, y),
        false => ground(x as f32, y as f32, 0).map(|value| 0.4 * value + 150.0),
    });
    scratch
}

fn check_one_click_takes_the_whole_person(model: &str) {
    let scratch = film_person(12, |frame| 160.0 + 2.0 * frame as f32);
    let score = |click| {
        scratch.segment(&format!("--video clip.mp4 --fg {click} --model {model}"))[11].iou(255, is_person(182.0))
    };
    // The head alone would score about 0.4. The model may miss a drawing's hair.
    let scores = ["140,110", "180,110", "160,115", "160,130", "160,60"].map(score);
    assert!(scores.iter().all(|&score| score > 0.85), "{scores:?}");
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn every_click_on_the_head_takes_the_whole_person_with_sam() {
    check_one_click_takes_the_whole_person(&both());
}

#[test]
fn every_click_on_the_head_takes_the_whole_person() {
    check_one_click_takes_the_whole_person(&dinov2());
}

fn check_a_smaller_reading_is_saved(model: &str) {
    let scratch = film_person(12, |frame| 160.0 + 2.0 * frame as f32);
    let job = "--video clip.mp4 --fg 160,115";
    let whole = scratch.segment(&format!("{job} --model {model}"));
    assert!(whole[11].iou(255, is_person(182.0)) > 0.85);
    assert!(scratch.segment(&format!("{job} --model {model} --threads 1")) == whole);
    assert!(scratch.segment(&format!("{job} --model none"))[0].at(160, 220) == 0);

    let head = scratch.segment(&format!("{job} --model {model} --reading -1 --save-seeds saved.csv"));
    assert!(head[0].at(160, 100) == 255 && head[0].at(160, 220) == 0);
    assert!(scratch.segment(&format!("--video clip.mp4 --seeds saved.csv --model {model}")) == head);
}

#[test]
fn a_smaller_reading_is_saved() {
    check_a_smaller_reading_is_saved(&dinov2());
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn a_smaller_reading_is_saved_with_sam() {
    check_a_smaller_reading_is_saved(&both());
}

#[test]
fn plain_things_keep_their_outlines_beside_a_look_alike() {
    check_plain_things_keep_their_outlines(&dinov2());
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn plain_things_keep_their_outlines_beside_a_look_alike_with_sam() {
    check_plain_things_keep_their_outlines(&both());
}

fn check_plain_things_keep_their_outlines(model: &str) {
    let scratch = Scratch::new();
    let disc = |centre| Thing::new(centre, (28.0, 28.0), RED);
    let things = [disc((50.0, 110.0)), Thing::new((160.0, 200.0), (30.0, 20.0), BLUE), disc((270.0, 135.0))];
    scratch.film((320, 240), 10, |_, x, y| paint(&things, x, y));
    scratch.write("clicks.csv", "x,y,label\n50,110,1\n160,200,2\n270,135,3\n");
    // Where the model strays depends on the noise, which each frame has anew.
    scratch.ffmpeg("-i clip.mp4 %d.png");
    for frame in 1..=10 {
        let masks = scratch.segment(&format!("--video {frame}.png --seeds clicks.csv --model {model}"));
        let scores = [1, 2, 3].map(|label| masks[0].iou(label, |x, y| things[usize::from(label) - 1].covers(x, y)));
        assert!(scores.iter().all(|&score| score > 0.88), "frame {frame}: {scores:?}");
    }
}

#[test]
fn auto_waits_for_a_subject_hides_the_room_and_picks_up_one_who_returns() {
    let place = |frame: usize| match frame {
        ..15 | 65..80 => 900.0,
        15..45 => 160.0f32.max(420.0 - 14.0 * (frame - 15) as f32),
        45..65 => 160.0 + 14.0 * (frame - 45) as f32,
        _ => 150.0f32.min(-100.0 + 14.0 * (frame - 80) as f32),
    };
    let scratch = film_person(115, place);
    for (model, least) in [("auto", 0.85), ("none", 0.6)] {
        let masks =
            scratch.segment(&format!("--video clip.mp4 --auto --model {model} --background black --output out/"));
        assert!(masks[..15].iter().chain(&masks[70..80]).all(|mask| mask.area() == 0), "{model}");
        assert!(scratch.pixels("-i out/00005.png", "gray").iter().all(|&level| level == 0));
        let scores = [44, 114].map(|frame| masks[frame].iou(255, is_person(place(frame))));
        assert!(scores.iter().all(|&score| score > least), "{model}: {scores:?}");
    }
    scratch.segcam("--image clip.mp4 --auto --model none").fails(1, &["needs the model"]);
}
