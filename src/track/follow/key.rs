//! The frame on which the user last said what the object is.

use super::prediction::Prediction;
use super::trail::Trail;
use crate::track::cues::local_odds;
use crate::track::frame::Frame;
use crate::track::grid::{Pixel, Plane};
use crate::track::solve::Segment;

/// The key is scaled by the ratio of the two masks' sizes to this power.
const KEY_SCALING: f32 = 1.2;
/// How far the key's voters are, in cells. The pose has changed since, so they reach farther than the last frame's.
const KEY_REACH: f32 = 53.0;
/// The view is the key's when less than this share of its crop has changed.
const SAME_VIEW: f32 = 0.01;

pub struct Key {
    pub trail: Trail,
    /// The object at the resolution of its selection.
    pub prompted: Segment,
    centre: Pixel,
    size: f32,
    /// The cells of the overview that the crop covers.
    region: Plane<bool>,
}

impl Key {
    pub fn of(trail: &Trail, prompted: &Segment) -> Self {
        let (crop, overview) = (trail.segment.crop, trail.frame.overview_crop);
        let (centre, size) = crop.moments(&trail.segment.x);
        let region = overview.plane(|at| crop.bounds().grown(overview.cell).contains(at));
        Self { trail: trail.clone(), prompted: prompted.clone(), centre, size, region }
    }

    /// Whether the object and its surroundings are in `frame` just as they were.
    pub fn is_seen_in(&self, frame: &Frame) -> bool {
        let changed = frame.glance.changes_from(&self.trail.frame.glance);
        (changed.zip(&self.region, |changed, near| changed & near).count() as f32)
            < SAME_VIEW * self.region.count() as f32
    }

    /// Lays the key over the predicted mask, centre on centre, and lets its cells vote.
    pub fn odds(&self, prediction: &Prediction, voters: usize) -> Plane {
        let (crop, own) = (prediction.crop, self.trail.segment.crop);
        let (centre, size) = crop.moments(&prediction.labels);
        let scale = (self.size / size.max(1.0)).powf(KEY_SCALING).clamp(0.2, 5.0);
        let corner = crop.centre_of(0, 0);
        let origin = own.to_cell(Pixel {
            x: self.centre.x + (corner.x - centre.x) * scale,
            y: self.centre.y + (corner.y - centre.y) * scale,
        });
        let step = scale * crop.cell / own.cell;
        let [a, b, c, distance] =
            self.trail.surface.warped(&[crop.ramp(origin.x, step, 0.0), crop.ramp(origin.y, 0.0, step)]);
        local_odds(
            &prediction.colour,
            &[a, b, c],
            &distance.map(|depth| (depth + 0.5).clamp(0.0, 1.0)),
            voters,
            KEY_REACH,
        )
    }
}
