//! Whether there is a screen, and how large a window on it is.

use crate::image::Size;

use crate::app::link::Footage;

/// The room that the panels take, in points. It is fixed, so that the picture never shifts under the pointer.
pub const TOOLS: f32 = 176.0;
pub const OBJECTS: f32 = 216.0;
pub const BAR: f32 = 37.0;
pub const TIMELINE: f32 = 114.0;
pub const SMALLEST: [f32; 2] = [680.0, 440.0];
pub const START: [f32; 2] = [760.0, 520.0];
/// A picture is enlarged until it is this wide, and the window is at least this high, which the panels need.
const COMFORTABLE_WIDTH: f32 = 640.0;
const COMFORTABLE_HEIGHT: f32 = 700.0;
/// The share of the screen that the window may take. The desktop's panels and the title bar need the rest.
const SCREEN_SHARE: f32 = 0.9;
/// The smallest screen that is common, for where its size cannot be asked before a window is open.
const USUAL_SCREEN: Size = (1440, 900);

pub fn screen_size() -> Option<Size> {
    crate::platform::desktop::screen_size(USUAL_SCREEN)
}

pub fn window_size(footage: &Footage, screen: Size) -> [f32; 2] {
    let timeline = if footage.stem.is_some() && !footage.is_single { TIMELINE } else { 0.0 };
    fitted(footage.size, [TOOLS + if footage.is_reference { 0.0 } else { OBJECTS }, 2.0 * BAR + timeline], screen)
}

/// A small picture grows by a whole factor, and a large one shrinks to fit beside the `panels`.
fn fitted((width, height): Size, panels: [f32; 2], screen: Size) -> [f32; 2] {
    let picture = [width as f32, height as f32];
    let most = [screen.0, screen.1].map(|side| SCREEN_SHARE * side as f32);
    let fit = ((most[0] - panels[0]) / picture[0]).min((most[1] - panels[1]) / picture[1]);
    let scale = (COMFORTABLE_WIDTH / picture[0]).ceil().min(if fit >= 2.0 { fit.floor() } else { fit });
    let least = [COMFORTABLE_WIDTH + panels[0], COMFORTABLE_HEIGHT];
    [0, 1].map(|axis| (picture[axis] * scale + panels[axis]).round().max(least[axis].min(most[axis])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_are_readable_and_fit() {
        assert_eq!(fitted((50, 50), [200.0, 100.0], (1920, 1080)), [850.0, 750.0]);
        assert_eq!(fitted((854, 480), [200.0, 100.0], (1920, 1080)), [1054.0, COMFORTABLE_HEIGHT]);
        assert_eq!(fitted((2160, 3840), [200.0, 100.0], (1000, 700)), [840.0, 630.0]);
    }
}
