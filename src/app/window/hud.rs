//! What the window draws over the picture: seeds, the gesture, the status, a hint and the help.

use std::time::Duration;

use opencv::core::{Mat, Point, Rect};
use opencv::prelude::*;
use opencv::{Result, imgproc};

use super::controls::{Controls, Tool};
use super::text::{self, Colour, LINE_HEIGHT, PADDING, WHITE, scalar};
use crate::app::pipeline::{Playback, View};
use crate::app::report::BUDGET;
use crate::media::effect::{Effect, object_colour};

const BLACK: Colour = [0; 3];
/// Yellow stands out from white for every kind of colour vision. The words say the same.
const ALERT: Colour = [66, 228, 240];
const NOTE_TIME: Duration = Duration::from_secs(3);
/// A seed's radius in pixels, with no trust and with all.
const SEED_RADIUS: (f32, f32) = (3.0, 9.0);
/// More seeds than this hide the picture, so only some are drawn.
const DRAWN_SEEDS: usize = 400;

const HELP: [(&str, &str); 14] = [
    ("click or drag", "mark the object"),
    ("right or Ctrl click", "mark the background"),
    ("Shift drag", "draw a box round the object"),
    ("1 to 9", "choose the object"),
    ("u", "undo"),
    ("r", "reset: clear all marks"),
    ("space", "pause or play"),
    ("n or Right", "step one frame"),
    ("e", "next effect"),
    ("i", "invert the effect"),
    ("s", "save the marks as a seeds file"),
    ("h", "show or hide this list"),
    ("q or Esc", "finish the outputs and quit"),
    ("dots and crosses", "seeds; larger is more trusted"),
];

pub fn draw(canvas: &mut Mat, view: &View, controls: &Controls) -> Result<()> {
    if controls.look.effect == Effect::Overlay || view.playback != Playback::Playing {
        seeds(canvas, view, controls)?;
    }
    gesture(canvas, controls)?;
    text::bar(canvas, &status(view, controls), 0, LINE_HEIGHT)?;
    if controls.shows_help {
        return help(canvas);
    }
    text::bar(canvas, &[hint(view)], canvas.rows() - LINE_HEIGHT, -LINE_HEIGHT)
}

/// The stepper's message, while it is fresh.
pub fn note(view: &View) -> Option<&str> {
    view.note.as_ref().filter(|(_, made)| made.elapsed() < NOTE_TIME).map(|(note, _)| note.as_str())
}

fn hint(view: &View) -> (String, Colour) {
    let hint = match view.playback {
        _ if note(view).is_some() => return (note(view).unwrap_or_default().to_owned(), ALERT),
        Playback::Seeking => "Going back...",
        _ if !view.is_prompted => "Click or drag over the object. Right click marks the background. h: keys",
        _ if !view.lost.is_empty() => "The object is lost. Wait for it to return, or click it",
        Playback::AtEnd => "s saves the clicks, u undoes, q finishes. h: keys",
        Playback::Paused => "Click to correct. Space plays. h: keys",
        Playback::Playing => "Click to correct. e: next effect. h: keys",
    };
    (hint.to_owned(), WHITE)
}

fn status(view: &View, controls: &Controls) -> Vec<(String, Colour)> {
    let pace = match (view.playback, view.fps) {
        (Playback::Playing, Some(fps)) => format!("{fps:.0} fps"),
        (Playback::AtEnd, _) => "end".to_owned(),
        (Playback::Paused, _) => format!("paused at {}", view.frame),
        _ => format!("frame {}", view.frame),
    };
    let (millis, is_slow) = (view.solve.as_secs_f64() * 1e3, view.solve > BUDGET);
    let budget =
        format!("{millis:.*} of 16.7 ms{}", if millis < 1.0 { 2 } else { 1 }, if is_slow { " SLOW" } else { "" });
    let effect = format!("{:?}{}", controls.look.effect, if controls.look.invert { " inverted" } else { "" });
    let mut phrases = vec![
        (pace, WHITE),
        (budget, if is_slow { ALERT } else { WHITE }),
        (format!("{} dropped", view.dropped), WHITE),
        (effect.to_lowercase(), WHITE),
        (format!("object {}", controls.object), object_colour(controls.object)),
    ];
    phrases.extend(view.lost.iter().map(|label| (format!("{label} LOST"), ALERT)));
    phrases
}

/// Dots on objects and crosses on the background, so that colour is not the only sign.
fn seeds(canvas: &mut Mat, view: &View, controls: &Controls) -> Result<()> {
    for seed in view.seeds.iter().step_by(view.seeds.len().div_ceil(DRAWN_SEEDS).max(1)) {
        let at = Point::from(controls.spot(seed.at));
        let radius = (SEED_RADIUS.0 + (SEED_RADIUS.1 - SEED_RADIUS.0) * seed.trust).round() as i32;
        for (colour, rim) in [(BLACK, 1), (if seed.label == 0 { WHITE } else { object_colour(seed.label) }, 0)] {
            if seed.label == 0 {
                imgproc::draw_marker(
                    canvas,
                    at,
                    scalar(colour),
                    imgproc::MARKER_TILTED_CROSS,
                    2 * radius,
                    1 + 2 * rim,
                    imgproc::LINE_8,
                )?;
            } else {
                imgproc::circle(canvas, at, radius + rim, scalar(colour), imgproc::FILLED, imgproc::LINE_AA, 0)?;
            }
        }
    }
    Ok(())
}

fn gesture(canvas: &mut Mat, controls: &Controls) -> Result<()> {
    let Some((tool, path)) = &controls.drag else { return Ok(()) };
    let own = if *tool == Tool::Background { WHITE } else { object_colour(controls.object) };
    for (colour, thickness) in [(BLACK, 5), (own, 3)] {
        for (&from, &to) in path.iter().zip(path.iter().skip(1).chain(path.last())) {
            let draw = if *tool == Tool::Box { imgproc::rectangle_points } else { imgproc::line };
            draw(canvas, from.into(), to.into(), scalar(colour), thickness, imgproc::LINE_AA, 0)?;
        }
    }
    Ok(())
}

fn help(canvas: &mut Mat) -> Result<()> {
    const KEYS_WIDTH: i32 = 160;
    const PANEL_WIDTH: i32 = 440;
    let width = PANEL_WIDTH.min(canvas.cols());
    let step = LINE_HEIGHT.min((canvas.rows() - LINE_HEIGHT - PADDING) / HELP.len() as i32);
    let height = step * HELP.len() as i32 + PADDING;
    let panel = Rect::new((canvas.cols() - width) / 2, (canvas.rows() + LINE_HEIGHT - height) / 2, width, height);
    text::darken(canvas, panel)?;
    let keys_width = KEYS_WIDTH * width / PANEL_WIDTH;
    for (row, (keys, meaning)) in (0..).zip(HELP) {
        let at = Point::new(panel.x + PADDING, panel.y + PADDING / 2 + row * step);
        text::write(canvas, keys, at, keys_width - PADDING, ALERT)?;
        text::write(canvas, meaning, at + Point::new(keys_width, 0), width - keys_width - 2 * PADDING, WHITE)?;
    }
    Ok(())
}
