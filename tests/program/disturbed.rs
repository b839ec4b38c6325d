//! Runs that meet another run, a killed one, or an input that changes.

use std::io::Write;
use std::process::{ChildStdin, Stdio};

use crate::support::{Running, Scratch, wait_for};

const JOB: &str = "--video clip.mp4 --fg 60,48";

/// A run that has been given the whole clip through a pipe, and waits for more.
fn unfinished(scratch: &Scratch, outputs: &str) -> (Running, ChildStdin) {
    let before = hidden(scratch).len();
    let mut running =
        Running::start(scratch.segcam_command(&format!("--video - --fg 60,48 {outputs}")).stdin(Stdio::piped()));
    let mut feed = running.0.stdin.take().unwrap();
    feed.write_all(&scratch.ffmpeg("-i clip.mp4 -f yuv4mpegpipe -")).unwrap();
    wait_for("the work to start", || (hidden(scratch).len() > before).then_some(()));
    (running, feed)
}

fn hidden(scratch: &Scratch) -> Vec<String> {
    let (mut folders, mut found) = (vec![".".to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        // A running segcam may have just removed it.
        for entry in scratch.path(&folder).read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name().into_string().unwrap();
            found.extend(name.starts_with(".segcam-").then(|| format!("{folder}/{name}")));
            folders.extend(entry.path().is_dir().then(|| format!("{folder}/{name}")));
        }
    }
    found
}

#[test]
fn a_second_run_into_a_folder_is_refused() {
    let scratch = Scratch::with_clip();
    let (first, feed) = unfinished(&scratch, "--masks masks");
    scratch.segcam(&format!("{JOB} --masks masks")).fails(1, &["another run"]);
    drop(feed);
    first.finish().ok();
    assert_eq!(scratch.masks("masks").len(), 30);
}

#[test]
fn the_next_run_removes_a_killed_ones_hidden_files() {
    let (scratch, outputs) = (Scratch::with_clip(), "--masks masks --yolo set --output out.y4m");
    scratch.segcam(&format!("{JOB} {outputs}")).ok();
    drop(unfinished(&scratch, outputs));
    assert!(!hidden(&scratch).is_empty());
    scratch.segcam(&format!("{JOB} {outputs}")).ok();
    assert_eq!(hidden(&scratch), [""; 0]);
}

#[test]
fn a_stopped_yolo_set_is_a_set_of_its_own_beside_the_older_one() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-stream_loop 300 -i clip.mp4 -c copy long.mp4");
    scratch.segcam("--video long.mp4 --fg 60,48 --frames 30 --yolo set").ok();
    let running = Running::start(&mut scratch.segcam_command("--video long.mp4 --fg 60,48 --yolo set"));
    let has_labels = |name: &String| name.contains("labels") && scratch.path(name).join("00002.txt").exists();
    wait_for("some labels", || hidden(&scratch).iter().any(has_labels).then_some(()));
    running.signal("SIGINT");
    running.finish().fails(130, &["signal"]);
    assert!(
        scratch.names("set/images").len() == 30
            && scratch.names("set.partial") == ["classes.txt", "data.yaml", "images", "labels"]
    );
}

#[cfg(unix)]
#[test]
fn an_input_that_is_replaced_is_a_failure_and_the_older_masks_stay() {
    let scratch = Scratch::with_clip();
    let older = scratch.segment(JOB);
    scratch.ffmpeg("-stream_loop 20 -i clip.mp4 -c copy long.mp4");
    let mut running =
        Running::start(&mut scratch.segcam_command("--video long.mp4 --fg 250,150 --direction both --masks masks"));
    // The first line says what has been opened.
    std::io::Read::read_exact(running.0.stderr.as_mut().unwrap(), &mut [0; 5]).unwrap();
    running.signal("SIGSTOP");
    std::fs::rename(scratch.path("clip.mp4"), scratch.path("long.mp4")).unwrap();
    running.signal("SIGCONT");
    running.finish().fails(1, &["long.mp4", "replaced"]);
    assert!(scratch.masks("masks") == older);
}

#[test]
fn a_clip_that_is_marked_on_its_last_frame_is_complete() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-stream_loop 4 -i clip.mp4 long.mp4");
    scratch.write("last.csv", "frame,x,y,label\n149,120,48,fg\n");
    let masks = scratch.segment("--video long.mp4 --seeds last.csv --direction both --report report.json");
    assert!(masks.len() == 150 && masks[120].at(60, 48) == 255 && scratch.json("report.json")["ended"] == "complete");
}

#[test]
fn a_transport_stream_is_not_called_damaged_when_entered_part_way() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-stream_loop 1 -i clip.mp4 -c:v libx264 -g 25 take.ts");
    let said = scratch.segcam("--video take.ts --start 35 --fg 70,48 --masks masks --headless").ok().stderr;
    assert!(!said.contains("warning") && scratch.names("masks").len() == 25, "{said}");
}
