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

#[test]
fn alpha_is_the_cut_outs_matte_and_finds_a_soft_edge() {
    let scratch = Scratch::new();
    let share = |x: usize| ((x as f32 - 156.0) / 8.0).clamp(0.0, 1.0);
    let mixed = |x: usize| {
        [0, 1, 2]
            .map(|channel| (f32::from(GROUND[channel]) + share(x) * f32::from(BOX[channel] - GROUND[channel])) as u8)
    };
    scratch.draw("photo.png", (640, 600), |x, _| mixed(x));
    scratch.draw("mask.png", (640, 600), |x, _| [255 * u8::from(share(x) >= 0.5); 3]);
    for effect in ["alpha", "cutout"] {
        scratch.segcam(&format!("--image photo.png --init-mask mask.png --effect {effect} --output {effect}.png")).ok();
    }
    let (alpha, cutout) = (scratch.pixels("-i alpha.png", "rgb24"), scratch.pixels("-i cutout.png", "rgba"));
    assert!(alpha.chunks(3).zip(cutout.chunks(4)).all(|(grey, pixel)| grey == [pixel[3]; 3]));
    let row: Vec<u8> = alpha[3 * 640 * 300..].iter().step_by(3).take(640).copied().collect();
    assert!((0..640).all(|x| (f32::from(row[x]) - 255.0 * share(x)).abs() < 30.0), "{:?}", &row[150..170]);
}

#[test]
fn a_large_object_keeps_as_little_detail_as_a_small_one() {
    for (effect, side) in [("pixelate", 90), ("pixelate", 360), ("blur", 90), ("blur", 360)] {
        let scratch = Scratch::new();
        let is_object = |x: usize, y: usize| (20..20 + side).contains(&x) && (20..20 + side).contains(&y);
        // Twelve stripes across the object, as wide as an eye is in a face.
        scratch.draw("photo.png", (480, 400), |x, _| [if (12 * x / side).is_multiple_of(2) { 220 } else { 30 }; 3]);
        scratch.draw("mask.png", (480, 400), |x, y| [255 * u8::from(is_object(x, y)); 3]);
        let job = format!("--image photo.png --init-mask mask.png --effect {effect} --invert");
        scratch.segcam(&format!("{job} --output wide.png")).ok();
        scratch.segcam(&format!("{job} --output tight.png --cover tight")).ok();
        let [before, wide, tight] =
            ["photo", "wide", "tight"].map(|name| scratch.pixels(&format!("-i {name}.png"), "gray"));
        let row = |pixels: &[u8]| {
            pixels[480 * 60 + 20..][..side].iter().map(|&level| f64::from(level) - 125.0).collect::<Vec<_>>()
        };
        for after in [&wide, &tight] {
            let kept =
                row(&before).iter().zip(row(after)).map(|(a, b)| a * b).sum::<f64>() / (95.0 * 95.0 * side as f64);
            assert!(kept < 0.35, "{effect} of {side}: {kept}");
        }
        assert!(before[480 * 395..] == tight[480 * 395..], "{effect} of {side}");
    }
}
