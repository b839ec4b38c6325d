//! The frame on which the user last said what the object is.

use super::trail::Trail;
use crate::image::{Pixel, Plane};
use crate::track::prepared::Scene;
use crate::track::solve::Segment;

/// The view is the key's when less than this share of its crop has changed.
const SAME_VIEW: f32 = 0.01;

pub struct Key {
    pub trail: Trail,
    /// The object at the resolution of its selection.
    pub prompted: Segment,
    /// The mask's centre, and the side of a square of its area.
    pub centre: Pixel,
    pub size: f32,
    /// The cells of the overview that the crop covers.
    region: Plane<bool>,
}

impl Key {
    pub fn of(trail: &Trail, prompted: &Segment) -> Self {
        let crop = trail.segment.crop;
        let overview = trail.frame.overview_crop;
        let (centre, size) = crop.moments(&trail.segment.x);
        let region = overview.plane(|at| crop.bounds().grown(overview.cell).contains(at));
        Self { trail: trail.clone(), prompted: prompted.clone(), centre, size, region }
    }

    /// Whether the object and its surroundings are in `frame` just as they were.
    pub fn is_seen_in(&self, frame: &Scene) -> bool {
        let changed = frame.glance.changes_from(&self.trail.frame.glance);
        (changed.zip(&self.region, |changed, near| changed & near).count() as f32)
            < SAME_VIEW * self.region.count() as f32
    }
}
