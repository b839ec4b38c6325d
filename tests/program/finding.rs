//! `--find` and `--except`, on the walkers of opencv-doc and on drawn clocks.

use crate::support::footage::{Colour, ground};
use crate::support::{Scratch, weights};

const WALKERS: &str = "/usr/share/doc/opencv-doc/examples/data/vtest.avi";
const SIZE: (usize, usize) = (320, 200);

fn all_models() -> String {
    ["dinov2", "sam2", "detr"].map(|model| format!("--model {}", weights(model).display())).join(" ")
}

/// The colour of a clock with this `face`, at an offset from its middle.
fn clock(x: f32, y: f32, face: Colour) -> Option<Colour> {
    let radius = x.hypot(y);
    let is_hand = (x.abs() < 2.0 && (-28.0..0.0).contains(&y)) || (y.abs() < 2.0 && (0.0..20.0).contains(&x));
    let is_tick = (29.0..34.0).contains(&radius) && ((y.atan2(x).to_degrees() + 365.0) % 30.0) < 10.0;
    (radius < 40.0).then_some(if is_hand || is_tick || radius > 36.0 { [25.0; 3] } else { face })
}

/// Where the white clock is. It leaves on the left, and returns. A yellow one comes in on the right.
fn places(frame: usize) -> [(f32, f32); 2] {
    [
        (90.0 - 7.0 * frame.min(60_usize.saturating_sub(frame)) as f32, 60.0),
        ((420.0 - 6.0 * frame as f32).max(230.0), 140.0),
    ]
}

fn film_clocks() -> Scratch {
    let scratch = Scratch::new();
    scratch.film(SIZE, 64, |frame, x, y| {
        let mut clocks = places(frame).into_iter().zip([[240.0; 3], [235.0, 200.0, 60.0]]);
        let wall = ground(x as f32, y as f32, 0).map(|value| 0.5 * value + 90.0);
        clocks.find_map(|((left, top), face)| clock(x as f32 - left, y as f32 - top, face)).unwrap_or(wall)
    });
    scratch
}

#[test]
fn a_wrong_class_a_missing_model_and_a_lone_exception_are_explained() {
    let scratch = Scratch::with_clip();
    scratch.segcam("--video clip.mp4 --find car,people").fails(2, &["people", "nearest is \"person\""]);
    scratch.segcam("--video clip.mp4 --find Traffic_Light --model none").fails(1, &["segcam model detr"]);
    scratch.segcam("--video clip.mp4 --except 9,9").fails(2, &["--find"]);
}

#[test]
#[ignore = "needs SAM and DETR; scripts/test runs it"]
fn things_are_covered_from_where_they_come_in_and_keep_their_numbers_with_detr() {
    let scratch = film_clocks();
    let masks = scratch.segment(&format!("--video clip.mp4 --find clock --report report.json {}", all_models()));
    for (label, frames) in [(1, 0..14), (1, 47..64), (2, 14..64)] {
        let truth = |frame: usize| {
            move |x: usize, y: usize| {
                let (left, top) = places(frame)[usize::from(label) - 1];
                (x as f32 - left).hypot(y as f32 - top) < 40.0
            }
        };
        let scores: Vec<f64> = frames.map(|frame| masks[frame].iou(label, truth(frame))).collect();
        assert!(scores.iter().all(|&score| score > 0.7), "{label}: {scores:.2?}");
    }
    let objects = scratch.json("report.json")["objects"].clone();
    assert!(objects.as_array().unwrap().len() == 2 && objects[1]["name"] == "clock", "{objects}");
}

#[test]
#[ignore = "needs SAM and DETR; scripts/test runs it"]
fn an_exception_holds_after_a_return_and_is_saved_with_detr() {
    let (scratch, models) = (film_clocks(), all_models());
    let masks =
        scratch.segment(&format!("--video clip.mp4 --find clock --except 90,60 --save-seeds saved.csv {models}"));
    assert_eq!([masks[0].at(90, 60), masks[60].at(90, 60), masks[60].at(230, 140)], [0, 0, 1]);
    assert!(scratch.segment(&format!("--video clip.mp4 --seeds saved.csv {models}")) == masks);
    let said = scratch.segcam(&format!("--image clip.mp4 --find clock --except 5,190 {models}")).ok().stderr;
    assert!(said.contains("nothing was found at 5,190"), "{said}");
    let beside = scratch.segment(&format!("--video clip.mp4 --find clock --box 48,18,84,84 {models}"));
    assert_eq!([beside[0].at(90, 60), beside[60].at(230, 140)], [1, 2]);
}

#[test]
#[ignore = "needs SAM and DETR; scripts/test runs it"]
fn what_walks_is_covered_and_the_square_is_not_with_detr() {
    let scratch = Scratch::new();
    scratch.ffmpeg(&format!("-i {WALKERS} -frames:v 40 -c:v ffv1 clip.mkv"));
    let masks = scratch.segment(&format!("--video clip.mkv --find person {}", all_models()));
    let greys = scratch.pixels("-i clip.mkv", "gray");
    let count = masks[0].values.len();
    let (mut moving, mut covered) = (0, 0);
    for pixel in (0..count).step_by(5) {
        let mut levels: Vec<u8> = greys[pixel..].iter().step_by(count).copied().collect();
        let empty = *levels.select_nth_unstable(20).1;
        // The walkers are darker than the square.
        for (_, mask) in
            masks.iter().enumerate().filter(|(frame, _)| greys[frame * count + pixel] < empty.saturating_sub(70))
        {
            moving += 1;
            covered += usize::from(mask.values[pixel] > 0);
        }
    }
    assert!(covered as f64 > 0.85 * f64::from(moving), "{covered} of {moving}");
    assert!(masks.iter().all(|mask| mask.area() < count / 20));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs SAM and DETR; scripts/test runs it"]
fn the_window_finds_people_and_a_click_excepts_one_with_detr() {
    let desktop = crate::support::desktop::Desktop::new(Scratch::new());
    let scratch = &desktop.scratch;
    scratch.ffmpeg(&format!("-i {WALKERS} -frames:v 3 -vf crop=320:180:440:150,eq=brightness=0.32 clip.mp4"));
    let window = crate::support::discs::open(
        &desktop,
        &format!("clip.mp4 --effect mask --save-seeds saved.csv {}", all_models()),
    );
    window.act("key f");
    window.await_mask((222, 120), true);
    window.act("@222,120 click 1 mousemove 0 0");
    window.await_mask((222, 120), false);
    window.quit();
    let saved = crate::support::discs::text(scratch, "saved.csv");
    assert_eq!(saved, "frame,x,y,label,mark,object_name\n0,,,,find,person\n0,222,120,,except,\n");
}
