//! What the next frame needs of the one on which an object was last seen.

use std::sync::Arc;

use crate::image::{Bounds, Crop, Layers, Plane, on_crop, signed_distance, sources};
use crate::track::refine::Segment;
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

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
    /// For how many frames each cell has been in the mask, the given mask's weight, and the look-alikes. They move with the flow too.
    pub history: Layers,
    /// The background's colours, also behind the object, and how certain they are. They move with the camera.
    pub plate: Layers,
    /// In pixels a frame.
    pub velocity: [f32; 2],
}

/// The crop on which an object within `bounds` is solved.
pub fn crop_around(bounds: Bounds, frame: &Scene, last: Option<&Crop>, cells: usize) -> Crop {
    Crop::covering(bounds.padded(SHARED.margin).grown(SHARED.band_depth), frame.size(), cells, last)
}

impl LastSeen {
    /// For an object with no past. It is `None` if `found` is empty.
    pub fn start(frame: &Arc<Scene>, found: &Segment, settings: &Settings) -> Option<Self> {
        let bounds = found.bounds()?;
        let crop = crop_around(bounds, frame, None, settings.cells);
        let segment = Segment::new(crop, frame.colour(crop), found.x_on(crop));
        let distance = signed_distance(&segment.mask);
        let given = distance.map(|depth| (depth / (2.0 * SHARED.mixed_depth)).clamp(0.0, 1.0));
        let [a, b, c] = &segment.colour;
        let ages = segment.mask.map(|member| if member { SHARED.long_frames as f32 } else { 0.0 });
        Some(Self {
            frame: frame.clone(),
            bounds,
            surface: Layers::new(crop, [a, b, c, &distance]),
            history: Layers::new(crop, [&ages, &given, &given.like(0.0), &given]),
            plate: Layers::new(crop, [a, b, c, &distance.map(|depth| f32::from(depth < -SHARED.mixed_depth))]),
            distance,
            segment,
            velocity: [0.0; 2],
        })
    }

    /// Gets ready to be followed backward.
    pub fn turn_back(&mut self) {
        self.velocity = self.velocity.map(|pixels| -pixels);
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
        let is_kept =
            certainty.zip(&self.distance, |certainty, depth| (certainty > 0.0) & (depth >= -SHARED.mixed_depth));
        let mut plate = [a, b, c];
        for (plate, now) in plate.iter_mut().zip(&self.segment.colour) {
            plate.update_with(now, &is_kept, |earlier, now, is_kept| if is_kept { earlier } else { now });
        }
        certainty.update(&self.distance, |certainty, depth| if depth < -SHARED.mixed_depth { 1.0 } else { certainty });
        self.plate = Layers::new(crop, [&plate[0], &plate[1], &plate[2], &certainty]);
    }
}
