//! The shape to expect of a thing that the picture's bottom edge cuts off, as it does a person at a camera.

use crate::image::{Bounds, Crop, Pixel, Plane};
use crate::track::constants::selecting::silhouette::*;
use crate::track::hints::Hints;

pub struct Silhouette(Bounds);

impl Silhouette {
    /// The silhouette that `hints` suggest, if any. Background clicks say more than it does.
    pub fn of(hints: &Hints, picture: Bounds) -> Option<Self> {
        let height = picture.max.y + 1.0;
        if let Some(bounds) = hints.frame_box {
            return (bounds.max.y >= picture.max.y - BOX_GAP * height).then_some(Self(bounds));
        }
        let stroke = Bounds::around(hints.inside.iter().copied()).filter(|_| hints.outside.is_empty())?;
        let length = stroke.max.y - stroke.min.y;
        let is_dense = hints.inside.len() as f32 > 0.05 * length;
        let stands = is_dense && stroke.max.y >= picture.max.y - STROKE_GAP * height && length > STROKE_LENGTH * height;
        let top = stroke.min.y - ABOVE_STROKE * length;
        let half = 0.5 * STROKE_WIDTH * (picture.max.y - top);
        // A stroke starts on the head, and may well end on a shoulder.
        let head = hints.inside.iter().copied().filter(|at| at.y <= stroke.min.y + HEAD_SHARE * length);
        let middle = Bounds::around(head)?.centre().x;
        stands.then_some(Self(Bounds {
            min: Pixel { x: middle - half, y: top },
            max: Pixel { x: middle + half, y: picture.max.y },
        }))
    }

    /// From −1 well outside the shape to 1 well inside it.
    pub fn depths(&self, crop: Crop) -> Plane {
        let Bounds { min, max } = self.0;
        let width = max.x - min.x + 1.0;
        crop.plane(|at| {
            let down = (at.y - min.y) / (max.y - min.y + 1.0);
            let widening = ((down - WIDENING_AT) / WIDENING_OVER + 0.5).clamp(0.0, 1.0);
            let half = TOP_WIDTH + (FOOT_WIDTH - TOP_WIDTH) * widening;
            let from_side = half - (at.x - self.0.centre().x).abs() / width;
            (from_side.min((at.y - min.y) / width) / SOFTNESS).clamp(-1.0, 1.0)
        })
    }
}

pub fn is_core(depth: f32) -> bool {
    depth > CORE_DEPTH
}
