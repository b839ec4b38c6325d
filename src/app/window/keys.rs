//! The keyboard.

use crate::track::{Class, Sight};
use eframe::egui::{Event, Key};

use super::gesture::Tool;
use super::state::{Dialog, EFFECTS, State};
use crate::app::link::{Command, Edit, Target, Unsaved, View};

const ZOOM_STEP: f32 = 1.5;

pub const HELP: [(&str, &str); 22] = [
    ("Click or drag", "Select the object"),
    ("Right or Ctrl click", "Mark the background"),
    ("Shift drag", "Draw a box"),
    ("c  t  w", "Click, stroke, box"),
    ("p  d", "Brush, eraser"),
    ("a  f", "Find the subject; every person"),
    ("[  ]", "A smaller, a larger reading"),
    ("1 to 9  F2", "Choose the object; name it"),
    ("k  l", "Not here; nor from here on"),
    ("u  y  r", "Undo, redo, clear all"),
    ("e  i", "Next effect; invert it"),
    ("Space", "Play or pause"),
    ("Left  Right  ,  .", "One frame back or on"),
    ("Up  Down", "The marked frames"),
    ("Home  End", "The first, the last frame"),
    ("j", "The next doubt"),
    ("b", "Track both ways"),
    ("Wheel  +  -  0", "Zoom; fit"),
    ("Middle drag", "Pan"),
    ("o  s  x", "Open, save, export"),
    ("h", "This list"),
    ("q  Esc", "Quit"),
];

/// A typed letter, or a key that has none.
#[derive(Clone, Copy, PartialEq)]
enum Press {
    Letter(char),
    Key(Key),
}

fn press_of(event: &Event) -> Option<Press> {
    Some(match *event {
        Event::Text(ref text) => Press::Letter(text.chars().next()?.to_ascii_lowercase()),
        Event::Key { key, pressed: true, modifiers, .. } => match (key, modifiers.command) {
            (Key::Z, true) if modifiers.shift => Press::Letter('y'),
            (Key::Z, true) | (Key::Backspace | Key::Delete, _) => Press::Letter('u'),
            (Key::Y, true) => Press::Letter('y'),
            (Key::S, true) => Press::Letter('s'),
            (Key::O, true) => Press::Letter('o'),
            (Key::E, true) => Press::Letter('x'),
            _ => Press::Key(key),
        },
        _ => return None,
    })
}

/// There is no `view` on the start screen.
pub fn press(event: &Event, view: Option<&View>, state: &mut State) {
    let Some(press) = press_of(event) else { return };
    let close = |then: &Option<_>, unsaved| Command::Close { then: then.clone(), unsaved };
    let answer = match (&state.dialog, press) {
        (Some(Dialog::Unsaved(then)), Press::Letter('s')) => Some(close(then, Unsaved::Save)),
        (Some(Dialog::Unsaved(then)), Press::Letter('d')) => Some(close(then, Unsaved::Discard)),
        (Some(Dialog::Unsaved(then)), Press::Letter('q')) => Some(close(then, Unsaved::Keep)),
        (Some(Dialog::Recover(..)), Press::Letter('r') | Press::Key(Key::Enter)) => Some(Command::Recover(true)),
        (Some(Dialog::Recover(..)), Press::Letter('d')) => Some(Command::Recover(false)),
        // The next edit would overwrite what can be recovered, so this question needs an answer.
        (Some(Dialog::Recover(..)), Press::Letter('q')) => return state.close(None),
        (Some(Dialog::Recover(..)), _) => return,
        (Some(dialog), Press::Key(Key::Escape)) => {
            state.dialog = dialog.parent();
            return;
        }
        (Some(Dialog::Help), Press::Letter('h' | '?')) => None,
        (Some(_), _) => return,
        (None, Press::Letter('q') | Press::Key(Key::Escape)) => return state.close(None),
        (None, Press::Letter('o')) => return state.open_file(view),
        (None, _) => return view.into_iter().for_each(|view| act(press, view, state)),
    };
    state.outbox.extend(answer);
    state.dialog = None;
}

fn act(press: Press, view: &View, state: &mut State) {
    use Press::{Key as Pressed, Letter};
    let State { look, object, .. } = *state;
    match press {
        Letter('u' | 'z') => state.send(Command::Undo),
        Letter('y') => state.send(Command::Redo),
        Letter('r') => state.edit(Edit::Reset),
        Letter(' ') => state.send(Command::TogglePause),
        Letter('.' | 'n') | Pressed(Key::ArrowRight) => state.send(Command::Step),
        Letter(',') | Pressed(Key::ArrowLeft) => state.send(Command::Seek(Target::Previous)),
        Pressed(Key::ArrowUp | Key::PageUp) => state.send(Command::Seek(Target::PreviousMarked)),
        Pressed(Key::ArrowDown | Key::PageDown) => state.send(Command::Seek(Target::NextMarked)),
        Pressed(Key::Home) => state.send(Command::Seek(Target::Frame(0))),
        Pressed(Key::End) => state.send(Command::Seek(Target::Frame(u64::MAX))),
        Letter('j') => state.send(Command::Seek(Target::NextDoubt)),
        Letter('b') => state.edit(Edit::ToggleDirection),
        Letter('a') => state.edit(Edit::Auto),
        Letter('[') => state.edit(Edit::Reading(object, -1)),
        Letter(']') => state.edit(Edit::Reading(object, 1)),
        Letter('k') => state.edit(absent_here(view, object)),
        Letter('l') => state.edit(Edit::Absent { object, frames: None, is_absent: true }),
        Letter('s') => state.send(Command::Save),
        Letter('x') => state.open_export(view),
        Pressed(Key::F2) => state.open_rename(view, object),
        Letter('h' | '?') => state.dialog = Some(Dialog::Help),
        Letter('f') => state.find(Class::PERSON),
        Letter('c') => state.tool = Tool::Click,
        Letter('t') => state.tool = Tool::Stroke,
        Letter('w') => state.tool = Tool::Box,
        Letter('p') => state.tool = Tool::Brush,
        Letter('d') => state.tool = Tool::Erase,
        Letter(digit @ '1'..='9') => state.object = digit as u8 - b'0',
        Letter('+' | '=') => state.zoom_request = Some(state.zoom_request.unwrap_or(1.0) * ZOOM_STEP),
        Letter('-') => state.zoom_request = Some(state.zoom_request.unwrap_or(1.0) / ZOOM_STEP),
        Letter('0') => state.zoom_request = Some(0.0),
        Letter('i') => {
            let mut look = look;
            look.invert ^= true;
            state.set_look(look);
        }
        Letter('e') => {
            let present = EFFECTS.iter().position(|&(effect, _)| effect == look.effect).unwrap_or(0);
            let mut later = EFFECTS.iter().cycle().skip(present + 1).map(|effect| effect.0);
            let next = later.find(|&effect| !(state.lacks_background_for(effect) && state.was_asked_for_background));
            state.set_effect(next.unwrap_or_default());
        }
        _ => {}
    }
}

/// Says that `object` is not on the frame on show, or takes that back.
pub fn absent_here(View { status, .. }: &View, object: u8) -> Edit {
    let was_absent = status.objects.iter().any(|row| row.label == object && row.sight == Some(Sight::Absent));
    Edit::Absent { object, frames: Some(status.frame..=status.frame), is_absent: !was_absent }
}
