//! What the like-coloured cells nearby were in the last frame.

use crate::image::Plane;
use crate::track::odds::Influence;
use crate::track::odds::local_odds;
use crate::track::propagate::prediction::Prediction;

tuning! {
    last_votes: Influence = Influence::even(0.33);
    /// How far the voters are, in cells.
    vote_reach: f32 = 26.0;
}

pub fn add(odds: &mut Plane, prediction: &Prediction, voters: usize) {
    let Prediction { colour, carried, labels, .. } = prediction;
    TUNING.last_votes.add(odds, &local_odds(colour, carried, labels, voters, TUNING.vote_reach));
}
