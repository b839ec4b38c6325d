//! What the model recognised on the last key frame, carried along the flow.

use crate::image::{Plane, probability, signed_distance};
use crate::track::follow::prediction::Prediction;
use crate::track::odds::{Histogram, Influence, local_odds};
use crate::track::patches::Guess;

const RECOGNISED: Influence = Influence { gain: 1.8, against: 5.1, toward: 2.5 };
/// Near the outline a patch is part object and part not. Its odds count from this depth inside the recognised region,
/// and in full from this much deeper; and likewise outside it. All are in patches.
const INNER_GAP: f32 = 0.38;
const INNER_RAMP: f32 = 0.36;
const OUTER_GAP: f32 = 0.07;
const OUTER_RAMP: f32 = 0.29;
/// Like-coloured cells within this many patches vote on each cell, and count this much.
const VOTE_REACH: f32 = 0.82;
const VOTES: Influence = Influence { gain: 0.37, against: 4.5, toward: 2.0 };
const VOTERS: usize = 24;
/// The colours of the recognised region against those of the rest, and the share below which one counts as unseen.
const COLOURS: Influence = Influence { gain: 0.33, against: 5.5, toward: 5.2 };
const COLOUR_FLOOR: f32 = 0.000079;
/// The region is recognised above the first odds, and ruled out below minus the second.
const INNER_OFFSET: f32 = -0.71;
const OUTER_ODDS: f32 = 0.52;
/// The share of the earlier recognition that stays.
const EARLIER_SHARE: f32 = 0.096;

/// Puts a key frame's `guess` on the prediction's cells.
pub fn renew(prediction: &mut Prediction, guess: &Guess) {
    let Prediction { crop, colour, bins, .. } = &*prediction;
    let patch = guess.crop.cell / crop.cell;
    let coarse = crop.interpolate(guess.crop, &guess.odds);
    // A thin part fills little of its patch, so it takes far lower odds to rule a patch out than to take it in.
    let inner = signed_distance(&coarse.map(|odds| odds > INNER_OFFSET));
    let outer = signed_distance(&coarse.map(|odds| odds < -OUTER_ODDS));
    let mut odds = coarse;
    odds.update_with(&inner, &outer, move |odds, inner, outer| {
        let toward = ((inner / patch - INNER_GAP) / INNER_RAMP).clamp(0.0, 1.0) * (odds - INNER_OFFSET + 1.0);
        toward + ((outer / patch - OUTER_GAP) / OUTER_RAMP).clamp(0.0, 1.0) * odds
    });
    let [object, background] =
        [1.0, -1.0].map(|side| Histogram::of(bins, &odds.map(move |odds| (side * odds).max(0.0))));
    COLOURS.add(&mut odds, &object.odds_against(&background, COLOUR_FLOOR, bins));
    let votes = local_odds(colour, colour, &odds.map(probability), VOTERS, (VOTE_REACH * patch).clamp(2.0, 60.0));
    VOTES.add(&mut odds, &votes);
    prediction.recognised.update(&odds, |earlier, odds| odds + EARLIER_SHARE * earlier);
}

pub fn add(odds: &mut Plane, prediction: &Prediction) {
    RECOGNISED.add(odds, &prediction.recognised);
}
