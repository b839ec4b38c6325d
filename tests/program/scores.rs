//! Masks and tables that could be misread.

use crate::support::{Running, Scratch};

const SIZE: (usize, usize) = (320, 180);

fn two_squares(ground: [u8; 3], first: [u8; 3], second: [u8; 3]) -> impl Fn(usize, usize) -> [u8; 3] {
    move |x, y| match (x, y) {
        (30..94, 24..72) => first,
        (200..260, 100..150) => second,
        _ => ground,
    }
}

#[test]
fn a_mask_through_a_colour_map_has_its_background_or_is_refused() {
    let scratch = Scratch::with_clip();
    // Viridis, jet and plasma, and one of them as a JPEG.
    for (name, ground, top) in [
        ("a.png", [68, 1, 84], [253, 231, 36]),
        ("b.png", [0, 0, 127], [127, 0, 0]),
        ("c.png", [12, 7, 134], [239, 248, 33]),
        ("d.jpg", [68, 1, 84], [253, 231, 36]),
    ] {
        scratch.draw(name, SIZE, two_squares(ground, top, ground));
        let mask = scratch.segment(&format!("--image clip.mp4 --init-mask {name}")).remove(0);
        assert!(mask.iou(255, |x, y| (30..94).contains(&x) && (24..72).contains(&y)) > 0.97, "{name}");
    }
    scratch.draw("e.png", SIZE, two_squares([0, 200, 200], [200, 0, 200], [0, 200, 200]));
    scratch.segcam("--image clip.mp4 --init-mask e.png").fails(1, &["e.png", "background"]);
}

#[test]
fn eval_gives_no_credit_for_the_wrong_object() {
    let scratch = Scratch::new();
    let iou = |frames: [[[u8; 3]; 4]; 2]| {
        for (frame, [a, b, c, d]) in frames.into_iter().enumerate() {
            ["truth", "found"].into_iter().for_each(|folder| std::fs::create_dir_all(scratch.path(folder)).unwrap());
            scratch.draw(&format!("truth/{frame}.png"), SIZE, two_squares([0; 3], a, b));
            scratch.draw(&format!("found/{frame}.png"), SIZE, two_squares([0; 3], c, d));
        }
        scratch.segcam("eval --masks found --truth truth --json").ok().json()["iou"].as_f64().unwrap()
    };
    for [one, two] in [[[1; 3], [2; 3]], [[250, 20, 20], [20, 20, 250]]] {
        assert_eq!(iou([[one, two, one, two], [[0; 3], two, [0; 3], two]]), 1.0);
        assert_eq!(iou([[one, two, two, one], [one, two, two, one]]), 0.0);
        assert_eq!(iou([[one, two, one, two], [one, [0; 3], two, [0; 3]]]), 0.5);
    }
}

#[test]
fn grey_is_undecided_also_on_a_frame_of_the_truth_that_has_no_object() {
    let scratch = Scratch::new();
    ["truth", "found"].into_iter().for_each(|folder| std::fs::create_dir(scratch.path(folder)).unwrap());
    scratch.draw("truth/0.png", SIZE, two_squares([0; 3], [0; 3], [128; 3]));
    scratch.draw("found/0.png", SIZE, two_squares([0; 3], [255; 3], [255; 3]));
    let iou = || scratch.segcam("eval --masks found --truth truth --json").ok().json()["iou"].as_f64().unwrap();
    assert_eq!(iou(), 3000.0 / 6072.0, "with no white anywhere, grey is the object");
    scratch.draw("truth/1.png", SIZE, two_squares([0; 3], [255; 3], [128; 3]));
    scratch.draw("found/1.png", SIZE, two_squares([0; 3], [255; 3], [255; 3]));
    assert_eq!(iou(), 0.5);
}

#[test]
fn a_missing_column_is_named() {
    let scratch = Scratch::with_clip();
    for (header, missing) in
        [("frame,x,label", "named y"), ("frame;y;x", "named label"), ("x,y,label,box_width", "named box_height")]
    {
        scratch.write("seeds.csv", format!("{header}\n0,1,1\n"));
        scratch.segcam("--video clip.mp4 --seeds seeds.csv").fails(1, &["seeds.csv", missing]);
    }
}

#[test]
fn row_numbers_are_no_coordinate() {
    let scratch = Scratch::new();
    let row = |row: usize| {
        format!(
            "{},{},{}\n",
            row + 101,
            (row % 2) as f32 + 0.003 * (row * 7 % 30) as f32,
            if row < 8 { ["0", "1"][row % 2] } else { "" }
        )
    };
    scratch.write("points.csv", format!("Sample,weight,label\n{}", (0..30).map(row).collect::<String>()));
    let ran = scratch.segcam("cluster points.csv").ok();
    assert!(ran.stderr.contains("\"Sample\" only counts the rows"), "{}", ran.stderr);
    assert!(ran.text().lines().skip(1).enumerate().all(|(row, line)| line.ends_with(["0", "1"][row % 2])));
}

#[test]
fn an_unknown_simd_level_is_named_after_the_mode() {
    let ran = Running::start(Scratch::new().segcam_command("bench --frames 5").env("SEGCAM_SIMD", "mmx")).finish().ok();
    assert!(
        ran.stderr.starts_with("reference mode") && ran.stderr.contains("warning: SEGCAM_SIMD=mmx"),
        "{}",
        ran.stderr
    );
}
