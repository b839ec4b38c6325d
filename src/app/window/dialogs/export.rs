//! The export's dialog. It stays open until the controller has started the export.

use crate::effect::Effect;
use eframe::egui::{Button, DragValue, Grid, RichText, ScrollArea, TextEdit, Ui};

use crate::app::link::{Command, View};
use crate::app::window::browser::{Browser, Wanted, expanded};
use crate::app::window::state::export::{ExportForm, LINES, formats_for, split_ending};
use crate::app::window::state::{Dialog, Purpose, State};
use crate::app::window::theme;
use crate::app::window::widgets::{Next, buttons, frame_range, is_entered, named, remark};

impl ExportForm {
    /// Returns the line for which the user wants to choose a path.
    fn show_lines(&mut self, ui: &mut Ui, view: &View) -> Option<usize> {
        let width = (ui.ctx().content_rect().width() - 320.0).min(400.0);
        let mut chosen = None;
        for (line, (is_written, path)) in self.lines.iter_mut().enumerate() {
            ui.checkbox(is_written, if line == 0 && view.footage.is_single { "Picture" } else { LINES[line].0 });
            ui.horizontal(|ui| {
                let field = ui.add_sized([width, 24.0], TextEdit::singleline(path));
                *is_written |= named(field, &format!("Path of {}", LINES[line].0)).changed();
                chosen = chosen.or(ui.button("Choose…").clicked().then_some(line));
            });
            ui.end_row();
            if line == 0 {
                ui.label("");
                ui.horizontal(|ui| {
                    for &(label, ending, holds_cutout) in formats_for(view) {
                        let button = Button::new(RichText::new(label).small()).selected(path.ends_with(ending));
                        if ui.add_enabled(holds_cutout || self.effect != Some(Effect::Cutout), button).clicked() {
                            *path = format!("{}{ending}", split_ending(path, formats_for(view)).0);
                        }
                    }
                });
                ui.end_row();
            }
        }
        // The pictures are of no use without the file that names them.
        self.lines[3].0 &= self.lines[2].0;
        chosen
    }

    fn show_data_set(&mut self, ui: &mut Ui, view: &View) {
        ui.label("Classes");
        let field = TextEdit::singleline(&mut self.classes)
            .hint_text("In their order, with commas; or else the objects' names");
        named(ui.add(field.desired_width(400.0)), "Class names");
        ui.end_row();
        ui.label("Data sets");
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.has_polygons, "COCO polygons").on_hover_text("In the place of run lengths");
            if !view.footage.is_single {
                named(
                    ui.add(DragValue::new(&mut self.every).range(1..=10_000).speed(0.1).prefix("1 frame in ")),
                    "Every",
                );
                let share = DragValue::new(&mut self.val_percent).range(0..=90).speed(0.2).suffix("% for validation");
                named(ui.add(share), "Validation").on_hover_text("The last frames are kept apart");
            }
        });
        ui.end_row();
    }

    fn show_options(&mut self, ui: &mut Ui, view: &View) {
        if let Some(timeline) = view.status.timeline.as_ref().filter(|_| !view.footage.is_single) {
            let mut is_part = self.frames.is_some();
            let mut frames = self.frames.unwrap_or([*timeline.frames.start(), *timeline.frames.end()]);
            ui.checkbox(&mut is_part, "Only frames");
            ui.add_enabled_ui(is_part, |ui| ui.horizontal(|ui| frame_range(ui, &mut frames, view)));
            self.frames = is_part.then_some(frames);
            ui.end_row();
        }
        ui.label("Grow by");
        ui.horizontal(|ui| {
            ui.add(DragValue::new(&mut self.grow).range(-100..=100).speed(0.1).suffix(" px"))
                .on_hover_text("Widen the masks, or with a minus narrow them");
            ui.checkbox(&mut self.crop, "Crop to the subject");
            ui.checkbox(&mut self.is_per_object, "One for each object")
                .on_hover_text("A video and a folder of masks for each");
        });
        ui.end_row();
    }
}

pub fn show(ui: &mut Ui, view: &View, state: &mut State) -> Next {
    let Some(form) = &mut state.export else { return Next::Close };
    ui.heading("Export");
    let is_entered = is_entered(ui);
    let lines = |ui: &mut Ui| {
        let browsed = form.show_lines(ui, view);
        form.show_data_set(ui, view);
        form.show_options(ui, view);
        browsed
    };
    let height = ui.ctx().content_rect().height() - 170.0;
    let browsed = ScrollArea::vertical()
        .max_height(height)
        .min_scrolled_height(height)
        .show(ui, |ui| Grid::new("export").show(ui, lines).inner)
        .inner;
    remark(ui, "The video gets the effect that you see. The marks are saved too.");
    let outputs = form.outputs(view);
    // A question holds only for the choices that it was asked about.
    if form.asked.as_ref().is_some_and(|asked| *asked != outputs) {
        form.refuse("");
    }
    if !form.message.is_empty() {
        ui.scope(|ui| {
            ui.set_max_width(560.0);
            ui.label(RichText::new(&form.message).color(theme::UNSURE));
        });
    }
    let may_replace = form.asked.is_some();
    let is_entered = is_entered && (!may_replace || ui.input(|input| input.modifiers.command));
    match buttons(ui, &[if may_replace { "Replace (Ctrl+Enter)" } else { "Export (Enter)" }, "Cancel (Esc)"])
        .or(is_entered.then_some(0))
    {
        Some(0) => {
            form.sent = Some(outputs.clone());
            state.outbox.push(Command::Export { outputs: Box::new(outputs), may_replace });
        }
        Some(_) => return Next::Close,
        None => {}
    }
    if let Some(line) = browsed {
        let path = expanded(&form.lines[line].1);
        let browser =
            Browser::new(Wanted::NewName, Some(&path), &path.file_name().unwrap_or_default().to_string_lossy());
        state.dialog = Some(Dialog::Browse(Box::new(browser), Purpose::Export(line)));
    }
    Next::Stay
}
