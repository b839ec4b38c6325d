//! The dialogs. One is open at a time.

mod browser;
mod export;
mod questions;

use std::path::Path;

use browser::{Browser, Wanted};
use eframe::egui::{Context, Id, Modal};
pub use export::ExportForm;

use super::state::State;
use super::{call, start};
use crate::app::link::{Opening, View};

#[derive(Clone)]
pub enum Dialog {
    Help,
    /// What else can be opened.
    Start,
    Call,
    /// With what is to be opened once the marks are dealt with.
    Unsaved(Option<Opening>),
    /// With the number of frames that have marks, and a caveat.
    Recover(usize, Option<&'static str>),
    Rename(u8, String),
    /// The first and the last frame on which the chosen object is not.
    Absent([u64; 2]),
    Export,
    Browse(Box<Browser>, Purpose),
}

/// What a path is chosen for.
#[derive(Clone, Copy)]
pub enum Purpose {
    Open,
    Background {
        is_for_call: bool,
    },
    /// A line of the export's form.
    Export(usize),
}

/// What becomes of a dialog after it has been drawn.
pub enum Next {
    Stay,
    Close,
}

impl Dialog {
    /// The dialog that comes back when this one closes.
    pub fn parent(&self) -> Option<Self> {
        matches!(self, Self::Browse(_, Purpose::Export(_))).then_some(Self::Export)
    }
}

pub fn open_file(view: Option<&View>, state: &mut State) {
    let near = view.and_then(|view| view.footage.stem.as_deref()).or(state.recent.first().map(Path::new));
    state.dialog = Some(Dialog::Browse(Box::new(Browser::new(Wanted::Footage, near, "")), Purpose::Open));
}

pub fn open_background(state: &mut State, is_for_call: bool) {
    let browser = Browser::new(Wanted::File, state.call.chosen.background.as_deref(), "");
    state.dialog = Some(Dialog::Browse(Box::new(browser), Purpose::Background { is_for_call }));
}

pub fn open_export(view: &View, state: &mut State) {
    let effect = state.look.effect;
    state.export.get_or_insert_with(|| ExportForm::new(view)).reopen(view, effect);
    state.dialog = Some(Dialog::Export);
}

pub fn open_rename(view: &View, label: u8, state: &mut State) {
    let known = view.status.objects.iter().find(|object| object.label == label);
    state.dialog = known.map(|object| Dialog::Rename(label, object.name.clone()));
}

/// There is no `view` on the start screen.
pub fn show(context: &Context, view: Option<&View>, state: &mut State) {
    let Some(mut dialog) = state.dialog.clone() else { return };
    let kind = std::mem::discriminant(&dialog);
    let shown = Modal::new(Id::unique(("dialog", kind))).show(context, |ui| match (&mut dialog, view) {
        (Dialog::Help, _) => questions::help(ui),
        (Dialog::Start, _) => {
            start::choices(ui, view, state);
            questions::close_button(ui)
        }
        (Dialog::Call, _) => {
            call::show(ui, view.and_then(|view| view.footage.camera.as_deref()), state);
            questions::close_button(ui)
        }
        (Dialog::Unsaved(then), _) => questions::unsaved(ui, then.as_ref(), state),
        (Dialog::Recover(frames, caveat), _) => questions::recover(ui, *frames, *caveat, state),
        (Dialog::Rename(label, name), _) => questions::rename(ui, *label, name, state),
        (Dialog::Absent(frames), Some(view)) => questions::absent(ui, frames, view, state),
        (Dialog::Export, Some(view)) => export::show(ui, view, state),
        (Dialog::Browse(browser, purpose), _) => {
            let Some(chosen) = browser.show(ui) else { return Next::Stay };
            match (chosen, *purpose) {
                (Some(path), Purpose::Open) => state.close(Some(Opening::File(path))),
                (Some(path), Purpose::Background { is_for_call }) => {
                    call::set_background(path, is_for_call, view.map(|own| &*own.footage), state)
                }
                (Some(path), Purpose::Export(line)) => {
                    state.export.iter_mut().for_each(|form| form.set_path(line, &path))
                }
                (None, _) => {}
            }
            Next::Close
        }
        (Dialog::Absent(_) | Dialog::Export, None) => Next::Close,
    });
    let is_dismissed = shown.backdrop_response.clicked() && !matches!(dialog, Dialog::Recover(..));
    // Its buttons may have opened another.
    if state.dialog.as_ref().is_some_and(|own| std::mem::discriminant(own) == kind) {
        state.dialog = if matches!(shown.inner, Next::Close) || is_dismissed { dialog.parent() } else { Some(dialog) };
    }
    if state.dialog.as_ref().map(std::mem::discriminant) != Some(kind) {
        context.request_repaint();
    }
}
