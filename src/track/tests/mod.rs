//! Selecting, correcting and following, on drawn discs whose masks are known.

mod live;
mod sitter;
mod video;

use super::*;
use crate::Error;
use crate::image::twins::noise;
use crate::image::{Frame, Mask, Picture, Plane};
use crate::simd::SimdLevel;

const SIZE: (usize, usize) = (160, 120);
const RED: [u8; 3] = [200, 40, 40];
const BLUE: [u8; 3] = [40, 60, 210];

/// A centre and a colour. The radius is 18.
type Disc = (f32, f32, [u8; 3]);

fn covers(&(right, down, _): &Disc, x: usize, y: usize) -> bool {
    (x as f32 - right).hypot(y as f32 - down) < 18.0
}

fn draw(discs: &[Disc]) -> Picture {
    let grain = noise(SIZE, 1).blurred(1);
    Plane::from_fn(SIZE.0, SIZE.1, |x, y| match discs.iter().find(|disc| covers(disc, x, y)) {
        Some(&(.., colour)) => colour,
        None => [60.0, 110.0, 50.0].map(|level| (level + 60.0 * grain[(x, y)]) as u8),
    })
}

fn step(tracker: &mut Tracker, discs: &[Disc], prompts: &Prompts) -> Mask {
    tracker.step(Frame::new(draw(discs).cells.as_flattened(), SIZE.0, SIZE.1).unwrap(), prompts).unwrap()
}

fn iou(mask: &Mask, label: u8, discs: &[Disc]) -> f32 {
    let truth = Plane::from_fn(SIZE.0, SIZE.1, |x, y| discs.iter().any(|disc| covers(disc, x, y)));
    let [both, either] =
        [2, 1].map(|needed| mask.0.zip(&truth, |pixel, is| u8::from(pixel == label) + u8::from(is) >= needed));
    both.count() as f32 / either.count() as f32
}

fn tracker() -> Tracker {
    Tracker::new(Settings::default())
}

#[cfg(feature = "model")]
fn with_models() -> Settings {
    let model =
        crate::model::Model::from_cache().unwrap().filter(|model| model.kinds().contains(&crate::model::Kind::Sam2));
    Settings::default().with_model(Some(model.expect("`segcam model` fetches SAM")))
}

#[test]
fn a_click_selects_the_thing_under_it_and_a_box_the_thing_within() {
    let discs = [(45.0, 60.0, RED), (115.0, 60.0, BLUE)];
    let mask = step(&mut tracker(), &discs, &Prompts::new().click(1, 45, 60).rectangle(2, 94, 39, 42, 42));
    assert!(iou(&mask, 1, &discs[..1]) > 0.95 && iou(&mask, 2, &discs[1..]) > 0.95);
}

#[test]
fn an_eye_with_the_colour_of_the_hair_is_no_hole_in_the_face() {
    let is_within = |x: usize, y: usize, right: f32, radius: f32| (x as f32 - right).hypot(y as f32 - 60.0) < radius;
    let picture = Plane::from_fn(SIZE.0, SIZE.1, |x, y| {
        if is_within(x, y, 80.0, 40.0) && !is_within(x, y, 98.0, 4.0) { [200u8, 150, 120] } else { [20, 15, 15] }
    });
    let frame = Frame::new(picture.cells.as_flattened(), SIZE.0, SIZE.1).unwrap();
    let mut tracker = tracker();
    for prompts in [Prompts::new().click(1, 70, 70), Prompts::new(), Prompts::new()] {
        let mask = tracker.step(frame, &prompts).unwrap();
        assert_eq!([mask.0[(98, 60)], mask.0[(125, 60)]], [1, 0]);
    }
}

#[test]
fn a_later_click_adds_or_removes_only_its_own_part() {
    let discs = [(45.0, 60.0, RED), (115.0, 60.0, BLUE)];
    let mut tracker = tracker();
    step(&mut tracker, &discs, &Prompts::new().click(1, 45, 60));
    assert!(iou(&step(&mut tracker, &discs, &Prompts::new().click(1, 115, 60)), 1, &discs) > 0.9);
    assert!(iou(&step(&mut tracker, &discs, &Prompts::new().click(0, 45, 60)), 1, &discs[1..]) > 0.9);
}

#[test]
fn revising_gives_what_stepping_would_have_given() {
    let discs = [(45.0, 60.0, RED), (115.0, 60.0, BLUE)];
    let (mut revised, right) = (tracker(), Prompts::new().click(1, 115, 60));
    assert_eq!(revised.revise(&right).unwrap(), None);
    step(&mut revised, &discs, &Prompts::new().click(1, 45, 60));
    assert_eq!(revised.revise(&right).unwrap().unwrap(), step(&mut tracker(), &discs, &right));
}

#[test]
fn two_objects_are_followed_alike_at_every_simd_level() {
    let discs = |frame: u8| [(30.0 + 5.0 * f32::from(frame), 35.0, RED), (130.0 - 4.0 * f32::from(frame), 85.0, BLUE)];
    // The level is forced for one thread, so all work has to be on that one.
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let last = one_thread.install(|| {
        SimdLevel::assert_all_agree(|| {
            let mut tracker = tracker();
            step(&mut tracker, &discs(0), &Prompts::new().click(1, 30, 35).click(2, 130, 85));
            (1..=12).map(|frame| step(&mut tracker, &discs(frame), &Prompts::new())).collect::<Vec<_>>().remove(11)
        })
    });
    assert!(iou(&last, 1, &discs(12)[..1]) > 0.93 && iou(&last, 2, &discs(12)[1..]) > 0.93);
}

#[test]
fn an_object_that_goes_is_lost_and_is_found_where_it_returns() {
    let mut tracker = tracker();
    step(&mut tracker, &[(45.0, 60.0, RED)], &Prompts::new().click(3, 45, 60));
    let states: Vec<_> =
        tracker.objects().iter().map(|state| (state.label, state.sight, state.confidence, state.track)).collect();
    assert_eq!(states, [(3, Sight::Seen, 1.0, 3)]);
    let gone = [(); 4].map(|()| step(&mut tracker, &[], &Prompts::new()));
    assert!(gone[3].labels().iter().all(|&label| label == 0) && tracker.objects()[0].sight == Sight::Lost);
    let back = [(120.0, 40.0, RED)];
    assert!(iou(&[(); 3].map(|()| step(&mut tracker, &back, &Prompts::new()))[2], 3, &back) > 0.9);
}

/// The mask at the back of a long object, on the pillar that it passes, and at its front.
fn beyond_a_pillar(frames: usize, speed: usize, texture: f32) -> [u8; 3] {
    let (grain, pillar) = (noise((320, 90), 1).blurred(1), 130..175);
    let mut tracker = tracker();
    let mut mask = None;
    for frame in 0..frames {
        let left = 20 + speed * frame;
        let picture = Plane::from_fn(320, 90, |x, y| {
            if (left..left + 105).contains(&x) && (30..60).contains(&y) && !pillar.contains(&x) {
                RED.map(|level| (f32::from(level) + texture * (grain[(x - left, y)] - 0.5)) as u8)
            } else {
                [60.0, 110.0, 50.0].map(|level| (level + 60.0 * grain[(x, y)]) as u8)
            }
        });
        let prompts = if frame == 0 { Prompts::new().click(1, 70, 45) } else { Prompts::new() };
        mask = tracker.step(Frame::new(picture.cells.as_flattened(), 320, 90).unwrap(), &prompts).ok();
    }
    [115, 150, 190].map(|x| mask.as_ref().unwrap().0[(x, 45)])
}

#[test]
fn the_front_of_a_long_object_rejoins_it_beyond_a_wide_pillar() {
    assert_eq!(beyond_a_pillar(18, 5, 60.0), [1, 0, 1]);
}

#[test]
fn so_does_that_of_a_plain_and_slow_one() {
    assert_eq!(beyond_a_pillar(28, 3, 0.0), [1, 0, 1]);
}

#[test]
fn a_calm_object_rests_but_never_on_a_frame_where_it_moves() {
    let mut tracker = tracker();
    step(&mut tracker, &[(45.0, 60.0, RED)], &Prompts::new().click(1, 45, 60));
    let mut rests = 0;
    for _ in 0..40 {
        step(&mut tracker, &[(45.0, 60.0, RED)], &Prompts::new());
        let objects = &tracker.last.as_ref().unwrap().moment.objects.all;
        rests += objects.values().filter(|object| object.follower.workload.has_skipped).count();
        let moved = [(51.0, 60.0, RED)];
        assert!(iou(&step(&mut tracker.clone(), &moved, &Prompts::new()), 1, &moved) > 0.93);
    }
    assert!((10..=20).contains(&rests), "{rests}");
}

#[test]
fn a_refused_frame_or_click_leaves_the_tracker_as_it_was() {
    let mut tracker = tracker();
    step(&mut tracker, &[(45.0, 60.0, RED)], &Prompts::new().click(1, 45, 60));
    let mut untouched = tracker.clone();
    assert!(tracker.step(Frame::new(&[0; 12], 2, 2).unwrap(), &Prompts::new()).is_err());
    let empty = std::sync::Arc::new(Picture::filled(0, 3, [0; 3]));
    let (moved, find) = (draw(&[(90.0, 60.0, RED)]), Prompts::new().find(Class::PERSON));
    let refused = tracker.step(Frame::new(moved.cells.as_flattened(), SIZE.0, SIZE.1).unwrap(), &find);
    assert!(matches!(refused, Err(Error::NoDetector)));
    assert!(Preparer::default().prepare(Frame::shared(&empty)).is_err());
    assert!(matches!(tracker.revise(&Prompts::new().click(1, 160, 0)), Err(Error::SeedOutside { x: 160, .. })));
    let [a, b] = [&mut tracker, &mut untouched].map(|tracker| step(tracker, &[(49.0, 60.0, RED)], &Prompts::new()));
    assert_eq!(a, b);
}

#[test]
fn an_object_is_found_again_after_another_shot_has_faded_to_black() {
    let (mut tracker, disc) = (tracker(), [(45.0, 60.0, RED)]);
    (0..4).for_each(|frame| {
        _ = step(&mut tracker, &disc, &Prompts::new().with_marks((frame == 0).then(|| Mark::point(45, 60, 1))))
    });
    let blocks = noise((8, 6), 2);
    for frame in 0..18 {
        let light = ((18 - frame) as f32 / 12.0).min(1.0);
        let other =
            Plane::from_fn(SIZE.0, SIZE.1, |x, y| [(light * (60.0 + 190.0 * blocks[(x / 20, y / 20)])) as u8; 3]);
        tracker.step(Frame::shared(&std::sync::Arc::new(other)), &Prompts::new()).unwrap();
    }
    // The disc is elsewhere, so that only its colours can find it.
    let back = [(100.0, 50.0, RED)];
    assert!(iou(&[(); 4].map(|()| step(&mut tracker, &back, &Prompts::new()))[3], 1, &back) > 0.9);
}

#[test]
fn two_objects_of_one_look_meet_along_a_line() {
    let discs = |frame: u8| [(40.0 + 2.0 * f32::from(frame), 60.0, RED), (120.0 - 2.0 * f32::from(frame), 60.0, RED)];
    let mut tracker = tracker();
    step(&mut tracker, &discs(0), &Prompts::new().click(1, 40, 60).click(2, 120, 60));
    for frame in 1..18 {
        let mask = step(&mut tracker, &discs(frame), &Prompts::new());
        for pixels in [1, 2].map(|label| mask.0.map(|pixel| pixel == label)) {
            let largest = pixels.parts().sums(&pixels.like(1.0)).iter().copied().fold(0.0, f32::max);
            let in_specks = pixels.count() - largest as usize;
            assert!(in_specks <= 5, "frame {frame}: {in_specks}");
        }
    }
}

#[test]
fn a_shared_picture_may_be_blue_first_too() {
    let picture = std::sync::Arc::new(draw(&[(45.0, 60.0, RED)]));
    assert_eq!(Frame::shared(&picture).bgr().to_picture()[(45, 60)], [40, 40, 200]);
}

#[test]
fn padded_blue_first_rows_are_the_same_frame() {
    let picture = draw(&[(45.0, 60.0, RED)]);
    let rows =
        (0..SIZE.1).map(|y| picture.row(y).iter().flat_map(|&[red, green, blue]| [blue, green, red]).chain([7; 5]));
    let bytes: Vec<u8> = rows.flatten().collect();
    assert_eq!(*Frame::with_stride(&bytes, SIZE.0, SIZE.1, 3 * SIZE.0 + 5).unwrap().bgr().to_picture(), picture);
}

#[cfg(feature = "model")]
#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn a_correcting_click_changes_the_thing_under_it_and_nothing_else_with_sam() {
    let discs = [(45.0, 60.0, RED), (78.0, 60.0, BLUE), (130.0, 30.0, BLUE)];
    let both = Plane::from_fn(SIZE.0, SIZE.1, |x, y| u8::from(discs[..2].iter().any(|disc| covers(disc, x, y))));
    let mut tracker = Tracker::new(with_models());
    step(&mut tracker, &discs, &Prompts::new().mask(Mask::from(both)));
    let mut click = |label: u8, x: u32, y: u32| tracker.prompt(&Prompts::new().click(label, x, y)).unwrap().unwrap();
    assert!(iou(&click(0, 80, 60), 1, &discs[..1]) > 0.9);
    assert!(iou(&click(1, 130, 30), 1, &[discs[0], discs[2]]) > 0.9);
}
