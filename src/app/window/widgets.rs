//! Small parts that several panels and dialogs have.

use eframe::egui::{Button, DragValue, Key, Response, RichText, Ui};

use super::theme;
use crate::app::link::View;

/// What becomes of a dialog after it has been drawn.
pub enum Next {
    Stay,
    Close,
}

/// Small, faint text.
pub fn remark(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).small().color(theme::FAINT));
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(4.0);
    remark(ui, text);
}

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

/// Two fields for the first and the last of a file's frames.
pub fn frame_range(ui: &mut Ui, [first, last]: &mut [u64; 2], view: &View) {
    let all = view.status.timeline.as_ref().map_or(0..=0, |timeline| timeline.frames.clone());
    named(ui.add(DragValue::new(first).range(all.clone())), "First frame");
    ui.label("to");
    named(ui.add(DragValue::new(last).range(all)), "Last frame");
}

/// Gives a field that has no text of its own a name, for those who cannot see what stands beside it.
pub fn named(field: Response, name: &str) -> Response {
    field.ctx.accesskit_node_builder(field.id, |node| node.set_label(name));
    field
}
