//! What the like-coloured cells nearby were in the last frame.

use crate::image::Plane;
use crate::track::constants::cues::votes::*;
use crate::track::follow::prediction::Prediction;
use crate::track::odds::local_odds;

pub fn add(odds: &mut Plane, prediction: &Prediction, voters: usize) {
    let Prediction { colour, carried, labels, .. } = prediction;
    LAST_VOTES.add(odds, &local_odds(colour, carried, labels, voters, VOTE_REACH));
}
