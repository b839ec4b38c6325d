//! Ranges, both directions, key masks, names and batches.

use crate::support::footage::{BLUE, RED, Thing, paint};
use crate::support::{Running, Scratch};

fn things(frame: usize) -> [Thing; 2] {
    [
        Thing::new((40.0 + 2.0 * frame as f32, 50.0), (24.0, 24.0), RED),
        Thing::new((190.0 - frame as f32, 120.0), (26.0, 18.0), BLUE),
    ]
}

fn with_things(frames: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.film((240, 160), frames, |frame, x, y| paint(&things(frame), x, y));
    scratch
}

#[test]
fn frames_before_a_prompt_come_out_only_both_ways() {
    let scratch = with_things(70);
    // The second object must get past the first one's prompt to reach the start.
    scratch.write("clip.seeds.csv", "frame,x,y,label\n20,80,50,1\n60,130,120,2\n");
    let forward = scratch.segment("--video clip.mp4");
    assert!(forward[..20].iter().all(|mask| mask.area() == 0) && forward[59].at(131, 120) == 0);
    let both = scratch.segment("--video clip.mp4 --direction both --report report.json");
    assert!(both[60..] == forward[60..] && scratch.json("report.json")["frames"] == 70);
    for (frame, mask) in both.iter().enumerate() {
        assert!(
            (1..=2).all(|label| mask.iou(label, |x, y| things(frame)[usize::from(label) - 1].covers(x, y)) > 0.9),
            "frame {frame}"
        );
    }
}

#[test]
fn between_two_key_masks_each_counts_where_it_is_nearer() {
    let scratch = with_things(41);
    std::fs::create_dir(scratch.path("keys")).unwrap();
    for (frame, thing) in [(0, things(0)[0]), (40, things(40)[1])] {
        scratch.draw(&format!("keys/{frame:05}.png"), (240, 160), |x, y| [255 * u8::from(thing.covers(x, y)); 3]);
    }
    let masks = scratch.segment("--video clip.mp4 --key-masks keys --direction both");
    assert!(things(15)[0].iou(&masks[15]) > 0.9 && things(25)[1].iou(&masks[25]) > 0.9);
    assert!(things(25)[0].iou(&scratch.segment("--video clip.mp4 --key-masks keys")[25]) > 0.9);
    scratch.draw("keys/best.png", (240, 160), |_, _| [0; 3]);
    std::fs::rename(scratch.path("keys/best.png"), scratch.path("keys/take~7.png")).unwrap();
    scratch.segcam("--video clip.mp4 --key-masks keys").fails(1, &["take~7.png", "named after no frame"]);
}

#[test]
fn a_range_is_exact_in_long_groups_at_a_variable_rate_and_in_any_container() {
    let scratch = Scratch::new();
    let source = "-f lavfi -i testsrc2=s=96x64:r=25:d=8";
    let uneven = "-vf setpts=PTS+max(0\\,N-50)*2/25/TB -fps_mode vfr";
    for (name, options) in [
        ("long.mp4", "-g 250 -bf 3 -sc_threshold 0"),
        ("open.mp4", "-x264-params keyint=24:open-gop=1:bframes=3"),
        ("uneven.mkv", &format!("{uneven} -g 30")),
        ("late.ts", "-g 40 -c:v libx264 -output_ts_offset 77"),
        ("old.avi", "-bf 2 -g 30"),
        ("raw.h264", ""),
        ("trimmed.mp4", ""),
    ] {
        match name {
            "trimmed.mp4" => scratch.ffmpeg("-ss 0.5 -i long.mp4 -c copy trimmed.mp4"),
            _ => scratch.ffmpeg(&format!("{source} {options} -pix_fmt yuv420p {name}")),
        };
        scratch.segcam(&format!("--video {name} --bg 1,1 --output all/")).ok();
        for start in [7, 95, 141] {
            scratch.segcam(&format!("--video {name} --bg 1,1 --start {start} --end {} --output part/", start + 3)).ok();
            let names = scratch.names("part");
            assert_eq!(names, [0, 1, 2].map(|step| format!("{:05}.png", start + step)));
            assert!(
                names.iter().all(|file| scratch.read(&format!("part/{file}")) == scratch.read(&format!("all/{file}"))),
                "{name} from {start}"
            );
            std::fs::remove_dir_all(scratch.path("part")).unwrap();
        }
    }
    // Frame 50 is at 2 s, and each later one takes 0.12 s.
    scratch.segcam("--video uneven.mkv --bg 1,1 --start 2.6s --end 0:02.9 --masks masks").ok();
    assert_eq!(scratch.names("masks"), ["00055.png", "00056.png", "00057.png"]);
    scratch.segcam("--video long.mp4 --bg 1,1 --start 200").fails(2, &["past the end", "200 frames"]);
    scratch.segcam("--video long.mp4 --bg 1,1 --start 9 --end 9").fails(2, &["--end must come after"]);
}

#[test]
fn a_range_has_its_own_sound_and_its_prompts_keep_their_frames() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -f lavfi -i aevalsrc=gt(t\\,0.6)*sin(3000*t):d=1 -c:v copy in.mp4");
    scratch
        .segcam("--video in.mp4 --start 12 --end 27 --fg 84,48 --masks masks --output out.mp4 --save-seeds saved.csv")
        .ok();
    assert!(scratch.text("saved.csv").lines().nth(1).unwrap().starts_with("12,84,48,fg,track,forward,"));
    let sound = scratch.ffmpeg("-i out.mp4 -ac 1 -ar 1000 -f u8 -");
    let beep = sound.iter().position(|level| level.abs_diff(128) > 30).unwrap();
    assert!(beep.abs_diff(200) < 15 && sound.len().abs_diff(500) < 30, "{beep} of {}", sound.len());
}

#[test]
fn what_cannot_be_read_again_refuses_to_go_backward() {
    let scratch = Scratch::with_clip();
    for (options, cause) in
        [("--direction both", "only once"), ("--live --direction both", "is live"), ("--live --start 3", "is live")]
    {
        let mut command = scratch.segcam_command(&format!("--video - --fg 60,48 {options}"));
        Running::start(command.stdin(std::fs::File::open(scratch.path("clip.mp4")).unwrap()))
            .finish()
            .fails(2, &[cause]);
    }
}

#[test]
fn a_sequence_from_1001_keeps_its_names() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -frames:v 4 -start_number 1001 shot.%04d.jpg");
    scratch.write("shot.7.jpg", "another sequence");
    scratch.segcam("--video shot.%04d.jpg --fg 60,48 --start 1 --names source --masks masks --output cut/").ok();
    assert_eq!(scratch.names("masks"), ["shot.1002.png", "shot.1003.png", "shot.1004.png"]);
    assert_eq!(scratch.names("cut"), scratch.names("masks"));
    scratch.segcam("--video shot.%04d.jpg --key-masks masks --names source --direction both --masks all").ok();
    assert!(
        scratch.names("all").len() == 4 && scratch.read("all/shot.1003.png") == scratch.read("masks/shot.1003.png")
    );
    scratch.segcam("--video masks --fg 60,48 --names source --masks masks").fails(1, &["would overwrite"]);
}

#[test]
fn a_batch_does_the_good_inputs_whatever_their_names() {
    let scratch = Scratch::with_clip();
    for name in ["a {name}", "100%d"] {
        scratch.write(&format!("{name}.mp4"), scratch.read("clip.mp4"));
        scratch.write(&format!("{name}.seeds.csv"), "x,y,label\n60,48,fg\n");
    }
    scratch.write("bad.mp4", "no video");
    let ran = scratch.segcam(
        "--video a~{name}.mp4 bad.mp4 100%d.mp4 --frames 2 --masks out/{name}/masks --report out/{name}/report.json",
    );
    assert!(
        ran.code == Some(1)
            && ran.stderr.contains("[3/3] track mode")
            && ran.stderr.contains("2 of 3 inputs are done; 1 failed: bad.mp4"),
        "{}",
        ran.stderr
    );
    assert!(["a {name}", "100%d"].iter().all(|name| scratch.masks(&format!("out/{name}/masks"))[1].at(60, 48) == 255));

    let before = scratch.names(".");
    scratch.segcam("--video clip.mp4 100%d.mp4 --fg 1,1 --masks same").fails(2, &["both be written to same", "{name}"]);
    scratch.segcam("--video clip.mp4 clip.avi --fg 1,1 --masks {name}").fails(2, &["the same name"]);
    scratch
        .segcam("--video clip.mp4 clip-x.mp4 --fg 1,1 --output {name}-x.mp4")
        .fails(2, &["would overwrite an input"]);
    assert_eq!(scratch.names("."), before);
}

#[test]
fn help_comes_as_completions_a_man_page_and_three_commands() {
    let scratch = Scratch::new();
    assert!(scratch.segcam("completions bash").ok().text().contains("--key-masks"));
    assert!(scratch.segcam("man").ok().text().contains(".TH segcam 1"));
    assert!(scratch.segcam("").fails(2, &["what to segment"]).stderr.contains("segcam --camera 0 --effect blur"));
}

#[test]
fn inputs_that_run_side_by_side_give_the_same_masks_and_their_logs_in_order() {
    let scratch = Scratch::with_clip();
    for frames in [30, 2, 9, 1] {
        scratch.ffmpeg(&format!("-i clip.mp4 -frames:v {frames} of{frames}.mp4"));
    }
    let run = |threads: u8| {
        let inputs = "of30.mp4 of2.mp4 missing.mp4 of9.mp4 of1.mp4";
        let log =
            scratch.segcam(&format!("{inputs} --fg 60,48 --threads {threads} --masks by{threads}/{{name}}")).stderr;
        let is_landmark = |line: &&str| ["[", "masks: ", "error: "].iter().any(|start| line.starts_with(start));
        log.lines().filter(is_landmark).map(|line| line.replace(&format!("by{threads}"), "")).collect::<Vec<_>>()
    };
    let in_turn = run(1);
    assert!(in_turn.len() == 10 && run(8) == in_turn, "{in_turn:?}");
    for name in ["of30", "of2", "of9", "of1"] {
        assert!(scratch.masks(&format!("by1/{name}")) == scratch.masks(&format!("by8/{name}")));
    }
}

#[test]
fn cutout_writes_beside_its_input_and_takes_saved_marks_before_the_main_subject() {
    let scratch = Scratch::with_clip();
    scratch.write("clip.seeds.csv", "x,y,label\n60,48,fg\n");
    let ran = scratch.segcam("cutout clip.mp4 --frames 1").ok();
    assert!(!ran.stderr.contains("--auto"), "{}", ran.stderr);
    scratch.segcam("clip.mp4 --frames 1 --effect cutout -o long.mov").ok();
    assert!(scratch.pixels("-i clip.cutout.mov", "rgba") == scratch.pixels("-i long.mov", "rgba"));
    scratch.segcam("cutout clip.mp4 --frames 1 --background teal").ok();
    scratch.ffmpeg("-i clip.mp4 -frames:v 1 photo.jpg");
    scratch.segcam("cutout photo.jpg --fg 60,48").ok();
    assert!(["clip.cutout.mp4", "photo.cutout.png"].iter().all(|name| scratch.path(name).exists()));
    scratch.segcam("cutout photo.jpg --model none").fails(1, &["--auto needs the model"]);
    scratch.segcam("cutout").fails(2, &["segcam cutout talk.mp4"]);
}

#[test]
fn call_is_a_blur_behind_the_main_subject_and_the_mirror_turns_only_the_output() {
    let scratch = Scratch::with_clip();
    scratch.segcam("call --camera 250").fails(1, &["no such camera"]);
    scratch.segcam("call clip.mp4 --mirror -o turned/ --masks turned-masks").ok();
    scratch.segcam("clip.mp4 --auto --effect blur -o plain/ --masks plain-masks").ok();
    assert!(scratch.masks("turned-masks") == scratch.masks("plain-masks"));
    assert!(scratch.pixels("-i turned/%05d.png -vf hflip", "rgb24") == scratch.pixels("-i plain/%05d.png", "rgb24"));

    scratch.ffmpeg("-i clip.mp4 -frames:v 1 -vf format=rgb48be,gblur deep.png");
    for (flag, name) in [("--mirror", "turned.png"), ("", "plain.png")] {
        scratch.segcam(&format!("cutout deep.png --fg 60,48 --crop {flag} -o {name}")).ok();
    }
    assert!(scratch.pixels("-i turned.png -vf hflip", "rgba64be") == scratch.pixels("-i plain.png", "rgba64be"));
}
