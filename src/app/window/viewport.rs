//! Where the picture lies on the screen.

use crate::image::Size;
use eframe::egui::{Pos2, Rect, Vec2, pos2, vec2};

/// A pixel is never drawn larger than this many points, unless fitting the picture takes that.
const LARGEST_PIXEL: f32 = 64.0;

#[derive(Clone, Copy)]
pub struct Viewport {
    picture: Vec2,
    area: Rect,
    /// 1 fits the picture.
    zoom: f32,
    /// The place in the picture that is in the middle of the area.
    middle: Pos2,
    pub is_mirrored: bool,
}

impl Viewport {
    pub fn new((width, height): Size, is_mirrored: bool) -> Self {
        let picture = vec2(width as f32, height as f32);
        Self {
            picture,
            area: Rect::from_min_size(Pos2::ZERO, picture),
            zoom: 1.0,
            middle: (picture / 2.0).to_pos2(),
            is_mirrored,
        }
    }

    pub fn lay_out(&mut self, area: Rect) {
        self.area = area;
        self.pan(Vec2::ZERO);
    }

    /// Points for each pixel.
    pub fn scale(&self) -> f32 {
        (self.area.size() / self.picture).min_elem().max(1e-3) * self.zoom
    }

    /// The points that a step of one pixel makes along each axis.
    fn steps(&self) -> Vec2 {
        self.scale() * vec2(if self.is_mirrored { -1.0 } else { 1.0 }, 1.0)
    }

    /// The picture's place under a point. Pixel (0, 0) reaches from 0 to 1 each way.
    pub fn to_picture(self, point: Pos2) -> Pos2 {
        self.middle + (point - self.area.center()) / self.steps()
    }

    pub fn to_screen(self, place: Pos2) -> Pos2 {
        self.area.center() + (place - self.middle) * self.steps()
    }

    pub fn picture_rect(&self) -> Rect {
        Rect::from_two_pos(self.to_screen(Pos2::ZERO), self.to_screen(self.picture.to_pos2()))
    }

    /// Moves the picture by so many points, as far as it still covers the place that it has when fitted.
    pub fn pan(&mut self, points: Vec2) {
        let half = self.picture / self.zoom / 2.0;
        let requested = self.middle - points / self.steps();
        self.middle = pos2(
            requested.x.max(half.x).min(self.picture.x - half.x),
            requested.y.max(half.y).min(self.picture.y - half.y),
        );
    }

    /// Zooms by `factor`, and keeps the place under `anchor` where it is.
    pub fn zoom(&mut self, factor: f32, anchor: Pos2) {
        let place = self.to_picture(anchor);
        self.zoom = (self.zoom * factor).min(self.zoom * LARGEST_PIXEL / self.scale()).max(1.0);
        self.pan(anchor - self.to_screen(place));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zooming_keeps_the_pixel_under_the_pointer_and_the_picture_in_view() {
        let mut viewport = Viewport::new((50, 50), false);
        viewport.lay_out(Rect::from_min_size(pos2(100.0, 20.0), vec2(700.0, 500.0)));
        assert_eq!(viewport.to_picture(pos2(295.0, 125.0)), pos2(9.5, 10.5));
        viewport.zoom(4.0, pos2(395.0, 125.0));
        assert_eq!((viewport.scale(), viewport.to_picture(pos2(395.0, 125.0))), (40.0, pos2(19.5, 10.5)));
        viewport.pan(vec2(9e3, -9e3));
        assert_eq!(viewport.picture_rect().left_bottom(), pos2(200.0, 520.0));
        viewport.zoom(0.0, Pos2::ZERO);
        assert_eq!(viewport.picture_rect(), Rect::from_min_max(pos2(200.0, 20.0), pos2(700.0, 520.0)));
    }

    #[test]
    fn a_click_on_a_mirrored_picture_lands_on_the_other_side_and_a_drag_takes_it_along() {
        let mut viewport = Viewport::new((50, 50), true);
        viewport.lay_out(Rect::from_min_size(Pos2::ZERO, vec2(500.0, 500.0)));
        assert_eq!(viewport.to_picture(pos2(95.0, 105.0)), pos2(40.5, 10.5));
        viewport.zoom(2.0, pos2(250.0, 250.0));
        viewport.pan(vec2(40.0, 0.0));
        assert_eq!(viewport.to_screen(pos2(25.0, 25.0)), pos2(290.0, 250.0));
    }
}
