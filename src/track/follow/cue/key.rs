//! What the like-coloured cells nearby were in the prompted frame.

use crate::image::{Pixel, Plane};
use crate::track::follow::key::Key;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::{Say, local_odds};

const KEY_VOTES: Say = Say { weight: 0.34, against: 5.6, toward: 4.7 };
/// The key is scaled by the ratio of the two masks' sizes to this power.
const KEY_SCALING: f32 = 1.2;
/// How far the voters are, in cells. The pose has changed since, so they reach farther than the last frame's.
const KEY_REACH: f32 = 53.0;

/// Lays the key over the predicted mask, centre on centre, and lets its cells vote.
pub fn add(odds: &mut Plane, prediction: &Prediction, key: &Key, voters: usize) {
    let crop = prediction.crop;
    let key_crop = key.trail.segment.crop;
    let (centre, size) = crop.moments(&prediction.labels);
    let scale = (key.size / size.max(1.0)).powf(KEY_SCALING).clamp(0.2, 5.0);
    let corner = crop.centre_of(0, 0);
    let origin = key_crop.to_cell(Pixel {
        x: key.centre.x + (corner.x - centre.x) * scale,
        y: key.centre.y + (corner.y - centre.y) * scale,
    });
    let step = scale * crop.cell / key_crop.cell;
    let [a, b, c, distance] =
        key.trail.surface.warped(&[crop.ramp(origin.x, step, 0.0), crop.ramp(origin.y, 0.0, step)]);
    let labels = distance.map(|depth| (depth + 0.5).clamp(0.0, 1.0));
    KEY_VOTES.add(odds, &local_odds(&prediction.colour, &[a, b, c], &labels, voters, KEY_REACH));
}
