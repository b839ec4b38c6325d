//! The small dialogs.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Button, DragValue, Grid, Key, RichText, TextEdit, Ui};

use super::Next;
use crate::app::link::{Command, Edit, Opening, Unsaved, View};
use crate::app::window::keys::HELP;
use crate::app::window::state::State;
use crate::app::window::theme;

/// A row of buttons, of which the first stands out, and the number of the one that is pressed.
pub fn buttons(ui: &mut Ui, labels: &[&str]) -> Option<usize> {
    ui.add_space(8.0);
    let row = |ui: &mut Ui| {
        let pressed = |&(index, label): &(usize, &&str)| {
            ui.add(if index == 0 { Button::new(*label).fill(theme::ACCENT) } else { Button::new(*label) }).clicked()
        };
        labels.iter().enumerate().filter(pressed).fold(None, |_, (index, _)| Some(index))
    };
    ui.horizontal(row).inner
}

pub fn is_entered(ui: &Ui) -> bool {
    ui.input(|input| input.key_pressed(Key::Enter))
}

pub fn close_button(ui: &mut Ui) -> Next {
    ui.add_space(4.0);
    if ui.button("Close (Esc)").clicked() { Next::Close } else { Next::Stay }
}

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
    let remark = "Between marked frames, dots and crosses are the solver's seeds. A larger one has more trust.";
    ui.label(RichText::new(remark).small().color(theme::FAINT));
    close_button(ui)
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

/// Two fields for the first and the last of a file's frames.
pub fn frame_range(ui: &mut Ui, [first, last]: &mut [u64; 2], view: &View) {
    let all = view.status.timeline.as_ref().map_or(0..=0, |timeline| timeline.frames.clone());
    ui.add(DragValue::new(first).range(all.clone()));
    ui.label("to");
    ui.add(DragValue::new(last).range(all));
}

pub fn absent(ui: &mut Ui, frames: &mut [u64; 2], view: &View, state: &mut State) -> Next {
    let object = state.object;
    let name = view.status.objects.iter().find(|own| own.label == object).map_or("the object", |own| &own.name);
    ui.heading(format!("Where {name} is not"));
    ui.horizontal(|ui| {
        ui.label("Frames");
        frame_range(ui, frames, view);
    });
    ui.label(
        RichText::new("It has no mask there, and its marks there are removed. Later it is looked for again.")
            .small()
            .color(theme::FAINT),
    );
    let Some(pressed) = buttons(ui, &["It is not there", "It is there after all", "Cancel (Esc)"]) else {
        return Next::Stay;
    };
    if pressed < 2 {
        state.edit(Edit::Absent { object, frames: Some(frames[0]..=frames[1]), is_absent: pressed == 0 });
    }
    Next::Close
}
