//! Quarter turns of a picture. DETR was trained on upright ones.

use std::sync::Arc;

use crate::image::{Bounds, Picture, Pixel, Pyramid, Size};
use crate::track::Scene;

/// A number of quarter turns, clockwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Turn(u8);

impl Turn {
    pub const UPRIGHT: Self = Self(0);

    pub fn others(self) -> Vec<Self> {
        (0..4).map(Self).filter(|&other| other != self).collect()
    }

    pub fn inverse(self) -> Self {
        Self((4 - self.0) % 4)
    }

    /// Where a place of a picture of this size is once that is turned.
    fn place(self, Pixel { x, y }: Pixel, (width, height): Size) -> Pixel {
        let (right, bottom) = (width as f32 - 1.0, height as f32 - 1.0);
        match self.0 {
            0 => Pixel { x, y },
            1 => Pixel { x: bottom - y, y: x },
            2 => Pixel { x: right - x, y: bottom - y },
            _ => Pixel { x: y, y: right - x },
        }
    }

    /// The same for a box.
    pub fn apply(self, bounds: Bounds, size: Size) -> Bounds {
        Bounds::around([bounds.min, bounds.max].map(|corner| self.place(corner, size))).unwrap_or(bounds)
    }

    pub fn picture(self, frame: &Scene) -> Arc<Pyramid> {
        if self == Self::UPRIGHT {
            return frame.pyramid.clone();
        }
        let (width, height) = frame.size();
        let size = if self.0 == 2 { (width, height) } else { (height, width) };
        let (picture, inverse) = (frame.pyramid.picture(), self.inverse());
        let turned = Picture::from_fn(size.0, size.1, |x, y| {
            let source = inverse.place(Pixel { x: x as f32, y: y as f32 }, size);
            picture[(source.x as usize, source.y as usize)]
        });
        Arc::new(Pyramid::new(Arc::new(turned), frame.overview_crop.cell))
    }
}
