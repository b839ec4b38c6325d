//! From SAM's logits, which are coarse, to a mask whose outline follows the picture.

use crate::Result;
use crate::image::{Crop, Plane, contrasts, probability, signed_distance};
use crate::model::Candidate;
use crate::track::odds::Influence;
use crate::track::odds::local_odds;
use crate::track::refine::{CutSolver, Effort, Problem, Segment, edge_weights};
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// The logit of a cell that is surely the object.
    sure_logit: f32 = 10.0;
    /// This many like-coloured cells vote on each, from within this many of SAM's cells.
    voters: usize = 24;
    vote_reach: f32 = 3.0;
    votes: Influence = Influence::even(1.0);
    /// They count against it only within this many of SAM's cells from its outline.
    vote_band: f32 = 2.0;
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    smoothness: f32 = 0.8;
    edge: f32 = 1.3;
    /// The steps' size, as a share of the usual.
    step_share: f32 = 0.5;
    /// Parts and holes with less than this share of the area are removed.
    speck_share: f32 = 0.003;
}

/// A mask as SAM would have given it.
pub fn logits_on(crop: Crop, segment: &Segment) -> Plane {
    segment.x_on(crop.subdivided(2)).halved().map(|x| TUNING.sure_logit * (2.0 * x - 1.0))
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
    let reach = (TUNING.vote_reach * found.crop.cell / crop.cell).clamp(2.0, 60.0);
    let votes = local_odds(&colour, &colour, &odds.map(probability), TUNING.voters, reach);
    // Colours may move the outline, and not open a hole deep inside.
    let band = TUNING.vote_band * found.crop.cell / crop.cell;
    let votes =
        votes.zip(
            &signed_distance(&odds.map(|odds| odds > 0.0)),
            |vote, depth| if depth > band { vote.max(0.0) } else { vote },
        );
    TUNING.votes.add(&mut odds, &votes);
    if let Some((other, prior)) = prior {
        odds.update(&crop.interpolate(other, prior), |odds, prior| odds + prior);
    }
    let weights = edge_weights(&contrasts(&colour), TUNING.smoothness, TUNING.edge);
    let x = cut_solver.solve(
        &Problem { weights, odds },
        &mut [],
        Effort { steps: 1, size: TUNING.step_share },
        settings,
    )?;
    let mut segment = Segment::new(crop, colour, x);
    let parts = segment.mask.parts();
    let areas = parts.sums(&segment.x);
    let least = TUNING.speck_share * segment.mask.count() as f32;
    segment.keep(&parts.only(|part| areas[part] >= least));
    segment.fill_gaps(TUNING.speck_share, &segment.x.like(0.0));
    Ok(Some(segment).filter(|segment| segment.mask.count() > 0))
}
