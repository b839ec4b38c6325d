//! No way of ending a window loses marks, short of discarding them.

use std::path::PathBuf;

use crate::support::desktop::{Desktop, Window};
use crate::support::discs::{ON_BLUE, await_frame, desktop, open, text};
use crate::support::{Scratch, wait_for};

const JOB: &str = "clip.mp4 --effect mask";

fn recovery_files(scratch: &Scratch) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(scratch.recovery_folder()).into_iter().flatten().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.extension().is_some_and(|extension| extension == "csv")).collect()
}

/// A window with an unsaved click on the red disc.
fn clicked<'a>(desktop: &'a Desktop, line: &str) -> Window<'a> {
    let (window, before) = (open(desktop, line), recovery_files(&desktop.scratch).len());
    window.act("@80,60 click 1");
    wait_for("its recovery file", || (recovery_files(&desktop.scratch).len() > before).then_some(()));
    window
}

/// Takes the offer, saves and quits. Returns what segcam has said.
fn recover(desktop: &Desktop, line: &str) -> String {
    let window = desktop.start(&mut desktop.scratch.segcam_command(line));
    wait_for("the recovered marks to be saved", || {
        window.act("key Return; key s");
        desktop.scratch.path("clip.seeds.csv").exists().then_some(())
    });
    window.quit()
}

#[test]
fn an_offer_that_is_left_open_stays_and_names_a_replaced_input() {
    let desktop = desktop(3);
    drop(clicked(&desktop, JOB));
    let window = desktop.start(&mut desktop.scratch.segcam_command("clip.mp4 --save-seeds other.csv"));
    window.await_title("clip.mp4 - segcam");
    window.running.signal("SIGINT");
    window.running.finish();
    desktop.scratch.ffmpeg("-i clip.mp4 -vf negate new.mp4");
    std::fs::rename(desktop.scratch.path("new.mp4"), desktop.scratch.path("clip.mp4")).unwrap();
    assert!(recover(&desktop, JOB).contains("replaced"));
    assert_eq!(text(&desktop.scratch, "clip.seeds.csv"), "frame,x,y,label\n0,80,60,fg\n");
}

#[test]
fn a_second_window_leaves_the_first_ones_file_alone() {
    let desktop = desktop(3);
    let first = clicked(&desktop, JOB);
    let files = recovery_files(&desktop.scratch);
    first.act(&format!("windowunmap --sync {}", first.id));
    clicked(&desktop, "clip.mp4 --save-seeds other.csv").quit();
    assert_eq!(recovery_files(&desktop.scratch), files);
}

#[test]
fn a_file_that_is_cut_short_gives_its_whole_rows_also_before_the_start() {
    let desktop = desktop(6);
    let window = clicked(&desktop, JOB);
    await_frame(&window, 0);
    window.act("key Right Right Right");
    await_frame(&window, 3);
    window.act("@260,135 click 1 @20,160 click 3");
    window.await_mask(ON_BLUE, true);
    let path = recovery_files(&desktop.scratch).remove(0);
    let whole = wait_for("all marks", || std::fs::read_to_string(&path).ok().filter(|rows| rows.lines().count() == 5));
    drop(window);
    std::fs::write(path, &whole[..whole.len() - 20]).unwrap();
    assert!(recover(&desktop, "clip.mp4 --start 2").contains("cut short"));
    // A fix is saved after the mask that it was made on.
    assert!(desktop.scratch.text("clip.seeds.csv").lines().eq(whole.lines().take(4)));
}

#[test]
fn marks_go_to_the_working_folder_if_their_path_fails() {
    let desktop = desktop(3);
    let window = clicked(&desktop, "clip.mp4 --save-seeds saved.csv");
    std::fs::create_dir(desktop.scratch.path("saved.csv")).unwrap();
    window.act("key q");
    window.running.finish();
    assert_eq!(text(&desktop.scratch, "segcam.seeds.csv"), "frame,x,y,label\n0,80,60,fg\n");
}

#[test]
fn the_recovery_file_of_version_3_is_recovered_whole() {
    let (desktop, fixtures) =
        (Desktop::new(Scratch::new()), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-3"));
    let (scratch, stored) =
        (&desktop.scratch, std::fs::read_to_string(format!("{fixtures}/recovery.seeds.csv")).unwrap());
    std::fs::copy(format!("{fixtures}/clip.mp4"), scratch.path("clip.mp4")).unwrap();
    let checksum = crc32fast::hash(scratch.path("clip.mp4").canonicalize().unwrap().as_os_str().as_encoded_bytes());
    std::fs::create_dir_all(scratch.recovery_folder()).unwrap();
    std::fs::write(scratch.recovery_folder().join(format!("clip-{checksum:08x}.seeds.csv")), &stored).unwrap();
    recover(&desktop, "clip.mp4 --quality fast");
    assert_eq!(scratch.text("clip.seeds.csv"), stored);
}
