//! What the effects look like.

use crate::support::Scratch;

/// The first frame with these options, as a function from a pixel to its colour.
fn rendered(scratch: &Scratch, options: &str) -> impl Fn(usize, usize) -> [u8; 3] + use<> {
    scratch.segcam(&format!("--image clip.mp4 --fg 60,48 --output out.png {options}")).ok();
    let pixels = scratch.pixels("-i out.png", "rgb24");
    move |x, y| pixels.as_chunks().0[320 * y + x]
}

fn is_near(a: [u8; 3], b: [u8; 3], tolerance: u8) -> bool {
    a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= tolerance)
}

const BOX: [u8; 3] = [0xf0, 0xe0, 0xc0];
const GROUND: [u8; 3] = [0x28, 0x3c, 0x50];

#[test]
fn blur_leaves_no_halo_round_the_subject() {
    let at = rendered(&Scratch::with_clip(), "--effect blur --feather 0");
    assert!(is_near(at(60, 48), BOX, 12) && (96..130).all(|x| is_near(at(x, 48), GROUND, 5)));
}

#[test]
fn the_mask_can_be_inverted_and_feathered() {
    let scratch = Scratch::with_clip();
    let across = |options: &str| {
        let at = rendered(&scratch, options);
        (80..110).map(|x| at(x, 48)[0]).collect::<Vec<u8>>()
    };
    let (hard, soft) = (across("--effect mask"), across("--effect mask --feather 10"));
    assert!(hard[0] == 255 && hard.iter().all(|value| [0, 255].contains(value)));
    assert_eq!(across("--effect mask --invert"), hard.iter().map(|value| !value).collect::<Vec<u8>>());
    assert_eq!(soft.iter().filter(|value| (1..255).contains(*value)).count(), 10);
}

#[test]
fn the_overlay_tints_only_the_object() {
    let at = rendered(&Scratch::with_clip(), "");
    assert!(!is_near(at(60, 48), BOX, 30) && is_near(at(200, 100), GROUND, 12));
}

#[test]
fn the_background_may_be_a_colour_a_picture_or_a_looping_video() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-f lavfi -i color=0x1e90ff:s=90x200,format=rgb24 -frames:v 1 tall.png");
    for background in ["#1e90ff", "dodgerblue", "30,144,255", "tall.png"] {
        let at = rendered(&scratch, &format!("--effect replace --background {background}"));
        assert!(is_near(at(60, 48), BOX, 12) && is_near(at(300, 170), [30, 144, 255], 2), "{background}");
    }
    // Five frames at half the clip's rate, each brighter than the last.
    scratch.ffmpeg("-f lavfi -i color=s=32x18:r=15,format=gray,geq=50*N -frames:v 5 -c:v ffv1 loop.mkv");
    scratch.segcam("--video clip.mp4 --fg 60,48 --background loop.mkv --output out/").ok();
    let pixels = scratch.pixels("-i out/%05d.png", "gray");
    let steps: Vec<u8> = pixels.chunks(320 * 180).step_by(2).map(|frame| (frame[320 * 170] + 25) / 50).collect();
    assert_eq!(steps, [0, 1, 2, 3, 4].repeat(3));
}
