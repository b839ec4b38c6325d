//! From the model's coarse odds to a mask that follows the picture's edges.

use super::marks::{Given, fill_holes};
use crate::Result;
use crate::image::{Crop, Plane, contrasts, probability, signed_distance, smooth_within_edges};
use crate::track::odds::Influence;
use crate::track::odds::{Histogram, colour_bins, local_odds};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Effort, Problem, Segment, edge_weights};
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// The patches' own odds; the votes of like-coloured cells within `near_reach` patches; and the two sides' colours.
    patches: Influence = Influence::even(1.0);
    near_votes: Influence = Influence::even(1.2);
    colours: Influence = Influence::even(0.86);
    /// The odds of what strokes select with no model.
    grown_odds: f32 = 1.0;
    near_reach: f32 = 2.0;
    voters: usize = 32;
    vote_sharpness: f32 = 0.68;
    /// The depth from which a cell teaches the object's colours fully, in patches: in the first round, and in later ones.
    first_band: f32 = 2.1;
    later_band: f32 = 0.7;
    /// The distance, in patches, at which a cell teaches the background's colours half as much as one next to the outline.
    near_background: f32 = 2.0;
    /// The share below which a colour counts as unseen. It is above the usual, for patches teach some wrong colours.
    colour_floor: f32 = 0.00018;
    /// How much evidence passes between two like cells, and the contrast that stops it, in means.
    link: f32 = 0.96;
    link_edge: f32 = 0.922;
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    smoothness: f32 = 5.0;
    edge_scale: f32 = 2.0;
    /// A part that no click is on needs this share of the best part's summed odds.
    part_share: f32 = 0.15;
}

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
    let links = edge_weights(&steps, TUNING.link, TUNING.link_edge);
    let given = Given::new(crop, hints);
    let mut fixed = Plane::filled(crop.width, crop.height, 0.0);
    TUNING.patches.add(&mut fixed, &crop.interpolate(coarse.crop, coarse.odds));
    if let Some(grown) = coarse.grown {
        fixed.update(&grown.x_on(crop), |odds, x| odds + TUNING.grown_odds * (2.0 * x - 1.0));
    }

    let patch = coarse.crop.cell / crop.cell;
    let mut odds = fixed.clone();
    for round in 0..ROUNDS {
        given.impose(&mut odds);
        // A thing's patches reach past its outline, so at first only those well inside teach its colours.
        let band = if round == 0 { TUNING.first_band * patch } else { TUNING.later_band * patch };
        let depths = signed_distance(&odds.map(|odds| odds > 0.0));
        let object = Histogram::of(&bins, &depths.map(move |depth| (depth / band).clamp(0.0, 1.0).powi(3)));
        let background = Histogram::of(
            &bins,
            &depths.map(
                move |depth| if depth < 0.0 { 1.0 / (1.0 - depth / (TUNING.near_background * patch)) } else { 0.0 },
            ),
        );
        let earlier = std::mem::replace(&mut odds, fixed.clone());
        TUNING.colours.add(&mut odds, &object.odds_with_floor(&background, TUNING.colour_floor, &bins));
        if round > 0 {
            let shares = earlier.map(|odds| probability(TUNING.vote_sharpness * odds));
            TUNING.near_votes.add(
                &mut odds,
                &local_odds(&colour, &colour, &shares, TUNING.voters, (TUNING.near_reach * patch).clamp(2.0, 60.0)),
            );
        }
        odds.update(&smooth_within_edges(&odds, &links), |cell_odds, region| cell_odds + region);
    }
    given.impose(&mut odds);
    let problem = Problem { weights: edge_weights(&steps, TUNING.smoothness, TUNING.edge_scale), odds };
    let x = cut_solver.solve(&problem, &mut given.grid_seeds(), Effort::SELECTION, settings)?;

    let mut segment = Segment::new(crop, colour, x);
    let parts = segment.mask.parts();
    let support = parts.sums(&problem.odds);
    let clicked = parts.touching(&given.inside);
    let needed = TUNING.part_share * support.iter().copied().fold(0.0, f32::max);
    segment.keep(&parts.only(|part| clicked[part] || support[part] > needed));
    fill_holes(&mut segment, &given);
    Ok(segment)
}
