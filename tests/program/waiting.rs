//! Nothing waits for ever, and the first signal is heard.

use crate::support::{Running, Scratch};

#[cfg(unix)]
#[test]
fn a_stalled_pipe_ends_the_run_whatever_it_is_given_as() {
    let scratch = Scratch::with_clip();
    nix::unistd::mkfifo(&scratch.path("pipe"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    for flags in ["--fg 60,48 --background pipe --output out.mp4", "--seeds pipe", "--fg 60,48 --report pipe"] {
        scratch.segcam(&format!("--video clip.mp4 --frames 2 --timeout 1 {flags}")).fails(1, &["pipe"]);
    }
}

#[test]
fn a_live_pipe_that_falls_silent_times_out() {
    let scratch = Scratch::with_clip();
    let mut command = scratch.segcam_command("--video - --live --fg 60,48 --timeout 1");
    let mut running = Running::start(command.stdin(std::process::Stdio::piped()));
    let mut pipe = running.0.stdin.take().unwrap();
    std::io::Write::write_all(&mut pipe, &scratch.ffmpeg("-i clip.mp4 -frames 3 -f yuv4mpegpipe -")).unwrap();
    running.finish().fails(1, &["stalled"]);
}

#[test]
fn a_local_playlist_with_no_end_mark_ends() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -g 10 -hls_time 0.3 -hls_list_size 0 -hls_flags omit_endlist list.m3u8");
    assert_eq!(scratch.segment("--video list.m3u8 --fg 60,48").len(), 30);
}
