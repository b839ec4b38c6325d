//! The list of keys, the export, and the question before work is lost.

use std::path::PathBuf;

use eframe::egui::{Button, Context, Grid, Id, Key, Modal, RichText, ScrollArea, TextEdit, Ui};

use super::keys::HELP;
use super::state::{Dialog, State};
use super::theme;
use crate::app::link::Command;

pub fn show(context: &Context, state: &mut State) {
    let Some(mut dialog) = state.dialog.clone() else { return };
    let shown = Modal::new(Id::unique("dialog")).show(context, |ui| match &mut dialog {
        Dialog::Help => help(ui),
        Dialog::Unsaved => unsaved(ui, state),
        Dialog::Export { masks, output } => export(ui, [masks, output], state),
    });
    state.dialog = Some(dialog).filter(|_| !shown.inner && !shown.backdrop_response.clicked());
    if state.dialog.is_none() {
        context.request_repaint();
    }
}

/// Each of these says whether its dialog is done.
fn help(ui: &mut Ui) -> bool {
    ui.heading("Keys and gestures");
    ScrollArea::vertical().max_height(ui.ctx().content_rect().height() - 130.0).show(ui, |ui| {
        Grid::new("keys").spacing([24.0, 2.0]).min_row_height(20.0).show(ui, |ui| {
            for (keys, meaning) in HELP {
                ui.label(RichText::new(keys).color(theme::UNSURE));
                ui.label(meaning);
                ui.end_row();
            }
        });
        ui.label(
            RichText::new("Dots and crosses are seeds. A larger one has more of the adversary's trust.")
                .small()
                .color(theme::FAINT),
        );
    });
    ui.button("Close").clicked()
}

fn unsaved(ui: &mut Ui, state: &mut State) -> bool {
    ui.heading("Your marks are not saved");
    ui.label("Nothing has been exported, so closing now loses them.");
    ui.add_space(8.0);
    let buttons = |ui: &mut Ui| {
        let saves = ui.add(Button::new("Save and quit (s)").fill(theme::ACCENT)).clicked();
        state.outbox.extend([Command::Save, Command::Quit { asks: true }].into_iter().filter(|_| saves));
        if ui.button("Quit anyway (q)").clicked() {
            state.quit();
        }
        ui.button("Cancel (Esc)").clicked()
    };
    ui.horizontal(buttons).inner
}

fn export(ui: &mut Ui, paths: [&mut String; 2], state: &mut State) -> bool {
    ui.heading("Export");
    let [masks, output] = paths;
    let width = (ui.ctx().content_rect().width() - 190.0).min(420.0);
    Grid::new("paths").show(ui, |ui| {
        for (label, path) in
            [(if state.window.is_single { "Picture" } else { "Video" }, &mut *output), ("Masks folder", &mut *masks)]
        {
            ui.label(label);
            ui.add_sized([width, 24.0], TextEdit::singleline(path).hint_text("not written"));
            ui.end_row();
        }
    });
    ui.label(
        RichText::new(
            "It gets the effect that you see. Its extension chooses the format. Empty a line to leave it out.",
        )
        .small()
        .color(theme::FAINT),
    );
    ui.add_space(8.0);
    let [masks, output] =
        [masks, output].map(|text| Some(text.trim()).filter(|text| !text.is_empty()).map(PathBuf::from));
    let has_path = masks.is_some() || output.is_some();
    let buttons = |ui: &mut Ui| {
        let is_pressed = ui.add_enabled(has_path, Button::new("Export (Enter)").fill(theme::ACCENT)).clicked();
        let exports = is_pressed || (has_path && ui.input(|input| input.key_pressed(Key::Enter)));
        state.outbox.extend(exports.then_some(Command::Export { masks, output }));
        ui.button("Cancel (Esc)").clicked() || exports
    };
    ui.horizontal(buttons).inner
}
