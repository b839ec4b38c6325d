//! A frame on the graphics card.

use std::sync::Arc;

use crate::effect::Rendered;
use eframe::egui::{Color32, ColorImage, Painter, Rect, TextureHandle, TextureOptions, pos2};

use crate::app::record::flattened;

/// The handle, what it holds, and how it is magnified.
#[derive(Default)]
pub struct Texture(Option<(TextureHandle, Rendered, TextureOptions)>);

impl Texture {
    /// A frame is uploaded only once.
    pub fn draw(
        &mut self,
        painter: &Painter,
        rendered: Rendered,
        (place, is_mirrored): (Rect, bool),
        options: TextureOptions,
    ) {
        let is_held =
            |(_, held, texture): &(_, Rendered, _)| std::ptr::eq(held.bytes(), rendered.bytes()) && *texture == options;
        if !self.0.as_ref().is_some_and(is_held) {
            let image = image_of(&flattened(rendered.clone()), painter.ctx().input(|input| input.max_texture_side));
            let handle = match self.0.take() {
                Some((mut handle, ..)) => {
                    handle.set(image, options);
                    handle
                }
                None => painter.ctx().load_texture("picture", image, options),
            };
            self.0 = Some((handle, rendered, options));
        }
        if let Some((handle, ..)) = &self.0 {
            let [left, right] = if is_mirrored { [1.0, 0.0] } else { [0.0, 1.0] };
            painter.image(handle.id(), place, Rect::from_min_max(pos2(left, 0.0), pos2(right, 1.0)), Color32::WHITE);
        }
    }
}

/// An opaque picture as a texture, halved for as long as it is larger than one may be.
fn image_of(rendered: &Rendered, largest: usize) -> ColorImage {
    let (width, height) = rendered.size();
    match rendered.rgb() {
        Some(picture) if width.max(height) > largest => {
            let half = picture.resized((width.div_ceil(2), height.div_ceil(2)));
            image_of(&Arc::new(half).into(), largest)
        }
        _ => ColorImage::from_rgb([width, height], rendered.bytes()),
    }
}
