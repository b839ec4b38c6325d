//! The window. It runs on the main thread, as macOS demands.

mod controls;
mod hud;
mod screen;
mod text;

use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};
use opencv::core::Mat;
use opencv::{highgui, imgproc};

pub use screen::screen_size;

use super::pipeline::{Command, View};
use crate::media::effect::{Compositor, Look};
use crate::media::{Size, cv_size};
use crate::track::Plane;
use controls::{Controls, Event, Tool};

const TITLE: &str = "segcam";
/// How long the window waits for a frame before it looks at the mouse and the keys again.
const POLL: Duration = Duration::from_millis(10);
/// OpenCV keeps only the last key, so after one key the window listens this many milliseconds for the next.
const KEY_BURST_MS: i32 = 25;
/// From this enlargement on, pixels are drawn as squares.
const PIXELATED: usize = 4;

pub struct Window {
    picture: Size,
    /// The size that frames are drawn at. OpenCV maps clicks back to it when the user resizes the window.
    shown: Size,
    controls: Controls,
    compositor: Compositor,
}

impl Window {
    pub fn new(picture: Size, screen: Size, look: Look, compositor: Compositor) -> Self {
        let shown = screen::shown_size(picture, screen);
        Self { picture, shown, controls: Controls::new(picture, shown, look), compositor }
    }

    /// Shows views and sends commands, until the stepper ends or the window is closed.
    pub fn run(mut self, views: &Receiver<View>, commands: Sender<Command>) -> Result<()> {
        let Ok(mut view) = views.recv() else { return Ok(()) };
        highgui::named_window(TITLE, highgui::WINDOW_NORMAL | highgui::WINDOW_KEEPRATIO | highgui::WINDOW_GUI_NORMAL)?;
        highgui::resize_window_size(TITLE, cv_size(self.shown))?;
        let (to_window, mouse) = unbounded();
        let on_mouse = move |event, x, y, flags| {
            mouse_event(event, (x, y), flags).into_iter().for_each(|event| _ = to_window.send(event))
        };
        highgui::set_mouse_callback(TITLE, Some(Box::new(on_mouse)))?;

        highgui::imshow(TITLE, &self.draw(&view)?)?;
        highgui::wait_key_ex(1)?;
        // A stepper that has ended shows below, as a closed channel.
        let send = |command| _ = commands.send(command);
        send(Command::Ready);

        let (mut is_stale, mut had_note, mut was_visible, mut had_key) = (true, false, false, false);
        loop {
            let has_note = hud::note(&view).is_some();
            is_stale |= std::mem::replace(&mut had_note, has_note) != has_note;
            if !had_key && std::mem::take(&mut is_stale) {
                highgui::imshow(TITLE, &self.draw(&view)?)?;
            }
            // Painting happens in here too. Some backends spin while they wait, so the real waiting is done below.
            let key = highgui::wait_key_ex(if had_key { KEY_BURST_MS } else { 1 })?;
            had_key = key >= 0;
            view.ticket = None;
            let is_visible =
                highgui::get_window_property(TITLE, highgui::WND_PROP_VISIBLE).is_ok_and(|visible| visible >= 1.0);
            if std::mem::replace(&mut was_visible, is_visible) && !is_visible {
                return Ok(());
            }
            for event in mouse.try_iter().chain(key_event(key)) {
                is_stale |= self.controls.is_dragging() || !matches!(event, Event::Move(_));
                self.controls.handle(event).into_iter().for_each(send);
            }
            match views.recv_timeout(if is_stale { Duration::ZERO } else { POLL }) {
                Ok(newer) => (view, is_stale) = (newer, true),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }

    fn draw(&mut self, view: &View) -> Result<Mat> {
        let (mut look, scale) = (self.controls.look, self.shown.0 as f64 / self.picture.0 as f64);
        look.feather = look.feather.map(|pixels| pixels * scale);
        // Until there is an object, an effect would hide the very thing that is to be clicked.
        let look = if view.is_prompted { look } else { Look::default() };
        let mut canvas = if self.shown == self.picture {
            self.compositor.preview(look, &view.picture, &view.labels, view.time)?
        } else {
            let (mut picture, mut labels) = (Mat::default(), Plane::filled(self.shown.0, self.shown.1, 0u8));
            let method = if self.shown.0 >= PIXELATED * self.picture.0 {
                imgproc::INTER_NEAREST_EXACT
            } else {
                imgproc::INTER_LINEAR
            };
            imgproc::resize(&*view.picture, &mut picture, cv_size(self.shown), 0.0, 0.0, method)?;
            let nearest = imgproc::INTER_NEAREST_EXACT;
            imgproc::resize(&view.labels.mat()?, &mut labels.mat_mut()?, cv_size(self.shown), 0.0, 0.0, nearest)?;
            self.compositor.preview(look, &picture, &labels, view.time)?
        };
        hud::draw(&mut canvas, view, &self.controls)?;
        Ok(canvas)
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // It fails only if there is no window any more.
        let _ = highgui::destroy_all_windows();
    }
}

fn mouse_event(event: i32, at: (i32, i32), flags: i32) -> Option<Event> {
    use highgui::*;
    let is_held = |keys: i32| flags & keys != 0;
    Some(match event {
        EVENT_LBUTTONDOWN | EVENT_LBUTTONDBLCLK if is_held(EVENT_FLAG_SHIFTKEY) => Event::Press(Tool::Box, at),
        EVENT_LBUTTONDOWN | EVENT_LBUTTONDBLCLK if !is_held(EVENT_FLAG_CTRLKEY | EVENT_FLAG_ALTKEY) => {
            Event::Press(Tool::Object, at)
        }
        EVENT_LBUTTONDOWN | EVENT_LBUTTONDBLCLK | EVENT_RBUTTONDOWN | EVENT_RBUTTONDBLCLK => {
            Event::Press(Tool::Background, at)
        }
        EVENT_LBUTTONUP | EVENT_RBUTTONUP => Event::Release(at),
        EVENT_MOUSEMOVE => Event::Move(at),
        _ => return None,
    })
}

/// Keys with no character come as X11 keysyms, or as macOS's function-key characters.
fn key_event(code: i32) -> Option<Event> {
    Some(Event::Key(match code {
        0..128 => char::from(code as u8).to_ascii_lowercase(),
        0xff1b => '\u{1b}',
        0xff08 => '\u{8}',
        0xff53 | 0xf703 => '.',
        _ => return None,
    }))
}
