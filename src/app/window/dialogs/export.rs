//! The export's dialog. It stays open until the controller has started the export.

use std::path::{Path, PathBuf};

use eframe::egui::{Button, DragValue, Grid, RichText, TextEdit, Ui};
use segcam::effect::Effect;

use super::browser::{Browser, Wanted, expanded};
use super::questions::{buttons, frame_range, is_entered};
use super::{Dialog, Next, Purpose};
use crate::app::cli::{EFFECTS, word_of};
use crate::app::link::{Command, View};
use crate::app::record::{OBJECT, Outputs};
use crate::app::window::state::State;
use crate::app::window::theme;
use crate::media::sink::unused_name;

/// Each line's label, and what its name adds to the input's. The first is the video or the picture.
const LINES: [(&str, &str); 4] = [("Video", ""), ("Masks", "-masks"), ("COCO", "-coco.json"), ("YOLO set", "-yolo")];
/// Each format's label and ending, and whether it holds a cut-out.
type Format = (&'static str, &'static str, bool);
const VIDEO_FORMATS: [Format; 6] = [
    ("MP4", ".mp4", false),
    ("MOV", ".mov", true),
    ("WebM", ".webm", true),
    ("MKV", ".mkv", true),
    ("GIF", ".gif", true),
    ("PNG frames", "/", true),
];
const PICTURE_FORMATS: [Format; 4] =
    [("PNG", ".png", true), ("JPEG", ".jpg", false), ("WebP", ".webp", true), ("TIFF", ".tif", true)];

pub struct ExportForm {
    /// Whether each line is written, and where.
    lines: [(bool, String); LINES.len()],
    /// The effect that the first line's name was made for.
    effect: Option<Effect>,
    is_per_object: bool,
    grow: i16,
    crop: bool,
    /// The first and the last frame, if not all are written.
    frames: Option<[u64; 2]>,
    message: String,
    /// The export that waits for the user's word that it may replace something.
    asked: Option<Outputs>,
    sent: Option<Outputs>,
}

/// A name beside the input that is not taken yet.
fn free_name(view: &View, ending: &str) -> String {
    let mut name = view.footage.stem.clone().unwrap_or("segcam".into()).into_os_string();
    name.push(ending);
    unused_name(name.as_ref(), "").display().to_string()
}

fn formats_for(view: &View) -> &'static [Format] {
    if view.footage.is_single { &PICTURE_FORMATS } else { &VIDEO_FORMATS }
}

/// `path` without the ending of one of the `formats`, and that ending.
fn split_ending<'a>(path: &'a str, formats: &[Format]) -> (&'a str, &'a str) {
    path.split_at(formats.iter().find_map(|format| path.strip_suffix(format.1)).map_or(path.len(), str::len))
}

impl ExportForm {
    pub fn new(view: &View) -> Self {
        Self {
            lines: std::array::from_fn(|line| (line < 2, free_name(view, LINES[line].1))),
            effect: None,
            is_per_object: false,
            grow: view.footage.outputs.grow,
            crop: false,
            frames: None,
            message: String::new(),
            asked: None,
            sent: None,
        }
    }

    /// After a change of the `effect`, it offers a new name, in a format that holds that.
    pub fn reopen(&mut self, view: &View, effect: Effect) {
        self.refuse("");
        if self.effect.replace(effect) != Some(effect) {
            let format = formats_for(view).iter().find(|format| format.2 || effect != Effect::Cutout);
            self.lines[0].1 =
                free_name(view, &format!("-{}{}", word_of(EFFECTS, effect), format.map_or("", |format| format.1)));
        }
    }

    pub fn set_path(&mut self, line: usize, path: &Path) {
        let ending = if self.lines[line].1.ends_with('/') && path.extension().is_none() { "/" } else { "" };
        self.lines[line] = (true, format!("{}{ending}", path.display()));
    }

    pub fn refuse(&mut self, cause: &str) {
        cause.clone_into(&mut self.message);
        self.asked = None;
    }

    pub fn ask_to_replace(&mut self, paths: &[PathBuf]) {
        let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
        self.message = format!("There is already {}.", names.join(" and "));
        self.asked = self.sent.take();
    }

    fn outputs(&self, view: &View) -> Outputs {
        let [output, masks, coco, yolo] = std::array::from_fn(|line| {
            let (is_written, path) = &self.lines[line];
            let (stem, ending) = split_ending(path.trim(), formats_for(view));
            let tag = if self.is_per_object && line < 2 && !path.contains(OBJECT) {
                format!("-{OBJECT}")
            } else {
                String::new()
            };
            (*is_written && !stem.is_empty()).then(|| expanded(&format!("{stem}{tag}{ending}")))
        });
        let frames = self.frames.map(|[first, last]| first..last + 1);
        Outputs {
            crop: self.crop && output.is_some(),
            output,
            masks,
            coco,
            yolo,
            grow: self.grow,
            frames,
            ..Outputs::default()
        }
    }

    /// Returns the line for which the user wants to choose a path.
    fn show_lines(&mut self, ui: &mut Ui, view: &View) -> Option<usize> {
        let width = (ui.ctx().content_rect().width() - 290.0).min(400.0);
        let mut chosen = None;
        for (line, (is_written, path)) in self.lines.iter_mut().enumerate() {
            ui.checkbox(is_written, if line == 0 && view.footage.is_single { "Picture" } else { LINES[line].0 });
            ui.horizontal(|ui| {
                *is_written |= ui.add_sized([width, 24.0], TextEdit::singleline(path)).changed();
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
        chosen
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
    let browsed = Grid::new("export").show(ui, |ui| (form.show_lines(ui, view), form.show_options(ui, view)).0).inner;
    ui.label(
        RichText::new("The video gets the effect that you see. The marks are saved too.").small().color(theme::FAINT),
    );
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
