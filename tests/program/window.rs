//! The real window, used as a person would.

use crate::support::desktop::{Desktop, Window};
use crate::support::footage::{BLUE, RED, Thing, paint};
use crate::support::{Running, Scratch, wait_for};

const SIZE: (usize, usize) = (320, 180);
const ON_BLUE: (usize, usize) = (270, 140);

fn things(frame: usize) -> [Thing; 2] {
    [Thing::new((80.0 + 4.0 * frame as f32, 60.0), (35.0, 35.0), RED), Thing::new((260.0, 135.0), (30.0, 30.0), BLUE)]
}

fn desktop(frames: usize) -> Desktop {
    let scratch = Scratch::new();
    scratch.film(SIZE, frames, |frame, x, y| paint(&things(frame), x, y));
    Desktop::new(scratch)
}

fn open<'a>(desktop: &'a Desktop, line: &str) -> Window<'a> {
    desktop.open(&mut desktop.scratch.segcam_command(line), SIZE)
}

/// Waits until the mask effect shows the red disc where it is on `frame`.
fn await_frame(window: &Window<'_>, frame: usize) {
    let centre = 80 + 4 * frame;
    [centre - 33, centre + 33].into_iter().for_each(|x| window.await_mask((x, 60), true));
}

fn is_red([red, green, _]: [u8; 3]) -> bool {
    red > 140 && green < 100
}

fn text(scratch: &Scratch, name: &str) -> String {
    String::from_utf8(wait_for(name, || std::fs::read(scratch.path(name)).ok())).unwrap()
}

#[test]
fn clicked_corrected_and_saved_prompts_give_the_same_masks_headless() {
    let desktop = desktop(20);
    let window = open(&desktop, "--video clip.mp4 --effect mask --masks clicked --output -");
    window.act("@80,60 click 1");
    await_frame(&window, 0);
    window.await_mask(ON_BLUE, false);

    // A wrong click on a later frame, undone from the end of the clip.
    for frame in 1..=3 {
        window.act("key n");
        await_frame(&window, frame);
    }
    window.act("@260,135 click 1");
    window.await_mask(ON_BLUE, true);
    let Window { running: mut process, .. } = window;
    let mut pipe = process.0.stdout.take().unwrap();
    let stream = std::thread::spawn(move || {
        std::io::Read::bytes(std::io::BufReader::new(&mut pipe)).map(Result::unwrap).collect::<Vec<u8>>()
    });
    let window = Window { running: process, ..window };
    window.act("key space");
    await_frame(&window, 19);
    window.act("key u");
    await_frame(&window, 3);
    window.await_mask(ON_BLUE, false);

    // A correction that stays, and a second object in a box.
    window.act("keydown ctrl @160,150 click 1 keyup ctrl @20,130 click 3 key 2 keydown shift @225,100 mousedown 1 @295,170 mouseup 1 keyup shift");
    window.await_mask(ON_BLUE, true);
    window.act("key s");
    let saved = text(&desktop.scratch, "clip.seeds.csv");
    assert_eq!(
        saved,
        "frame,x,y,label,box_width,box_height,turn\n0,80,60,fg,,,0\n3,160,150,bg,,,0\n3,20,130,bg,,,1\n3,225,100,2,71,71,2\n"
    );
    window.act("key space");
    window.running.finish().ok();

    let clicked = desktop.scratch.masks("clicked");
    assert!(clicked.len() == 20 && clicked[19].at(156, 60) == 1 && clicked[19].at(260, 135) == 2);
    assert!(desktop.scratch.segment("--video clip.mp4") == clicked);
    assert_eq!(stream.join().unwrap().windows(9).filter(|bytes| bytes == b"YUV4MPEG2").count(), 1);
}

#[test]
fn a_clip_is_clicked_in_the_middle_tracked_both_ways_fixed_and_exported() {
    let desktop = desktop(45);
    let window = open(&desktop, "--video clip.mp4 --effect mask");
    window.act("key --repeat 20 --delay 5 Right");
    window.await_colour("frame 20", (192, 60), is_red);
    window.act("@160,60 click 1 key b Home");
    await_frame(&window, 0);

    // The timeline's bar starts after the play button and the time.
    let (width, height) = window.size();
    window.act(&format!(
        "mousemove {} {} mousedown 1 sleep 0.3 mousemove {} {} sleep 0.3 mouseup 1",
        width / 2,
        height - 55,
        width - 1,
        height - 55
    ));
    await_frame(&window, 44);
    window.act("key Left Left @260,135 click 1");
    window.await_mask(ON_BLUE, true);
    for (key, is_object) in [("u", false), ("y", true)] {
        window.act(&format!("key {key}"));
        window.await_mask(ON_BLUE, is_object);
    }
    window.act("key x sleep 0.5 key Return");
    wait_for("the export", || desktop.scratch.path("clip-mask.mp4").exists().then_some(()));
    window.act("key s q");
    window.running.finish().ok();

    let scratch = &desktop.scratch;
    assert_eq!(text(scratch, "clip.seeds.csv"), "frame,x,y,label\n20,160,60,fg\n42,260,135,fg\n");
    let exported = scratch.masks("clip-masks");
    assert!(scratch.segment("--video clip.mp4 --direction both --effect mask --output again.mp4") == exported);
    assert!(exported[25].at(260, 135) == 0 && exported[38].at(260, 135) == 255);
    assert!(scratch.pixels("-i clip-mask.mp4", "gray") == scratch.pixels("-i again.mp4", "gray"));
}

#[test]
fn a_click_lands_on_its_pixel_when_resized_zoomed_and_on_a_dense_screen() {
    let desktop = desktop(1);
    for (density, way_out) in [("1", "key q"), ("1.5", "key Escape"), ("2", "close")] {
        let mut command = desktop.scratch.segcam_command("--image clip.mp4 --effect mask --save-seeds saved.csv");
        let mut window = desktop.open(command.env("WINIT_X11_SCALE_FACTOR", density), SIZE);
        window.act(&format!("windowsize {} 1500 1000", window.id));
        window.locate(SIZE);
        // Zooming keeps the pixel under the pointer.
        window.act("@87,63 click --repeat 6 4 sleep 0.5 click 1");
        window.await_mask((87, 63), true);
        match way_out {
            "close" => window.press_close_button(),
            key => window.act(key),
        }
        window.running.finish().ok();
        assert_eq!(text(&desktop.scratch, "saved.csv"), "frame,x,y,label\n0,87,63,fg\n", "at {density}");
    }
}

#[test]
fn a_drag_that_ends_outside_the_window_ends_and_closing_asks_before_it_is_lost() {
    let desktop = desktop(5);
    let window = open(&desktop, "--video clip.mp4 --effect mask");
    window.act("key w @225,100 mousedown 1 @300,170 mousemove 1890 1290 mouseup 1");
    window.await_mask(ON_BLUE, true);
    window.press_close_button();
    window.await_colour("the question", ON_BLUE, |rgb| rgb != [255; 3]);
    window.act("key s");
    window.running.finish().ok();
    let saved = text(&desktop.scratch, "clip.seeds.csv");
    assert!(saved.contains("\n0,225,100,fg,"), "{saved}");
}

#[test]
fn reference_mode_takes_no_box() {
    let desktop = desktop(2);
    let window = open(&desktop, "--video clip.mp4 --mode reference --save-seeds saved.csv");
    window.act("keydown shift @40,20 mousedown 1 @120,100 mouseup 1 keyup shift @80,60 click 1 key q");
    window.running.finish().ok();
    assert_eq!(text(&desktop.scratch, "saved.csv"), "frame,x,y,label\n0,80,60,fg\n");
}

#[test]
fn a_live_source_takes_clicks_undo_and_reset_with_and_without_the_model() {
    let desktop = desktop(20);
    for model in ["none", "auto"] {
        let line = "-v error -re -stream_loop -1 -i clip.mp4 -f yuv4mpegpipe -";
        let mut feed = Running::start(&mut desktop.scratch.command("ffmpeg", line));
        let mut command =
            desktop.scratch.segcam_command(&format!("--video - --live --effect mask --quality fast --model {model}"));
        let window = desktop.open(command.stdin(feed.0.stdout.take().unwrap()), SIZE);
        for key in ["u", "r"] {
            window.act("@260,135 click 1");
            window.await_mask(ON_BLUE, true);
            window.act(&format!("key {key}"));
            window.await_colour("the plain picture", ON_BLUE, |[red, _, blue]| blue > 140 && red < 100);
        }
        window.act("key u");
        window.await_mask(ON_BLUE, true);
        window.await_mask((30, 160), false);
        window.act("key q");
        window.running.finish().ok();
    }
}

#[test]
fn a_display_that_does_not_answer_means_headless() {
    let scratch = Scratch::with_clip();
    for (variable, value) in [("DISPLAY", "unix:4321"), ("WAYLAND_DISPLAY", "nowhere")] {
        let ran =
            Running::start(scratch.segcam_command("--video clip.mp4 --fg 60,48").env(variable, value)).finish().ok();
        assert!(ran.stderr.contains("no display") && ran.stderr.contains("30 frames"), "{}", ran.stderr);
    }
}
