//! What the like-coloured cells nearby were in the last frame, and in the template.

use crate::image::{Pixel, Plane};
use crate::track::odds::{Influence, local_odds};
use crate::track::propagate::prediction::Prediction;
use crate::track::propagate::template::Template;

tuning! {
    votes: Influence = Influence::even(0.33);
    /// How far the voters are, in cells.
    vote_reach: f32 = 26.0;
}

pub fn add(odds: &mut Plane, prediction: &Prediction, voters: usize) {
    let Prediction { colour, carried, labels, .. } = prediction;
    TUNING.votes.add(odds, &local_odds(colour, carried, labels, voters, TUNING.vote_reach));
}

/// Lays the template over the predicted mask, centre on centre, and lets its cells vote.
pub fn add_from_template(odds: &mut Plane, prediction: &Prediction, template: &Template, voters: usize) {
    let crop = prediction.crop;
    let template_crop = template.last_seen.segment.crop;
    let (centre, size) = crop.moments(&prediction.labels);
    let scale = (template.size / size.max(1.0)).clamp(0.2, 5.0);
    let corner = crop.centre_of(0, 0);
    let origin = template_crop.to_cell(Pixel {
        x: template.centre.x + (corner.x - centre.x) * scale,
        y: template.centre.y + (corner.y - centre.y) * scale,
    });
    let step = scale * crop.cell / template_crop.cell;
    let [a, b, c, distance] =
        template.last_seen.surface.warped(&[crop.ramp(origin.x, step, 0.0), crop.ramp(origin.y, 0.0, step)]);
    let labels = distance.map(|depth| (depth + 0.5).clamp(0.0, 1.0));
    // The pose has changed since, so its voters reach farther.
    TUNING.votes.add(odds, &local_odds(&prediction.colour, &[a, b, c], &labels, voters, 2.0 * TUNING.vote_reach));
}
