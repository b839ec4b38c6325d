//! Ways to turn colours and other features into odds.

mod histogram;
mod levels;
mod votes;

pub use histogram::{Histogram, colour_bins};
pub use levels::{LEVELS, learned_odds, level_of};
pub use votes::local_odds;

use crate::image::Plane;

/// How much one cue counts. Its odds are clipped first, so that no cue can overrule the others on its own.
#[derive(Clone, Copy)]
pub struct Influence {
    pub gain: f32,
    /// The strongest odds against the object that count.
    pub against: f32,
    /// The strongest odds for it.
    pub toward: f32,
}

impl Influence {
    /// With the usual limit on both sides.
    pub const fn even(gain: f32) -> Self {
        Self { gain, against: 3.0, toward: 3.0 }
    }

    pub fn add(self, total: &mut Plane, odds: &Plane) {
        total.update(odds, move |total, odds| total + self.gain * odds.max(-self.against).min(self.toward));
    }
}
