//! The real window's panels and dialogs. Buttons are named by their places, in points.

use crate::support::desktop::Window;
use crate::support::discs::{ON_BLUE, SIZE, await_frame, desktop, export, open, text};
use crate::support::hub::{Hub, answer};
use crate::support::{wait_for, weights};

/// The second of two objects has its buttons in this row.
const ROW: i32 = 136;
const HIDE: i32 = -138;
const LOCK: i32 = -94;
const DELETE: i32 = -46;
const TWO_CLICKS: &str = "frame,x,y,label,turn,mode\n0,80,60,1,0,track\n0,260,135,2,1,track\n";

fn await_object(window: &Window<'_>, pixel: (usize, usize), is_object: bool) {
    window.act("mousemove 0 0");
    window.await_mask(pixel, is_object);
}

#[test]
fn saved_objects_are_hidden_locked_and_deleted_and_their_marks_removed() {
    let desktop = desktop(4);
    let scratch = &desktop.scratch;
    scratch.write("clip.seeds.csv", TWO_CLICKS);
    let window = open(&desktop, "clip.mp4");
    window.press(50, 140);
    await_object(&window, ON_BLUE, true);
    window.act("key 2");

    window.press(HIDE, ROW);
    await_object(&window, ON_BLUE, false);
    assert_eq!(export(&window)[3].at(260, 135), 2);
    window.press(HIDE, ROW);
    await_object(&window, ON_BLUE, true);

    window.press(LOCK, ROW);
    window.act("key d @270,140 click 1 key c");
    window.press(LOCK, ROW);
    await_object(&window, ON_BLUE, true);

    window.press(DELETE, ROW);
    await_object(&window, ON_BLUE, false);
    window.act("key u");
    await_object(&window, ON_BLUE, true);

    // The first mark's own button, and then the one for all that is left.
    window.press(-22, 247);
    await_object(&window, (80, 60), false);
    window.act("key s");
    wait_for("the save", || (!text(scratch, "clip.seeds.csv").contains("80,60")).then_some(()));
    assert!(text(scratch, "clip.seeds.csv").lines().count() == 2);
    window.act("key u");
    await_frame(&window, 0);
    window.press(-100, 305);
    window.await_colour("the plain picture", ON_BLUE, |[red, _, blue]| blue > 140 && red < 100);
}

#[test]
fn an_absence_and_an_export_take_a_range_and_a_wrong_path_can_be_mended() {
    let desktop = desktop(12);
    let scratch = &desktop.scratch;
    std::fs::create_dir(scratch.path("home")).unwrap();
    let window = desktop.open(scratch.segcam_command("clip.mp4 --effect mask").env("HOME", scratch.path("home")), SIZE);
    window.act("@80,60 click 1");
    await_frame(&window, 0);
    window.press(-77, 135);
    window.fill(-137, -14, "4");
    window.fill(-70, -14, "6");
    window.press_in_dialog(-158, 41);

    window.act("key x");
    [(-284, -16), (-284, 14), (-284, 44)].into_iter().for_each(|(x, y)| window.press_in_dialog(x, y));
    window.fill(-171, 44, "2");
    window.fill(-106, 44, "5");
    window.fill(0, -45, "~/masks");
    window.fill(0, -103, "clip.mp4/out.mp4");
    window.act("key Return");
    // The message makes the dialog one line higher.
    window.fill(0, -113, "~/out.mp4");
    window.act("key Return");
    wait_for("the export", || scratch.path("clip-yolo/data.yaml").exists().then_some(()));
    assert!(window.quit().contains("out.mp4"));

    assert_eq!(scratch.names("home/masks"), ["00002.png", "00003.png", "00004.png", "00005.png"]);
    assert_eq!(scratch.probe("-show_entries stream=nb_frames home/out.mp4"), ["4"]);
    assert_eq!(scratch.json("clip-coco.json")["annotations"].as_array().unwrap().len(), 2);
    let is_seen: Vec<bool> = scratch.segment("--video clip.mp4").iter().map(|mask| mask.area() > 0).collect();
    assert!(is_seen[..4] == [true; 4] && is_seen[4..7] == [false; 3] && is_seen[11], "{is_seen:?}");
}

#[test]
fn a_cancelled_export_writes_nothing() {
    let desktop = desktop(10);
    let scratch = &desktop.scratch;
    scratch.ffmpeg("-stream_loop 9999 -i clip.mp4 -c copy long.mp4");
    let window = open(&desktop, "long.mp4 --effect mask");
    window.act("@80,60 click 1 key x sleep 2 key Return");
    wait_for("the marks, which an export saves", || scratch.path("long.seeds.csv").exists().then_some(()));
    let (width, height) = window.size();
    window.act(&format!("sleep 1 mousemove {} {} click --repeat 3 --delay 700 1", width - 205, height - 18));
    // Closing waits for an export, which would take minutes.
    window.quit();
    assert_eq!(scratch.names("."), ["clip.mp4", "long.mp4", "long.seeds.csv"]);
}

#[test]
fn a_file_is_dropped_and_the_recent_ones_and_a_calls_background_are_remembered() {
    let desktop = desktop(3);
    let scratch = &desktop.scratch;
    scratch.ffmpeg("-i clip.mp4 -frames:v 1 my~photo.png");
    let window = open(&desktop, "clip.mp4");
    window.drop_file("my photo.png");
    window.await_title("my photo.png - segcam");
    window.quit();

    let window = desktop.start(&mut scratch.segcam_command(""));
    window.press(430, 160);
    window.act("type my");
    window.act("key space type photo.png");
    window.await_rest();
    window.act("key Return");
    wait_for("the choice", || {
        scratch.preferences()["call"]["background"].as_str()?.ends_with("my photo.png").then_some(())
    });
    window.press(100, 240);
    window.await_title("clip.mp4 - segcam");
}

#[test]
fn a_button_fetches_the_models_and_one_that_comes_is_used_on_the_same_marks() {
    let desktop = desktop(3);
    let scratch = &desktop.scratch;
    let dino = std::fs::read(weights("dinov2")).unwrap();
    let hub = Hub::new(vec![answer("200 OK", dino.len(), &dino), answer("404 Not Found", 0, b"")], false);
    let mut command = scratch.segcam_command("clip.mp4 --effect mask");
    hub.serve(&mut command, scratch);
    let window = desktop.open(&mut command, SIZE);
    window.act("@80,60 click 1");
    await_frame(&window, 0);
    assert!(hub.requests().is_empty());
    window.press(86, 442);
    wait_for("a save with the model", || {
        window.act("key s sleep 0.3");
        std::fs::read_to_string(scratch.path("clip.seeds.csv")).ok()?.contains("models=dinov2").then_some(())
    });
    assert_eq!(text(scratch, "clip.seeds.csv"), "frame,x,y,label\n0,80,60,fg\n");
}
