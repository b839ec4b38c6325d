//! What clicks, boxes and first masks select.

use crate::support::Scratch;
use crate::support::footage::{BLUE, RED, Thing, YELLOW, paint};

/// A red body with a blue head, which drift to the right, and a bystander.
fn figure(frame: usize) -> [Thing; 3] {
    let x = 110.0 + 2.0 * frame as f32;
    let (body, head) = (Thing::new((x, 150.0), (45.0, 50.0), RED), Thing::new((x, 80.0), (26.0, 30.0), BLUE));
    [body, head, Thing::new((270.0, 60.0), (22.0, 22.0), YELLOW)]
}

fn with_figure() -> Scratch {
    let scratch = Scratch::new();
    scratch.film((320, 240), 40, |frame, x, y| paint(&figure(frame), x, y));
    scratch
}

fn whole(frame: usize) -> impl Fn(usize, usize) -> bool {
    move |x, y| figure(frame)[..2].iter().any(|part| part.covers(x, y))
}

#[test]
fn one_click_or_a_box_selects_the_thing() {
    let (scratch, [body, _, bystander]) = (with_figure(), figure(0));
    assert!(body.iou(&scratch.segment("--image clip.mp4 --fg 100,170")[0]) > 0.95);
    assert!(bystander.iou(&scratch.segment("--image clip.mp4 --fg 275,55")[0]) > 0.92);
    assert!(scratch.segment("--image clip.mp4 --box 58,44,106,162")[0].iou(255, whole(0)) > 0.95);
}

#[test]
fn a_later_click_adds_its_part_at_once_and_for_good() {
    let scratch = with_figure();
    scratch.write("clip.seeds.csv", "frame,x,y,label\n3,116,160,fg\n6,122,75,fg\n900,1,1,bg\n");
    let ran = scratch.segcam("--video clip.mp4 --masks masks").ok();
    assert!(ran.stderr.contains("warning: 1 of the seeds are for frames past the end"), "{}", ran.stderr);
    let masks = scratch.masks("masks");
    assert!(masks[..3].iter().all(|mask| mask.area() == 0));
    assert!(figure(3)[0].iou(&masks[3]) > 0.95);
    assert!((6..40).all(|frame| masks[frame].iou(255, whole(frame)) > 0.94));
}

#[test]
fn a_later_click_removes_its_part_at_once_and_for_good() {
    let scratch = with_figure();
    scratch.write("clip.seeds.csv", "frame,x,y,label\n0,110,160,fg\n0,110,75,fg\n10,130,75,bg\n");
    let masks = scratch.segment("--video clip.mp4");
    assert!(masks[9].iou(255, whole(9)) > 0.94);
    let scores: Vec<f64> = (10..40).map(|frame| figure(frame)[0].iou(&masks[frame])).collect();
    assert!(scores.iter().all(|&score| score > 0.93), "{scores:.2?}");
}

#[test]
fn a_first_mask_may_come_in_any_form() {
    let scratch = Scratch::with_clip();
    let is_box = |x, y| (30..94).contains(&x) && (24..72).contains(&y);
    let drawn = |ground: &str, colour: &str, rest: &str| {
        let (ground, shape) =
            (format!("color={ground}:s=320x180,format=rgba"), format!("color={colour}:s=64x48,format=rgba"));
        scratch.ffmpeg(&format!(
            "-filter_complex {ground}[a];{shape}[b];[a][b]overlay=30:24:format=rgb -frames:v 1 {rest}"
        ));
    };
    drawn("black", "white", "-pix_fmt gray grey.png");
    drawn("black", "white", "-pix_fmt monob bits.png");
    drawn("black", "white", "-pix_fmt gray16be deep.png");
    drawn("black", "0x010101", "-pix_fmt rgb24 ones.png");
    drawn("black", "red", "-pix_fmt rgb24 red.png");
    drawn("black", "red", "-pix_fmt pal8 palette.png");
    drawn("white@0", "black", "alpha.png");
    drawn("black", "white", "-s 640x360 -pix_fmt gray large.png");
    drawn("black", "white", "-pix_fmt yuvj420p lossy.jpg");
    drawn("0x121212", "0xebebeb", "-pix_fmt yuvj420p -q:v 8 limited.jpg");
    scratch.draw("tinted.png", (320, 180), |x, y| match (is_box(x, y), x > 91) {
        (true, is_rim) => [254 - u8::from(is_rim), 255, 253],
        (false, _) => [0, u8::from(y > 7), 0],
    });
    for name in scratch.names(".").iter().filter(|name| !name.ends_with("mp4")) {
        let masks = scratch.segment(&format!("--video clip.mp4 --frames 1 --init-mask {name}"));
        assert!(masks[0].iou(255, is_box) > 0.99, "{name}");
    }
    drawn("black", "white", "-s 200x200 square.png");
    scratch.segcam("--video clip.mp4 --init-mask square.png").fails(1, &["square.png", "200x200", "320x180"]);
}

#[test]
fn masks_of_several_objects_can_be_read_back_as_a_prompt() {
    let scratch = with_figure();
    scratch.write("two.csv", "x,y,label\n110,160,2\n270,60,5\n");
    let first = scratch.segment("--image clip.mp4 --seeds two.csv").remove(0);
    assert_eq!((first.at(110, 160), first.at(270, 60), first.at(5, 5)), (2, 5, 0));
    scratch.ffmpeg("-i masks/00000.png -pix_fmt rgb24 colours.png");
    std::fs::copy(scratch.path("masks/00000.png"), scratch.path("indices.png")).unwrap();
    for name in ["colours.png", "indices.png"] {
        assert!(scratch.segment(&format!("--image clip.mp4 --init-mask {name}"))[0] == first, "{name}");
    }
}

#[test]
fn the_numbers_of_a_mask_are_read_as_data_sets_mean_them() {
    let scratch = Scratch::with_clip();
    let draw = |name: &str, [first, second, outline]: [[u8; 3]; 3]| {
        scratch.draw(name, (320, 180), |x, y| match (x, y) {
            (30..94, 24..72) => first,
            (200..260, 100..150) => second,
            (28..96, 22..74) => outline,
            _ => [0; 3],
        });
    };
    draw("outlined.png", [[1; 3], [2; 3], [255; 3]]);
    draw("large.png", [[40; 3], [90; 3], [0; 3]]);
    draw("reds.png", [[128, 0, 0], [64, 0, 0], [0; 3]]);
    let wide = |x, y| {
        image::Luma([if (30..94).contains(&x) && (24..72).contains(&y) { 2001u16 } else { 2002 * u16::from(x >= 200) }])
    };
    image::ImageBuffer::from_fn(320, 180, wide).save(scratch.path("wide.png")).unwrap();
    for name in ["outlined.png", "large.png", "reds.png", "wide.png"] {
        let mask = &scratch.segment(&format!("--image clip.mp4 --init-mask {name}"))[0];
        let [first, second, rim] = [(60, 48), (230, 120), (28, 48)].map(|(x, y)| mask.at(x, y));
        assert!(first > 0 && second > 0 && first != second && rim == 0, "{name}: {first}, {second}, {rim}");
    }
}

#[test]
fn a_header_may_have_spaces_and_capitals_and_a_near_miss_is_named() {
    let scratch = with_figure();
    scratch.write("box.csv", "X,Y,Label,Box Width,box-height\n58,44,fg,106,162\n");
    assert!(scratch.segment("--image clip.mp4 --seeds box.csv")[0].iou(255, whole(0)) > 0.95);
    scratch.write("miss.csv", "x,y,label,frmae\n110,160,fg,3\n");
    let ran = scratch.segcam("--image clip.mp4 --seeds miss.csv").ok();
    assert!(ran.stderr.lines().any(|line| line.starts_with("warning") && line.contains("frmae")), "{}", ran.stderr);
}

#[test]
fn a_partial_mask_leaves_the_other_objects() {
    let scratch = with_figure();
    scratch.write("clip.seeds.csv", "x,y,label\n270,60,2\n");
    std::fs::create_dir(scratch.path("keys")).unwrap();
    scratch.draw("keys/00005.png", (320, 240), |x, y| [u8::from(whole(5)(x, y)); 3]);
    for (flag, bystander) in [("", 0), ("--partial-masks", 2)] {
        let masks =
            scratch.segment(&format!("--video clip.mp4 --seeds clip.seeds.csv --key-masks keys --frames 8 {flag}"));
        assert_eq!([masks[4].at(270, 60), masks[5].at(270, 60), masks[7].at(124, 160)], [2, bystander, 1]);
    }
}

#[test]
fn a_prompt_that_selects_nothing_gets_a_warning() {
    let scratch = Scratch::new();
    scratch.ffmpeg("-f lavfi -i color=navy:s=320x180:d=0.2,drawbox=20:50:80:80:yellow:fill clip.mp4");
    let warns =
        |area: &str| scratch.segcam(&format!("--video clip.mp4 --box {area}")).ok().stderr.contains("selects nothing");
    assert!(warns("200,50,80,80") && !warns("15,45,90,90"));
}
