//! A write that fails late costs neither the older result nor, if that was whole, the new one.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Ran, Running, Scratch, wait_for};

const OLDER: &str = "--video clip.mp4 --bg 1,1";
const NEWER: &str = "--video clip.mp4 --fg 60,48 --headless";

fn with_failing_disk() -> Scratch {
    let scratch = Scratch::with_clip();
    scratch.write("disk.c", include_str!("support/failing_disk.c"));
    Running::start(&mut scratch.command("cc", "-Wall -Werror -shared -fPIC disk.c -o disk.so -ldl")).finish().ok();
    scratch
}

fn run_failing(scratch: &Scratch, call: &str, outputs: &str) -> Ran {
    let mut command = scratch.segcam_command(&format!("{NEWER} {outputs}"));
    Running::start(command.env("LD_PRELOAD", scratch.path("disk.so")).env("DISK_FAULT", call)).finish()
}

#[test]
fn a_quota_or_an_error_at_close_leaves_every_older_result() {
    let scratch = with_failing_disk();
    let files = [("--output", "out.mp4"), ("--output", "out.y4m"), ("--report", "r.json"), ("--coco", "c.json")];
    files.iter().for_each(|(_, name)| scratch.write(name, "older"));
    let masks = scratch.segment(OLDER);
    let names = scratch.names(".");
    for (call, cause) in [("write", "uota"), ("close", "Input/output error")] {
        for (option, name) in files.into_iter().chain([("--masks", "masks")]) {
            run_failing(&scratch, call, &format!("{option} {name} --force")).fails(1, &[name, cause]);
        }
        assert!(files.iter().all(|(_, name)| scratch.read(name) == b"older") && scratch.masks("masks") == masks);
        assert_eq!(scratch.names("."), names);
    }
}

#[test]
fn masks_that_cannot_take_the_older_ones_place_are_kept_beside_them() {
    let scratch = with_failing_disk();
    let older = scratch.segment(OLDER);
    scratch.segcam(&format!("{NEWER} --masks expected")).ok();
    run_failing(&scratch, "rename", "--masks masks").fails(1, &["not permitted", "masks.new"]);
    assert!(scratch.masks("masks") == older && scratch.masks("masks.new") == scratch.masks("expected"));
}

#[test]
fn a_video_that_cannot_take_its_name_is_kept_under_another() {
    let scratch = Scratch::with_clip();
    let mut command = scratch.segcam_command("--video - --fg 60,48 --masks masks --output out.mp4");
    let mut running = Running::start(command.stdin(Stdio::piped()));
    let mut feed = running.0.stdin.take().unwrap();
    feed.write_all(&scratch.ffmpeg("-i clip.mp4 -f yuv4mpegpipe -")).unwrap();
    wait_for("the work to start", || scratch.path("masks/00000.png").exists().then_some(()));
    std::fs::create_dir(scratch.path("out.mp4")).unwrap();
    drop(feed);
    running.finish().fails(1, &["out.mp4", "out.new.mp4"]);
    assert_eq!(scratch.probe("-show_entries stream=nb_frames out.new.mp4"), ["30"]);
}
