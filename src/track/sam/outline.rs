//! From SAM's logits, which are coarse, to a mask whose outline follows the picture.

use crate::Result;
use crate::image::{Crop, Plane, contrasts, probability};
use crate::knob;
use crate::model::Candidate;
use crate::track::odds::{Influence, local_odds};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Effort, Problem, Segment, edge_weights};

/// The logit of a cell that is surely the object.
const SURE_LOGIT: f32 = 10.0;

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
    let bias = knob("obias", 0.0);
    let gain = knob("ogain", 1.0);
    let mut odds = crop.interpolate(found.crop, &found.logits).map(|logit| gain * (logit + bias));
    let reach = (knob("oreach", 3.0) * found.crop.cell / crop.cell).clamp(2.0, 60.0);
    let sharp = knob("osharp", 1.0);
    let votes = local_odds(&colour, &colour, &odds.map(|odds| probability(sharp * odds)), 24, reach);
    Influence { gain: knob("ovotes", 1.0), against: 3.0, toward: 3.0 }.add(&mut odds, &votes);
    if let Some((other, prior)) = prior {
        odds.update(&crop.interpolate(other, prior), |odds, prior| odds + prior);
    }
    let weights = edge_weights(&contrasts(&colour), knob("osmooth", 2.0), 1.3, 0.1);
    let x = cut_solver.solve(&Problem { weights, odds }, &mut [], Effort { steps: 1, size: knob("osize", 0.5) }, settings)?;
    let mut segment = Segment::new(crop, colour, x);
    let parts = segment.mask.parts();
    let areas = parts.sums(&segment.x);
    let least = knob("ospeck", 0.003) * segment.mask.count() as f32;
    segment.keep(&parts.only(|part| areas[part] >= least));
    let gaps = segment.mask.map(|member| !member).parts();
    let areas = gaps.sums(&segment.x.like(1.0));
    let least = knob("ohole", 0.003) * segment.mask.count() as f32;
    segment.add(&gaps.only(|gap| areas[gap] < least));
    Ok(Some(segment).filter(|segment| segment.mask.count() > 0))
}
