//! From the model's coarse odds to a mask that follows the picture's edges.

use super::marks::{Given, fill_holes};
use crate::Result;
use crate::image::{Crop, Plane, contrasts, probability, signed_distance, smooth_within_edges};
use crate::track::constants::selecting::outline::*;
use crate::track::hints::Hints;
use crate::track::odds::{Histogram, colour_bins, local_odds};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Effort, Problem, Segment, edge_links, edge_weights};

const ROUNDS: usize = 3;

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
    let links = edge_links(&steps, LINK, LINK_EDGE);
    let given = Given::new(crop, hints);
    let mut fixed = Plane::filled(crop.width, crop.height, 0.0);
    PATCHES.add(&mut fixed, &crop.interpolate(coarse.crop, coarse.odds));
    if let Some(grown) = coarse.grown {
        fixed.update(&grown.x_on(crop), |odds, x| odds + GROWN_ODDS * (2.0 * x - 1.0));
    }

    let patch = coarse.crop.cell / crop.cell;
    let mut odds = fixed.clone();
    for round in 0..ROUNDS {
        given.impose(&mut odds);
        // A thing's patches reach past its outline, so at first only those well inside teach its colours.
        let band = if round == 0 { FIRST_BAND * patch } else { LATER_BAND * patch };
        let depths = signed_distance(&odds.map(|odds| odds > 0.0));
        let object = Histogram::of(&bins, &depths.map(move |depth| (depth / band).clamp(0.0, 1.0).powi(3)));
        let background = Histogram::of(
            &bins,
            &depths.map(move |depth| if depth < 0.0 { 1.0 / (1.0 - depth / (NEAR_BACKGROUND * patch)) } else { 0.0 }),
        );
        let earlier = std::mem::replace(&mut odds, fixed.clone());
        COLOURS.add(&mut odds, &object.odds_with_floor(&background, COLOUR_FLOOR, &bins));
        if round > 0 {
            let shares = earlier.map(|odds| probability(VOTE_SHARPNESS * odds));
            NEAR_VOTES
                .add(&mut odds, &local_odds(&colour, &colour, &shares, VOTERS, (NEAR_REACH * patch).clamp(2.0, 60.0)));
        }
        odds.update(&smooth_within_edges(&odds, &links), |own, region| own + region);
    }
    given.impose(&mut odds);
    let problem = Problem { weights: edge_weights(&steps, SMOOTHNESS, EDGE_SCALE), odds };
    let x = cut_solver.solve(&problem, &mut given.grid_seeds(), Effort::SELECTION, settings)?;

    let mut segment = Segment::new(crop, colour, x);
    let parts = segment.mask.parts();
    let support = parts.sums(&problem.odds);
    let clicked = parts.touching(&given.inside);
    let needed = PART_SHARE * support.iter().copied().fold(0.0, f32::max);
    segment.keep(&parts.only(|part| clicked[part] || support[part] > needed));
    fill_holes(&mut segment, &given);
    Ok(segment)
}
