//! What the model recognised on the last key frame, carried along the flow.

use crate::image::{Plane, probability, signed_distance};
use crate::track::constants::cues::model::*;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::{Histogram, local_odds};
use crate::track::patches::PatchOdds;

/// Puts a key frame's `guess` on the prediction's cells.
pub fn renew(prediction: &mut Prediction, guess: &PatchOdds) {
    let Prediction { crop, colour, bins, .. } = &*prediction;
    let patch = guess.crop.cell / crop.cell;
    let coarse = crop.interpolate(guess.crop, &guess.odds);
    // A thin part fills little of its patch, so it takes far lower odds to rule a patch out than to take it in.
    let inner = signed_distance(&coarse.map(|odds| odds > INNER_OFFSET));
    let outer = signed_distance(&coarse.map(|odds| odds < -OUTER_ODDS));
    let mut odds = coarse;
    odds.update_with(&inner, &outer, move |odds, inner, outer| {
        let toward = ((inner / patch - INNER_GAP) / RAMP).clamp(0.0, 1.0) * (odds - INNER_OFFSET + 1.0);
        toward + (outer / patch / RAMP).clamp(0.0, 1.0) * odds
    });
    let [object, background] =
        [1.0, -1.0].map(|side| Histogram::of(bins, &odds.map(move |odds| (side * odds).max(0.0))));
    COLOURS.add(&mut odds, &object.odds_against(&background, bins));
    let votes = local_odds(colour, colour, &odds.map(probability), VOTERS, (VOTE_REACH * patch).clamp(2.0, 60.0));
    VOTES.add(&mut odds, &votes);
    prediction.recognised = odds;
}

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    RECOGNISED.add(odds, &prediction.recognised);
}
