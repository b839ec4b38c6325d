//! Plain Y4M, which segcam reads itself.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Running, Scratch};

/// With no object, the overlay leaves each frame as it was read.
const JOB: &str = "--bg 1,1 --headless --effect overlay";

/// Frames of 4×2 pixels, whose grey level tells their number.
fn numbered(mark: impl Fn(u8) -> &'static str) -> Vec<u8> {
    let frame = |index: u8| [mark(index).as_bytes(), &[20 * index; 8], &[128; 4]].concat();
    [b"YUV4MPEG2 W4 H2 F25:1 C420 XCOLORRANGE=FULL\n".to_vec()].into_iter().chain((0..6).map(frame)).flatten().collect()
}

#[test]
fn its_frames_are_those_that_ffmpeg_decodes() {
    let scratch = Scratch::new();
    for format in ["yuv420p", "yuv422p", "yuv444p"] {
        scratch.ffmpeg(&format!("-f lavfi -i testsrc=s=97x65:d=0.2 -pix_fmt {format} clip.y4m"));
        scratch.ffmpeg("-i clip.y4m -c:v ffv1 clip.mkv");
        let [found, expected] = ["y4m", "mkv"].map(|kind| {
            scratch.segcam(&format!("--video clip.{kind} {JOB} --output {kind}/")).ok();
            scratch.pixels(&format!("-i {kind}/%05d.png"), "rgb24")
        });
        assert!(found.len() == 5 * 97 * 65 * 3 && found == expected, "{format}");
    }
}

#[test]
fn a_start_counts_frames_whose_marks_have_options() {
    let scratch = Scratch::new();
    scratch.write("clip.y4m", numbered(|index| if index % 2 == 1 { "FRAME Ip\n" } else { "FRAME\n" }));
    scratch.segcam(&format!("--video clip.y4m {JOB} --start 4 --output out/")).ok();
    assert_eq!(scratch.names("out"), ["00004.png", "00005.png"]);
    assert_eq!(scratch.pixels("-i out/00004.png", "rgb24"), [80; 24]);
}

#[test]
fn a_frame_with_no_mark_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("clip.y4m", numbered(|index| if index == 3 { "GRIME\n" } else { "FRAME\n" }));
    scratch.segcam(&format!("--video clip.y4m {JOB}")).fails(1, &["clip.y4m", "damaged after 3 frames"]);
}

#[test]
fn a_pipe_needs_no_ffmpeg_and_may_send_a_byte_at_a_time() {
    let scratch = Scratch::new();
    let mut command = scratch.segcam_command(&format!("--video - {JOB} --output out/"));
    let mut running = Running::start(command.env("PATH", "").stdin(Stdio::piped()));
    let mut pipe = running.0.stdin.take().unwrap();
    for byte in numbered(|_| "FRAME\n") {
        pipe.write_all(&[byte]).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    drop(pipe);
    running.finish().ok();
    assert_eq!(scratch.pixels("-i out/00005.png", "rgb24"), [100; 24]);
}
