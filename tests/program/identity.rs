//! Keeping the right object through changes of light, cuts and absences, and saying when it is in doubt.

use serde_json::json;

use crate::support::footage::{Colour, GREY, RED, Thing, YELLOW, ground, paint};
use crate::support::{Mask, Scratch};

const SIZE: (usize, usize) = (320, 240);
const JOB: &str = "--video clip.mp4 --fg 100,120 --report report.json";

fn thing(frame: usize) -> Thing {
    Thing::new((100.0 + 2.0 * frame as f32, 120.0), (40.0, 30.0), RED)
}

fn elsewhere(x: usize, y: usize) -> Colour {
    ground(2.0 * x as f32, y as f32, 50).map(|value| 400.0 - 2.5 * value)
}

fn are_empty(masks: &[Mask]) -> bool {
    masks.iter().all(|mask| mask.area() == 0)
}

#[test]
fn a_change_of_light_is_no_new_shot() {
    type Light = fn(usize) -> Colour;
    let lights: [(&str, Light); 4] = [
        ("dimmed", |frame| [if frame < 10 { 1.0 } else { 0.45 }; 3]),
        ("white balance", |frame| if frame < 10 { [1.0; 3] } else { [1.2, 1.0, 0.7] }),
        ("flash", |frame| [if frame == 10 { 1.9 } else { 1.0 }; 3]),
        ("dip", |frame| [(frame.abs_diff(12) as f32 / 6.0).min(1.0); 3]),
    ];
    for (name, light) in lights {
        let scratch = Scratch::new();
        scratch.film(SIZE, 28, |frame, x, y| {
            let colour = paint(&[thing(frame)], x, y);
            [0, 1, 2].map(|channel| colour[channel] * light(frame)[channel])
        });
        let masks = scratch.segment(JOB);
        let scores: Vec<f64> = (19..28).map(|frame| thing(frame).iou(&masks[frame])).collect();
        assert!(scores.iter().all(|&score| score > 0.9), "{name}: {scores:.2?}");
        assert_eq!(scratch.json("report.json")["shots"], json!([0]), "{name}");
    }
}

#[test]
fn a_dissolve_and_a_cut_between_black_bars_start_a_shot() {
    for (frames, bar) in [(10.0, 0), (1.0, 45)] {
        let scratch = Scratch::new();
        scratch.film(SIZE, 30, |frame, x, y| {
            let share = ((frame as f32 - 8.0) / frames).clamp(0.0, 1.0);
            let (before, after, is_shown) =
                (paint(&[thing(frame)], x, y), elsewhere(x, y), (bar..SIZE.1 - bar).contains(&y));
            [0, 1, 2]
                .map(|channel| (before[channel] + share * (after[channel] - before[channel])) * f32::from(is_shown))
        });
        let masks = scratch.segment(JOB);
        assert!(thing(7).iou(&masks[7]) > 0.9 && are_empty(&masks[20..]), "over {frames} frames");
        let shots = &scratch.json("report.json")["shots"];
        assert!(shots.as_array().unwrap().len() == 2 && (9..20).contains(&shots[1].as_u64().unwrap()), "{shots}");
    }
}

#[test]
fn a_look_alike_that_brushes_past_is_let_go() {
    let scratch = Scratch::new();
    let ball = |x: f32, y: f32| Thing::new((x, y), (20.0, 20.0), RED);
    let balls = |frame: usize| [ball(100.0 + 4.0 * frame as f32, 120.0), ball(240.0 - 5.0 * frame as f32, 157.0)];
    scratch.film(SIZE, 36, |frame, x, y| paint(&balls(frame), x, y));
    let masks = scratch.segment(JOB);
    assert!((28..36).all(|frame| balls(frame)[0].iou(&masks[frame]) > 0.85));
}

#[test]
fn an_object_that_has_plainly_left_is_no_doubt() {
    let scratch = Scratch::new();
    let ball = |frame: usize| Thing::new((100.0 - 8.0 * frame as f32, 120.0), (28.0, 22.0), YELLOW);
    scratch.film(SIZE, 50, |frame, x, y| paint(&[ball(frame)], x, y));
    assert!(are_empty(&scratch.segment(JOB)[17..]));
    let report = scratch.json("report.json");
    assert!(report["doubtful_frames"].as_array().unwrap().iter().all(|range| range[1].as_u64() < Some(22)), "{report}");
    let [object] = &report["objects"].as_array().unwrap()[..] else { panic!("{report}") };
    assert!(object["number"] == 1 && object["name"].is_string() && object["visible"][0][0] == 0, "{object}");
    assert!((13..=16).contains(&object["visible"][0][1].as_u64().unwrap()), "{object}");
}

#[test]
fn an_object_that_is_lost_in_the_middle_stays_hidden_and_is_a_doubt() {
    let (scratch, screen) = (Scratch::new(), Thing::new((200.0, 120.0), (60.0, 900.0), GREY));
    let ball = |frame: usize| Thing::new((100.0 + 4.0 * frame.min(22) as f32, 120.0), (24.0, 24.0), RED);
    scratch.film(SIZE, 30, |frame, x, y| paint(&[screen, ball(frame)], x, y));
    let job = format!("{JOB} --effect replace --background black --invert --output out/");
    let are_black = |frame: usize| {
        let pixels = scratch.pixels(&format!("-i out/{frame:05}.png"), "gray");
        [(160, 120), (10, 10)].map(|(x, y)| pixels[y * SIZE.0 + x] == 0)
    };
    assert!(are_empty(&scratch.segment(&job)[22..]) && are_black(24) == [true, false]);
    assert_eq!(scratch.json("report.json")["doubtful_frames"].as_array().unwrap().last().unwrap()[1], 29);
    scratch.segment(&format!("{job} --on-doubt hide"));
    assert!(are_black(24) == [true; 2] && are_black(2) == [false; 2]);
    scratch.segcam(&format!("{JOB} --masks failed --on-doubt fail")).fails(1, &["doubtful"]);
    assert_eq!(scratch.masks("failed").len(), 30);
    scratch.segcam(&format!("{JOB} --frames 3 --on-doubt fail")).ok();
}
