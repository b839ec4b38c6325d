//! Growing clicks into a region.
//!
//! A cell belongs to the side that reaches it by the cheaper path, where crossing an edge is dear. That first guess
//! teaches both sides' colours, the colours make paths through the wrong ones dear too, and so on for a few rounds.

use super::marks::{Given, crop_round, edge_costs, fill_holes, from_border, nearer_odds, quantile_on, rim, starts_on};
use super::silhouette::{Silhouette, is_core};
use crate::Result;
use crate::image::{Bounds, Colour, Crop, Plane, contrasts, geodesic, probability, signed_distance};
use crate::track::odds::{Histogram, Influence, colour_bins};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Effort, FINE_SMOOTHNESS, Problem, Segment, edge_weights_at};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// The odds against every cell at the start. Each step to a larger reading takes them off once.
    reading_odds: f32 = 1.3;
    /// A stroke runs down the middle of its object, where clicks are spread to its ends, so the object reaches farther
    /// beyond it. It adds these odds, once it is well over `stroke_cells` long.
    stroke_bias: f32 = 0.92;
    stroke_cells: f32 = 10.0;

    /// Which side is nearer across the picture's edges, across the wrong colours, and in a straight line.
    by_edges: Influence = Influence { gain: 0.56, against: 3.5, toward: 1.3 };
    by_paths: Influence = Influence { gain: 0.59, against: 1.0, toward: 1.7 };
    by_nearness: Influence = Influence { gain: 1.4, against: 4.5, toward: 3.6 };
    /// The cell's own colour.
    by_colour: Influence = Influence { gain: 1.8, against: 1.6, toward: 5.5 };
    /// The odds of a cell that all earlier masks hold.
    vote_odds: f32 = 6.0;

    /// How sharply the first guess weighs a cell's colour, and the odds from which it counts for the object.
    guess_sharpness: f32 = 11.0;
    guess_bias: f32 = 0.81;
    /// Cells that the clicks reach first count less toward the background's colours, this sharply.
    edge_caution: f32 = 2.0;
    /// The whole crop's share in the object's colours. A colour that the background lacks thus leans to the object.
    open_share: f32 = 0.15;
    /// The contrast, in means, that lowers the weight of an edge to a quarter.
    edge_contrast: f32 = 5.5;
    /// What a step costs on a change of side by colour, beside 1 on the other side's colour.
    change_cost: f32 = 2.0;
}

/// The thing that `hints` point at. It is first found roughly in the whole picture, then finely in its own crop.
pub fn select(frame: &Scene, hints: &Hints, cut_solver: &mut CutSolver, settings: &Settings) -> Result<Segment> {
    let cells = settings.selection_cells;
    let mut grow =
        |crop: Crop, rough: Option<&Segment>| Growth::new(frame, crop, hints).run(rough, cut_solver, settings);
    if let Some(bounds) = hints.frame_box {
        return grow(crop_round(bounds, hints, frame, cells), None);
    }
    let rough = grow(Crop::whole(frame.size(), cells / 2), None)?;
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
        let weights = edge_weights_at(&contrasts(&self.colour), FINE_SMOOTHNESS, TUNING.edge_contrast);
        let by_edges = self.path_odds(&costs, &costs);
        let mut fixed = self.prior();
        TUNING.by_edges.add(&mut fixed, &by_edges);

        let learn = |side: Plane| Histogram::of(&bins, &side);
        let guess = [1.0, -1.0].map(|sign| {
            learn(fixed.map(|odds| probability(TUNING.guess_sharpness * (sign * odds - TUNING.guess_bias)).powi(2)))
        });
        let mut segment = Segment::new(
            self.crop,
            self.colour.clone(),
            rough.map_or_else(|| fixed.like(0.0), |rough| rough.x_on(self.crop)),
        );
        let mut seeds = self.given.grid_seeds();
        let everything = learn(fixed.like(1.0));
        for round in 0..SHARED.rounds {
            let [object, background] = if round == 0 && rough.is_none() {
                guess.clone()
            } else {
                // What the mask has missed lies next to it, and must not teach the background's colours.
                let gap = SHARED.margin * (segment.mask.count() as f32).sqrt() + 1.0;
                let outside = signed_distance(&segment.mask).map(|depth| (-depth / gap).clamp(0.0, 1.0).powi(2));
                let outside = outside.zip(&by_edges, |weight, odds| weight * probability(-TUNING.edge_caution * odds));
                let sides = [segment.mask.map(f32::from), outside].map(learn);
                [0, 1].map(|side| sides[side].mixed(&guess[side], SHARED.first_share))
            };
            let object = object.mixed(&everything, TUNING.open_share);
            let by_colour = object.odds_against(&background, &bins);
            let mut odds = fixed.clone();
            TUNING.by_colour.add(&mut odds, &by_colour);
            TUNING.by_paths.add(&mut odds, &self.path_odds_by_colour(&by_colour));
            if let Some(votes) = &self.votes {
                odds.update(votes, |odds, share| (odds + TUNING.vote_odds * (2.0 * share - 1.0)) / 2.0);
            }
            self.given.impose(&mut odds);

            let x = cut_solver.solve(
                &Problem { weights: weights.clone(), odds },
                &mut seeds,
                Effort::Selection,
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

    /// What is known before the picture is looked at: clicks outline their object.
    fn prior(&self) -> Plane {
        let (marked, gestures) = (self.given.inside.count(), self.given.inside.parts().count);
        let in_strokes = (marked - gestures) as f32 / (marked as f32 + TUNING.stroke_cells);
        let mut odds = self
            .given
            .inside
            .like(TUNING.stroke_bias * in_strokes + TUNING.reading_odds * (f32::from(self.hints.reading) - 1.0));
        if let Some(depths) = &self.silhouette {
            odds.update(depths, |odds, depth| odds + TUNING.reading_odds * depth);
        }
        // One click says nothing of the object's extent.
        let (even, spread) = (odds.like(0.3), 1.0 - 1.0 / self.core.count().max(1) as f32);
        TUNING.by_nearness.add(&mut odds, &self.path_odds(&even, &even).map(|odds| odds * spread));
        odds
    }

    fn path_odds_by_colour(&self, by_colour: &Plane) -> Plane {
        let share = by_colour.blurred(1).map(probability);
        let mut changes = share.like(0.0);
        [1, share.width].into_iter().for_each(|offset| changes.add_squared_steps(&share, offset, 1.0));
        let shared = changes.map(|square| TUNING.change_cost * square.sqrt());
        let object = shared.zip(&share, |cost, share| cost + (1.0 - share).powi(2));
        self.path_odds(&object, &shared.zip(&share, |cost, share| cost + share.powi(2)))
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
            // With only a box, the object is what lies deeper in it than half of its cells.
            let reached = from_background.map(|depth| depth > 0.0);
            from_background.like(quantile_on(&from_background, &reached, 0.5))
        });
        nearer_odds(&from_object, &from_background)
    }
}
