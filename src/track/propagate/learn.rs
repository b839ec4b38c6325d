//! From a solved frame to what the next one starts from.

use std::sync::Arc;

use super::cue;
use super::evidence::Evidence;
use super::last_seen::LastSeen;
use crate::image::{Bounds, Layers, Plane, signed_distance};
use crate::track::refine::Segment;
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

tuning! {
    /// The share of certainty that a covered part of the plate loses on each frame. A remnant of it is given up.
    plate_fade: f32 = 0.05;
}

/// `segment` is the mask that `evidence` led to, without the parts that were `solved` and not believed.
pub fn last_seen_after(
    evidence: &Evidence,
    frame: &Arc<Scene>,
    (segment, solved): (Segment, &Plane<bool>),
    bounds: Bounds,
) -> LastSeen {
    let expected = &evidence.prediction;
    let crop = segment.crop;
    let distance = signed_distance(&segment.mask);
    let ages = expected
        .ages
        .zip(&segment.mask, |age, member| if member { (age + 1.0).min(SHARED.long_frames as f32) } else { 0.0 });

    let is_new = distance.zip(&expected.plate_certainty, |depth, certainty| {
        (certainty < SHARED.remnant_share) | (depth < -SHARED.mixed_depth)
    });
    let mut plate = expected.plate.clone();
    for (plate, now) in plate.iter_mut().zip(&segment.colour) {
        plate.update_with(now, &is_new, |old, new, is_new| if is_new { new } else { old });
    }
    let certainty = distance.zip(&expected.plate_certainty, |depth, certainty| {
        if depth < -SHARED.mixed_depth {
            1.0
        } else {
            certainty * (1.0 - TUNING.plate_fade) * f32::from(certainty >= SHARED.remnant_share)
        }
    });

    let given = cue::persistence::faded(expected);
    let mut look_alikes = solved.zip(&segment.mask, |is_solved, member| f32::from(is_solved & !member));
    evidence
        .look_alikes
        .iter()
        .for_each(|known| look_alikes.update(known, |is_new, is_known| is_new.max(f32::from(is_known))));
    let [a, b, c] = &segment.colour;
    LastSeen {
        frame: frame.clone(),
        bounds,
        surface: Layers::new(crop, [a, b, c, &distance]),
        history: Layers::new(crop, [&ages, &given, &look_alikes, &given]),
        plate: Layers::new(crop, [&plate[0], &plate[1], &plate[2], &certainty]),
        distance,
        segment,
        velocity: expected.velocity,
    }
}
