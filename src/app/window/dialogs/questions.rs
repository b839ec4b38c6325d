//! The small dialogs.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Grid, RichText, TextEdit, Ui};

use crate::app::link::{Command, Edit, Opening, Unsaved, View};
use crate::app::window::keys::HELP;
use crate::app::window::state::State;
use crate::app::window::theme;
use crate::app::window::widgets::{Next, buttons, close_button, frame_range, is_entered, named, remark};
use crate::media::backdrop::Background;

/// In two columns, so that it fits the smallest window.
pub fn help(ui: &mut Ui) -> Next {
    ui.heading("Keys and gestures");
    let (left, right) = HELP.split_at(HELP.len() / 2);
    Grid::new("keys").spacing([14.0, 2.0]).min_row_height(20.0).show(ui, |ui| {
        for (left, right) in left.iter().zip(right) {
            for &(keys, meaning) in [left, right] {
                ui.label(RichText::new(keys).color(theme::UNSURE));
                ui.label(meaning);
            }
            ui.end_row();
        }
    });
    remark(ui, "Between marked frames, dots and crosses are the solver's seeds. A larger one has more trust.");
    close_button(ui)
}

pub fn background(ui: &mut Ui, state: &mut State) -> Next {
    ui.heading("What is to replace the background?");
    match buttons(ui, &["A picture or a video…", "White", "Black", "Green", "Cancel (Esc)"]) {
        Some(0) => state.open_background(false),
        Some(1) => state.set_background(Background::Colour([255; 3])),
        Some(2) => state.set_background(Background::Colour([0; 3])),
        Some(3) => state.set_background(Background::default()),
        Some(_) => {}
        None => return Next::Stay,
    }
    Next::Close
}

pub fn unsaved(ui: &mut Ui, then: Option<&Opening>, state: &mut State) -> Next {
    ui.heading("Save the marks?");
    ui.label("They have changed since they were last saved or read.");
    let Some(pressed) = buttons(ui, &["Save (s)", "Discard them (d)", "Cancel (Esc)"]) else { return Next::Stay };
    let choice = [Unsaved::Save, Unsaved::Discard].get(pressed).copied();
    state.outbox.extend(choice.map(|unsaved| Command::Close { then: then.cloned(), unsaved }));
    Next::Close
}

pub fn recover(ui: &mut Ui, frames: usize, caveat: Option<&str>, state: &mut State) -> Next {
    ui.heading("Recover your marks?");
    let plural = if frames == 1 { "" } else { "s" };
    ui.label(format!("This file was last closed with marks on {frames} frame{plural} that were not saved."));
    caveat.map(|caveat| ui.label(RichText::new(caveat).color(theme::UNSURE)));
    let Some(pressed) = buttons(ui, &["Recover (Enter)", "Discard them (d)"]) else { return Next::Stay };
    state.send(Command::Recover(pressed == 0));
    Next::Close
}

pub fn rename(ui: &mut Ui, label: u8, name: &mut String, state: &mut State) -> Next {
    ui.heading(format!("The name of object {label}"));
    let is_entered = is_entered(ui);
    let mut field = TextEdit::singleline(name).desired_width(280.0).show(ui);
    named(field.response.response.clone(), "Object's name");
    if !field.response.has_focus() && !is_entered {
        field.response.request_focus();
        field.state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(name.chars().count()))));
        field.state.store(ui.ctx(), field.response.id);
    }
    match buttons(ui, &["Name it (Enter)", "Cancel (Esc)"]).or(is_entered.then_some(0)) {
        Some(0) => state.edit(Edit::Rename(label, name.clone())),
        Some(_) => {}
        None => return Next::Stay,
    }
    Next::Close
}

pub fn absent(ui: &mut Ui, frames: &mut [u64; 2], view: &View, state: &mut State) -> Next {
    let object = state.object;
    let name = view.status.objects.iter().find(|row| row.label == object).map_or("the object", |row| &row.name);
    ui.heading(format!("Where {name} is not"));
    ui.horizontal(|ui| {
        ui.label("Frames");
        frame_range(ui, frames, view);
    });
    remark(ui, "It has no mask there, and its marks there are removed. Later it is looked for again.");
    let Some(pressed) = buttons(ui, &["It is not there", "It is there after all", "Cancel (Esc)"]) else {
        return Next::Stay;
    };
    if pressed < 2 {
        state.edit(Edit::Absent { object, frames: Some(frames[0]..=frames[1]), is_absent: pressed == 0 });
    }
    Next::Close
}
