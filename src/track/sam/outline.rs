//! From SAM's logits, which are coarse, to a mask whose outline follows the picture.

use crate::Result;
use crate::image::{Crop, Plane, contrasts, probability};
use crate::model::Candidate;
use crate::track::constants::key_frames::outline::*;
use crate::track::odds::local_odds;
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Effort, Problem, Segment, edge_weights};

/// A mask as SAM would have given it.
pub fn logits_on(crop: Crop, segment: &Segment) -> Plane {
    segment.x_on(crop.subdivided(2)).halved().map(|x| SURE_LOGIT * (2.0 * x - 1.0))
}

/// The mask of `found`, or `None` if it is empty. `prior` are further odds, on their own crop.
pub fn outline(
    frame: &Scene,
    found: &Candidate,
    prior: Option<(Crop, &Plane)>,
    cells: usize,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Option<Segment>> {
    let Some(bounds) = found.bounds() else { return Ok(None) };
    let crop = Crop::covering(bounds.grown(3.0 * found.crop.cell), frame.size(), cells, None);
    let colour = frame.colour(crop);
    let mut odds = crop.interpolate(found.crop, &found.logits);
    let reach = (VOTE_REACH * found.crop.cell / crop.cell).clamp(2.0, 60.0);
    let votes = local_odds(&colour, &colour, &odds.map(probability), VOTERS, reach);
    VOTES.add(&mut odds, &votes);
    if let Some((other, prior)) = prior {
        odds.update(&crop.interpolate(other, prior), |odds, prior| odds + prior);
    }
    let weights = edge_weights(&contrasts(&colour), SMOOTHNESS, EDGE);
    let x = cut_solver.solve(&Problem { weights, odds }, &mut [], Effort { steps: 1, size: STEP_SHARE }, settings)?;
    let mut segment = Segment::new(crop, colour, x);
    let parts = segment.mask.parts();
    let areas = parts.sums(&segment.x);
    let least = SPECK_SHARE * segment.mask.count() as f32;
    segment.keep(&parts.only(|part| areas[part] >= least));
    let gaps = segment.mask.map(|member| !member).parts();
    let areas = gaps.sums(&segment.x.like(1.0));
    segment.add(&gaps.only(|gap| areas[gap] < least));
    Ok(Some(segment).filter(|segment| segment.mask.count() > 0))
}
