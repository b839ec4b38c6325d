//! Growing clicks into a region.
//!
//! A cell belongs to the side that reaches it by the cheaper path, where crossing an edge is dear. That first guess
//! teaches both sides' colours, the colours make paths through the wrong ones dear too, and so on for a few rounds.
//! The constants were set together, as docs/tracking.md describes.

use super::{GIVEN_ODDS, edge_costs, marked, quantile_on, rim, stakes_on, starts_on};
use crate::track::Result;
use crate::track::cues::{Colour, Histogram, Say, colour_bins, contrasts};
use crate::track::frame::Frame;
use crate::track::grid::{Crop, Plane, geodesic, probability, rough_ln, signed_distance, smooth_within_edges};
use crate::track::prompt::Hints;
use crate::track::settings::Settings;
use crate::track::solve::{Effort, Segment, Solver, Stake, edge_weights};

const ROUNDS: usize = 3;
/// A selection takes this many times a frame's solver steps, each this share of the size.
const SELECTION_STEPS: usize = 4;
const SELECTION_PACE: f32 = 0.23;

/// Which side is nearer across the picture's edges, across the wrong colours, and in a straight line.
const BY_EDGES: Say = Say { weight: 0.56, against: 3.5, toward: 1.3 };
const BY_PATHS: Say = Say { weight: 0.59, against: 1.0, toward: 1.7 };
const BY_NEARNESS: Say = Say { weight: 1.4, against: 4.5, toward: 3.6 };
/// The cell's own colour, and the mean of all cues between edges.
const BY_COLOUR: Say = Say { weight: 1.8, against: 1.6, toward: 5.5 };
const BY_REGION: Say = Say { weight: 0.15, against: 1.5, toward: 16.0 };
/// The odds that every cell starts from, and what a box adds at its centre.
const SELECTION_BIAS: f32 = -1.3;
const BOX_ODDS: f32 = 0.38;
/// A stroke runs down the middle of its object, where clicks are spread to its ends, so the object reaches farther
/// beyond it. It adds these odds, once it is well over `STROKE_CELLS` long.
const STROKE_BIAS: f32 = 0.82;
const STROKE_CELLS: f32 = 10.0;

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

/// The cost of cutting between two like cells, in odds; the contrast that lowers it, in means; and its least share.
const SELECTION_SMOOTHNESS: f32 = 5.8;
const SELECTION_EDGE: f32 = 4.7;
const SELECTION_EDGE_FLOOR: f32 = 0.079;
/// How much evidence passes between two like cells in a mean between edges, and the contrast that stops it.
const SELECTION_LINK: f32 = 0.9;
const SELECTION_LINK_EDGE: f32 = 3.1;

/// One selection problem on one crop.
pub struct Growth {
    crop: Crop,
    colour: Colour,
    inside: Plane<bool>,
    outside: Plane<bool>,
    /// Cells that are background unless the clicks reach them easily. An object may thus touch the picture's edge.
    fence: Plane<bool>,
    /// Cells that are surely background, because they are outside a box.
    barred: Option<Plane<bool>>,
}

impl Growth {
    pub fn new(frame: &Frame, crop: Crop, hints: &Hints, barred: Option<Plane<bool>>) -> Result<Self> {
        let (inside, outside) = (marked(crop, &hints.inside), marked(crop, &hints.outside));
        Ok(Self { crop, colour: frame.colour(crop)?, inside, outside, fence: rim(crop), barred })
    }

    /// Finds the region, from a `rough` one if there is one.
    pub fn run(self, rough: Option<&Segment>, solver: &mut Solver, settings: &Settings) -> Result<Segment> {
        let (bins, edges, costs) = (colour_bins(&self.colour), contrasts(&self.colour), edge_costs(&self.colour)?);
        let weights = edge_weights(&edges, SELECTION_SMOOTHNESS, SELECTION_EDGE, SELECTION_EDGE_FLOOR);
        let links = edge_weights(&edges, SELECTION_LINK, SELECTION_LINK_EDGE, 0.0);
        let by_edges = self.race(&costs, &costs);
        let mut fixed = self.prior()?;
        BY_EDGES.add(&mut fixed, &by_edges);

        let learn = |side: Plane| Histogram::of(&bins, &side);
        let guess = [1.0, -1.0]
            .map(|sign| learn(fixed.map(|odds| probability(GUESS_SHARPNESS * (sign * odds - GUESS_BIAS)).powi(2))));
        let mut segment = Segment::new(
            self.crop,
            self.colour.clone(),
            rough.map_or_else(|| fixed.like(0.0), |rough| rough.x_on(self.crop)),
        );
        let (mut seeds, everything) = (self.seeds(), learn(fixed.like(1.0)));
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
            BY_PATHS.add(&mut odds, &self.race_over_colours(&by_colour, &costs)?);
            let region = smooth_within_edges(&odds, &links);
            BY_REGION.add(&mut odds, &region);
            self.impose(&mut odds);

            segment = Segment::new(
                self.crop,
                segment.colour,
                solver.solve(
                    &weights,
                    &odds,
                    &mut seeds,
                    Effort { steps: SELECTION_STEPS, size: SELECTION_PACE },
                    settings,
                )?,
            );
            if self.barred.is_none() {
                segment.keep(&segment.mask.parts_touching(&self.inside)?);
            }
        }
        Ok(segment)
    }

    /// What is known before the picture is looked at: a box is fullest in its middle, and clicks outline their object.
    fn prior(&self) -> Result<Plane> {
        let (marked, gestures) = (self.inside.count(), self.inside.parts()?.1 - 1);
        let in_strokes = (marked - gestures) as f32 / (marked as f32 + STROKE_CELLS);
        let mut odds = self.inside.like(SELECTION_BIAS + STROKE_BIAS * in_strokes);
        if let Some(bounds) = self.barred.as_ref().and_then(|barred| self.crop.bounds_of(&barred.map(|barred| !barred)))
        {
            let centre = bounds.centre();
            let (across, down) = (bounds.max.x - centre.x + 1.0, bounds.max.y - centre.y + 1.0);
            let radii = self.crop.plane(|at| ((at.x - centre.x) / across).powi(2) + ((at.y - centre.y) / down).powi(2));
            odds.update(&radii, |odds, square| odds + BOX_ODDS * (1.0 - square));
        }
        // One click says nothing of the object's extent.
        let (even, spread) = (odds.like(0.3), 1.0 - 1.0 / self.inside.count().max(1) as f32);
        BY_NEARNESS.add(&mut odds, &self.race(&even, &even).map(|odds| odds * spread));
        Ok(odds)
    }

    fn race_over_colours(&self, by_colour: &Plane, edge_costs: &Plane) -> Result<Plane> {
        let share = by_colour.blurred(1)?.map(|odds| probability(odds * COLOUR_SHARPNESS));
        let mut changes = share.like(0.0);
        [1, share.width].into_iter().for_each(|offset| changes.add_squared_steps(&share, offset, 1.0));
        let shared =
            changes.zip(edge_costs, |square, edge| COLOUR_CHANGE_COST * square.sqrt() + EDGE_COST_SHARE * edge);
        let object = shared.zip(&share, |cost, share| cost + WRONG_COLOUR_COST * (1.0 - share).powi(2));
        Ok(self.race(&object, &shared.zip(&share, |cost, share| cost + WRONG_COLOUR_COST * share.powi(2))))
    }

    /// The odds that the object's seeds reach each cell before the background's, each at its own costs.
    fn race(&self, object_costs: &Plane, background_costs: &Plane) -> Plane {
        let mut from_background = starts_on(&self.outside);
        if let Some(barred) = &self.barred {
            from_background.update(barred, |start, barred| if barred { 0.0 } else { start });
        }
        let clicked = (self.inside.count() > 0).then(|| geodesic(&starts_on(&self.inside), object_costs));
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

    /// Makes the odds agree with what the user said. A click against them takes its neighbours along, or
    /// it would be a hole.
    fn impose(&self, odds: &mut Plane) {
        if let Some(barred) = &self.barred {
            odds.update(barred, |odds, barred| if barred { -GIVEN_ODDS } else { odds });
        }
        let doubted = [(&self.inside, 1.0), (&self.outside, -1.0)].map(|(clicked, sign)| {
            (signed_distance(&clicked.zip(odds, |clicked, odds| clicked & (sign * odds < 0.0))), sign)
        });
        for (distance, sign) in doubted {
            odds.update(&distance, |odds, depth| if depth > -1.0 { sign * GIVEN_ODDS } else { odds });
        }
        odds.update_with(&self.inside, &self.outside, |odds, inside, outside| {
            if inside == outside { odds } else { GIVEN_ODDS * (f32::from(inside) - f32::from(outside)) }
        });
    }

    fn seeds(&self) -> Vec<Stake> {
        stakes_on(&self.inside, true).chain(stakes_on(&self.outside, false)).collect()
    }
}
