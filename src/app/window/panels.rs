//! The panels round the picture.

use std::time::Duration;

use crate::effect::Effect;
use crate::track::Class;
use eframe::egui::{self, Align, Button, Layout, ProgressBar, RichText, Sense, Slider, Ui, vec2};

use super::gesture::Tool;
use super::state::{Dialog, EFFECTS, State};
use super::theme;
use super::widgets::{heading, named};
use crate::app::cli::QUALITIES;
use crate::app::link::{Command, Edit, Playback, Status, View};
use crate::app::report::BUDGET;

const NOTE_TIME: Duration = Duration::from_secs(8);
/// Two of these fit side by side in the side panel.
const HALF_BUTTON: egui::Vec2 = vec2(75.0, 26.0);
const WHOLE_BUTTON: egui::Vec2 = vec2(156.0, 26.0);
const SELECTING_TOOLS: [(Tool, &str, &str); 3] = [
    (Tool::Click, "Click", "Click or drag over the object; right click marks the background (c)"),
    (Tool::Stroke, "Stroke", "A wide stroke selects what it is on, up to its edges (t)"),
    (Tool::Box, "Box", "Draw a box round the object (w, or Shift drag)"),
];
const EXACT_TOOLS: [(Tool, &str, &str); 2] = [
    (Tool::Brush, "Brush", "Add exactly the pixels under the brush to the object (p)"),
    (Tool::Erase, "Eraser", "Take exactly the pixels under it from the object (d)"),
];

/// A button that sends `command`.
pub fn command_button(ui: &mut Ui, state: &mut State, is_enabled: bool, (label, hint): (&str, &str), command: Command) {
    if ui.add_enabled(is_enabled, Button::new(label)).on_hover_text(hint).clicked() {
        state.send(command);
    }
}

fn half_button(ui: &mut Ui, label: &str, hint: &str, is_chosen: bool) -> bool {
    ui.add_sized(HALF_BUTTON, Button::new(label).selected(is_chosen)).on_hover_text(hint).clicked()
}

pub fn actions(ui: &mut Ui, view: &View, state: &mut State) {
    let status = &view.status;
    ui.horizontal(|ui| {
        if ui.button("Open…").on_hover_text("Another file, or a camera (o). A file can also be dropped here").clicked()
        {
            state.dialog = Some(Dialog::Start);
        }
        ui.separator();
        let has_objects = status.has_prompts();
        command_button(ui, state, status.can_undo, ("Undo", "u, or Ctrl+Z"), Command::Undo);
        command_button(ui, state, status.can_redo, ("Redo", "y, or Ctrl+Shift+Z"), Command::Redo);
        command_button(ui, state, has_objects, ("Clear", "Take back all marks (r)"), Command::Edit(Edit::Reset));
        ui.separator();
        for (label, hint, factor) in [
            ("−", "Zoom out (-, or the wheel)", 1.0 / 1.5),
            ("+", "Zoom in (+). A middle drag pans", 1.5),
            ("Fit", "Show the whole picture (0)", 0.0),
        ] {
            if ui.add(Button::new(label).min_size(vec2(26.0, 0.0))).on_hover_text(hint).clicked() {
                state.zoom_request = Some(factor);
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.button("Keys").on_hover_text("h").clicked() {
                state.dialog = Some(Dialog::Help);
            }
            if status.timeline.is_some()
                && ui.add_enabled(has_objects, Button::new("Export…").fill(theme::ACCENT)).on_hover_text("x").clicked()
            {
                state.open_export(view);
            }
            let label = if status.has_unsaved { "Save •" } else { "Save" };
            command_button(
                ui,
                state,
                has_objects || status.has_unsaved,
                (label, "The marks, as a seeds file (s)"),
                Command::Save,
            );
        });
    });
}

pub fn tools(ui: &mut Ui, view: &View, state: &mut State) {
    let is_tracked = !view.footage.is_reference;
    egui::ScrollArea::vertical().show(ui, |ui| {
        heading(ui, "EFFECT");
        effects(ui, state);
        heading(ui, "SELECT");
        tool_buttons(ui, &SELECTING_TOOLS[..2], state);
        if is_tracked {
            ui.horizontal(|ui| {
                tool_buttons(ui, &SELECTING_TOOLS[2..], state);
                if half_button(ui, "Subject", "Find the main subject with no click (a)", false) {
                    state.edit(Edit::Auto);
                }
            });
            ui.horizontal(|ui| {
                for (label, hint, steps) in [
                    ("Smaller", "Take the click to mean a smaller thing ([)", -1),
                    ("Larger", "Take the click to mean a larger thing (])", 1),
                ] {
                    if half_button(ui, label, hint, false) {
                        state.edit(Edit::Reading(state.object, steps));
                    }
                }
            });
            heading(ui, "PAINT EXACTLY");
            tool_buttons(ui, &EXACT_TOOLS, state);
            heading(ui, "FIND EVERY ONE");
            find(ui, view, state);
            heading(ui, "QUALITY");
            quality(ui, view, state);
        }
        if state.tool.is_wide() {
            heading(ui, "SIZE");
            named(ui.add(Slider::new(&mut state.brush, 1.0..=60.0).logarithmic(true).show_value(false)), "Size");
        }
        if view.footage.camera.is_some() {
            heading(ui, "CALL");
            if ui
                .add_sized(WHOLE_BUTTON, Button::new("Cameras…"))
                .on_hover_text("The camera, the background and the virtual camera")
                .clicked()
            {
                state.dialog = Some(Dialog::Call);
            }
        }
    });
}

fn quality(ui: &mut Ui, view: &View, state: &mut State) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for &(word, quality, hint) in QUALITIES {
            let is_chosen = quality == view.footage.quality;
            if ui.add(Button::new(RichText::new(word).small()).selected(is_chosen)).on_hover_text(hint).clicked()
                && !is_chosen
            {
                state.reopen(Some(quality));
            }
        }
    });
    ui.checkbox(&mut state.shows_solver, "Show the solver").on_hover_text("Its seeds, and its time for a frame");
}

fn find(ui: &mut Ui, view: &View, state: &mut State) {
    ui.horizontal(|ui| {
        if half_button(ui, "People", "Select every person, on whichever frame. It can miss some (f)", false) {
            state.find(Class::PERSON);
        }
        let list =
            egui::ComboBox::from_id_salt("classes").width(HALF_BUTTON.x).selected_text("Other").show_ui(ui, |ui| {
                let mut classes: Vec<Class> = Class::all().collect();
                classes.sort_by_key(|class| class.name());
                classes
                    .into_iter()
                    .filter(|class| ui.selectable_label(false, class.name()).clicked())
                    .for_each(|class| state.find(class));
            });
        named(list.response, "Other classes");
    });
    if view.status.finds {
        tool_buttons(ui, &[(Tool::Except, "Except", "Click someone to leave them out, from this frame on")], state);
    }
}

fn tool_buttons(ui: &mut Ui, tools: &[(Tool, &str, &str)], state: &mut State) {
    ui.horizontal(|ui| {
        for &(tool, label, hint) in tools {
            if half_button(ui, label, hint, state.tool == tool) {
                state.tool = tool;
            }
        }
    });
}

fn effects(ui: &mut Ui, state: &mut State) {
    let mut look = state.look;
    for pair in EFFECTS.chunks(2) {
        ui.horizontal(|ui| {
            for &(effect, label) in pair {
                if half_button(ui, label, "e chooses the next effect", look.effect == effect) {
                    state.set_effect(effect);
                    look.effect = state.look.effect;
                }
            }
            if pair.len() == 1 {
                ui.checkbox(&mut look.invert, "Invert").on_hover_text("Swap the objects and the background (i)");
            }
        });
    }
    if matches!(look.effect, Effect::Overlay | Effect::Blur | Effect::Pixelate) {
        heading(ui, "STRENGTH");
        let slider = ui.add(
            Slider::new(&mut look.strength, 0.25..=4.0)
                .logarithmic(true)
                .show_value(false)
                .clamping(egui::SliderClamping::Edits),
        );
        named(slider, "Strength");
    } else {
        heading(ui, if look.feather.is_some() { "SOFT EDGE" } else { "SOFT EDGE: AUTOMATIC" });
        let mut width = look.feather.unwrap_or(0.0);
        let slider = Slider::new(&mut width, 0.0..=40.0).show_value(false).clamping(egui::SliderClamping::Edits);
        if named(ui.add(slider), "Soft edge").changed() {
            look.feather = Some(width.round()).filter(|&width| width > 0.0);
        }
    }
    if look.effect == Effect::Replace && ui.add_sized(WHOLE_BUTTON, Button::new("Background…")).clicked() {
        state.dialog = Some(Dialog::Background);
    }
    state.set_look(look);
}

fn hint(status: &Status) -> &'static str {
    match (status.objects.is_empty(), status.playback, status.timeline.is_some()) {
        _ if status.finds => "With Except, click whoever is to be left out. Check every frame before you publish",
        (true, _, false) => "Click yourself, or any object, in the picture",
        (true, _, true) => "Click the object, on the frame where it is clearest",
        _ if status.objects.iter().any(|object| object.is_lost) => {
            "An object is lost. Wait for it to return, or click it"
        }
        (false, Playback::Paused, _) => "Click what is missing, right click what is wrong. Space plays",
        _ => "Click what is missing, right click what is wrong",
    }
}

pub fn status_bar(ui: &mut Ui, status: &Status, state: &mut State) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if state.shows_solver {
                speed(ui, status);
            }
            if let Some(work) = &status.work {
                ui.separator();
                if work.can_cancel {
                    command_button(
                        ui,
                        state,
                        true,
                        ("Cancel", "Stop the export, and write nothing"),
                        Command::CancelExport,
                    );
                }
                let width = if work.can_cancel { 260.0 } else { 170.0 };
                ui.add(
                    ProgressBar::new(work.share.unwrap_or(1.0))
                        .desired_width(width)
                        .desired_height(18.0)
                        .text(&work.text),
                );
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                let note =
                    status.note.as_ref().and_then(|(note, made)| Some((note, NOTE_TIME.checked_sub(made.elapsed())?)));
                if let Some((_, left)) = note {
                    ui.ctx().request_repaint_after(left);
                }
                let text =
                    note.map_or(RichText::new(hint(status)), |(note, _)| RichText::new(note).color(theme::UNSURE));
                ui.add(egui::Label::new(text).truncate().show_tooltip_when_elided(true));
            });
        });
    });
}

/// The solve time as a share of a 60 fps frame.
fn speed(ui: &mut Ui, status: &Status) {
    let millis = status.solve.as_secs_f32() * 1e3;
    let dropped = if status.dropped > 0 { format!(", {} skipped", status.dropped) } else { String::new() };
    let pace = status.fps.map_or(String::new(), |fps| format!("{fps:.0} fps{dropped}  "));
    let text = format!("{pace}{millis:.*} of 16.7 ms", if millis < 1.0 { 2 } else { 1 });
    let (meter, response) = ui.allocate_exact_size(vec2(48.0, 8.0), Sense::hover());
    response.on_hover_text("The time to solve a frame, against the 16.7 ms that 60 fps allow");
    let share = status.solve.div_duration_f32(BUDGET);
    ui.painter().rect_filled(meter, 3.0, theme::BACKDROP);
    ui.painter().rect_filled(
        meter.with_max_x(meter.left() + meter.width() * share.clamp(0.06, 1.0)),
        3.0,
        if share > 1.0 { theme::LOST } else { theme::GOOD },
    );
    ui.label(RichText::new(text).monospace().color(if share > 1.0 { theme::UNSURE } else { theme::FAINT }));
}
