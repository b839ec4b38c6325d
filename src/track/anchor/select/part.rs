//! The part of a mask, or of its surroundings, that a correcting click is on.
//!
//! People click well inside what is wrong, and that borders on the present outline. The click's distance from the
//! outline therefore tells the size of the part, and all cues are measured in that unit.

use super::marks::{GIVEN_ODDS, edge_costs, from_border, marked, nearer_odds, quantile_on, seeds_on, starts_on};
use crate::Result;
use crate::image::{Bounds, Colour, Crop, Pixel, Plane, contrasts, geodesic, probability, signed_distance};
use crate::track::odds::{Histogram, Influence, add_cue, colour_bins};
use crate::track::refine::{CutSolver, Effort, GridSeed, Problem, Segment, edge_weights};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// The odds at a click, and how much they fall with each unit of distance.
    part_bias: f32 = 0.56;
    part_slope: f32 = 0.41;
    /// Whether a colour is that of the clicks' surroundings rather than of the far cells.
    part_colour: Influence = Influence::even(0.57);
    /// The share of the edge cost to the far cells that a cell may have, to count among the clicks' surroundings.
    part_core: f32 = 0.13;
    /// The cost of cutting between two like cells, in odds.
    part_smoothness: f32 = 10.5;
}

/// A part lies within this many units of a click.
pub const PART_REACH: f32 = 7.0;

/// Clicks that all lie on the wrong side of `current`, and belong to one part.
pub struct WrongPart<'a> {
    pub current: &'a Segment,
    pub clicks: &'a [Pixel],
    /// Whether the part joins the object, or leaves it.
    pub is_object: bool,
    /// Clicks that must stay on the other side.
    pub opposed: &'a [Pixel],
    /// In pixels.
    pub unit: f32,
}

impl WrongPart<'_> {
    /// The unit for a click that is `depth` pixels from the outline.
    pub fn unit_for(current: &Segment, depth: f32) -> f32 {
        depth.hypot(SHARED.slight_share * current.area().sqrt()).max(1.0)
    }

    /// The cells that may change sides.
    pub fn open_cells(&self, crop: Crop) -> Plane<bool> {
        let clicked = marked(crop, self.clicks);
        self.current.x_on(crop).zip(&clicked, |x, clicked| clicked | ((x >= 0.5) != self.is_object))
    }

    /// The part as colours and edges have it.
    pub fn find(&self, frame: &Scene, cut_solver: &mut CutSolver, settings: &Settings) -> Result<Segment> {
        let bounds = Bounds::around(self.clicks.iter().copied()).unwrap_or(self.current.crop.bounds());
        let cells = settings.selection_cells / 4;
        let crop = Crop::covering(bounds.grown(1.1 * PART_REACH * self.unit), frame.size(), cells, None);
        let (colour, clicked, opposed) = (frame.colour(crop), marked(crop, self.clicks), marked(crop, self.opposed));
        let open = self.open_cells(crop);

        let units = geodesic(&starts_on(&clicked), &open.like(crop.cell / self.unit));
        // What is wrong is never most of the open cells, so the farthest of them are right even in a small picture.
        let reach = PART_REACH.min(quantile_on(&units, &open, 0.8));
        let far = units.zip(&open, |units, open| open & (units > reach));

        let costs = edge_costs(&colour);
        let to_clicks = geodesic(&starts_on(&clicked), &costs);
        let (to_far, typical) = from_border(starts_on(&opposed), &far, &to_clicks, &costs);
        let by_edges = nearer_odds(&to_clicks, &to_far);

        let bins = colour_bins(&colour);
        let learn =
            |weights: Plane| Histogram::of(&bins, &weights.zip(&open, |weight, open| if open { weight } else { 0.0 }));
        let core = learn(to_clicks.map(|cost| (1.0 - cost / (TUNING.part_core * typical + 1.0)).max(0.0)));
        let rest = learn(by_edges.map(|odds| probability(-4.0 * odds)));
        let mut odds = units.map(|units| TUNING.part_bias - TUNING.part_slope * units);
        add_cue(&mut odds, &by_edges);
        TUNING.part_colour.add(&mut odds, &core.odds_against(&rest, &bins));

        odds.update(&far, |odds, is_far| if is_far { odds.min(-1.0) } else { odds });
        self.cut(crop, colour, odds, TUNING.part_smoothness, cut_solver, settings)
    }

    /// The cells that change sides by these `odds`. Its x also covers their neighbours, so that no seam is left.
    pub fn cut(
        &self,
        crop: Crop,
        colour: Colour,
        mut odds: Plane,
        smoothness: f32,
        cut_solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Segment> {
        let (open, clicked, opposed) = (self.open_cells(crop), marked(crop, self.clicks), marked(crop, self.opposed));
        odds.update(&open, |odds, is_open| if is_open { odds } else { GIVEN_ODDS });
        for (cells, given) in [(&opposed, -GIVEN_ODDS), (&clicked, GIVEN_ODDS)] {
            odds.update(&signed_distance(cells), |odds, depth| if depth > -1.5 { given } else { odds });
        }
        let mut seeds: Vec<GridSeed> = seeds_on(&clicked, true).collect();
        let weights = edge_weights(&contrasts(&colour), smoothness);
        let mut x = cut_solver.solve(&Problem { weights, odds }, &mut seeds, Effort::Selection, settings)?;

        let part = x.zip(&open, |x, open| open & (x >= 0.5)).parts_touching(&clicked);
        x.update(&signed_distance(&part), |x, depth| if depth > -3.0 { x } else { 0.0 });
        Ok(Segment::new(crop, colour, x))
    }
}
