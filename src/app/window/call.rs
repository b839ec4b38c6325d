//! The controls for a video call: the camera, the background and the virtual camera.

use std::path::{Path, PathBuf};

use crate::effect::Effect;
use eframe::egui::{Button, ComboBox, Grid, Ui};

use super::state::State;
use super::theme;
use super::widgets::{named, remark};
use crate::app::link::{Footage, Opening};
use crate::media::backdrop::Background;
use crate::media::source::camera::{Devices, HAS_VIRTUAL};

/// Says whether the choice has changed.
fn device_box(ui: &mut Ui, name: &str, chosen: &mut Option<PathBuf>, devices: &Devices, none: Option<&str>) -> bool {
    let before = chosen.clone();
    let text = |path: &Path| {
        devices
            .iter()
            .find(|camera| camera.0 == path)
            .map_or(path.display().to_string(), |camera| format!("{} ({})", camera.1, path.display()))
    };
    let shown = chosen.as_deref().map_or(none.unwrap_or("none was found").to_owned(), text);
    let list = ComboBox::from_id_salt(name).width(220.0).truncate().selected_text(shown).show_ui(ui, |ui| {
        none.into_iter().for_each(|none| _ = ui.selectable_value(chosen, None, none));
        for (path, _) in devices {
            ui.selectable_value(chosen, Some(path.clone()), text(path));
        }
    });
    named(list.response, name);
    *chosen != before
}

/// `open` is the camera that is open, if one is. The other choices then take effect at once.
pub fn show(ui: &mut Ui, open: Option<&Path>, state: &mut State) {
    let [cameras, virtual_cameras] = state.call.devices();
    let chosen = &mut state.call.chosen;
    if !chosen.camera.as_ref().is_some_and(|path| path.exists() || cameras.iter().any(|camera| camera.0 == *path)) {
        chosen.camera = open.map(Path::to_owned).or(cameras.first().map(|camera| camera.0.clone()));
    }
    Grid::new("call").show(ui, |ui| {
        ui.label("Camera");
        device_box(ui, "The camera", &mut state.call.chosen.camera, &cameras, None);
        ui.end_row();
        ui.label("Background");
        ui.horizontal(|ui| background(ui, open.is_some(), state));
        ui.end_row();
        ui.label("For OBS");
        ui.checkbox(&mut state.shows_clean_view, "Clean view")
            .on_hover_text("A second window with the result alone, to capture");
        ui.end_row();
        if !HAS_VIRTUAL {
            return;
        }
        ui.label("Send to");
        if device_box(
            ui,
            "The virtual camera",
            &mut state.call.chosen.virtual_camera,
            &virtual_cameras,
            Some("only this window"),
        ) {
            state.call.remember();
            if open.is_some() {
                state.set_virtual_camera(state.call.chosen.virtual_camera.clone());
            }
        }
        ui.end_row();
    });
    if HAS_VIRTUAL && virtual_cameras.is_empty() {
        remark(ui, "Other programs need a virtual camera to see the picture. v4l2loopback makes one, and so does OBS.");
    }
    ui.horizontal(|ui| {
        let camera = state.call.chosen.camera.as_deref();
        if ui
            .add_enabled(camera.is_some() && camera != open, Button::new("Start the camera").fill(theme::ACCENT))
            .clicked()
        {
            state.call.remember();
            state.call.is_starting = true;
            state.close(Some(Opening::Call(state.call.chosen.clone())));
        }
        if ui.button("Look again").on_hover_text("For a camera that has just been plugged in").clicked() {
            state.call.devices = None;
        }
    });
}

fn background(ui: &mut Ui, is_open: bool, state: &mut State) {
    let name = state.call.chosen.background.as_deref().and_then(Path::file_name).map(|name| name.display().to_string());
    if ui.add(Button::new("Blur").selected(name.is_none())).clicked() {
        state.call.chosen.background = None;
        state.call.remember();
        if is_open {
            state.set_effect(Effect::Blur);
        }
    }
    if ui.add(Button::new(name.as_deref().unwrap_or("A picture…")).truncate().selected(name.is_some())).clicked() {
        state.open_background(true);
    }
}

/// Takes the picture that the user has chosen.
pub fn set_background(path: PathBuf, is_for_call: bool, open: Option<&Footage>, state: &mut State) {
    let is_camera = open.is_some_and(|footage| footage.camera.is_some());
    if is_for_call || is_camera {
        state.call.chosen.background = std::path::absolute(&path).ok();
        state.call.remember();
    }
    if is_camera || !is_for_call {
        state.set_background(Background::File(path));
    }
}
