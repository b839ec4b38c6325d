//! Cells that two objects both want.

use super::evidence::Evidence;
use super::prediction::Prediction;
use crate::image::{Crop, Plane};
use crate::track::constants::following::overlap::*;

/// What one object wants of a frame, before the others count.
struct Claim {
    crop: Crop,
    odds: Plane,
    velocity: [f32; 2],
}

/// Changes each object's odds where another claims the same cells.
pub fn settle(evidence: &mut [Option<Evidence>]) {
    if evidence.iter().flatten().count() < 2 {
        return;
    }
    let claims: Vec<Claim> = evidence.iter().flatten().map(claim).collect();
    for (index, own) in evidence.iter_mut().flatten().enumerate() {
        claims[..index].iter().chain(&claims[index + 1..]).for_each(|other_claim| divide(own, other_claim));
    }
}

fn claim(evidence: &Evidence) -> Claim {
    // Resampling repeats the rim outward, and beyond its crop an object claims nothing.
    let mut odds = evidence.problem.odds.clone();
    let (width, height) = odds.size();
    [0, height - 1].into_iter().for_each(|y| odds.row_mut(y).fill(0.0));
    odds.cells.chunks_exact_mut(width).for_each(|row| (row[0], row[width - 1]) = (0.0, 0.0));
    Claim { crop: evidence.prediction.crop, odds, velocity: evidence.prediction.velocity }
}

/// Settles the cells that a `other_claim` wants too: by their odds, and by whose motion they share.
fn divide(evidence: &mut Evidence, other_claim: &Claim) {
    let Prediction { crop, flow: [right, down], velocity, .. } = &evidence.prediction;
    if !crop.bounds().meets(other_claim.crop.bounds()) {
        return;
    }
    let [own, other] = [*velocity, other_claim.velocity].map(|pixels| pixels.map(|pixels| pixels / crop.cell));
    let preference = right.zip(down, move |right, down| {
        let misfit = |[x, y]: [f32; 2]| (right + x) * (right + x) + (down + y) * (down + y);
        let [own, other] = [misfit(own), misfit(other)];
        SHARED_MOTION_ODDS * (other - own) / (own + other + SHARED_MOTION_NOISE)
    });
    let claims = crop.resample(other_claim.crop, &other_claim.odds);
    evidence.problem.odds.update_with(&claims, &preference, |own, claim, preference| {
        let lead = own - claim + preference;
        match (claim > 0.0, lead > 0.0) {
            (false, _) => own,
            (true, true) => own.max(lead.min(claim)),
            (true, false) => own.min(lead),
        }
    });
}
