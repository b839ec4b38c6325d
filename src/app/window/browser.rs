//! Choosing a file. The system's own chooser needs a desktop portal, which many machines lack.

use std::path::{Path, PathBuf};

use eframe::egui::{Button, RichText, ScrollArea, TextEdit, Ui, vec2};

use super::theme;
use super::widgets::{buttons, is_entered, named};

const WIDTH: f32 = 520.0;
const ROW: f32 = 22.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// A file, or a folder of frames.
    Footage,
    File,
    /// A name to write to.
    NewName,
}

#[derive(Clone)]
pub struct Browser {
    wanted: Wanted,
    folder: PathBuf,
    /// Each entry's name, and whether it is a folder.
    entries: std::sync::Arc<[(PathBuf, bool)]>,
    /// A name in that folder, or a whole path.
    typed: String,
    message: String,
}

/// A typed path, with `~` for the home folder.
pub fn expanded(text: &str) -> PathBuf {
    let path = Path::new(text.trim());
    let in_home = || {
        let rest = text
            .trim()
            .strip_prefix('~')
            .filter(|rest| rest.is_empty() || rest.starts_with(std::path::is_separator))?;
        Some(std::env::home_dir()?.join(rest.trim_start_matches(std::path::is_separator)))
    };
    in_home().unwrap_or_else(|| path.to_owned())
}

impl Browser {
    /// It starts in the folder of the file `near`, or else in the working one.
    pub fn new(wanted: Wanted, near: Option<&Path>, typed: &str) -> Self {
        let near = near.and_then(|path| {
            std::path::absolute(path).ok()?.parent().filter(|folder| folder.is_dir()).map(Path::to_owned)
        });
        let mut browser = Self {
            wanted,
            folder: PathBuf::new(),
            entries: [].into(),
            typed: typed.to_owned(),
            message: String::new(),
        };
        browser.enter(near.or_else(|| std::env::current_dir().ok()).unwrap_or("/".into()));
        browser
    }

    fn enter(&mut self, folder: PathBuf) {
        let listed = match folder.read_dir() {
            Ok(entries) => entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")),
            Err(cause) => return self.message = format!("{}: {}", folder.display(), cause.kind()),
        };
        let mut entries: Vec<(PathBuf, bool)> =
            listed.map(|entry| (entry.file_name().into(), entry.path().is_dir())).collect();
        entries.sort_by(|a, b| {
            b.1.cmp(&a.1).then_with(|| natord::compare_ignore_case(&a.0.to_string_lossy(), &b.0.to_string_lossy()))
        });
        self.folder = dunce::canonicalize(&folder).unwrap_or(folder);
        self.entries = entries.into();
        self.message.clear();
    }

    /// The answer, once there is one: a path, or none if the user has cancelled.
    pub fn show(&mut self, ui: &mut Ui) -> Option<Option<PathBuf>> {
        ui.set_width(WIDTH);
        ui.horizontal(|ui| {
            for (label, folder) in [("Up", self.folder.parent().map(Path::to_owned)), ("Home", std::env::home_dir())] {
                if ui.add_enabled(folder.is_some(), Button::new(label)).clicked() {
                    folder.into_iter().for_each(|folder| self.enter(folder));
                }
            }
            ui.add(eframe::egui::Label::new(self.folder.display().to_string()).truncate());
        });
        let mut chosen = self.list(ui);
        let is_entered = is_entered(ui);
        let field = TextEdit::singleline(&mut self.typed).hint_text("A name, or a whole path").desired_width(WIDTH);
        named(ui.add(field), "File name").request_focus();
        if !self.message.is_empty() {
            ui.label(RichText::new(&self.message).color(theme::UNSURE));
        }
        let labels: &[&str] = match self.wanted {
            Wanted::Footage => &["Open (Enter)", "Cancel (Esc)", "Open this folder of frames"],
            Wanted::File | Wanted::NewName => &["Choose (Enter)", "Cancel (Esc)"],
        };
        match buttons(ui, labels).or(is_entered.then_some(0)) {
            Some(0) => chosen = self.take_typed(),
            Some(1) => return Some(None),
            Some(_) => chosen = Some(self.folder.clone()),
            None => {}
        }
        chosen.map(Some)
    }

    /// Returns a file that is double-clicked.
    fn list(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let entries = self.entries.clone();
        let height = (ui.ctx().content_rect().height() - 230.0).clamp(80.0, 340.0);
        let mut chosen = None;
        let area = ScrollArea::vertical()
            .id_salt(&self.folder)
            .auto_shrink(false)
            .max_height(height)
            .min_scrolled_height(height);
        area.show_rows(ui, ROW + 2.0, entries.len(), |ui, rows| {
            for (name, is_folder) in &entries[rows] {
                let text = format!("{}{}", name.display(), if *is_folder { "/" } else { "" });
                let button = Button::selectable(self.typed == text, &text).truncate().right_text("");
                let response = named(ui.add_sized(vec2(WIDTH - 14.0, ROW), button), &text);
                match (response.clicked(), is_folder) {
                    (true, true) => self.enter(self.folder.join(name)),
                    (true, false) if response.double_clicked() => chosen = Some(self.folder.join(name)),
                    (true, false) => self.typed = text,
                    (false, _) => {}
                }
            }
        });
        chosen
    }

    fn take_typed(&mut self) -> Option<PathBuf> {
        // A listed name may not be Unicode.
        let listed = self
            .entries
            .iter()
            .find(|(name, _)| name.display().to_string() == self.typed)
            .map(|(name, _)| name.clone());
        let path = self.folder.join(listed.unwrap_or_else(|| expanded(&self.typed)));
        match self.wanted {
            _ if self.typed.trim().is_empty() => self.message = "Choose a file, or type a name".to_owned(),
            Wanted::NewName => return Some(path),
            _ if path.is_dir() => {
                self.typed.clear();
                self.enter(path);
            }
            _ if path.exists() => return Some(path),
            _ => self.message = format!("There is no {}", path.display()),
        }
        None
    }
}
