//! Patches whose side is known, and what they say about new ones.

use crate::image::Plane;
use crate::model::{Features, likeness};

tuning! {
    /// An example's vote falls by a factor of 2 for each this much of cosine.
    vote_temperature: f32 = 0.008;
    /// Added to both sides' shares of the votes, which bounds the odds.
    vote_doubt: f32 = 0.019;
}

#[derive(Clone, Debug)]
pub struct Examples {
    pub features: Features,
    /// The object's share of each patch.
    pub shares: Plane,
}

/// The odds of each patch of `features`, by the votes of the `known` ones.
pub fn recognise(features: &Features, known: &Examples) -> Plane {
    let cosines = likeness(&features.vectors, &known.features.vectors);
    Plane::from_fn(features.crop.width, features.crop.height, |x, y| {
        let row = cosines.row(y * features.crop.width + x);
        let most = row.iter().copied().fold(-1.0, f32::max);
        let votes = row.iter().map(|cosine| ((cosine - most) / TUNING.vote_temperature).max(-60.0).exp2());
        let [object, all] = votes
            .zip(&known.shares.cells)
            .fold([0.0; 2], |[object, all], (vote, share)| [object + vote * share, all + vote]);
        ((object / all + TUNING.vote_doubt) / (1.0 - object / all + TUNING.vote_doubt)).ln()
    })
}
