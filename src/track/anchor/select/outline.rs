//! From the model's coarse odds to a mask that follows the picture's edges.

use super::marks::{Given, fill_holes};
use crate::Result;
use crate::image::{Crop, Plane, contrasts, signed_distance};
use crate::track::odds::{Histogram, add_cue, colour_bins, outline_votes};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Effort, FINE_SMOOTHNESS, Problem, Segment, edge_weights, region_means};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// A patch's side is in doubt within this many patches of the outline.
    doubtful_patches: f32 = 2.0;
}

/// Odds on the model's patches.
pub struct Coarse<'a> {
    pub crop: Crop,
    pub odds: &'a Plane,
    /// What the same prompts select with no model, where that is worth counting.
    pub grown: Option<&'a Segment>,
}

pub fn outline(
    frame: &Scene,
    crop: Crop,
    coarse: &Coarse<'_>,
    hints: &Hints,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Segment> {
    let colour = frame.colour(crop);
    let bins = colour_bins(&colour);
    let steps = contrasts(&colour);
    let given = Given::new(crop, hints);
    let mut fixed = Plane::filled(crop.width, crop.height, 0.0);
    add_cue(&mut fixed, &crop.interpolate(coarse.crop, coarse.odds));
    if let Some(grown) = coarse.grown {
        fixed.update(&grown.x_on(crop), |odds, x| odds + 2.0 * x - 1.0);
    }

    let reach = TUNING.doubtful_patches * coarse.crop.cell / crop.cell;
    let mut odds = fixed.clone();
    for round in 0..SHARED.rounds {
        given.impose(&mut odds);
        // A thing's patches reach past its outline, so at first only those well inside teach its colours.
        let band = reach / (1 + round) as f32;
        let depths = signed_distance(&odds.map(|odds| odds > 0.0));
        let object = Histogram::of(&bins, &depths.map(move |depth| (depth / band).clamp(0.0, 1.0).powi(3)));
        let nearness = depths.map(move |depth| if depth < 0.0 { 1.0 / (1.0 - depth / reach) } else { 0.0 });
        let earlier = std::mem::replace(&mut odds, fixed.clone());
        add_cue(&mut odds, &object.odds_against(&Histogram::of(&bins, &nearness), &bins));
        if round > 0 {
            add_cue(&mut odds, &outline_votes(&colour, &earlier, reach));
        }
        odds.update(&region_means(&odds, &steps), |cell_odds, region| cell_odds + region);
    }
    given.impose(&mut odds);
    let problem = Problem { weights: edge_weights(&steps, FINE_SMOOTHNESS), odds };
    let x = cut_solver.solve(&problem, &mut given.grid_seeds(), Effort::Selection, settings)?;

    let mut segment = Segment::new(crop, colour, x);
    let parts = segment.mask.parts();
    let support = parts.sums(&problem.odds);
    let clicked = parts.touching(&given.inside);
    let needed = SHARED.slight_share * support.iter().copied().fold(0.0, f32::max);
    segment.keep(&parts.only(|part| clicked[part] || support[part] > needed));
    fill_holes(&mut segment, &given);
    Ok(segment)
}
