//! The template: the object on the last frame where a prompt or a key frame gave its mask.

use super::last_seen::LastSeen;
use crate::image::{Pixel, Plane};
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

pub struct Template {
    pub last_seen: LastSeen,
    /// The mask's centre, and the side of a square of its area.
    pub centre: Pixel,
    pub size: f32,
    /// The cells of the overview that the crop covers.
    region: Plane<bool>,
}

impl Template {
    pub fn of(last_seen: &LastSeen) -> Self {
        let crop = last_seen.segment.crop;
        let overview = last_seen.frame.overview_crop;
        let (centre, size) = crop.moments(&last_seen.segment.x);
        let region = overview.plane(|at| crop.bounds().grown(overview.cell).contains(at));
        Self { last_seen: LastSeen { frame: last_seen.frame.miniature(), ..last_seen.clone() }, centre, size, region }
    }

    /// Whether the object and its surroundings are in `frame` just as they were.
    pub fn is_seen_in(&self, frame: &Scene) -> bool {
        let changed = frame.blurred_view.changes_from(&self.last_seen.frame.blurred_view);
        (changed.zip(&self.region, |changed, near| changed & near).count() as f32)
            < SHARED.speck_share * self.region.count() as f32
    }
}
