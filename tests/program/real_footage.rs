//! Tracking in real clips, from Debian's opencv-doc. They have no labels, so each is judged against itself.

use crate::support::{Mask, Scratch, weights};

/// People who walk across a square, seen from a fixed camera.
const WALKERS: &str = "/usr/share/doc/opencv-doc/examples/data/vtest.avi";
const WIDTH: usize = 768;
const FRAMES: usize = 20;
/// Round one of them on the first frame: x, y, width and height.
const WALKER: [usize; 4] = [636, 236, 52, 90];

fn iou(a: &Mask, b: impl Fn(usize, usize) -> u8) -> f64 {
    a.iou(255, |x, y| b(x, y) == 255)
}

/// The mean grey level of the masked pixels, and their mean x.
fn level_and_place(mask: &Mask, grey: &[u8]) -> [f64; 2] {
    let members = || (0..mask.values.len()).filter(|&index| mask.values[index] > 0);
    [members().map(|index| usize::from(grey[index])).sum(), members().map(|index| index % WIDTH).sum()]
        .map(|sum: usize| sum as f64 / mask.area() as f64)
}

fn check_walker(model: &str, least_iou: f64) {
    assert!(std::path::Path::new(WALKERS).exists(), "this test needs the package opencv-doc");
    let scratch = Scratch::new();
    for (filter, name) in [("null", "clip"), ("hflip", "mirrored"), ("reverse", "reversed")] {
        scratch.ffmpeg(&format!("-i {WALKERS} -vf trim=end_frame={FRAMES},{filter} -c:v ffv1 {name}.mkv"));
    }
    let [x, y, width, height] = WALKER;
    let track =
        |name, x| scratch.segment(&format!("--video {name}.mkv --box {x},{y},{width},{height} --model {model}"));
    let mirrored = track("mirrored", WIDTH - x - width);
    let masks = track("clip", x);

    // The walker is dark, the ground is light, and he goes to the left.
    let greys = scratch.pixels("-i clip.mkv", "gray");
    let facts: Vec<_> =
        masks.iter().zip(greys.chunks(masks[0].values.len())).map(|(mask, grey)| level_and_place(mask, grey)).collect();
    assert!(facts.iter().all(|[level, _]| *level < facts[0][0] + 25.0), "{facts:.0?}");
    assert!(facts.windows(2).all(|pair| (pair[1][1] - pair[0][1]).abs() < 25.0), "{facts:.0?}");
    assert!(facts[FRAMES - 1][1] < facts[0][1] - 60.0, "{facts:.0?}");
    let areas: Vec<_> = masks.iter().map(|mask| mask.area() as f64 / masks[0].area() as f64).collect();
    assert!(areas.iter().all(|area| (0.5..1.6).contains(area)), "{areas:.2?}");

    let alike = masks.iter().zip(&mirrored).map(|(mask, other)| iou(mask, |x, y| other.at(WIDTH - 1 - x, y)));
    let alike = alike.sum::<f64>() / FRAMES as f64;
    std::fs::copy(scratch.path(&format!("masks/{:05}.png", FRAMES - 1)), scratch.path("last.png")).unwrap();
    let back = scratch.segment(&format!("--video reversed.mkv --init-mask last.png --model {model}"));
    let returned = iou(&back[FRAMES - 1], |x, y| masks[0].at(x, y));
    assert!(alike.min(returned) > least_iou, "{model}: mirrored: {alike}, forward and back: {returned}");
}

#[test]
fn a_walker_is_followed_alike_when_mirrored_and_back_to_his_start() {
    check_walker("none", 0.7);
}

#[test]
fn a_walker_is_followed_alike_when_mirrored_and_back_to_his_start_by_dinov2() {
    check_walker(&weights("dinov2").display().to_string(), 0.7);
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn a_walker_is_followed_alike_when_mirrored_and_back_to_his_start_with_sam() {
    check_walker(&weights("sam2").display().to_string(), 0.8);
}
