//! Growing clicks into a region.
//!
//! A cell belongs to the side that reaches it by the cheaper path, where crossing an edge is dear. That first guess
//! teaches both sides' colours, the colours make paths through the wrong ones dear too, and so on for a few rounds.
//! The constants were set together, as docs/tracking.md describes.

use super::marks::{Given, crop_round, edge_costs, fill_holes, quantile_on, rim, starts_on};
use super::silhouette::{Silhouette, is_core};
use crate::Result;
use crate::image::{Bounds, Crop, Plane, geodesic, probability, rough_ln, signed_distance, smooth_within_edges};
use crate::image::{Colour, contrasts};
use crate::track::hints::Hints;
use crate::track::odds::{Histogram, Influence, colour_bins};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Effort, Problem, Segment, edge_weights};

const ROUNDS: usize = 3;
/// The rough mask's grid has this share of the cells.
const ROUGH_SHARE: f32 = 0.4;
/// Each step to a larger reading adds these odds.
const READING_ODDS: f32 = 1.2;

/// Which side is nearer across the picture's edges, across the wrong colours, and in a straight line.
const BY_EDGES: Influence = Influence { gain: 0.56, against: 3.5, toward: 1.3 };
const BY_PATHS: Influence = Influence { gain: 0.59, against: 1.0, toward: 1.7 };
const BY_NEARNESS: Influence = Influence { gain: 1.4, against: 4.5, toward: 3.6 };
/// The cell's own colour, and the mean of all cues between edges.
const BY_COLOUR: Influence = Influence { gain: 1.8, against: 1.6, toward: 5.5 };
const BY_REGION: Influence = Influence { gain: 0.15, against: 1.5, toward: 16.0 };
/// The odds that every cell starts from, and what a box adds at its centre.
const SELECTION_BIAS: f32 = -1.3;
const BOX_ODDS: f32 = 0.38;
/// A stroke runs down the middle of its object, where clicks are spread to its ends, so the object reaches farther
/// beyond it. It adds these odds, once it is well over `STROKE_CELLS` long.
const STROKE_BIAS: f32 = 0.92;
const STROKE_CELLS: f32 = 10.0;

/// The odds well inside the shape of a thing that stands on the bottom edge, and what such a thing adds everywhere. The
/// picture's edge is no fence up to this depth outside that shape.
const SILHOUETTE_ODDS: f32 = 1.5;
const SILHOUETTE_BIAS: f32 = 0.017;
const UNFENCED_DEPTH: f32 = 0.47;

/// What a step costs on the other side's colour, on a change of side by colour, and the edges' share beside those.
const WRONG_COLOUR_COST: f32 = 1.2;
const COLOUR_CHANGE_COST: f32 = 2.2;
const EDGE_COST_SHARE: f32 = 0.17;
/// Added to both distances before they are compared, so that they count little right at a click.
const DISTANCE_FLOOR: f32 = 2.8;
/// A fence cell is held back by how much nearer it is to the clicks than this share of the fence is, times `FENCE_LAG`.
const FENCE_QUANTILE: f32 = 0.31;
const FENCE_LAG: f32 = 1.2;
/// With only a box, the object is what is this share of the typical depth away from the outside.
const BOX_DEPTH: f32 = 0.72;

/// How sharply the first guess weighs a cell's colour, and the odds from which it counts for the object.
const GUESS_SHARPNESS: f32 = 11.0;
const GUESS_BIAS: f32 = 0.81;
/// The first guess's share in the colours of later rounds.
const GUESS_SHARE: f32 = 0.32;
/// Cells within this share of the mask's side count less toward the background's colours, and so do, this sharply,
/// those that the clicks reach first.
const BACKGROUND_GAP: f32 = 0.21;
const EDGE_CAUTION: f32 = 2.0;
/// The whole crop's share in the object's colours. A colour that the background lacks thus leans to the object.
const OPEN_SHARE: f32 = 0.15;
/// The share below which a colour counts as unseen.
const SELECTION_FLOOR: f32 = 0.000041;
/// How sharply a cell's colour odds make it the wrong colour.
const COLOUR_SHARPNESS: f32 = 0.87;

/// The odds of a cell that has all votes, and the weight of the other cues then.
const VOTE_ODDS: f32 = 3.0;
const CUES_BESIDE_VOTES: f32 = 0.5;

/// The cost of cutting between two like cells, in odds; the contrast that lowers it, in means; and its least share.
const SELECTION_SMOOTHNESS: f32 = 7.0;
const SELECTION_EDGE: f32 = 5.5;
const SELECTION_EDGE_FLOOR: f32 = 0.079;
/// How much evidence passes between two like cells in a mean between edges, and the contrast that stops it.
const SELECTION_LINK: f32 = 0.9;
const SELECTION_LINK_EDGE: f32 = 3.1;

/// The thing that `hints` point at. It is first found roughly in the whole picture, then finely in its own crop.
pub fn select(frame: &Scene, hints: &Hints, cut_solver: &mut CutSolver, settings: &Settings) -> Result<Segment> {
    let cells = settings.selection_cells;
    let mut grow =
        |crop: Crop, rough: Option<&Segment>| Growth::new(frame, crop, hints).run(rough, cut_solver, settings);
    if let Some(bounds) = hints.frame_box {
        return grow(crop_round(bounds, hints, frame, cells), None);
    }
    let rough = grow(Crop::whole(frame.size(), (cells as f32 * ROUGH_SHARE) as usize), None)?;
    match rough.bounds() {
        Some(bounds) => grow(crop_round(bounds, hints, frame, cells), Some(&rough)),
        None => Ok(rough),
    }
}

/// The thing on `crop` that is near what `votes` say, with the picture's own outline.
pub fn from_votes(
    frame: &Scene,
    crop: Crop,
    hints: &Hints,
    votes: &Segment,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Segment> {
    Growth { votes: Some(votes.x_on(crop)), ..Growth::new(frame, crop, hints) }.run(Some(votes), cut_solver, settings)
}

/// One selection problem on one crop.
struct Growth<'a> {
    crop: Crop,
    colour: Colour,
    hints: &'a Hints,
    given: Given,
    /// Cells that are background unless the clicks reach them easily. An object may thus touch the picture's edge.
    fence: Plane<bool>,
    /// The depths in the shape that is expected, if one is.
    silhouette: Option<Plane>,
    /// Where the object's paths start.
    core: Plane<bool>,
    /// The share of earlier masks that hold each cell.
    votes: Option<Plane>,
}

impl<'a> Growth<'a> {
    fn new(frame: &Scene, crop: Crop, hints: &'a Hints) -> Self {
        let picture = Bounds::of_picture(frame.size());
        let given = Given::new(crop, hints);
        let silhouette = Silhouette::of(hints, picture).map(|silhouette| silhouette.depths(crop));
        let mut fence = rim(crop);
        let mut core = given.inside.clone();
        if let Some(depths) = &silhouette {
            let on_edge = crop.plane(|at| !picture.grown(-1.5 * crop.cell).contains(at));
            fence.update_with(depths, &on_edge, |fence, depth, on_edge| fence & !(on_edge & (depth > -UNFENCED_DEPTH)));
            core.update(depths, |clicked, depth| clicked | is_core(depth));
        }
        Self { crop, colour: frame.colour(crop), hints, given, fence, silhouette, core, votes: None }
    }

    /// Finds the region, from a `rough` one if there is one.
    fn run(self, rough: Option<&Segment>, cut_solver: &mut CutSolver, settings: &Settings) -> Result<Segment> {
        let bins = colour_bins(&self.colour);
        let edges = contrasts(&self.colour);
        let costs = edge_costs(&self.colour);
        let weights = edge_weights(&edges, SELECTION_SMOOTHNESS, SELECTION_EDGE, SELECTION_EDGE_FLOOR);
        let links = edge_weights(&edges, SELECTION_LINK, SELECTION_LINK_EDGE, 0.0);
        let by_edges = self.race(&costs, &costs);
        let mut fixed = self.prior();
        BY_EDGES.add(&mut fixed, &by_edges);

        let learn = |side: Plane| Histogram::of(&bins, &side);
        let guess = [1.0, -1.0]
            .map(|sign| learn(fixed.map(|odds| probability(GUESS_SHARPNESS * (sign * odds - GUESS_BIAS)).powi(2))));
        let mut segment = Segment::new(
            self.crop,
            self.colour.clone(),
            rough.map_or_else(|| fixed.like(0.0), |rough| rough.x_on(self.crop)),
        );
        let mut seeds = self.given.grid_seeds();
        let everything = learn(fixed.like(1.0));
        for round in 0..ROUNDS {
            let [object, background] = if round == 0 && rough.is_none() {
                guess.clone()
            } else {
                // What the mask has missed lies next to it, and must not teach the background's colours.
                let gap = BACKGROUND_GAP * (segment.mask.count() as f32).sqrt() + 1.0;
                let outside = signed_distance(&segment.mask).map(|depth| (-depth / gap).clamp(0.0, 1.0).powi(2));
                let outside = outside.zip(&by_edges, |weight, odds| weight * probability(-EDGE_CAUTION * odds));
                let sides = [segment.mask.map(f32::from), outside].map(learn);
                [0, 1].map(|side| sides[side].mixed(&guess[side], GUESS_SHARE))
            };
            let object = object.mixed(&everything, OPEN_SHARE);
            let by_colour = object.odds_against(&background, SELECTION_FLOOR, &bins);
            let mut odds = fixed.clone();
            BY_COLOUR.add(&mut odds, &by_colour);
            BY_PATHS.add(&mut odds, &self.race_over_colours(&by_colour, &costs));
            let region = smooth_within_edges(&odds, &links);
            BY_REGION.add(&mut odds, &region);
            if let Some(votes) = &self.votes {
                odds.update(votes, |odds, share| CUES_BESIDE_VOTES * odds + VOTE_ODDS * (2.0 * share - 1.0));
            }
            self.given.impose(&mut odds);

            let x = cut_solver.solve(
                &Problem { weights: weights.clone(), odds },
                &mut seeds,
                Effort::SELECTION,
                settings,
            )?;
            segment = Segment::new(self.crop, segment.colour, x);
            if self.given.barred.is_none() {
                segment.keep(&segment.mask.parts_touching(&self.given.inside));
            }
            fill_holes(&mut segment, &self.given, &fixed);
        }
        Ok(segment)
    }

    /// What is known before the picture is looked at: a box is fullest in its middle, and clicks outline their object.
    fn prior(&self) -> Plane {
        let (marked, gestures) = (self.given.inside.count(), self.given.inside.parts().count);
        let in_strokes = (marked - gestures) as f32 / (marked as f32 + STROKE_CELLS);
        let mut odds = self
            .given
            .inside
            .like(SELECTION_BIAS + STROKE_BIAS * in_strokes + READING_ODDS * f32::from(self.hints.reading));
        if let Some(bounds) =
            self.given.barred.as_ref().and_then(|barred| self.crop.bounds_of(&barred.map(|barred| !barred)))
        {
            let radii = self.crop.plane(|at| bounds.squared_radius(at));
            odds.update(&radii, |odds, square| odds + BOX_ODDS * (1.0 - square));
        }
        if let Some(depths) = &self.silhouette {
            odds.update(depths, |odds, depth| odds + SILHOUETTE_ODDS * depth + SILHOUETTE_BIAS);
        }
        // One click says nothing of the object's extent.
        let (even, spread) = (odds.like(0.3), 1.0 - 1.0 / self.core.count().max(1) as f32);
        BY_NEARNESS.add(&mut odds, &self.race(&even, &even).map(|odds| odds * spread));
        odds
    }

    fn race_over_colours(&self, by_colour: &Plane, edge_costs: &Plane) -> Plane {
        let share = by_colour.blurred(1).map(|odds| probability(odds * COLOUR_SHARPNESS));
        let mut changes = share.like(0.0);
        [1, share.width].into_iter().for_each(|offset| changes.add_squared_steps(&share, offset, 1.0));
        let shared =
            changes.zip(edge_costs, |square, edge| COLOUR_CHANGE_COST * square.sqrt() + EDGE_COST_SHARE * edge);
        let object = shared.zip(&share, |cost, share| cost + WRONG_COLOUR_COST * (1.0 - share).powi(2));
        self.race(&object, &shared.zip(&share, |cost, share| cost + WRONG_COLOUR_COST * share.powi(2)))
    }

    /// The odds that the object's seeds reach each cell before the background's, each at its own costs.
    fn race(&self, object_costs: &Plane, background_costs: &Plane) -> Plane {
        let mut from_background = starts_on(&self.given.outside);
        if let Some(barred) = &self.given.barred {
            from_background.update(barred, |start, barred| if barred { 0.0 } else { start });
        }
        let clicked = (self.core.count() > 0).then(|| geodesic(&starts_on(&self.core), object_costs));
        let typical = clicked.as_ref().map_or(0.0, |reach| quantile_on(reach, &self.fence, FENCE_QUANTILE));
        from_background.update_with(&self.fence, clicked.as_ref().unwrap_or(object_costs), |start, fence, reach| {
            if fence { start.min(FENCE_LAG * (typical - reach).max(0.0)) } else { start }
        });
        let from_background = geodesic(&from_background, background_costs);
        let from_object = clicked.unwrap_or_else(|| {
            let reached = from_background.map(|depth| depth > 0.0);
            from_background.like(BOX_DEPTH * quantile_on(&from_background, &reached, 0.7))
        });
        from_background.zip(&from_object, |far, near| rough_ln((far + DISTANCE_FLOOR) / (near + DISTANCE_FLOOR)))
    }
}
