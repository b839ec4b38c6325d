//! What is different on Windows.

use std::io::Write;
use std::os::windows::fs::OpenOptionsExt;
use std::process::Stdio;

use windows_sys::Win32::Storage::FileSystem::FILE_SHARE_READ;

use crate::support::{Running, Scratch, wait_for};

const JOB: &str = "--video clip.mp4 --fg 60,48 --frames 3";

#[test]
fn a_name_that_windows_keeps_or_changes_is_refused() {
    let scratch = Scratch::with_clip();
    for (option, cause) in [
        ("--output con.mp4", "CON"),
        ("--report com1.tar.json", "COM1"),
        ("--masks Aux", "AUX"),
        ("--report clip.mp4:r.json", "':'"),
        ("--masks masks.", "end of a name"),
    ] {
        scratch.segcam(&format!("{JOB} {option}")).fails(1, &[cause]);
    }
    scratch.segcam(&format!("{JOB} --output console.mp4 --report com10.json")).ok();
    assert_eq!(scratch.names("."), ["clip.mp4", "com10.json", "console.mp4"]);
}

#[test]
fn names_that_differ_in_case_are_one_file() {
    let scratch = Scratch::with_clip();
    scratch.segcam(&format!("{JOB} --output CLIP.MP4")).fails(1, &["would overwrite the input"]);
    scratch.segcam(&format!("{JOB} --output a.mp4 --report A.mp4")).fails(1, &["two outputs"]);
    std::fs::create_dir(scratch.path("masks")).unwrap();
    scratch.write("masks/00000.PNG", "mine");
    scratch.segcam(&format!("{JOB} --masks masks")).fails(1, &["there already"]);
    assert_eq!(scratch.text("masks/00000.PNG"), "mine");
}

#[test]
fn a_file_that_a_player_holds_open_is_refused_before_the_work() {
    let scratch = Scratch::with_clip();
    scratch.write("out.mp4", "older");
    let player = std::fs::File::options().read(true).share_mode(FILE_SHARE_READ).open(scratch.path("out.mp4")).unwrap();
    scratch.segcam(&format!("{JOB} --output out.mp4")).fails(1, &["out.mp4", "has it open"]);
    drop(player);
    scratch.segcam(&format!("{JOB} --output out.mp4")).ok();
    assert_eq!(scratch.probe("-show_entries stream=nb_frames out.mp4"), ["3"]);
}

#[test]
fn drives_backslashes_and_wildcards_lead_to_the_files() {
    let scratch = Scratch::with_clip();
    let masks = scratch.segment(JOB);
    for name in ["take [1].mp4", "Take 2.MP4"] {
        std::fs::copy(scratch.path("clip.mp4"), scratch.path(name)).unwrap();
    }
    let mut command = scratch.segcam_command(r"--fg 60,48 --frames 3 --masks sets\{name} --output frames\{name}\");
    Running::start(command.arg("--video").arg(scratch.path("take*.mp4"))).finish().ok();
    assert_eq!(scratch.names("sets"), ["Take 2", "take [1]"]);
    assert!(scratch.masks("sets/take [1]") == masks);
    let mut command = scratch.segcam_command("--fg 60,48 --masks again --video");
    Running::start(command.arg(scratch.path(r"frames\Take 2\%05d.png"))).finish().ok();
    assert_eq!(scratch.names("again").len(), 3);
}

#[test]
fn ffmpeg_ends_with_a_run_that_is_killed() {
    let scratch = Scratch::with_clip();
    let mut command = scratch.segcam_command("--video - --fg 60,48 --masks masks --output out.mp4");
    let mut running = Running::start(command.stdin(Stdio::piped()));
    running.0.stdin.as_mut().unwrap().write_all(&scratch.ffmpeg("-i clip.mp4 -f yuv4mpegpipe -")).unwrap();
    wait_for("some masks", || scratch.path("masks/00020.png").exists().then_some(()));
    drop(running);
    let staged = scratch.names(".").into_iter().find(|name| name.starts_with(".segcam-")).unwrap();
    wait_for("ffmpeg to let go", || std::fs::rename(scratch.path(&staged), scratch.path("left.mp4")).ok());
    // An encoder that was only left without input would have written the index.
    assert!(memchr::memmem::find(&scratch.read("left.mp4"), b"moov").is_none());
}

#[test]
fn a_missing_camera_and_a_missing_ffmpeg_say_what_to_do() {
    let scratch = Scratch::with_clip();
    scratch.segcam("--camera 99 --fg 1,1").fails(1, &["camera 99", "no such camera"]);
    scratch.segcam("--camera Nobody's --fg 1,1").fails(2, &["segcam cameras"]);
    Running::start(scratch.segcam_command(JOB).env("PATH", scratch.path(""))).finish().fails(1, &["winget install"]);
}
