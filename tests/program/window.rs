//! The real window, on a virtual screen, driven by xdotool.

use std::io::{BufRead, BufReader};
use std::process::Command;

use crate::support::footage::{BLUE, RED, Thing, paint};
use crate::support::{Running, Scratch, wait_for};

const SCREEN: (usize, usize) = (1280, 800);

struct Desktop {
    scratch: Scratch,
    display: String,
    server: Running,
}

fn things(frame: usize) -> [Thing; 2] {
    [Thing::new((80.0 + 4.0 * frame as f32, 90.0), (35.0, 35.0), RED), Thing::new((230.0, 90.0), (30.0, 40.0), BLUE)]
}

impl Desktop {
    /// Films a 320×180 clip, which the window shows at twice that size.
    fn new() -> Self {
        let scratch = Scratch::new();
        scratch.film((320, 180), 20, |frame, x, y| paint(&things(frame), x, y));
        let line = format!("-displayfd 1 -nolisten tcp -noreset -screen 0 {}x{}x24", SCREEN.0, SCREEN.1);
        let (mut server, mut number) = (Running::start(&mut scratch.command("Xvfb", &line)), String::new());
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        Self { scratch, display: format!(":{}", number.trim()), server }
    }

    fn xdotool(&self, line: &str) -> String {
        Running::start(self.scratch.command("xdotool", line).env("DISPLAY", &self.display)).finish().text()
    }

    fn open(&self, line: &str) -> (Running, String) {
        self.open_command(&mut self.scratch.segcam_command(line))
    }

    fn open_command(&self, command: &mut Command) -> (Running, String) {
        let running = Running::start(command.env("DISPLAY", &self.display));
        let window = wait_for("the window", || {
            self.xdotool("search --onlyvisible --name ^segcam$").lines().last().map(str::to_owned)
        });
        self.xdotool(&format!("windowmove {window} 0 0 windowfocus {window}"));
        (running, window)
    }

    /// Waits until the screen's colour at a place, as RGB, passes a test.
    fn await_colour(&self, what: &str, (x, y): (usize, usize), holds: impl Fn(&[u8]) -> bool) {
        use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};
        let (connection, _) = x11rb::connect(Some(&self.display)).unwrap();
        let root = x11rb::connection::Connection::setup(&connection).roots[0].root;
        wait_for(what, || {
            let bgr = connection
                .get_image(ImageFormat::Z_PIXMAP, root, x as i16, y as i16, 1, 1, !0)
                .unwrap()
                .reply()
                .unwrap()
                .data;
            holds(&[bgr[2], bgr[1], bgr[0]]).then_some(())
        });
    }

    /// Waits until the mask effect shows a place as object, or as background.
    fn await_mask(&self, at: (usize, usize), is_object: bool) {
        self.await_colour(&format!("{at:?} to be object: {is_object}"), at, |rgb| {
            rgb == [if is_object { 255 } else { 0 }; 3]
        });
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        // This lets it remove its socket.
        self.server.signal("SIGTERM");
        let _ = self.server.0.wait();
    }
}

fn is_red(rgb: &[u8]) -> bool {
    rgb[0] > 140 && rgb[1] < 100
}

#[test]
fn clicked_corrected_and_saved_prompts_give_the_same_masks_headless() {
    let desktop = Desktop::new();
    let (red, blue) = ((190, 210), (480, 210));
    let (running, _) = desktop.open("--video clip.mp4 --effect mask --masks clicked");
    desktop.await_colour("the first frame", red, is_red);
    desktop.xdotool("mousemove 160 180 click 1");
    desktop.await_mask(red, true);
    desktop.await_mask(blue, false);

    // A wrong click on a later frame, undone from the end of the clip.
    for frame in 1..=3 {
        desktop.xdotool("key n");
        desktop.await_mask((226 + 8 * frame, 180), true);
    }
    desktop.xdotool("mousemove 460 180 click 1");
    desktop.await_mask(blue, true);
    desktop.xdotool("key space");
    desktop.await_mask((374, 180), true);
    desktop.xdotool("key u");
    desktop.await_mask(blue, false);
    desktop.await_mask((374, 180), false);

    // A correction that stays, and a second object in a box.
    desktop.xdotool("keydown ctrl mousemove 320 300 click 1 keyup ctrl mousemove 40 60 click 3");
    desktop
        .xdotool("key 2 sleep 0.5 keydown shift mousemove 390 90 mousedown 1 mousemove 530 270 mouseup 1 keyup shift");
    desktop.await_mask(blue, true);
    desktop.xdotool("key s");
    wait_for("the seeds file", || desktop.scratch.path("clip.seeds.csv").exists().then_some(()));
    desktop.xdotool("key space");
    running.finish().ok();

    let saved = String::from_utf8(desktop.scratch.read("clip.seeds.csv")).unwrap();
    assert_eq!(
        saved,
        "frame,x,y,label,box_width,box_height,turn\n0,80,90,fg,,,0\n3,160,150,bg,,,0\n3,20,30,bg,,,1\n3,195,45,2,71,91,2\n"
    );
    let clicked = desktop.scratch.masks("clicked");
    assert!(clicked.len() == 20 && clicked[19].at(156, 90) == 1 && clicked[19].at(230, 90) == 2);
    assert!(desktop.scratch.segment("--video clip.mp4") == clicked);
}

#[test]
fn a_click_lands_right_in_a_resized_window_and_every_way_out_is_clean() {
    let desktop = Desktop::new();
    for way_out in ["key q", "key Escape", "close"] {
        let (running, window) = desktop.open("--image clip.mp4 --effect mask --save-seeds saved.csv");
        desktop.await_colour("the photo", (160, 180), is_red);
        desktop.xdotool(&format!("windowsize {window} 960 540"));
        desktop.await_colour("the larger photo", (310, 300), is_red);
        desktop.xdotool("mousemove 241 271 click 1");
        desktop.await_mask((310, 300), true);
        match way_out {
            "close" => press_close_button(&desktop.display, window.parse().unwrap()),
            key => _ = desktop.xdotool(key),
        }
        running.finish().ok();
        assert_eq!(desktop.scratch.read("saved.csv"), b"frame,x,y,label\n0,80,90,fg\n");
    }
}

#[test]
fn a_live_source_takes_clicks_undo_and_reset() {
    let desktop = Desktop::new();
    let line = "-v error -re -stream_loop -1 -i clip.mp4 -f yuv4mpegpipe -";
    let mut feed = Running::start(&mut desktop.scratch.command("ffmpeg", line));
    let mut command = desktop.scratch.segcam_command("--video - --live --effect mask --quality fast");
    let (running, _) = desktop.open_command(command.stdin(feed.0.stdout.take().unwrap()));
    let (blue, ground) = ((480, 210), (600, 300));
    let await_picture = || desktop.await_colour("the plain picture", blue, |rgb| rgb[2] > 140 && rgb[0] < 100);
    await_picture();
    for key in ["u", "r"] {
        desktop.xdotool("mousemove 460 180 click 1");
        desktop.await_mask(blue, true);
        desktop.xdotool(&format!("sleep 0.3 key {key}"));
        await_picture();
    }
    desktop.xdotool("sleep 0.3 key u");
    desktop.await_mask(blue, true);
    desktop.await_mask(ground, false);
    desktop.xdotool("key q");
    running.finish().ok();
}

/// Sends the message that a window manager sends for its close button.
fn press_close_button(display: &str, window: u32) {
    use x11rb::protocol::xproto::{ClientMessageEvent, ConnectionExt, EventMask};
    let (connection, _) = x11rb::connect(Some(display)).unwrap();
    let atom = |name: &str| connection.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
    let message = ClientMessageEvent::new(32, window, atom("WM_PROTOCOLS"), [atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]);
    connection.send_event(false, window, EventMask::NO_EVENT, message).unwrap().check().unwrap();
}

#[test]
fn a_display_that_does_not_answer_means_headless() {
    let scratch = Scratch::with_clip();
    let ran =
        Running::start(scratch.segcam_command("--video clip.mp4 --fg 60,48").env("DISPLAY", "unix:4321")).finish().ok();
    assert!(ran.stderr.contains("no display") && ran.stderr.contains("30 frames"), "{}", ran.stderr);
}
