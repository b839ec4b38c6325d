//! Prompts and names as other tools make them.

use crate::support::Scratch;

fn is_box(frame: usize) -> impl Fn(usize, usize) -> bool {
    move |x, y| (30 + 2 * frame..94 + 2 * frame).contains(&x) && (24..72).contains(&y)
}

#[test]
fn one_point_on_every_frame_gets_advice_on_the_mode() {
    let scratch = Scratch::with_clip();
    let rows: String = (0..30).map(|frame| format!("{frame},{},48,fg\n", 60 + 2 * frame)).collect();
    scratch.write("points.csv", format!("frame,x,y,label\n{rows}"));
    assert!(scratch.segcam("--video clip.mp4 --seeds points.csv").ok().stderr.contains("--mode track"));
    assert!(scratch.segment("--video clip.mp4 --seeds points.csv --mode track")[29].iou(255, is_box(29)) > 0.9);
}

#[test]
fn points_between_0_and_1_are_shares_of_the_picture() {
    let scratch = Scratch::with_clip();
    scratch.write("shares.csv", "x,y,label\n0.2,0.25,fg\n1,1,bg\n");
    for prompt in ["--seeds shares.csv", "--fg 0.2,0.25"] {
        assert!(scratch.segcam(&format!("--image clip.mp4 {prompt} --masks masks")).ok().stderr.contains("shares"));
        assert!(scratch.masks("masks")[0].iou(255, is_box(0)) > 0.9);
    }
}

#[test]
fn key_masks_that_are_named_after_the_frames_files_go_to_those_frames() {
    for step in [5, 1] {
        let scratch = Scratch::new();
        ["frames", "keys"].into_iter().for_each(|folder| std::fs::create_dir(scratch.path(folder)).unwrap());
        let draw = |folder: &str, frame: usize| {
            let name = format!("{folder}/{:05}.png", step * (frame + 1));
            scratch.draw(&name, (160, 100), |x, y| [255 * u8::from(is_box(5 * frame)(x, y)); 3]);
        };
        (0..4).for_each(|frame| draw("frames", frame));
        draw("keys", 2);
        assert_eq!(scratch.segment("--video frames --key-masks keys")[2].iou(255, is_box(10)), 1.0);
    }
}

#[test]
fn a_seeds_file_may_hold_only_an_absence() {
    let scratch = Scratch::with_clip();
    scratch.draw("first.png", (320, 180), |x, y| [255 * u8::from(is_box(0)(x, y)); 3]);
    scratch.write("absence.csv", "frame,x,y,label,mark,last_frame\n2,,,1,absent,end\n");
    let masks = scratch.segment("--video clip.mp4 --init-mask first.png --seeds absence.csv --frames 4");
    assert!(masks[1].area() > 0 && masks[2].area() == 0);
}

#[test]
fn a_grey_truth_may_have_an_object_12_and_outlines_of_255() {
    let scratch = Scratch::new();
    let level = |x: usize, y: usize| match x.abs_diff(40).max(y.abs_diff(30)) {
        ..15 => 12,
        15..17 => 255,
        _ => 0,
    };
    ["truth", "masks"].into_iter().for_each(|folder| std::fs::create_dir(scratch.path(folder)).unwrap());
    image::GrayImage::from_fn(80, 60, |x, y| [level(x as usize, y as usize)].into())
        .save(scratch.path("truth/00000.png"))
        .unwrap();
    scratch.draw("masks/00000.png", (80, 60), |x, y| [255 * u8::from(level(x, y) == 12); 3]);
    assert_eq!(scratch.segcam("eval --masks masks --truth truth --json").ok().json()["iou"], 1.0);
}

#[test]
fn an_inputs_name_is_text_in_a_path_whose_folder_is_made() {
    let scratch = Scratch::new();
    let names = ["%d", "a{object}", "room%20d"];
    names
        .iter()
        .for_each(|name| scratch.draw(&format!("{name}.png"), (160, 100), |x, y| [255 * u8::from(is_box(0)(x, y)); 3]));
    let inputs = names.map(|name| format!("{name}.png")).join(" ");
    scratch
        .segcam(&format!(
            "--image {inputs} --fg 60,48 --effect cutout --output new/out/{{name}}.png --masks m/{{name}}"
        ))
        .ok();
    assert!(scratch.names("new/out").join(" ") == inputs && scratch.names("m") == names);
}
