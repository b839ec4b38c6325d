//! A vote on which part a correcting click means.
//!
//! People click near the middle of what is wrong. So an opinion counts the more, the deeper the click lies in the part that
//! it would change, and one that would change half the picture for a click at its edge hardly counts.

use rayon::prelude::*;

use super::marks::marked;
use super::part::WrongPart;
use crate::Result;
use crate::image::{Crop, Plane, probability, signed_distance, sum};
use crate::track::refine::{CutSolver, FRAME_SMOOTHNESS, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// People add whole things, so an opinion that adds counts by this power of its area.
    size_power: f32 = 0.4;
}

/// Each cell's odds of being on the clicks' side.
pub struct Opinion {
    pub crop: Crop,
    pub odds: Plane,
}

impl Opinion {
    /// It does not say where a part ends that runs out of its crop. Such a part takes all, and so counts little.
    fn odds_on(&self, crop: Crop) -> Plane {
        let seen = self.crop.bounds().grown(self.crop.cell);
        let odds = crop.interpolate(self.crop, &self.odds);
        odds.zip(&crop.plane(|at| seen.contains(at)), |odds, is_seen| if is_seen { odds } else { SHARED.sure_odds })
    }
}

/// What most `opinions` change. The vote is held on the first one's crop, which has the whole object.
pub fn poll(
    frame: &Scene,
    part: &WrongPart<'_>,
    opinions: &[Opinion],
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Segment> {
    let crop = Crop::covering(opinions[0].crop.bounds(), frame.size(), settings.selection_cells, None);
    let (open, clicked, opposed) = (part.open_cells(crop), marked(crop, part.clicks), marked(crop, part.opposed));
    let ballot = |opinion: &Opinion| {
        let odds = opinion.odds_on(crop);
        let changed = odds.zip(&open, |odds, is_open| is_open & (odds > 0.0));
        let members = under_clicks(&changed, &clicked, 0.5 * opinion.crop.cell / crop.cell);
        let depths = signed_distance(&members);
        let is_opposed = members.zip(&opposed, |is_member, is_opposed| is_member & is_opposed).count() > 0;
        let size_gain = if part.is_object { (members.count() as f32).powf(TUNING.size_power) } else { 1.0 };
        let weight = if is_opposed { 0.0 } else { size_gain * centrality(&depths, &clicked).powi(2) };
        let vote = |odds: f32, depth: f32| if depth > -SHARED.mixed_depth { probability(odds) } else { 0.0 };
        (weight, odds.zip(&depths, vote))
    };
    let ballots: Vec<(f32, Plane)> = opinions.par_iter().map(ballot).collect();
    let total = ballots.iter().map(|(weight, _)| weight).sum::<f32>().max(f32::EPSILON);
    let mut shares = open.like(0.0);
    for (weight, votes) in &ballots {
        shares.update(votes, |sum, vote| sum + vote * weight / total);
    }
    let odds = shares.map(|share| SHARED.sure_odds * (2.0 * share - 1.0));
    part.cut(crop, frame.colour(crop), odds, FRAME_SMOOTHNESS, cut_solver, settings)
}

/// The mean depth of the `clicked` cells in a part, as a share of its greatest.
fn centrality(depths: &Plane, clicked: &Plane<bool>) -> f32 {
    let at_clicks = depths.zip(clicked, |depth, is_clicked| if is_clicked { depth.max(0.0) } else { 0.0 });
    sum(&at_clicks.cells) / (clicked.count() as f32 * depths.highest()).max(f32::EPSILON)
}

/// The `changed` cells that are joined to a `clicked` one, other than through strips that are at most twice `thin` wide.
/// Such strips run all along an outline that has been drawn again.
fn under_clicks(changed: &Plane<bool>, clicked: &Plane<bool>, thin: f32) -> Plane<bool> {
    let depths = signed_distance(changed);
    let at_click = depths.zip(clicked, |depth, clicked| if clicked { depth } else { 0.0 }).highest();
    let thin = thin.min(0.5 * at_click);
    let core = depths.map(|depth| depth > thin).parts_touching(clicked);
    signed_distance(&core).zip(changed, |depth, changed| changed & (depth > -2.0 * thin - 1.0))
}
