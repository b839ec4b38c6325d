//! Text that can be read on any picture: light letters on a darkened panel.

use opencv::core::{Mat, Point, Rect, Scalar};
use opencv::prelude::*;
use opencv::{Result, imgproc};

const FONT: i32 = imgproc::FONT_HERSHEY_SIMPLEX;
const FONT_SCALE: f64 = 0.5;
pub const LINE_HEIGHT: i32 = 22;
pub const PADDING: i32 = 8;

pub type Colour = [u8; 3];
pub const WHITE: Colour = [255; 3];

pub fn scalar([blue, green, red]: Colour) -> Scalar {
    Scalar::new(blue.into(), green.into(), red.into(), 0.0)
}

pub fn darken(canvas: &mut Mat, panel: Rect) -> Result<()> {
    let (width, panel) = (canvas.cols() as usize, panel & Rect::new(0, 0, canvas.cols(), canvas.rows()));
    for row in canvas.data_bytes_mut()?.chunks_exact_mut(3 * width).skip(panel.y as usize).take(panel.height as usize) {
        row[3 * panel.x as usize..][..3 * panel.width as usize].iter_mut().for_each(|value| *value /= 5);
    }
    Ok(())
}

pub fn width(text: &str) -> Result<i32> {
    Ok(imgproc::get_text_size(text, FONT, FONT_SCALE, 1, &mut 0)?.width)
}

/// Writes one line whose top left is `at`. It shrinks if it is wider than `room`.
pub fn write(canvas: &mut Mat, text: &str, at: Point, room: i32, colour: Colour) -> Result<()> {
    let scale = FONT_SCALE * (f64::from(room.max(1)) / f64::from(width(text)?.max(1))).min(1.0);
    let baseline = Point::new(at.x, at.y + LINE_HEIGHT - 6);
    imgproc::put_text(canvas, text, baseline, FONT, scale, scalar(colour), 1, imgproc::LINE_AA, false)
}

/// Writes coloured phrases along a bar at `top`. What does not fit goes on a further bar, `line_step` lower.
pub fn bar(canvas: &mut Mat, phrases: &[(String, Colour)], top: i32, line_step: i32) -> Result<()> {
    const GAP: i32 = 16;
    let (room, mut at) = (canvas.cols() - 2 * PADDING, Point::new(PADDING, top));
    for (phrase, colour) in phrases {
        if at.x > PADDING && at.x + width(phrase)? > PADDING + room {
            at = Point::new(PADDING, at.y + line_step);
        }
        if at.x == PADDING {
            darken(canvas, Rect::new(0, at.y, canvas.cols(), LINE_HEIGHT))?;
        }
        write(canvas, phrase, at, room, *colour)?;
        at.x += width(phrase)? + GAP;
    }
    Ok(())
}
