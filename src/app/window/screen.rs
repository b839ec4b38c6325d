//! Whether there is a screen, and how large a picture is shown on it.

use crate::media::Size;

/// A picture is enlarged until it is this wide, which the text needs.
const COMFORTABLE_WIDTH: f64 = 640.0;
/// The share of the screen that the window may take. Panels and the title bar need the rest.
const SCREEN_SHARE: f64 = 0.88;

/// OpenCV aborts the process when it cannot open a window, so the display is tried first.
#[cfg(target_os = "linux")]
pub fn screen_size() -> Option<Size> {
    use x11rb::connection::Connection;
    let (connection, index) = x11rb::connect(None).ok()?;
    let screen = connection.setup().roots.get(index)?;
    let (width, height) = (usize::from(screen.width_in_pixels), usize::from(screen.height_in_pixels));
    // Monitors side by side are one wide screen, and the window should fit on one of them.
    Some((width.min(2 * height), height))
}

/// The smallest screen that is common on a Mac.
#[cfg(not(target_os = "linux"))]
pub fn screen_size() -> Option<Size> {
    std::env::var_os("SSH_CONNECTION").is_none().then_some((1440, 900))
}

/// A small picture grows by a whole factor, and a large one shrinks to fit.
pub fn shown_size((width, height): Size, screen: Size) -> Size {
    let fit = SCREEN_SHARE * (screen.0 as f64 / width as f64).min(screen.1 as f64 / height as f64);
    let scale = (COMFORTABLE_WIDTH / width as f64).ceil().min(if fit >= 2.0 { fit.floor() } else { fit });
    let scaled = |side: usize| ((side as f64 * scale).round() as usize).max(1);
    (scaled(width), scaled(height))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_are_readable_and_fit() {
        assert_eq!(shown_size((50, 50), (1920, 1080)), (650, 650));
        assert_eq!(shown_size((854, 480), (1920, 1080)), (854, 480));
        assert_eq!(shown_size((3840, 2160), (1920, 1080)), (1690, 950));
        assert_eq!(shown_size((2160, 3840), (1366, 768)), (380, 676));
    }
}
