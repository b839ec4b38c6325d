//! A virtual screen, with segcam's window on it, driven by xdotool.

use std::io::{BufRead, BufReader};
use std::process::Command;

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ClientMessageEvent, ConnectionExt, EventMask, ImageFormat};
use x11rb::rust_connection::RustConnection;

use super::{Running, Scratch, wait_for};

const SCREEN: (usize, usize) = (1900, 1300);

pub struct Desktop {
    pub scratch: Scratch,
    display: String,
    connection: RustConnection,
    server: Running,
}

/// An open window, and where its picture is on the screen.
pub struct Window<'a> {
    pub desktop: &'a Desktop,
    pub running: Running,
    pub id: u32,
    pub origin: (f32, f32),
    pub scale: f32,
}

impl Desktop {
    pub fn new(scratch: Scratch) -> Self {
        let line = format!("-displayfd 1 -nolisten tcp -noreset -screen 0 {}x{}x24", SCREEN.0, SCREEN.1);
        let mut server = Running::start(&mut scratch.command("Xvfb", &line));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim());
        Self { scratch, connection: x11rb::connect(Some(&display)).unwrap().0, display, server }
    }

    pub fn xdotool(&self, line: &str) -> String {
        Running::start(self.scratch.command("xdotool", line).env("DISPLAY", &self.display)).finish().text()
    }

    /// Opens a window, with no picture yet.
    pub fn start(&self, command: &mut Command) -> Window<'_> {
        let running = Running::start(command.env("DISPLAY", &self.display));
        let id =
            wait_for("the window", || self.xdotool("search --onlyvisible --name segcam$").lines().last()?.parse().ok());
        self.xdotool(&format!("windowmove {id} 0 0 windowfocus {id} mousemove 0 0"));
        Window { desktop: self, running, id, origin: (0.0, 0.0), scale: 0.0 }
    }

    /// Opens a window on a picture of this `size`, whose edges are bright.
    pub fn open(&self, command: &mut Command, size: (usize, usize)) -> Window<'_> {
        let mut window = self.start(command);
        window.locate(size);
        window
    }

    /// The RGB of the screen's pixels in a rectangle.
    pub fn colours(&self, (x, y): (usize, usize), (width, height): (usize, usize)) -> Vec<[u8; 3]> {
        let root = self.connection.setup().roots[0].root;
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, root, x as i16, y as i16, width as u16, height as u16, !0);
        image.unwrap().reply().unwrap().data.chunks(4).map(|bgr| [bgr[2], bgr[1], bgr[0]]).collect()
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        // This lets it remove its socket.
        self.server.signal("SIGTERM");
        let _ = self.server.0.wait();
    }
}

/// The start and the length of the longest run of pixels that are brighter than the panels and the lines between them.
fn bright_run(pixels: &[[u8; 3]]) -> (usize, usize) {
    let is_bright = |pixel: &[u8; 3]| pixel.iter().any(|&value| value > 66);
    let runs = pixels
        .chunk_by(|a, b| is_bright(a) == is_bright(b))
        .scan(0, |start, run| Some((std::mem::replace(start, *start + run.len()), run)));
    runs.filter(|(_, run)| is_bright(&run[0]))
        .map(|(start, run)| (start, run.len()))
        .max_by_key(|&(_, length)| length)
        .unwrap_or_default()
}

impl Window<'_> {
    pub fn size(&self) -> (usize, usize) {
        let geometry = self.desktop.connection.get_geometry(self.id).unwrap().reply().unwrap();
        (geometry.width.into(), geometry.height.into())
    }

    /// Waits until the whole picture is shown at a new scale, and notes where.
    pub fn locate(&mut self, size: (usize, usize)) {
        (self.origin, self.scale) = wait_for("the picture", || {
            let (width, height) = self.size();
            let (top, down) = bright_run(&self.desktop.colours((3 * width / 5, 0), (1, height)));
            let (left, across) = bright_run(&self.desktop.colours((0, top + down / 2), (width, 1)));
            let scale = across as f32 / size.0 as f32;
            let is_new = down > 100 && (scale * size.1 as f32 - down as f32).abs() < 3.0 && scale != self.scale;
            is_new.then_some(((left as f32, top as f32), scale))
        });
    }

    /// Where the middle of a pixel is on the screen.
    pub fn spot(&self, (x, y): (usize, usize)) -> (usize, usize) {
        (
            (self.origin.0 + (x as f32 + 0.5) * self.scale) as usize,
            (self.origin.1 + (y as f32 + 0.5) * self.scale) as usize,
        )
    }

    /// Runs xdotool's commands, in which `@X,Y` moves the mouse to a pixel of the picture.
    pub fn act(&self, line: &str) {
        let expand = |word: &str| match word.strip_prefix('@').and_then(|pixel| pixel.split_once(',')) {
            Some((x, y)) => {
                let (x, y) = self.spot((x.parse().unwrap(), y.parse().unwrap()));
                format!("mousemove {x} {y}")
            }
            None => word.to_owned(),
        };
        self.desktop.xdotool(&line.split(' ').map(expand).collect::<Vec<_>>().join(" "));
    }

    /// Waits until the colour that is shown for a pixel passes a test.
    pub fn await_colour(&self, what: &str, pixel: (usize, usize), holds: impl Fn([u8; 3]) -> bool) {
        wait_for(what, || holds(self.desktop.colours(self.spot(pixel), (1, 1))[0]).then_some(()));
    }

    /// Waits until the mask effect shows a pixel as object, or as background.
    pub fn await_mask(&self, pixel: (usize, usize), is_object: bool) {
        self.await_colour(&format!("{pixel:?} to be object: {is_object}"), pixel, |rgb| {
            rgb == [if is_object { 255 } else { 0 }; 3]
        });
    }

    /// Sends the message that a window manager sends for its close button.
    pub fn press_close_button(&self) {
        let connection = &self.desktop.connection;
        let atom = |name: &str| connection.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let message =
            ClientMessageEvent::new(32, self.id, atom("WM_PROTOCOLS"), [atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]);
        connection.send_event(false, self.id, EventMask::NO_EVENT, message).unwrap().check().unwrap();
    }
}
