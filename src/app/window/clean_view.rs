//! A second window with the output alone, for OBS to capture.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::effect::Rendered;
use eframe::egui::{Color32, Context, Rect, TextureOptions, Ui, Vec2, ViewportBuilder, ViewportId, vec2};

use super::texture::Texture;
use crate::app::link::View;

/// OBS finds a window again by its title.
const TITLE: &str = "segcam output";

/// It is painted on its own, so that it goes on while the main window is covered.
#[derive(Clone, Default)]
pub struct CleanView(Arc<Mutex<Content>>);

#[derive(Default)]
struct Content {
    frame: Option<Rendered>,
    /// In pixels. It stays while nothing is open, and so does the window.
    size: Option<Vec2>,
    texture: Texture,
    was_closed: bool,
}

impl CleanView {
    fn content(&self) -> MutexGuard<'_, Content> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn show(&self, context: &Context, view: Option<&View>, is_wanted: &mut bool) {
        let mut content = self.content();
        *is_wanted &= !std::mem::take(&mut content.was_closed);
        content.frame = view.filter(|_| *is_wanted).map(|view| view.rendered.clone());
        content.size = view.map(|view| vec2(view.footage.size.0 as f32, view.footage.size.1 as f32)).or(content.size);
        let Some(size) = content.size.filter(|_| *is_wanted) else { return };
        drop(content);
        let window = ViewportBuilder::default().with_title(TITLE).with_inner_size(size / context.pixels_per_point());
        let (id, view) = (ViewportId::from_hash_of(TITLE), self.clone());
        context.show_viewport_deferred(id, window.with_active(false), move |ui, _| view.paint(ui));
        context.request_repaint_of(id);
    }

    fn paint(&self, ui: &Ui) {
        let Content { frame, size, texture, was_closed } = &mut *self.content();
        let area = ui.max_rect();
        ui.painter().rect_filled(area, 0.0, Color32::BLACK);
        if let Some((frame, size)) = frame.clone().zip(*size) {
            let place = Rect::from_center_size(area.center(), size * (area.size() / size).min_elem());
            texture.draw(ui.painter(), frame, place, TextureOptions::LINEAR);
        }
        if ui.input(|input| input.viewport().close_requested()) {
            *was_closed = true;
            ui.ctx().request_repaint_of(ViewportId::ROOT);
        }
    }
}
