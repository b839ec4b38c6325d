//! The dialogs. One is open at a time.

mod export;
mod questions;

use eframe::egui::{Context, Id, Modal};

use super::state::{Dialog, Purpose, State};
use super::widgets::{Next, close_button};
use super::{call, start};
use crate::app::link::{Opening, View};

/// There is no `view` on the start screen.
pub fn show(context: &Context, view: Option<&View>, state: &mut State) {
    let Some(mut dialog) = state.dialog.clone() else { return };
    let kind = std::mem::discriminant(&dialog);
    let shown = Modal::new(Id::unique(("dialog", kind))).show(context, |ui| match (&mut dialog, view) {
        (Dialog::Help, _) => questions::help(ui),
        (Dialog::Start, _) => {
            start::choices(ui, view, state);
            close_button(ui)
        }
        (Dialog::Call, _) => {
            call::show(ui, view.and_then(|view| view.footage.camera.as_deref()), state);
            close_button(ui)
        }
        (Dialog::Background, _) => questions::background(ui, state),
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
                    call::set_background(path, is_for_call, view.map(|view| &*view.footage), state)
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
    if state.dialog.as_ref().is_some_and(|open| std::mem::discriminant(open) == kind) {
        state.dialog = if matches!(shown.inner, Next::Close) || is_dismissed { dialog.parent() } else { Some(dialog) };
    }
    if state.dialog.as_ref().map(std::mem::discriminant) != Some(kind) {
        context.request_repaint();
    }
}
