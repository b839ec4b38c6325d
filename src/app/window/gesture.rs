//! From a drag on the picture to an edit. Nothing here needs a window.

use std::collections::BTreeSet;

use crate::image::Size;
use crate::track::Mark;
use eframe::egui::{Pos2, Rect, Vec2};

use crate::app::link::{BrushStroke, Edit};

/// The distance between a stroke's marks, in points. A click that slips by less is still one click.
const STROKE_SPACING: f32 = 4.0;
/// A smaller box than this, in points, was a slip.
const SMALLEST_BOX: f32 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    /// A point or a thin line that selects.
    Click,
    /// A wide one.
    Stroke,
    Box,
    /// These change exactly the pixels under them.
    Brush,
    Erase,
    /// A click that leaves a found thing out.
    Except,
}

impl Tool {
    pub fn is_wide(self) -> bool {
        matches!(self, Self::Stroke | Self::Brush | Self::Erase)
    }
}

pub struct Gesture {
    pub tool: Tool,
    /// Whether it is for the background.
    pub is_negative: bool,
    /// Places in the picture.
    pub path: Vec<Pos2>,
    /// Points for each pixel, and the brush's radius in pixels.
    scale: f32,
    pub radius: f32,
}

impl Gesture {
    /// `brush` is in points.
    pub fn new(tool: Tool, is_negative: bool, at: Pos2, scale: f32, brush: f32) -> Self {
        Self {
            tool,
            is_negative: is_negative || tool == Tool::Erase,
            path: vec![at],
            scale,
            radius: if tool.is_wide() { brush / scale } else { 0.0 },
        }
    }

    fn paints(&self) -> bool {
        matches!(self.tool, Tool::Brush | Tool::Erase)
    }

    pub fn edit(&self, object: u8, picture: Size) -> Option<Edit> {
        if self.paints() {
            let path = self.path.iter().map(|at| [at.x, at.y]).collect();
            return Some(Edit::Paint(BrushStroke { object, erases: self.is_negative, path, radius: self.radius }));
        }
        if self.tool == Tool::Except {
            return self.marks(object, picture).first().map(|mark| Edit::Except(mark.x, mark.y));
        }
        Some(self.marks(object, picture)).filter(|marks| !marks.is_empty()).map(Edit::Marks)
    }

    pub fn extend(&mut self, to: Pos2) {
        if self.tool == Tool::Box {
            self.path = vec![self.path[0], to];
            return;
        }
        if self.paints() {
            return self.path.push(to);
        }
        let from = self.path[self.path.len() - 1];
        let count = (from.distance(to) * self.scale / STROKE_SPACING).min(4096.0) as u32;
        self.path.extend((1..=count).map(|step| from.lerp(to, step as f32 / count as f32)));
    }

    fn marks(&self, object: u8, (width, height): Size) -> Vec<Mark> {
        let pixel = |at: Pos2| ((at.x as u32).min(width as u32 - 1), (at.y as u32).min(height as u32 - 1));
        if self.tool == Tool::Box {
            let drawn = Rect::from_two_pos(self.path[0], self.path[self.path.len() - 1]);
            let ((x, y), (right, bottom)) = (pixel(drawn.min), pixel(drawn.max));
            let is_meant = drawn.size().min_elem() * self.scale >= SMALLEST_BOX && right > x && bottom > y;
            return is_meant
                .then(|| Mark::point(x, y, object).sized(right - x + 1, bottom - y + 1))
                .into_iter()
                .collect();
        }
        // A wide stroke has marks on a lattice, so that going over a place twice adds none.
        let spacing = (STROKE_SPACING / self.scale).max(1.0);
        let reach = (self.radius / spacing) as i32;
        let offsets = || {
            (-reach..=reach).flat_map(|down| (-reach..=reach).map(move |right| Vec2::new(right as f32, down as f32)))
        };
        let covered = |&at: &Pos2| {
            let centre = if reach > 0 { (at / spacing).round() * spacing } else { at };
            offsets().filter(|offset| offset.length() <= reach as f32).map(move |offset| centre + offset * spacing)
        };
        let is_on_picture = |at: &Pos2| (0.0..width as f32).contains(&at.x) && (0.0..height as f32).contains(&at.y);
        let pixels: BTreeSet<(u32, u32)> =
            self.path.iter().flat_map(covered).filter(is_on_picture).map(pixel).collect();
        pixels.into_iter().map(|(x, y)| Mark::point(x, y, if self.is_negative { 0 } else { object })).collect()
    }
}

#[cfg(test)]
mod tests {
    use eframe::egui::pos2;

    use super::*;

    fn marks(tool: Tool, from: (f32, f32), to: (f32, f32), scale: f32) -> Vec<Mark> {
        let mut gesture = Gesture::new(tool, false, pos2(from.0, from.1), scale, 8.0);
        gesture.extend(pos2(to.0, to.1));
        gesture.marks(3, (100, 100))
    }

    #[test]
    fn a_slip_is_one_click_and_a_stroke_is_filled_in_up_to_the_edge() {
        assert_eq!(marks(Tool::Click, (9.9, 10.0), (10.1, 10.1), 13.0), [Mark::point(9, 10, 3)]);
        assert_eq!(marks(Tool::Click, (90.5, 5.5), (110.5, 5.5), 1.0), [90, 94, 98].map(|x| Mark::point(x, 5, 3)));
    }

    #[test]
    fn a_wide_stroke_covers_a_disc() {
        let dab = marks(Tool::Stroke, (40.0, 40.0), (40.0, 40.0), 1.0);
        assert!(dab.len() == 13 && dab.contains(&Mark::point(48, 40, 3)) && !dab.contains(&Mark::point(48, 44, 3)));
    }

    #[test]
    fn a_box_may_be_drawn_from_any_corner_and_past_the_edge() {
        assert_eq!(marks(Tool::Box, (40.2, 30.2), (-15.0, 10.2), 2.0), [Mark::point(0, 10, 3).sized(41, 21)]);
        assert_eq!(marks(Tool::Box, (40.0, 30.0), (41.0, 31.0), 2.0), []);
    }
}
