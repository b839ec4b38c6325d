//! What one frame leaves behind for the next.

use std::sync::Arc;

use super::evidence::Evidence;
use crate::track::Result;
use crate::track::frame::Frame;
use crate::track::grid::{Bounds, Crop, Layers, Plane, signed_distance};
use crate::track::settings::Settings;
use crate::track::solve::Segment;

/// The crop's margin round the object, as shares of the object's side and of the picture's.
const MARGIN: f32 = 0.2;
const MARGIN_PICTURE: f32 = 0.02;
/// The remembered evidence that a prompt starts with, in odds.
const FIRST_BELIEF: f32 = 1.3;
/// The share of the remembered evidence, and of the remembered mask, that each frame replaces.
const BELIEF_RATE: f32 = 0.1;
const TENURE_RATE: f32 = 0.27;
/// Cells nearer to the object than this are kept out of the background plate.
const PLATE_GAP: f32 = 1.3;
/// The share of the plate that each frame replaces where the background is in view.
const PLATE_RATE: f32 = 0.82;
/// The share of certainty that a covered part of the plate loses on each frame.
const PLATE_FADE: f32 = 0.049;
/// A part of the plate that is less certain than this is given up.
const PLATE_DOUBT: f32 = 0.3;

/// An object on the frame where it was last seen.
#[derive(Clone)]
pub struct Trail {
    pub frame: Arc<Frame>,
    pub segment: Segment,
    pub bounds: Bounds,
    /// The signed distance to the outline, in cells.
    pub distance: Plane,
    /// The colours and that distance. They move with the flow.
    pub surface: Layers,
    /// The running means of the evidence and of the mask. They move with the flow too.
    pub history: Layers,
    /// The background's colours, also behind the object, and how certain they are. They move with the camera.
    pub plate: Layers,
    /// In pixels a frame.
    pub velocity: [f32; 2],
    /// Whether it was started on its frame, rather than followed there.
    pub is_fresh: bool,
}

/// The crop on which an object within `bounds` is solved.
pub fn crop_around(bounds: Bounds, frame: &Frame, last: Option<&Crop>, settings: &Settings) -> Crop {
    let margin = MARGIN * bounds.side() + MARGIN_PICTURE * Bounds::of_picture(frame.size()).side() + 4.0;
    Crop::covering(bounds.grown(margin), frame.size(), settings.cells, last)
}

impl Trail {
    /// The trail of an object with no past, or `None` if `found` is empty.
    pub fn start(frame: &Arc<Frame>, found: &Segment, settings: &Settings) -> Result<Option<Self>> {
        let Some(bounds) = found.bounds() else { return Ok(None) };
        let crop = crop_around(bounds, frame, None, settings);
        let segment = Segment::new(crop, frame.colour(crop)?, found.x_on(crop));
        let distance = signed_distance(&segment.mask);
        let belief = segment.mask.map(|member| if member { FIRST_BELIEF } else { -FIRST_BELIEF });
        let ([a, b, c], x) = (&segment.colour, &segment.x);
        Ok(Some(Self {
            frame: frame.clone(),
            bounds,
            surface: Layers::new(crop, [a, b, c, &distance]),
            history: Layers::new(crop, [&belief, x, x, x]),
            plate: Layers::new(crop, [a, b, c, &distance.map(|depth| f32::from(depth < -PLATE_GAP))]),
            distance,
            segment,
            velocity: [0.0; 2],
            is_fresh: true,
        }))
    }

    /// The trail of the `segment` that `evidence` led to.
    pub fn after(evidence: &Evidence, frame: &Arc<Frame>, segment: Segment, bounds: Bounds) -> Self {
        let (expected, crop) = (&evidence.prediction, segment.crop);
        let distance = signed_distance(&segment.mask);
        let belief = expected.belief.zip(&evidence.independent, |old, new| old + BELIEF_RATE * (new - old));
        let tenure = expected.tenure.zip(&segment.mask, |old, new| old + TENURE_RATE * (f32::from(new) - old));

        let rates = distance.zip(&expected.plate_certainty, |depth, certainty| {
            if certainty < PLATE_DOUBT { 1.0 } else { PLATE_RATE * f32::from(depth < -PLATE_GAP) }
        });
        let mut plate = expected.plate.clone();
        for (plate, now) in plate.iter_mut().zip(&segment.colour) {
            plate.update_with(now, &rates, |old, new, rate| old + rate * (new - old));
        }
        let certainty = distance.zip(&expected.plate_certainty, |depth, certainty| {
            if depth < -PLATE_GAP { 1.0 } else { certainty * (1.0 - PLATE_FADE) * f32::from(certainty >= PLATE_DOUBT) }
        });

        let [a, b, c] = &segment.colour;
        Self {
            frame: frame.clone(),
            bounds,
            surface: Layers::new(crop, [a, b, c, &distance]),
            history: Layers::new(crop, [&belief, &tenure, &tenure, &tenure]),
            plate: Layers::new(crop, [&plate[0], &plate[1], &plate[2], &certainty]),
            distance,
            segment,
            velocity: expected.velocity,
            is_fresh: false,
        }
    }
}
