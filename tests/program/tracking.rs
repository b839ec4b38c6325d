//! How track mode behaves over time.

use crate::support::footage::{BLUE, GREY, RED, SKIN, Thing, YELLOW, ground, paint};
use crate::support::{Mask, Scratch};

const SIZE: (usize, usize) = (320, 240);

#[track_caller]
fn assert_all_above(least: f64, scores: impl Iterator<Item = f64>) {
    let scores: Vec<f64> = scores.collect();
    assert!(!scores.is_empty() && scores.iter().all(|&score| score > least), "{scores:.2?}");
}

#[test]
fn the_fast_dumbbell_is_followed_from_its_first_seeds() {
    let scratch = Scratch::new();
    scratch.segcam("synth clip.mp4 --speed 30 --seconds 12 --truth truth").ok();
    let seeds = String::from_utf8(scratch.read("clip.seeds.csv")).unwrap();
    scratch.write("clip.seeds.csv", seeds.lines().take(101).collect::<Vec<_>>().join("\n"));
    assert!(scratch.segcam("--video clip.mp4 --masks masks").ok().stderr.starts_with("track mode"));
    let scores = scratch.segcam("eval --masks masks --truth truth --json").ok().json();
    assert!(scores["iou"].as_f64().unwrap() > 0.98, "{scores}");
}

#[test]
fn a_clip_played_to_and_fro_does_not_drift() {
    // The camera pans while the object changes its shape.
    let (scratch, time) = (Scratch::new(), |frame: usize| (frame % 60).min(60 - frame % 60) as f32);
    let thing = |frame| Thing::new((90.0 + 4.0 * time(frame), 120.0), (30.0 + time(frame), 50.0 - time(frame)), SKIN);
    scratch.film(SIZE, 300, |frame, x, y| match thing(frame).covers(x, y) {
        true => paint(&[thing(frame)], x, y),
        false => ground(x as f32 + 2.5 * time(frame), y as f32, 0),
    });
    let masks = scratch.segment("--video clip.mp4 --fg 90,120");
    let pass = |first: usize| (first..first + 30).map(|frame| thing(frame).iou(&masks[frame])).sum::<f64>() / 30.0;
    assert!(pass(0) > 0.93 && pass(270) > pass(0) - 0.02, "{} then {}", pass(0), pass(270));
}

#[test]
fn a_still_noisy_scene_holds_its_mask_without_flicker() {
    let (scratch, thing) = (Scratch::new(), Thing::new((100.0, 70.0), (45.0, 35.0), SKIN));
    let picture: Vec<_> = (0..208 * 144).map(|index| paint(&[thing], index % 208, index / 208)).collect();
    scratch.film((208, 144), 2000, |_, x, y| picture[y * 208 + x]);
    let masks = scratch.segment("--video clip.mp4 --fg 100,70 --quality fast");
    assert_all_above(0.96, masks.iter().step_by(100).chain(masks.last()).map(|mask| thing.iou(mask)));
    let changed = |pair: &[Mask]| pair[0].values.iter().zip(&pair[1].values).filter(|(a, b)| a != b).count();
    let flicker = masks[10..].windows(2).map(changed).sum::<usize>() as f64 / 1989.0;
    assert!(flicker < 1.0, "{flicker} of the outline's 250 pixels change on each frame");
}

#[test]
fn a_webcam_subject_survives_sitting_still_moving_fast_and_a_change_of_exposure() {
    let scratch = Scratch::new();
    let person = |frame: usize| {
        let x = 160.0 + 70.0 * (frame.saturating_sub(60) as f32 * 0.22).sin();
        [Thing::new((x, 85.0), (36.0, 48.0), SKIN), Thing::new((x, 235.0), (85.0, 110.0), BLUE)]
    };
    let exposure =
        |frame: usize| if frame < 100 { 1.0 + 0.3 * (frame as f32 / 10.0 - 3.0).clamp(0.0, 1.0) } else { 0.9 };
    scratch.film(SIZE, 140, |frame, x, y| paint(&person(frame), x, y).map(|value| value * exposure(frame)));
    let masks = scratch.segment("--video clip.mp4 --fg 160,85 --fg 160,200");
    let truth = |frame: usize| move |x, y| person(frame).iter().any(|part| part.covers(x, y));
    assert_all_above(0.93, (0..140).map(|frame| masks[frame].iou(255, truth(frame))));
}

#[test]
fn a_hidden_object_is_empty_and_is_picked_up_again() {
    let (scratch, screen) = (Scratch::new(), Thing::new((160.0, 120.0), (60.0, 900.0), GREY));
    let ball = |frame: usize| Thing::new((40.0 + 4.0 * frame as f32, 120.0), (24.0, 24.0), RED);
    scratch.film(SIZE, 62, |frame, x, y| paint(&[screen, ball(frame)], x, y));
    let masks = scratch.segment("--video clip.mp4 --fg 40,120");
    assert!(masks[23..38].iter().all(|mask| mask.area() == 0));
    let visible = |frame: usize| move |x, y| ball(frame).covers(x, y) && !screen.covers(x, y);
    assert_all_above(0.85, (0..16).chain(46..62).map(|frame| masks[frame].iou(255, visible(frame))));
}

#[test]
fn an_object_that_leaves_is_found_where_it_returns() {
    let scratch = Scratch::new();
    let centre = |frame: f32| if frame < 35.0 { (220.0 + 6.0 * frame, 80.0) } else { (6.0 * (frame - 45.0), 170.0) };
    let ball = |frame: usize| Thing::new(centre(frame as f32), (28.0, 22.0), YELLOW);
    scratch.film(SIZE, 70, |frame, x, y| paint(&[ball(frame), Thing::new((120.0, 60.0), (25.0, 25.0), RED)], x, y));
    let masks = scratch.segment("--video clip.mp4 --fg 220,80");
    assert!(masks[23..40].iter().all(|mask| mask.area() == 0));
    assert_all_above(0.85, (48..70).map(|frame| ball(frame).iou(&masks[frame])));
}

#[test]
fn after_a_cut_the_object_is_lost_even_beside_a_look_alike() {
    let (scratch, thing) =
        (Scratch::new(), |frame: usize| Thing::new((150.0 + frame as f32, 120.0), (40.0, 30.0), RED));
    scratch.film(SIZE, 40, |frame, x, y| match (frame < 20, Thing::new((170.0, 140.0), (25.0, 60.0), RED)) {
        (true, _) => paint(&[thing(frame)], x, y),
        (false, other) if other.covers(x, y) => paint(&[other], x, y),
        (false, _) => ground(x as f32, y as f32, 50).map(|value| 260.0 - value),
    });
    // The models look for it in the next shot, and this could be it from another side.
    let ran = scratch.segcam("--video clip.mp4 --fg 150,120 --model none --masks masks --report report.json").ok();
    let masks = scratch.masks("masks");
    assert!(thing(19).iou(&masks[19]) > 0.9 && masks[20..].iter().all(|mask| mask.area() == 0));
    assert!(ran.stderr.contains("frame 20: object 1 is lost"), "{}", ran.stderr);
    assert_eq!(scratch.json("report.json")["lost_frames"], 20);
}

#[test]
fn objects_keep_their_numbers_when_they_cross() {
    let scratch = Scratch::new();
    // The first and the last look alike, and differ only in where they go.
    let things = |frame: usize| {
        let way = 4.0 * frame as f32;
        let (first, second) =
            (Thing::new((50.0 + way, 110.0), (28.0, 28.0), RED), Thing::new((160.0, 200.0), (30.0, 20.0), BLUE));
        [first, second, Thing::new((270.0 - way, 135.0), (28.0, 28.0), RED)]
    };
    scratch.film(SIZE, 55, |frame, x, y| paint(&things(frame), x, y));
    scratch.write("clip.seeds.csv", "frame,x,y,label\n0,50,110,1\n0,160,200,2\n0,270,135,3\n");
    let masks = scratch.segment("--video clip.mp4");
    assert!(masks.iter().all(|mask| mask.has_palette));
    for label in 1..=3 {
        let truth = |frame: usize| move |x, y| things(frame)[usize::from(label) - 1].covers(x, y);
        assert_all_above(0.88, (0..18).chain(42..55).map(|frame| masks[frame].iou(label, truth(frame))));
    }
}

#[test]
fn the_outline_follows_the_pixels_and_not_the_grid() {
    let (scratch, thing) =
        (Scratch::new(), |frame: usize| Thing::new((600.0 + 7.0 * frame as f32, 360.0), (380.0, 270.0), RED));
    scratch.film((1280, 720), 6, |frame, x, y| paint(&[thing(frame)], x, y));
    // A cell is about 7 pixels wide here, and the outline 2,060 long.
    let error = (1.0 - thing(5).iou(&scratch.segment("--video clip.mp4 --fg 600,360")[5])) * 322_000.0 / 2060.0;
    assert!(error < 0.7, "the outline is {error} pixels off on average");
}

#[test]
fn an_eye_that_opens_with_the_walls_colours_is_no_hole_and_a_true_gap_stays() {
    let (scratch, face) =
        (Scratch::new(), |frame: usize| Thing::new((120.0 + 3.0 * frame as f32, 120.0), (70.0, 80.0), SKIN));
    let gap = |frame: usize| Thing::new((face(frame).centre.0, 160.0), (20.0, 14.0), GREY);
    let eye = |frame: usize| Thing::new((face(frame).centre.0, 90.0), (9.0, frame.min(5) as f32), GREY);
    let is_wall = |frame: usize, x, y| gap(frame).covers(x, y) || eye(frame).covers(x, y);
    scratch.film(
        SIZE,
        25,
        |frame, x, y| if is_wall(frame, x, y) { paint(&[], x, y) } else { paint(&[face(frame)], x, y) },
    );
    scratch.draw("first.png", SIZE, |x, y| [255 * u8::from(face(0).covers(x, y) && !gap(0).covers(x, y)); 3]);
    for (frame, mask) in scratch.segment("--video clip.mp4 --init-mask first.png").iter().enumerate() {
        assert_eq!([90, 160].map(|y| mask.at(120 + 3 * frame, y)), [255, 0], "frame {frame}");
    }
}

#[test]
fn masks_depend_on_neither_the_threads_nor_the_instruction_set() {
    let scratch = Scratch::with_clip();
    scratch.write("clip.seeds.csv", "x,y,label\n60,48,1\n250,150,2\n");
    let usual = scratch.segment("--video clip.mp4 --model none");
    assert!(scratch.segment("--video clip.mp4 --model none --threads 1") == usual);
    let mut levels = std::collections::BTreeSet::new();
    for level in ["avx512", "avx2", "sse4.2", "baseline"] {
        let mut command = scratch.segcam_command("--video clip.mp4 --masks masks --report report.json --model none");
        let ran = crate::support::Running::start(command.env("SEGCAM_SIMD", level)).finish().ok();
        let used = scratch.json("report.json")["simd"].as_str().unwrap().to_owned();
        assert!(used == level || ran.stderr.contains("none of this CPU's levels"), "{level} gave {used}");
        assert!(scratch.masks("masks") == usual, "{level}");
        levels.insert(used);
    }
    assert!(levels.len() >= 2, "{levels:?}");
}
