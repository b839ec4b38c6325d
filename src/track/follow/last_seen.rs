//! What the next frame needs of the one on which an object was last seen.

use std::sync::Arc;

use crate::image::{Bounds, Crop, Layers, Plane, on_crop, signed_distance, sources};
use crate::track::constants::following::last_seen::*;
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::Segment;

/// Cells nearer to the object than this are kept out of the background plate.
pub const PLATE_GAP: f32 = 1.3;

/// An object on the frame where it was last seen.
#[derive(Clone)]
pub struct LastSeen {
    pub frame: Arc<Scene>,
    pub segment: Segment,
    pub bounds: Bounds,
    /// The signed distance to the outline, in cells.
    pub distance: Plane,
    /// The colours and that distance. They move with the flow.
    pub surface: Layers,
    /// The running mean of the mask, the model's odds, and the prompt's weight. They move with the flow too.
    pub history: Layers,
    /// The background's colours, also behind the object, and how certain they are. They move with the camera.
    pub plate: Layers,
    /// In pixels a frame.
    pub velocity: [f32; 2],
    /// Whether it was started on its frame, rather than followed there.
    pub is_fresh: bool,
}

/// The crop on which an object within `bounds` is solved.
pub fn crop_around(bounds: Bounds, frame: &Scene, last: Option<&Crop>, cells: usize) -> Crop {
    let margin = MARGIN * bounds.side() + MARGIN_PICTURE * Bounds::of_picture(frame.size()).side() + 4.0;
    Crop::covering(bounds.grown(margin), frame.size(), cells, last)
}

impl LastSeen {
    /// For an object with no past. It is `None` if `found` is empty.
    pub fn start(frame: &Arc<Scene>, found: &Segment, settings: &Settings) -> Option<Self> {
        let bounds = found.bounds()?;
        let crop = crop_around(bounds, frame, None, settings.cells);
        let segment = Segment::new(crop, frame.colour(crop), found.x_on(crop));
        let distance = signed_distance(&segment.mask);
        let given = distance.map(|depth| ((depth - GIVEN_GAP) / GIVEN_RAMP).clamp(0.0, 1.0));
        let Segment { colour: [a, b, c], x, .. } = &segment;
        Some(Self {
            frame: frame.clone(),
            bounds,
            surface: Layers::new(crop, [a, b, c, &distance]),
            history: Layers::new(crop, [x, &x.like(0.0), &given, &given]),
            plate: Layers::new(crop, [a, b, c, &distance.map(|depth| f32::from(depth < -PLATE_GAP))]),
            distance,
            segment,
            velocity: [0.0; 2],
            is_fresh: true,
        })
    }

    /// Takes from an `earlier` state on the same frame what it knew of the background behind the object.
    pub fn keep_plate(&mut self, earlier: &Self) {
        let crop = self.segment.crop;
        let places = sources(earlier.segment.crop, crop, &[(); 2].map(|()| self.distance.like(0.0)));
        let [a, b, c, mut certainty] = earlier.plate.warped(&places);
        // Where the earlier mask lacked a part of the object, its plate shows that part.
        let [.., earlier_depth] = earlier.surface.warped(&places);
        certainty.update_with(&earlier_depth, &on_crop(earlier.segment.crop, &places), |certainty, depth, on| {
            certainty * f32::from(on & (depth > 0.0))
        });
        let is_kept = certainty.zip(&self.distance, |certainty, depth| (certainty > 0.0) & (depth >= -PLATE_GAP));
        let mut plate = [a, b, c];
        for (plate, now) in plate.iter_mut().zip(&self.segment.colour) {
            plate.update_with(now, &is_kept, |earlier, now, is_kept| if is_kept { earlier } else { now });
        }
        certainty.update(&self.distance, |certainty, depth| if depth < -PLATE_GAP { 1.0 } else { certainty });
        self.plate = Layers::new(crop, [&plate[0], &plate[1], &plate[2], &certainty]);
    }
}
