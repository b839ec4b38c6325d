//! A virtual screen, with segcam's window on it, driven by xdotool.

use std::io::{BufRead, BufReader};
use std::process::Command;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConnectionExt, EventMask, ImageFormat, PropMode, SELECTION_NOTIFY_EVENT, SelectionNotifyEvent,
    WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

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

    /// Runs xdotool's commands, in which `@X,Y` moves the mouse to a pixel of the picture, and `;` waits until the window
    /// has taken those before.
    pub fn act(&self, line: &str) {
        let expand = |word: &str| match word.strip_prefix('@').and_then(|pixel| pixel.split_once(',')) {
            Some((x, y)) => {
                let (x, y) = self.spot((x.parse().unwrap(), y.parse().unwrap()));
                format!("mousemove {x} {y}")
            }
            None => word.to_owned(),
        };
        for (index, part) in line.split("; ").enumerate() {
            if index > 0 {
                self.await_rest();
            }
            self.desktop.xdotool(&part.split(' ').map(expand).collect::<Vec<_>>().join(" "));
        }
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

    /// Waits until the main thread has slept in its event loop for a moment, and so has taken and drawn all input.
    pub fn await_rest(&self) {
        let is_idle = |_| {
            std::thread::sleep(std::time::Duration::from_millis(25));
            let fact = |name: &str| std::fs::read_to_string(format!("/proc/{}/{name}", self.running.0.id())).unwrap();
            fact("stat").contains(") S ") && !fact("wchan").contains("futex")
        };
        wait_for("the window to rest", || (0..8).all(is_idle).then_some(()));
    }

    /// Quits by its key, which must succeed. Returns what segcam has said on stderr.
    pub fn quit(self) -> String {
        self.act("key q");
        self.running.finish().ok().stderr
    }

    pub fn await_title(&self, title: &str) {
        wait_for(title, || (self.desktop.xdotool(&format!("getwindowname {}", self.id)).trim() == title).then_some(()));
    }

    fn atom(&self, name: &str) -> u32 {
        self.desktop.connection.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
    }

    fn send(&self, kind: &str, data: [u32; 5]) {
        let message = ClientMessageEvent::new(32, self.id, self.atom(kind), data);
        self.desktop.connection.send_event(false, self.id, EventMask::NO_EVENT, message).unwrap().check().unwrap();
    }

    /// Sends the message that a window manager sends for its close button.
    pub fn press_close_button(&self) {
        self.send("WM_PROTOCOLS", [self.atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]);
    }

    /// Drops a file as a file manager does, by version 5 of the XDND protocol.
    pub fn drop_file(&self, name: &str) {
        let connection = &self.desktop.connection;
        let (source, root) = (connection.generate_id().unwrap(), connection.setup().roots[0].root);
        connection
            .create_window(0, source, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &Default::default())
            .unwrap();
        connection.set_selection_owner(source, self.atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
        self.send("XdndEnter", [source, 5 << 24, self.atom("text/uri-list"), 0, 0]);
        self.send("XdndPosition", [source, 0, 300 << 16 | 300, x11rb::CURRENT_TIME, self.atom("XdndActionCopy")]);
        let request = wait_for("the window to ask what is dragged", || match connection.poll_for_event().unwrap()? {
            Event::SelectionRequest(request) => Some(request),
            _ => None,
        });
        let uri = format!("file://{}\r\n", self.desktop.scratch.path(name).display()).replace(' ', "%20");
        let (time, requestor, selection) = (request.time, request.requestor, request.selection);
        let (target, property) = (request.target, request.property);
        connection.change_property8(PropMode::REPLACE, requestor, property, target, uri.as_bytes()).unwrap();
        let answer = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time,
            requestor,
            selection,
            target,
            property,
        };
        connection.send_event(false, requestor, EventMask::NO_EVENT, answer).unwrap();
        self.send("XdndDrop", [source, 0, x11rb::CURRENT_TIME, 0, 0]);
    }
}
