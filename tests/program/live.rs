//! Pipes, and streams that a test serves on loopback.

use std::io::Write;
use std::net::TcpListener;
use std::thread;
use std::time::Duration;

use crate::support::{Running, Scratch};

const SIDE: usize = 64;

/// Sends `frames` Y4M frames at 100 fps. Each one's grey level tells its number.
fn send(connection: &mut impl Write, frames: u8, side: usize) {
    let _ = writeln!(connection, "YUV4MPEG2 W{side} H{side} F100:1 Cmono");
    for frame in 0..frames {
        let _ = connection.write_all(&[&b"FRAME\n"[..], &vec![frame; side * side]].concat());
        thread::sleep(Duration::from_millis(10));
    }
}

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    (listener, address)
}

#[cfg(unix)]
#[test]
fn a_slow_stepper_gets_the_newest_frame_and_counts_the_rest() {
    let scratch = Scratch::new();
    // Nothing reads the output until all frames are sent, so the stepper is held up on any machine.
    let mut command = scratch.segcam_command(
        "--video - --live --mode reference --bg 1,1 --masks masks --output slow.mkv --report report.json",
    );
    nix::unistd::mkfifo(&scratch.path("slow.mkv"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    let mut running = Running::start(command.stdin(std::process::Stdio::piped()));
    send(&mut running.0.stdin.take().unwrap(), 250, 512);
    let seen: Vec<u8> = scratch.pixels("-i slow.mkv", "gray").into_iter().step_by(512 * 512).collect();
    running.finish().ok();
    assert!(seen.is_sorted() && seen.len() < 200 && seen[seen.len() - 1] >= 248, "{seen:?}");
    let report = scratch.json("report.json");
    let counted = seen.len() + report["dropped"].as_u64().unwrap() as usize + usize::from(seen[0]);
    assert!(report["frames"] == seen.len() && counted.abs_diff(250) <= 1, "{report}");
}

#[test]
fn a_stalled_stream_is_retried_and_then_fails_with_its_outputs_intact() {
    let (scratch, (listener, address)) = (Scratch::new(), listen());
    let server = thread::spawn(move || {
        let mut connections = vec![listener.accept().unwrap().0];
        send(&mut connections[0], 60, SIDE);
        connections.extend(listener.incoming().take(3).map(Result::unwrap));
        connections
    });
    let ran = scratch.segcam(&format!("--video tcp://{address} --timeout 2.5 --fg 9,9 --masks masks --output out.mp4"));
    assert!(ran.fails(1, &["stalled", "3 retries"]).stderr.contains("retry 3 of 3"));
    assert_eq!(server.join().unwrap().len(), 4);
    assert_eq!(scratch.pixels("-i out.mp4", "gray").len(), scratch.masks("masks").len() * SIDE * SIDE);
}

#[test]
fn a_password_reaches_no_log_and_no_report() {
    let (scratch, (listener, address)) = (Scratch::new(), listen());
    let server = thread::spawn(move || {
        let mut connection = listener.accept().unwrap().0;
        assert!(std::io::Read::read(&mut connection, &mut [0; 4096]).unwrap() > 0);
        connection.write_all(b"HTTP/1.0 200 OK\r\n\r\n").unwrap();
        send(&mut connection, 200, SIDE);
    });
    let job = format!(
        "--video http://me:hunter2@{address}/a?token=opensesame --fg 9,9 --verbose --frames 2 --report report.json"
    );
    let worked = scratch.segcam(&job).ok();
    server.join().unwrap();
    // On Windows, ffmpeg takes a refusal for silence.
    let refused = scratch.segcam(&job).fails(1, &[&address, if cfg!(windows) { "cannot read" } else { "refused" }]);
    for text in [worked.stderr, refused.stderr, scratch.json("report.json").to_string()] {
        assert!(text.contains(&address) && !text.contains("hunter2") && !text.contains("opensesame"), "{text}");
    }
}

#[test]
fn y4m_goes_through_standard_input_and_output_without_loss() {
    let scratch = Scratch::with_clip();
    let mut decoder = Running::start(&mut scratch.command("ffmpeg", "-v error -i clip.mp4 -f yuv4mpegpipe -"));
    let mut command = scratch.segcam_command("--video - --fg 60,48 --effect mask --output -");
    scratch.write("out.y4m", Running::start(command.stdin(decoder.0.stdout.take().unwrap())).finish().ok().stdout);
    let pixels = scratch.pixels("-i out.y4m", "gray");
    let last = &pixels[29 * 320 * 180..];
    assert!(last.len() == 320 * 180 && last[48 * 320 + 120] > 250 && last[48 * 320 + 60] < 5);
}

#[cfg(target_os = "linux")]
#[test]
fn what_is_no_camera_says_so() {
    let scratch = Scratch::with_clip();
    scratch.segcam("--camera 250 --fg 1,1").fails(1, &["/dev/video250", "no such camera"]);
    scratch.segcam("--camera /dev/null --fg 1,1").fails(1, &["not a video device"]);
    scratch.segcam("--video clip.mp4 --fg 1,1 --output /dev/video250").fails(1, &["v4l2loopback"]);
}
