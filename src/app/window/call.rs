//! The choices for a video call: the camera, the background and the virtual camera. They are remembered.

use std::path::{Path, PathBuf};

use eframe::egui::{Button, ComboBox, Grid, RichText, Ui};
use segcam::effect::Effect;

use super::dialogs;
use super::state::State;
use super::theme;
use crate::app::link::{Command, Footage, Opening};
use crate::app::preferences::{Call, Preferences};
use crate::media::backdrop::Background;
use crate::media::source::camera;

/// Each device's path and name.
type Devices = Vec<(PathBuf, String)>;

pub struct CallChooser {
    pub chosen: Call,
    /// The cameras and the virtual ones, once they have been looked for.
    devices: Option<[Devices; 2]>,
    /// Whether the next camera that opens is one that was chosen here.
    is_starting: bool,
}

impl CallChooser {
    pub fn new(chosen: Call) -> Self {
        Self { chosen, devices: None, is_starting: false }
    }

    /// Returns the virtual camera that new `footage` is to go to.
    pub fn begin(&mut self, footage: Option<&Footage>) -> Option<PathBuf> {
        let is_call = std::mem::take(&mut self.is_starting) && footage.is_some_and(|own| own.camera.is_some());
        self.chosen.virtual_camera.clone().filter(|_| is_call)
    }

    fn devices(&mut self) -> [Devices; 2] {
        let cameras = || {
            camera::list()
                .into_iter()
                .map(|own| (own.path, own.details.map_or_else(|cause| cause, |(name, _)| name)))
                .collect()
        };
        self.devices.get_or_insert_with(|| [cameras(), camera::list_virtual()]).clone()
    }

    fn remember(&self) {
        Preferences::update(|own| own.call.clone_from(&self.chosen));
    }
}

/// Says whether the choice has changed.
fn device_box(ui: &mut Ui, id: &str, chosen: &mut Option<PathBuf>, devices: &Devices, none: Option<&str>) -> bool {
    let before = chosen.clone();
    let text = |path: &Path| {
        devices
            .iter()
            .find(|own| own.0 == path)
            .map_or(path.display().to_string(), |own| format!("{} ({})", own.1, path.display()))
    };
    let shown = chosen.as_deref().map_or(none.unwrap_or("none was found").to_owned(), text);
    ComboBox::from_id_salt(id).width(220.0).truncate().selected_text(shown).show_ui(ui, |ui| {
        none.into_iter().for_each(|none| _ = ui.selectable_value(chosen, None, none));
        for (path, _) in devices {
            ui.selectable_value(chosen, Some(path.clone()), text(path));
        }
    });
    *chosen != before
}

/// `open` is the camera that is open, if one is. The other choices then take effect at once.
pub fn show(ui: &mut Ui, open: Option<&Path>, state: &mut State) {
    let [cameras, virtual_cameras] = state.call.devices();
    let chosen = &mut state.call.chosen;
    if !chosen.camera.as_ref().is_some_and(|path| path.exists()) {
        chosen.camera = open.map(Path::to_owned).or(cameras.first().map(|own| own.0.clone()));
    }
    Grid::new("call").show(ui, |ui| {
        ui.label("Camera");
        device_box(ui, "camera", &mut state.call.chosen.camera, &cameras, None);
        ui.end_row();
        ui.label("Background");
        ui.horizontal(|ui| background(ui, open.is_some(), state));
        ui.end_row();
        ui.label("Send to");
        if device_box(ui, "virtual", &mut state.call.chosen.virtual_camera, &virtual_cameras, Some("only this window"))
        {
            state.call.remember();
            state.outbox.extend(open.map(|_| Command::VirtualCamera(state.call.chosen.virtual_camera.clone())));
        }
        ui.end_row();
    });
    if virtual_cameras.is_empty() {
        ui.label(
            RichText::new("Other programs need a virtual camera to see the picture. On Linux, v4l2loopback makes one.")
                .small()
                .color(theme::FAINT),
        );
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
        dialogs::open_background(state, true);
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
        state.send(Command::Background(Background::File(path)));
        state.set_effect(Effect::Replace);
    }
}
