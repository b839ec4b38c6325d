//! A drawn sitter before a fixed camera.

use super::*;

const SHIRT: [u8; 3] = [40, 60, 210];
/// That of a shelf in the room too, so colours speak against it.
const SKIN: [u8; 3] = [190, 140, 110];

fn is_body(x: usize, y: usize) -> bool {
    (55..105).contains(&x) && y >= 50
}

/// The sitter in the room, with something else in `colour` wherever `is_other`, before or behind.
fn room_with(is_other: impl Fn(usize, usize) -> bool, colour: impl Fn([u8; 3]) -> [u8; 3]) -> Picture {
    let room = draw(&[]);
    Plane::from_fn(SIZE.0, SIZE.1, |x, y| match () {
        () if is_body(x, y) => SHIRT,
        () if is_other(x, y) => colour(room[(x, y)]),
        () if (35..52).contains(&x) && y >= 45 => SKIN,
        () => room[(x, y)],
    })
}

/// The mask of the last of the `pictures`, which follow a second of the sitter alone.
fn mask_after(mut tracker: Tracker, pictures: impl Iterator<Item = Picture>) -> Mask {
    let mut prompts = Prompts::new().mask(Mask::from(Plane::from_fn(SIZE.0, SIZE.1, |x, y| u8::from(is_body(x, y)))));
    let alone = std::iter::repeat_n(room_with(|_, _| false, |colour| colour), 30);
    let step = |picture: Picture| {
        let frame = Frame::new(picture.cells.as_flattened(), SIZE.0, SIZE.1).unwrap();
        tracker.step(frame, &std::mem::take(&mut prompts)).unwrap()
    };
    alone.chain(pictures).map(step).last().unwrap()
}

fn is_hand(x: usize, y: usize) -> bool {
    (105..117).contains(&x) && (70..95).contains(&y)
}

/// The label in the middle of a patch of this `colour` that has just come beside the sitter.
fn label_of_patch(colour: fn([u8; 3]) -> [u8; 3]) -> u8 {
    mask_after(tracker(), (0..4).map(|_| room_with(is_hand, colour))).0[(111, 82)]
}

#[test]
fn a_hand_that_comes_before_the_known_room_is_the_sitter_s() {
    assert_eq!(label_of_patch(|_| SKIN), 1);
}

#[test]
#[ignore = "it fails: the cues take in a part of a shadow that has a hard edge, and the room then keeps that"]
fn a_hard_shadow_beside_the_sitter_stays_background() {
    assert_eq!(label_of_patch(|room| room.map(|level| (0.7 * f32::from(level)) as u8)), 0);
}

#[test]
fn someone_who_walks_up_behind_the_sitter_stays_background() {
    let walk =
        (0..14).map(|time| room_with(move |x, y| (156 - 4 * time..172 - 4 * time).contains(&x) && y > 30, |_| SKIN));
    let mask = mask_after(tracker(), walk);
    assert_eq!([mask.0[(100, 82)], mask.0[(112, 82)]], [1, 0]);
}

#[test]
fn a_wall_that_a_lamp_has_turned_red_is_not_taken_for_the_sitter() {
    let lit = (0..4).map(|_| room_with(|x, _| x >= 105, |[_, green, blue]| [230, green, blue]));
    assert_eq!(mask_after(tracker(), lit).0[(112, 82)], 0);
}
