//! Covers from drawn frames and made-up detections. Those from the real detector are tested through the program.

use std::sync::Arc;

use super::covers::padded;
use super::detector::Found;
use super::motion::{Motion, arrivals};
use super::track::Timestamp;
use super::tracks::Tracks;
use super::*;
use crate::effect::{Compositor, Effect, Look};
use crate::image::{Bounds, Frame, Mask, Picture, Pixel, Plane};
use crate::track::{Class, ObjectMask, ObjectState, Prepared, Preparer, Segmentation, Sight};

const SIZE: (usize, usize) = (320, 200);
const FPS: f64 = 25.0;

fn rectangle(left: f32, top: f32, width: f32, height: f32) -> Bounds {
    Bounds { min: Pixel { x: left, y: top }, max: Pixel { x: left + width - 1.0, y: top + height - 1.0 } }
}

/// A dark, textured walker before a pale, textured wall.
fn picture(walker: Option<Bounds>) -> Arc<Picture> {
    let texture = |x: f32, y: f32| 18.0 * ((0.21 * x).sin() + (0.17 * y + 0.05 * x).cos());
    Arc::new(Picture::from_fn(SIZE.0, SIZE.1, |x, y| {
        let at = Pixel { x: x as f32, y: y as f32 };
        match walker.filter(|walker| walker.contains(at)) {
            Some(walker) => [(60.0 + texture(at.x - walker.min.x, at.y - walker.min.y)) as u8; 3],
            None => [(180.0 + texture(at.y, at.x)) as u8; 3],
        }
    }))
}

fn prepared(walkers: impl IntoIterator<Item = Option<Bounds>>) -> Vec<Prepared> {
    let mut preparer = Preparer::default();
    walkers.into_iter().map(|walker| preparer.prepare(Frame::shared(&picture(walker))).unwrap()).collect()
}

/// The covers of a `walker` that is detected only on these frames.
fn covers_of(count: u64, walker: impl Fn(u64) -> Bounds, detected: &[u64]) -> Vec<Covers> {
    let moment = |frame: u64| Timestamp { frame, seconds: frame as f64 / FPS };
    let mut tracks = Tracks::default();
    for (frame, scene) in (0..).zip(prepared((0..count).map(|frame| Some(walker(frame))))) {
        tracks.advance(moment(frame), (frame > 0).then(|| Motion::of(&scene.0)));
        let found = Found::new(Class::PERSON, 0.99, walker(frame), padded(walker(frame)));
        if frame % 5 == 0 {
            tracks.link(detected.contains(&frame).then_some(found).as_slice());
        }
    }
    (0..count).map(|frame| tracks.covers(moment(frame), SIZE)).collect()
}

fn holds(covers: &Covers, thing: Bounds) -> bool {
    let mask = covers.mask(SIZE);
    mask.plane().sparse(1).all(|(x, y, label)| label == 1 || !thing.contains(Pixel { x: x as f32, y: y as f32 }))
}

#[test]
fn a_swaying_walker_is_covered_over_missed_looks_and_before_the_first_and_after_the_last() {
    let walker = |frame: u64| rectangle(140.0 + 50.0 * (frame as f32 / 9.0).sin(), 60.0, 36.0, 90.0);
    let covers = covers_of(90, walker, &[30, 55, 60]);
    for frame in 16..75 {
        let covers = &covers[frame as usize];
        assert!(covers.boxes.len() == 1 && holds(covers, walker(frame)), "{frame}: {covers:?}");
        assert!(covers.boxes[0].bounds.side() < 2.0 * walker(frame).side(), "{frame}: {covers:?}");
    }
    assert!(covers[10].boxes.is_empty() && covers[80].boxes.is_empty());
}

#[test]
fn only_a_cover_that_starts_or_ends_in_the_open_is_worth_a_look() {
    let doubtful = |covers: Vec<Covers>| {
        (0..).zip(covers).filter(|(_, covered)| covered.is_doubtful).map(|covered| covered.0).collect::<Vec<u64>>()
    };
    let detected = [0, 5, 10, 15, 20];
    let standing = doubtful(covers_of(60, |_| rectangle(140.0, 60.0, 36.0, 90.0), &detected));
    assert!((3..8).contains(&standing.len()) && standing.iter().all(|frame| (35..42).contains(frame)), "{standing:?}");
    let leaving = doubtful(covers_of(60, |frame| rectangle(230.0 + 3.0 * frame as f32, 60.0, 36.0, 90.0), &detected));
    assert_eq!(leaving, [0u64; 0]);
}

#[test]
fn someone_who_appears_has_arrived_and_someone_who_walks_has_not() {
    let walker = |left: f32| Some(rectangle(left, 60.0, 36.0, 90.0));
    let frames = prepared([None, None, walker(100.0), walker(102.0)]);
    let arrived = |at: usize, is_known: bool| arrivals(&frames[at].0, &frames[at - 1].0, |_| is_known);
    assert!(arrived(1, false).is_empty() && arrived(2, true).is_empty() && arrived(3, false).is_empty());
    assert!(arrived(2, false).iter().any(|place| place.contains(Pixel { x: 118.0, y: 100.0 })));
}

fn result(walker: Option<Bounds>, sight: Sight) -> Segmentation {
    let is_walker =
        |x: usize, y: usize| walker.is_some_and(|walker| walker.contains(Pixel { x: x as f32, y: y as f32 }));
    let whereabouts = (sight == Sight::Lost).then_some([100, 60, 110, 70]);
    let state = ObjectState {
        label: 1,
        sight,
        confidence: 1.0,
        has_left: false,
        whereabouts,
        class: None,
        is_sure: true,
        track: 1,
    };
    let mask = Plane::from_fn(SIZE.0, SIZE.1, |x, y| u8::from(is_walker(x, y)));
    Segmentation { objects: vec![state], ..Segmentation::new(mask.into()) }
}

#[test]
fn a_marked_object_stays_covered_when_its_mask_loses_the_head_and_while_it_runs_on_unseen() {
    let walker = |frame: u64| rectangle(20.0 + 6.0 * frame as f32, 60.0, 30.0, 80.0);
    let mut coverer = MaskCoverer::new(FPS);
    assert!(holds(&coverer.cover(&Segmentation::empty(SIZE), &[1]), Bounds::of_picture(SIZE)));
    for frame in 0..40 {
        let result = match frame {
            0..8 => result(Some(walker(frame)), Sight::Seen),
            8..10 => result(Some(walker(frame).part([0.0, 0.5, 1.0, 1.0])), Sight::Seen),
            _ => result(None, Sight::Lost),
        };
        let covers = coverer.cover(&result, &[1]);
        assert!(holds(&covers, walker(frame)) && covers.is_doubtful == (frame >= 10), "{frame}");
        assert!(frame > 12 || !covers.contains(Pixel { x: 300.0, y: 100.0 }), "{frame}");
    }
}

#[test]
fn all_four_effects_hide_the_same_pixels_and_an_exception_shows_through_found_covers_alone() {
    let noise = Arc::new(Picture::from_fn(SIZE.0, SIZE.1, |x, y| [if (x + y) % 2 == 0 { 255 } else { 0 }; 3]));
    let thing = Covered::Thing { id: 0, class: Class::PERSON, is_sure: true };
    let cover = |covered, left: f32| Cover { covered, bounds: rectangle(left, 30.0, 100.0, 140.0) };
    let row = Plane::from_fn(SIZE.0, SIZE.1, |_, y| u8::from(y == 100));
    let covers = Covers {
        boxes: vec![cover(thing, -20.0), cover(Covered::Object(1), 200.0)],
        excepted: vec![ObjectMask::of(&row, 1)],
        ..Covers::default()
    };
    let hidden: Mask = covers.mask(SIZE);
    let places = [(40, 99), (40, 100), (250, 100), (200, 30), (250, 30), (150, 99)];
    assert_eq!(places.map(|at| hidden.plane()[at]), [1, 0, 1, 0, 1, 0]);
    for effect in [Effect::Blur, Effect::Pixelate, Effect::Replace, Effect::Cutout] {
        let rendered =
            Compositor::default().hide(&Look::new(effect), Frame::shared(&noise), None, &covers, None).unwrap();
        let pixels = rendered.bytes().chunks(rendered.channels()).zip(noise.cells());
        let is_changed: Vec<u8> =
            pixels.map(|(new, old)| u8::from(new[..3] != *old || new.get(3) == Some(&0))).collect();
        assert!(is_changed == hidden.labels(), "{effect:?}");
    }
}
