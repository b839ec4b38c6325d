//! Ways to turn colours and other features into odds.

mod histogram;
mod levels;
mod votes;

pub use histogram::{Histogram, colour_bins};
pub use levels::{learned_odds, level_of};
pub use votes::{local_odds, outline_votes};

use crate::image::Plane;

/// The strongest odds that a cue has, unless it says otherwise.
const USUAL_LIMIT: f32 = 3.0;
/// Added to each side's share of some votes, so that what nobody has seen gets odds of zero.
const UNSEEN_SHARE: f32 = 0.002;

/// How much one cue counts. Its odds are clipped first, so that no cue can overrule the others on its own.
#[derive(Clone, Copy)]
pub struct Influence {
    pub gain: f32,
    /// The strongest odds against the object that count.
    pub against: f32,
    /// The strongest odds for it.
    pub toward: f32,
}

/// Adds a cue's `odds` as they are, within the usual limit.
pub fn add_cue(total: &mut Plane, odds: &Plane) {
    Influence::even(1.0).add(total, odds);
}

impl Influence {
    /// With the usual limit on both sides.
    pub const fn even(gain: f32) -> Self {
        Self { gain, against: USUAL_LIMIT, toward: USUAL_LIMIT }
    }

    pub fn add(self, total: &mut Plane, odds: &Plane) {
        total.update(odds, move |total, odds| total + self.gain * odds.max(-self.against).min(self.toward));
    }
}
