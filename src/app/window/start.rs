//! What can be opened: a file, a recent one, or a camera. It fills the window while nothing is open.

use eframe::egui::{self, Button, RichText, Ui, vec2};

use super::state::State;
use super::widgets::{heading, named, remark};
use super::{call, keys, theme};
use crate::app::link::{Opening, View};

/// `failure` says why the last thing that was chosen is not open.
pub fn show(ui: &mut Ui, failure: Option<&str>, state: &mut State) {
    ui.input(|input| input.events.clone()).iter().for_each(|event| keys::press(event, None, state));
    egui::CentralPanel::default().frame(theme::bar().inner_margin(24)).show(ui, |ui| {
        ui.label(RichText::new("segcam").size(28.0).strong());
        ui.label(
            RichText::new("Click a thing in a video, and get its mask, a blurred background or a cut-out.")
                .color(theme::FAINT),
        );
        if let Some(failure) = failure {
            ui.label(RichText::new(failure).color(theme::UNSURE));
        }
        ui.add_space(12.0);
        egui::ScrollArea::vertical().show(ui, |ui| {
            choices(ui, None, state);
            ui.scope(|ui| {
                ui.set_max_width(400.0);
                state.download.show(ui, &[]);
            });
        });
    });
}

pub fn choices(ui: &mut Ui, view: Option<&View>, state: &mut State) {
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            ui.set_width(250.0);
            heading(ui, "A VIDEO, A FOLDER OF FRAMES OR A PHOTO");
            if ui.add_sized(vec2(230.0, 32.0), Button::new("Open… (o)").fill(theme::ACCENT)).clicked() {
                state.open_file(view);
            }
            remark(ui, "Or drop it on this window.");
            if !state.recent.is_empty() {
                heading(ui, "RECENT");
            }
            for path in state.recent.clone() {
                let name = path.file_name().unwrap_or_default().display().to_string();
                let button = Button::new(&name).truncate().right_text("");
                if named(ui.add_sized(vec2(230.0, 24.0), button), &name)
                    .on_hover_text(path.display().to_string())
                    .clicked()
                {
                    state.close(Some(Opening::File(path)));
                }
            }
        });
        ui.vertical(|ui| {
            ui.set_width(340.0);
            heading(ui, "A CALL");
            call::show(ui, view.and_then(|view| view.footage.camera.as_deref()), state);
        });
    });
}
