//! The panel of objects, and of the marks on this frame.

use crate::track::Sight;
use eframe::egui::{self, Align, Button, Color32, Layout, RichText, Stroke, Ui, vec2};

use super::keys::absent_here;
use super::state::{Dialog, State};
use super::theme;
use super::widgets::{heading, named};
use crate::app::job::LAST_NUMBER;
use crate::app::link::{Command, Edit, ObjectRow, Status, View};

const WIDTH: f32 = 196.0;
/// A turn with more clicks than this is listed as one stroke.
const LISTED_CLICKS: usize = 6;

pub fn show(ui: &mut Ui, view: &View, state: &mut State) {
    let status = &view.status;
    egui::ScrollArea::vertical().show(ui, |ui| {
        heading(ui, "OBJECTS");
        for object in status.objects.iter().filter(|object| !object.is_found) {
            let sight = match object.sight {
                _ if object.is_lost => "lost",
                Some(Sight::Unsure) => "unsure",
                Some(Sight::Absent | Sight::Lost) => "not here",
                _ => "",
            };
            let flags = [(object.is_hidden, "hidden"), (object.is_locked, "locked"), (!sight.is_empty(), sight)];
            let remark: Vec<&str> = flags.into_iter().filter_map(|(is_set, word)| is_set.then_some(word)).collect();
            object_button(ui, object.label, &object.caption(), &remark.join(", "), state);
            if object.label == state.object {
                actions(ui, view, object, state);
            }
        }
        let is_known = |label: u8| status.objects.iter().any(|object| object.label == label && !object.is_found);
        if !is_known(state.object) {
            object_button(ui, state.object, &state.object.to_string(), "new", state);
        } else if let Some(free) = (1..=LAST_NUMBER).find(|&label| !is_known(label))
            && ui.add_sized(vec2(WIDTH, 24.0), Button::new("+ Another object")).clicked()
        {
            state.object = free;
        }
        if status.finds {
            heading(ui, "FOUND ON THIS FRAME");
            for object in status.objects.iter().filter(|object| object.is_found) {
                found_row(ui, object, (1..=LAST_NUMBER).find(|&label| !is_known(label)), state);
            }
        }
        if !status.prompts.is_empty() {
            heading(ui, "MARKS ON THIS FRAME");
            marks(ui, status, state);
        }
        state.download.show(ui, &view.footage.models);
    });
}

/// `free` is the number that it gets if it is to be fixed.
fn found_row(ui: &mut Ui, thing: &ObjectRow, free: Option<u8>, state: &mut State) {
    let name = format!("{} {}", thing.name, thing.label);
    ui.horizontal(|ui| {
        ui.label(RichText::new(&name).color(theme::of_object(thing.label)));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let mut button = |verb: &str, hint: &str| {
                named(ui.button(RichText::new(verb).small()), &format!("{verb} {name}")).on_hover_text(hint).clicked()
            };
            if button("Forget", "Leave it out on all frames") {
                state.edit(Edit::Forget(thing.label));
            }
            if let Some(number) = free.filter(|_| button("Fix", "Make it a marked object, to correct its masks")) {
                state.object = number;
                state.edit(Edit::Adopt(thing.label, number));
            }
        });
    });
}

fn object_button(ui: &mut Ui, label: u8, name: &str, remark: &str, state: &mut State) {
    let button = Button::new(format!("      {name}"))
        .truncate()
        .selected(state.object == label)
        .right_text(RichText::new(remark).small());
    let button = named(ui.add_sized(vec2(WIDTH, 24.0), button), &format!("Object {name}"));
    ui.painter().circle(
        button.rect.left_center() + vec2(15.0, 0.0),
        6.0,
        theme::of_object(label),
        Stroke::new(1.0, Color32::BLACK),
    );
    if button.clicked() {
        state.object = label;
    }
}

fn actions(ui: &mut Ui, view: &View, object: &ObjectRow, state: &mut State) {
    let label = object.label;
    let button = |ui: &mut Ui, text: &str, hint: &str, is_on: bool| {
        ui.add(Button::new(RichText::new(text).small()).selected(is_on)).on_hover_text(hint).clicked()
    };
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        if button(ui, "Name", "It is the category's name in a data set (F2)", false) {
            state.open_rename(view, label);
        }
        if button(ui, "Hide", "Only here: it is still tracked and exported", object.is_hidden) {
            state.send(Command::ToggleHidden(label));
        }
        if button(ui, "Lock", "No mark or brush then changes it", object.is_locked) {
            state.send(Command::ToggleLocked(label));
        }
        if button(ui, "Delete", "With its marks on all frames", false) {
            state.edit(Edit::Delete(label));
        }
    });
    if let Some(timeline) = view.status.timeline.as_ref().filter(|_| !view.footage.is_single) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            if button(ui, "Not here", "It is not on this frame (k)", object.sight == Some(Sight::Absent)) {
                state.edit(absent_here(view, label));
            }
            if button(ui, "Not on frames…", "It is not on a range of frames. l says so up to its next mark", false) {
                state.dialog = Some(Dialog::Absent([view.status.frame, *timeline.frames.end()]));
            }
        });
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            if button(ui, "Split here", "From this frame on it is another object", false) {
                state.edit(Edit::Split(label));
            }
            let others = view.status.objects.iter().filter(|other| other.label != label && !other.is_found);
            ui.add_enabled_ui(others.clone().next().is_some(), |ui| {
                ui.menu_button(RichText::new("Join with…").small(), |ui| {
                    for other in others.filter(|other| ui.button(format!("Join with {}", other.caption())).clicked()) {
                        state.object = label.min(other.label);
                        state.edit(Edit::Join(state.object, label.max(other.label)));
                    }
                });
            });
        });
    }
    ui.add_space(3.0);
}

fn marks(ui: &mut Ui, status: &Status, state: &mut State) {
    let prompts = &status.prompts;
    let mut rows: Vec<(Option<u16>, u8, String, Edit)> = Vec::new();
    rows.extend(prompts.has_auto().then(|| (None, 1, "Main subject".to_owned(), Edit::RemoveTurn(None, 1))));
    let finds = prompts.classes().map(|class| format!("Every {}", class.name()));
    let finds: Vec<String> = finds.chain(prompts.exceptions().map(|(x, y)| format!("Except at {x}, {y}"))).collect();
    rows.extend(prompts.has_find().then(|| (None, 0, finds.join("\n"), Edit::RemoveTurn(None, 0))));
    for mask in prompts.masks() {
        let text = match (mask.label, mask.runs()) {
            (0, _) => "No other object",
            (_, []) => "No mask",
            _ => "Exact mask",
        };
        rows.push((Some(mask.turn), mask.label, text.to_owned(), Edit::RemoveTurn(Some(mask.turn), mask.label)));
    }
    for group in prompts.marks().chunk_by(|a, b| (a.turn, a.label) == (b.turn, b.label)) {
        let (turn, label) = (Some(group[0].turn), group[0].label);
        if group.len() > LISTED_CLICKS {
            rows.push((turn, label, format!("Stroke of {} points", group.len()), Edit::RemoveTurn(turn, label)));
            continue;
        }
        for &mark in group {
            let kind = if mark.extent.is_some() { "Box" } else { "Click" };
            rows.push((turn, label, format!("{kind} at {}, {}", mark.x, mark.y), Edit::RemoveMark(mark)));
        }
    }
    rows.sort_by_key(|row| row.0);
    for (_, label, text, removal) in rows {
        ui.horizontal(|ui| {
            let (sign, colour) = if label == 0 { ("−", Color32::WHITE) } else { ("+", theme::of_object(label)) };
            ui.label(RichText::new(sign).strong().color(colour));
            ui.label(&text);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if named(ui.button("×"), &format!("Remove {text}")).on_hover_text("Remove this mark").clicked() {
                    state.edit(removal);
                }
            });
        });
    }
    if ui.add_sized(vec2(WIDTH, 24.0), Button::new("Remove this frame's marks")).clicked() {
        state.edit(Edit::ClearFrame);
    }
}
