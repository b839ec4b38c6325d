//! Growing clicks into a region.
//!
//! A cell belongs to the side that reaches it by the cheaper path, where crossing an edge is dear. That first guess
//! teaches both sides' colours, the colours make paths through the wrong ones dear too, and so on for a few rounds.

use super::marks::{Given, crop_round, edge_costs, fill_holes, from_border, nearer_odds, quantile_on, rim, starts_on};
use super::silhouette::{Silhouette, is_core};
use crate::Result;
use crate::image::{Bounds, Crop, Plane, geodesic, probability, signed_distance};
use crate::image::{Colour, contrasts};
use crate::track::constants::selecting::grow::*;
use crate::track::hints::Hints;
use crate::track::odds::{Histogram, colour_bins};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Effort, Problem, Segment, edge_weights};

const ROUNDS: usize = 3;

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
    border: Plane<bool>,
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
        let mut border = rim(crop);
        let mut core = given.inside.clone();
        if let Some(depths) = &silhouette {
            let on_edge = crop.plane(|at| !picture.grown(-1.5 * crop.cell).contains(at));
            border.update_with(depths, &on_edge, |border, depth, on_edge| border & !(on_edge & (depth > 0.0)));
            core.update(depths, |clicked, depth| clicked | is_core(depth));
        }
        Self { crop, colour: frame.colour(crop), hints, given, border, silhouette, core, votes: None }
    }

    /// Finds the region, from a `rough` one if there is one.
    fn run(self, rough: Option<&Segment>, cut_solver: &mut CutSolver, settings: &Settings) -> Result<Segment> {
        let bins = colour_bins(&self.colour);
        let costs = edge_costs(&self.colour);
        let weights = edge_weights(&contrasts(&self.colour), SELECTION_SMOOTHNESS, SELECTION_EDGE);
        let by_edges = self.path_odds(&costs, &costs);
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
            let by_colour = object.odds_against(&background, &bins);
            let mut odds = fixed.clone();
            BY_COLOUR.add(&mut odds, &by_colour);
            BY_PATHS.add(&mut odds, &self.path_odds_by_colour(&by_colour));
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
            fill_holes(&mut segment, &self.given);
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
            odds.update(depths, |odds, depth| odds + SILHOUETTE_ODDS * depth);
        }
        // One click says nothing of the object's extent.
        let (even, spread) = (odds.like(0.3), 1.0 - 1.0 / self.core.count().max(1) as f32);
        BY_NEARNESS.add(&mut odds, &self.path_odds(&even, &even).map(|odds| odds * spread));
        odds
    }

    fn path_odds_by_colour(&self, by_colour: &Plane) -> Plane {
        let share = by_colour.blurred(1).map(probability);
        let mut changes = share.like(0.0);
        [1, share.width].into_iter().for_each(|offset| changes.add_squared_steps(&share, offset, 1.0));
        let shared = changes.map(|square| COLOUR_CHANGE_COST * square.sqrt());
        let object = shared.zip(&share, |cost, share| cost + WRONG_COLOUR_COST * (1.0 - share).powi(2));
        self.path_odds(&object, &shared.zip(&share, |cost, share| cost + WRONG_COLOUR_COST * share.powi(2)))
    }

    /// The odds that the object's seeds reach each cell before the background's, each at its own costs.
    fn path_odds(&self, object_costs: &Plane, background_costs: &Plane) -> Plane {
        let mut from_background = starts_on(&self.given.outside);
        if let Some(barred) = &self.given.barred {
            from_background.update(barred, |start, barred| if barred { 0.0 } else { start });
        }
        let clicked = (self.core.count() > 0).then(|| geodesic(&starts_on(&self.core), object_costs));
        let at_once = object_costs.like(0.0);
        let (from_background, _) =
            from_border(from_background, &self.border, clicked.as_ref().unwrap_or(&at_once), background_costs);
        let from_object = clicked.unwrap_or_else(|| {
            let reached = from_background.map(|depth| depth > 0.0);
            from_background.like(BOX_DEPTH * quantile_on(&from_background, &reached, 0.7))
        });
        nearer_odds(&from_object, &from_background)
    }
}
