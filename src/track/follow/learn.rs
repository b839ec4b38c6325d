//! From a solved frame to what the next one starts from.

use std::sync::Arc;

use super::cue;
use super::evidence::Evidence;
use super::last_seen::{LastSeen, PLATE_GAP};
use crate::image::{Bounds, Layers, signed_distance};
use crate::track::constants::following::learn::*;
use crate::track::prepared::Scene;
use crate::track::solve::Segment;

/// `segment` is the mask that `evidence` led to.
pub fn last_seen_after(evidence: &Evidence, frame: &Arc<Scene>, segment: Segment, bounds: Bounds) -> LastSeen {
    let expected = &evidence.prediction;
    let crop = segment.crop;
    let distance = signed_distance(&segment.mask);
    let mean_label = expected.mean_label.zip(&segment.mask, |old, new| old + MEAN_LABEL_RATE * (f32::from(new) - old));

    let is_new =
        distance.zip(&expected.plate_certainty, |depth, certainty| (certainty < PLATE_DOUBT) | (depth < -PLATE_GAP));
    let mut plate = expected.plate.clone();
    for (plate, now) in plate.iter_mut().zip(&segment.colour) {
        plate.update_with(now, &is_new, |old, new, is_new| if is_new { new } else { old });
    }
    let certainty = distance.zip(&expected.plate_certainty, |depth, certainty| {
        if depth < -PLATE_GAP { 1.0 } else { certainty * (1.0 - PLATE_FADE) * f32::from(certainty >= PLATE_DOUBT) }
    });

    let given = cue::given::faded(expected);
    let [a, b, c] = &segment.colour;
    LastSeen {
        frame: frame.clone(),
        bounds,
        surface: Layers::new(crop, [a, b, c, &distance]),
        history: Layers::new(crop, [&mean_label, &expected.recognised, &given, &given]),
        plate: Layers::new(crop, [&plate[0], &plate[1], &plate[2], &certainty]),
        distance,
        segment,
        velocity: expected.velocity,
        is_fresh: false,
    }
}
