//! A second window with the output alone, for OBS to capture.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::effect::Rendered;
use eframe::egui::{Color32, Context, Rect, TextureOptions, Ui, Vec2, ViewportBuilder, ViewportId, vec2};

use super::texture::Texture;
use crate::app::link::View;

/// OBS finds a window again by its title.
const TITLE: &str = "segcam output";

/// It gets its frames from the worker and is painted by itself, so it goes on while the main window is hidden.
#[derive(Clone, Default)]
pub struct CleanView(Arc<Mutex<Content>>);

#[derive(Default)]
struct Content {
    frame: Option<Rendered>,
    /// In pixels. It stays while nothing is open, and so does the window.
    size: Option<Vec2>,
    texture: Texture,
    is_mirrored: bool,
    is_open: bool,
    was_closed: bool,
}

fn id() -> ViewportId {
    ViewportId::from_hash_of(TITLE)
}

impl CleanView {
    fn content(&self) -> MutexGuard<'_, Content> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the newest frame, on any thread.
    pub fn take(&self, context: &Context, frame: Option<Rendered>) {
        let mut content = self.content();
        content.frame = frame;
        let is_open = content.is_open;
        drop(content);
        if is_open {
            context.request_repaint_after_for(super::AT_ONCE, id());
        }
    }

    /// Keeps the window open while it `is_wanted`.
    pub fn show(&self, context: &Context, view: Option<&View>, is_wanted: &mut bool) {
        let mut content = self.content();
        *is_wanted &= !std::mem::take(&mut content.was_closed);
        content.is_open = *is_wanted;
        if let Some(view) = view {
            // The first frame may have come before the window did.
            content.frame.get_or_insert_with(|| view.rendered.clone());
            content.size = Some(vec2(view.footage.size.0 as f32, view.footage.size.1 as f32));
            content.is_mirrored = view.footage.outputs.appearance.is_mirrored;
        }
        let Some(size) = content.size.filter(|_| *is_wanted) else { return };
        drop(content);
        let window = ViewportBuilder::default().with_title(TITLE).with_inner_size(size / context.pixels_per_point());
        let view = self.clone();
        context.show_viewport_deferred(id(), window.with_active(false), move |ui, _| view.paint(ui));
    }

    fn paint(&self, ui: &Ui) {
        let Content { frame, size, texture, is_mirrored, was_closed, .. } = &mut *self.content();
        let area = ui.max_rect();
        ui.painter().rect_filled(area, 0.0, Color32::BLACK);
        if let Some((frame, size)) = frame.clone().zip(*size) {
            let place = Rect::from_center_size(area.center(), size * (area.size() / size).min_elem());
            texture.draw(ui.painter(), frame, (place, *is_mirrored), TextureOptions::LINEAR);
        }
        if ui.input(|input| input.viewport().close_requested()) {
            *was_closed = true;
            ui.ctx().request_repaint_of(ViewportId::ROOT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Picture;

    #[test]
    fn a_frame_reaches_the_window_with_no_pass_of_the_main_one() {
        let (context, view) = (Context::default(), CleanView::default());
        view.content().is_open = true;
        let woken = Arc::new(Mutex::new(Vec::new()));
        let noted = woken.clone();
        context.set_request_repaint_callback(move |request| noted.lock().unwrap().push(request.viewport_id));
        view.take(&context, Some(Arc::new(Picture::filled(1, 1, [7; 3])).into()));
        assert_eq!(*woken.lock().unwrap(), [id()]);
        assert_eq!(view.content().frame.as_ref().unwrap().bytes(), [7; 3]);
    }
}
