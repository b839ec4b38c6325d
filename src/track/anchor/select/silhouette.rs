//! The shape to expect of a thing that the picture's bottom edge cuts off, as it does a person at a camera.

use crate::image::{Bounds, Crop, Pixel, Plane};
use crate::track::prompts::Hints;
use crate::track::thresholds::SHARED;

tuning! {
    /// A stroke stands on the edge if it ends within this share of the picture's height from it, and is longer than that.
    stroke_share: f32 = 0.28;
    /// Its thing is this many times as wide as it is high.
    stroke_width: f32 = 0.41;
    /// The shape's half width at the top and at the foot, as shares of its width, and the height from which it widens.
    top_width: f32 = 0.2;
    foot_width: f32 = 0.73;
    shoulders_at: f32 = 0.68;
    /// Cells this deep inside the shape are surely the object.
    core_depth: f32 = 0.85;
}

pub struct Silhouette(Bounds);

impl Silhouette {
    /// The silhouette that `hints` suggest, if any. Background clicks say more than it does.
    pub fn of(hints: &Hints, picture: Bounds) -> Option<Self> {
        let height = picture.max.y + 1.0;
        if let Some(bounds) = hints.frame_box {
            return (bounds.max.y >= picture.max.y - SHARED.slight_share * height).then_some(Self(bounds));
        }
        let stroke = Bounds::around(hints.inside.iter().copied()).filter(|_| hints.outside.is_empty())?;
        let length = stroke.max.y - stroke.min.y;
        let is_dense = hints.inside.len() as f32 > SHARED.slight_share * length;
        let stands = is_dense
            && stroke.max.y >= picture.max.y - TUNING.stroke_share * height
            && length > TUNING.stroke_share * height;
        let top = stroke.min.y - SHARED.close_margin * length;
        let half = 0.5 * TUNING.stroke_width * (picture.max.y - top);
        // A stroke starts on the head, and may well end on a shoulder.
        let head = hints.inside.iter().copied().filter(|at| at.y <= stroke.min.y + length / 2.0);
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
            let widening = ((down - TUNING.shoulders_at) / (1.0 - TUNING.shoulders_at)).clamp(0.0, 1.0);
            let half = TUNING.top_width + (TUNING.foot_width - TUNING.top_width) * widening;
            let from_side = half - (at.x - self.0.centre().x).abs() / width;
            (from_side.min((at.y - min.y) / width) / SHARED.margin).clamp(-1.0, 1.0)
        })
    }
}

pub fn is_core(depth: f32) -> bool {
    depth > TUNING.core_depth
}
