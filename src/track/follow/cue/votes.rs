//! What the like-coloured cells nearby were in the last frame.

use crate::image::Plane;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::{Influence, local_odds};

const LAST_VOTES: Influence = Influence { gain: 0.33, against: 2.5, toward: 2.8 };
/// How far the voters are, in cells.
const VOTE_REACH: f32 = 26.0;

pub fn add(odds: &mut Plane, prediction: &Prediction, voters: usize) {
    let Prediction { colour, carried, labels, .. } = prediction;
    LAST_VOTES.add(odds, &local_odds(colour, carried, labels, voters, VOTE_REACH));
}
