//! Time belongs to the video stream, and every output keeps it.

use crate::support::Scratch;

fn seconds(scratch: &Scratch, name: &str) -> f64 {
    let packets = scratch.probe(&format!("-select_streams v -show_entries packet=pts_time,duration_time {name}"));
    packets.iter().map(|line| line.split(',').map(|number| number.parse::<f64>().unwrap()).sum()).fold(0.0, f64::max)
}

#[test]
fn long_sound_changes_neither_the_mode_nor_the_warm_up() {
    let scratch = Scratch::with_clip();
    let rows: String = (0..30).map(|frame| format!("{frame},{},48,fg\n{frame},300,150,bg\n", 60 + 2 * frame)).collect();
    scratch.write("dense.csv", format!("frame,x,y,label\n{rows}"));
    for name in ["long.mp4", "long.mkv", "long.ts", "long.flv", "long.avi"] {
        scratch.ffmpeg(&format!("-i clip.mp4 -f lavfi -i sine=d=20 {name}"));
        let report = scratch.segcam(&format!("bench --video {name} --seeds dense.csv --json --paced")).ok().json();
        // A tenth of the frames. An AVI may list one more, which is empty.
        let is_a_tenth = report["warm_up_frames"] == 3 || (name == "long.avi" && report["warm_up_frames"] == 4);
        assert!(report["mode"] == "reference" && is_a_tenth, "{name}: {report}");
    }
}

#[test]
fn uneven_times_lose_no_frame_in_an_avi() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg(
        "-i clip.mp4 -vf settb=1/1000,setpts=PTS+15*sin(N*2) -fps_mode passthrough -enc_time_base 1:1000 uneven.mkv",
    );
    scratch.segcam("--video uneven.mkv --bg 1,1 --output out.avi").ok();
    assert_eq!(scratch.pixels("-i out.avi", "gray").len(), 30 * 320 * 180);
}

#[test]
fn a_held_last_frame_is_held_in_every_format() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -r 10 -frames:v 10 -final_delay 150 held.gif");
    scratch.ffmpeg("-i clip.mp4 -r 10 -frames:v 10 -final_delay 3/2 -f apng held.png");
    for (source, output) in
        [("held.gif", "out.gif"), ("held.gif", "out.mp4"), ("held.png", "out.png"), ("held.png", "out.webm")]
    {
        scratch.segcam(&format!("--video {source} --bg 1,1 --output {output}")).ok();
        assert!((seconds(&scratch, output) - 2.4).abs() < 0.11, "{output} lasts {} s", seconds(&scratch, output));
    }
}

#[test]
fn a_gif_from_a_fast_source_keeps_its_speed_in_a_browser() {
    let scratch = Scratch::new();
    scratch.ffmpeg("-f lavfi -i testsrc2=s=64x48:r=120:d=1 fast.mp4");
    scratch.segcam("--video fast.mp4 --bg 1,1 --output out.gif").ok();
    let delays = scratch.probe("-min_delay 0 -show_entries packet=duration out.gif");
    assert!(
        delays.iter().all(|delay| delay.parse::<u32>().unwrap() >= 2)
            && (seconds(&scratch, "out.gif") - 1.0).abs() < 0.03,
        "{delays:?}"
    );
}

#[test]
fn latency_is_reported_only_at_the_sources_own_pace() {
    let scratch = Scratch::with_clip();
    let ran = scratch.segcam("--video clip.mp4 --fg 60,48 --report report.json").ok();
    assert!(scratch.json("report.json")["latency_us"].is_null() && !ran.stderr.contains("latency"));
    let report = scratch.segcam("bench --video clip.mp4 --fg 60,48 --json").ok().json();
    assert!(report["latency_us"]["p50"].is_number() && report["cpu_us_per_frame"].as_f64().unwrap() > 0.0, "{report}");
}
