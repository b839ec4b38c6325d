//! From SAM's logits, which are coarse, to a mask whose outline follows the picture.

use crate::Result;
use crate::image::{Crop, Plane, contrasts, signed_distance};
use crate::model::Candidate;
use crate::track::odds::{add_cue, outline_votes};
use crate::track::refine::{CutSolver, Effort, Problem, Segment, edge_weights};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// Like-coloured cells vote from within this many of SAM's cells.
    vote_reach: f32 = 2.5;
    /// The cost of cutting between two like cells, in odds. SAM's logits are smooth already.
    smoothness: f32 = 0.8;
    /// Parts and holes with less than this share of the area are removed.
    speck_share: f32 = 0.003;
}

/// A mask as SAM would have given it.
pub fn logits_on(crop: Crop, segment: &Segment) -> Plane {
    segment.x_on(crop.subdivided(2)).halved().map(|x| SHARED.sure_odds * (2.0 * x - 1.0))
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
    let crop = Crop::covering(bounds.grown(TUNING.vote_reach * found.crop.cell), frame.size(), cells, None);
    let colour = frame.colour(crop);
    let mut odds = crop.interpolate(found.crop, &found.logits);
    let reach = TUNING.vote_reach * found.crop.cell / crop.cell;
    let mut votes = outline_votes(&colour, &odds, reach);
    // Colours may move the outline, and not open a hole deep inside.
    let depths = signed_distance(&odds.map(|odds| odds > 0.0));
    votes.update(&depths, |vote, depth| if depth > reach { vote.max(0.0) } else { vote });
    add_cue(&mut odds, &votes);
    if let Some((other, prior)) = prior {
        odds.update(&crop.interpolate(other, prior), |odds, prior| odds + prior);
    }
    let weights = edge_weights(&contrasts(&colour), TUNING.smoothness);
    let x = cut_solver.solve(&Problem { weights, odds }, &mut [], Effort::Anchor, settings)?;
    let mut segment = Segment::new(crop, colour, x);
    let parts = segment.mask.parts();
    let areas = parts.sums(&segment.x);
    let least = TUNING.speck_share * segment.mask.count() as f32;
    segment.keep(&parts.only(|part| areas[part] >= least));
    segment.fill_gaps(TUNING.speck_share, &segment.x.like(0.0));
    Ok(Some(segment).filter(|segment| segment.mask.count() > 0))
}
