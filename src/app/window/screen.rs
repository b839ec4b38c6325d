//! Whether there is a screen, what is opened on it, and how large.

use std::path::PathBuf;

use crate::effect::Look;
use crate::image::Size;

/// The room that the panels take, in points. It is fixed, so that the picture never shifts under the pointer.
pub const SIDE_PANEL: f32 = 176.0;
pub const BAR: f32 = 37.0;
pub const TIMELINE: f32 = 47.0;
const BARS: f32 = 2.0 * BAR;
pub const SMALLEST: [f32; 2] = [560.0, 360.0];
/// A picture is enlarged until it is this wide, and the window is at least this high, which the panels need.
const COMFORTABLE_WIDTH: f32 = 640.0;
const COMFORTABLE_HEIGHT: f32 = 610.0;
/// The share of the screen that the window may take. The desktop's panels and the title bar need the rest.
const SCREEN_SHARE: f32 = 0.9;
/// The smallest screen that is common, for where its size cannot be asked before a window is open.
const USUAL_SCREEN: Size = (1440, 900);

/// What the window is opened for.
pub struct Window {
    pub picture: Size,
    pub screen: Size,
    pub look: Look,
    pub is_reference: bool,
    /// The input's path without its extension, for the names of exports.
    pub stem: PathBuf,
    pub is_single: bool,
}

#[cfg(target_os = "linux")]
pub fn screen_size() -> Option<Size> {
    use x11rb::connection::Connection;
    let x11 = || {
        let (connection, index) = x11rb::connect(None).ok()?;
        let screen = connection.setup().roots.get(index)?;
        let height = usize::from(screen.height_in_pixels);
        // Monitors side by side are one wide screen, and the window should fit on one of them.
        Some((usize::from(screen.width_in_pixels).min(2 * height), height))
    };
    // Where this is set, the toolkit tries nothing else.
    let Some(socket) = std::env::var_os("WAYLAND_DISPLAY").filter(|name| !name.is_empty()) else { return x11() };
    let folder = PathBuf::from(std::env::var_os("XDG_RUNTIME_DIR").unwrap_or_default());
    std::os::unix::net::UnixStream::connect(folder.join(socket)).ok().map(|_| USUAL_SCREEN)
}

#[cfg(not(target_os = "linux"))]
pub fn screen_size() -> Option<Size> {
    std::env::var_os("SSH_CONNECTION").is_none().then_some(USUAL_SCREEN)
}

/// A small picture grows by a whole factor, and a large one shrinks to fit.
pub fn window_size((width, height): Size, screen: Size, has_timeline: bool) -> [f32; 2] {
    let panels = [SIDE_PANEL, BARS + if has_timeline { TIMELINE } else { 0.0 }];
    let picture = [width as f32, height as f32];
    let most = [screen.0, screen.1].map(|side| SCREEN_SHARE * side as f32);
    let fit = ((most[0] - panels[0]) / picture[0]).min((most[1] - panels[1]) / picture[1]);
    let scale = (COMFORTABLE_WIDTH / picture[0]).ceil().min(if fit >= 2.0 { fit.floor() } else { fit });
    let least = [COMFORTABLE_WIDTH + SIDE_PANEL, COMFORTABLE_HEIGHT];
    [0, 1].map(|axis| (picture[axis] * scale + panels[axis]).round().max(least[axis].min(most[axis])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_are_readable_and_fit() {
        assert_eq!(window_size((50, 50), (1920, 1080), true), [650.0 + SIDE_PANEL, 650.0 + BARS + TIMELINE]);
        assert_eq!(window_size((854, 480), (1920, 1080), false), [854.0 + SIDE_PANEL, COMFORTABLE_HEIGHT]);
        assert_eq!(window_size((2160, 3840), (1000, 700), true), [816.0, 630.0]);
    }
}
