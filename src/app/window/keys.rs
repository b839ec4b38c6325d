//! The keyboard.

use eframe::egui::{Event, Key};

use super::gesture::Tool;
use super::state::{Dialog, EFFECTS, State};
use crate::app::link::Command;
use crate::effect::Look;

const ZOOM_STEP: f32 = 1.5;

pub const HELP: [(&str, &str); 18] = [
    ("Click or drag", "Mark the object"),
    ("Right, Ctrl or Alt click", "Mark the background"),
    ("Shift drag", "Draw a box round the object"),
    ("c   p   d   w", "Choose the tool: click, brush, erase, box"),
    ("a", "Select the main subject"),
    ("[   ]", "A smaller or a larger reading of the click"),
    ("1 to 9", "Choose the object"),
    ("u   y   r", "Undo, redo, clear all marks"),
    ("e   i", "Next effect; invert it"),
    ("Space", "Play or pause"),
    ("Left, Right   ,   .   n", "One frame back or on"),
    ("Home, End", "The first or the last frame"),
    ("j", "The next unsure or lost frame"),
    ("b", "Track both ways"),
    ("Wheel   +   -   0", "Zoom; fit. A middle drag pans"),
    ("s   x", "Save the marks; export"),
    ("h", "This list"),
    ("q, Esc", "Finish the outputs and quit"),
];

/// The character that a key or a typed letter stands for.
fn letter_of(event: &Event) -> Option<char> {
    Some(match *event {
        Event::Text(ref text) => text.chars().next()?.to_ascii_lowercase(),
        Event::Key { key, pressed: true, modifiers, .. } => match (key, modifiers.command) {
            (Key::Z, true) if modifiers.shift => 'y',
            (Key::Z, true) | (Key::Backspace | Key::Delete, _) => 'u',
            (Key::Y, true) => 'y',
            (Key::S, true) => 's',
            (Key::E, true) => 'x',
            (Key::ArrowRight, _) => '.',
            (Key::ArrowLeft, _) => ',',
            (Key::Home, _) => '\u{2}',
            (Key::End, _) => '\u{3}',
            (Key::Escape, _) => '\u{1b}',
            _ => return None,
        },
        _ => return None,
    })
}

pub fn press(event: &Event, state: &mut State) {
    let Some(letter) = letter_of(event) else { return };
    match (&state.dialog, letter) {
        (Some(_), '\u{1b}') | (Some(Dialog::Help), 'h' | '?') => state.dialog = None,
        (Some(Dialog::Unsaved), 's') => state.outbox.extend([Command::Save, Command::Quit { asks: true }]),
        (Some(Dialog::Unsaved), 'q') => state.quit(),
        (Some(Dialog::Unsaved | Dialog::Export { .. }), _) => {}
        _ => act(letter, state),
    }
}

fn act(letter: char, state: &mut State) {
    let look = state.look;
    match letter {
        'q' | '\u{1b}' => state.quit(),
        'u' | 'z' => state.send(Command::Undo),
        'y' => state.send(Command::Redo),
        'r' => state.send(Command::Reset),
        ' ' => state.send(Command::TogglePause),
        '.' | 'n' => state.send(Command::Step),
        ',' => state.send(Command::StepBack),
        '\u{2}' => state.send(Command::Seek(0)),
        '\u{3}' => state.send(Command::Seek(u64::MAX)),
        'j' => state.send(Command::NextDoubt),
        'b' => state.send(Command::ToggleBothWays),
        'a' => state.send(Command::Auto),
        '[' => state.send(Command::Reading(state.object, -1)),
        ']' => state.send(Command::Reading(state.object, 1)),
        's' => state.send(Command::Save),
        'x' => state.open_export(),
        'h' | '?' => state.dialog = Some(Dialog::Help),
        'c' => state.tool = Tool::Click,
        'p' => state.tool = Tool::Brush,
        'd' => state.tool = Tool::Erase,
        'w' => state.tool = Tool::Box,
        '1'..='9' => state.object = letter as u8 - b'0',
        '+' | '=' => state.zoom_request = Some(state.zoom_request.unwrap_or(1.0) * ZOOM_STEP),
        '-' => state.zoom_request = Some(state.zoom_request.unwrap_or(1.0) / ZOOM_STEP),
        '0' => state.zoom_request = Some(0.0),
        'i' => state.set_look(Look { invert: !look.invert, ..look }),
        'e' => {
            let present = EFFECTS.iter().position(|&(effect, _)| effect == look.effect).unwrap_or(0);
            state.set_look(Look { effect: EFFECTS[(present + 1) % EFFECTS.len()].0, ..look });
        }
        _ => {}
    }
}
