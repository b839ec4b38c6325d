//! A run replaces or deletes only what segcam made, or what the user named.

use crate::support::{Running, Scratch, wait_for};

const JOB: &str = "--video clip.mp4 --fg 60,48";

fn draw_photo(scratch: &Scratch, name: &str) -> Vec<u8> {
    std::fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
    scratch.draw(name, (64, 48), |x, y| [4 * x as u8, 5 * y as u8, 99]);
    scratch.read(name)
}

#[test]
fn a_picture_in_a_masks_way_is_refused_before_the_work() {
    let scratch = Scratch::new();
    draw_photo(&scratch, "p/a.jpg");
    let original = draw_photo(&scratch, "p/a.png");
    scratch.segcam("--image p/a.jpg --fg 9,9 --masks p --names source").fails(1, &["a.png"]);
    assert!(scratch.read("p/a.png") == original && scratch.names("p") == ["a.jpg", "a.png"]);
}

#[test]
fn other_numbered_pictures_stay_and_a_job_runs_again_over_its_own() {
    let scratch = Scratch::with_clip();
    let names = ["out/00077.png", "masks/20240131.png"];
    let originals = names.map(|name| draw_photo(&scratch, name));
    for frames in [5, 3] {
        scratch.segcam(&format!("{JOB} --frames {frames} --masks masks --output out/")).ok();
        assert!(names.map(|name| scratch.read(name)) == originals);
    }
    assert_eq!(scratch.names("masks"), ["00000.png", "00001.png", "00002.png", "20240131.png"]);
}

#[test]
fn a_span_that_is_done_again_leaves_the_other_masks() {
    let scratch = Scratch::with_clip();
    let before = scratch.segment(JOB);
    let after = scratch.segment("--video clip.mp4 --fg 250,150 --start 10 --end 14");
    assert!(after.len() == 30 && after[..10] == before[..10] && after[15..] == before[15..] && after[12] != before[12]);
}

#[test]
fn synth_keeps_a_users_seeds_and_a_whole_clip() {
    let scratch = Scratch::new();
    scratch.write("mine.seeds.csv", "x,y,label\n1,2,fg\n");
    scratch.segcam("synth mine.mp4 --seconds 1").fails(1, &["mine.seeds.csv"]);
    assert_eq!(scratch.text("mine.seeds.csv"), "x,y,label\n1,2,fg\n");

    scratch.segcam("synth clip.mp4 --seconds 1").ok();
    let (whole, names) = (scratch.read("clip.mp4"), scratch.names("."));
    let running = Running::start(&mut scratch.segcam_command("synth clip.mp4 --seconds 3000"));
    wait_for("the work to start", || (scratch.names(".") != names).then_some(()));
    running.signal("SIGINT");
    assert_ne!(running.finish().code, Some(0));
    assert!(scratch.read("clip.mp4") == whole && scratch.names(".") == names);
}

#[cfg(unix)]
#[test]
fn a_hang_up_finishes_the_output() {
    // Under nohup, a child would inherit that the signal is ignored. It does not inherit a handler.
    signal_hook::flag::register(signal_hook::consts::SIGHUP, std::sync::Arc::default()).unwrap();
    let scratch = Scratch::with_clip();
    let mut feed =
        Running::start(&mut scratch.command("ffmpeg", "-v error -re -stream_loop -1 -i clip.mp4 -f yuv4mpegpipe -"));
    let mut command = scratch.segcam_command("--video - --live --fg 60,48 --output out.mp4");
    let running = Running::start(command.stdin(feed.0.stdout.take().unwrap()));
    let has_bytes =
        |name: &String| name != "clip.mp4" && scratch.path(name).metadata().is_ok_and(|facts| facts.len() > 0);
    wait_for("the first bytes", || scratch.names(".").iter().any(has_bytes).then_some(()));
    running.signal("SIGHUP");
    running.finish();
    assert!(!scratch.pixels("-i out.mp4", "gray").is_empty());
}
