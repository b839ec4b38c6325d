//! Seeds that travel with the picture: the user's clicks, and anchors deep inside the mask.

use super::prediction::Prediction;
use super::trail::Trail;
use crate::cut::game::FIRST_TRUST;
use crate::image::Colour;
use crate::image::{Cell, Crop, Pixel, Plane};
use crate::track::prompt::{Hints, SeedView};
use crate::track::solve::{Segment, Stake};

/// The most clicks that are carried for each side. A stroke is thinned to this.
const MAX_CLICKS: usize = 24;
/// Anchors are added until the object has this many seeds, each `ANCHOR_SPACING` cells from the others.
const MIN_OBJECT_SEEDS: usize = 4;
const ANCHOR_SPACING: usize = 16;
/// A seed is dropped after this many frames in a row on another colour, or on the wrong side of the outline.
const PATIENCE: u8 = 4;
/// The squared difference, in grey levels, from which a colour is another.
const OTHER_COLOUR: f32 = 900.0;
/// A click lends these odds to the cells of its colour within `CLICK_REACH` cells, so that it holds more than a dot.
const CLICK_ODDS: f32 = 2.0;
const CLICK_REACH: usize = 10;

#[derive(Clone)]
struct Pin {
    at: Pixel,
    colour: [f32; 3],
    is_object: bool,
    is_click: bool,
    trust: f32,
    strikes: u8,
}

impl Pin {
    fn on(segment: &Segment, at: Pixel, is_object: bool, is_click: bool) -> Option<Self> {
        let cell = segment.crop.cell_at(at)?;
        let colour = segment.colour.each_ref().map(|channel| channel[cell]);
        Some(Self { at, colour, is_object, is_click, trust: FIRST_TRUST, strikes: 0 })
    }

    fn misfit(&self, colour: &Colour, cell: (usize, usize)) -> f32 {
        colour.iter().zip(self.colour).map(|(channel, own)| (channel[cell] - own).powi(2)).sum()
    }
}

#[derive(Clone, Default)]
pub struct Pins(Vec<Pin>);

impl Pins {
    /// Adds the clicks of `hints`, and drops the older seeds that `segment` contradicts.
    pub fn add_clicks(&mut self, hints: &Hints, segment: &Segment) {
        self.0.retain(|pin| pin.is_click && segment.contains(pin.at) == pin.is_object);
        for (points, is_object) in [(&hints.inside, true), (&hints.outside, false)] {
            let thinned = points.iter().step_by(points.len().div_ceil(MAX_CLICKS).max(1));
            self.0.extend(thinned.filter_map(|&at| Pin::on(segment, at, is_object, true)));
        }
        self.0.drain(..self.0.len().saturating_sub(2 * MAX_CLICKS));
    }

    pub fn clicks(&self) -> Hints {
        let side = |is_object| {
            self.0.iter().filter(|pin| pin.is_click && pin.is_object == is_object).map(|pin| pin.at).collect()
        };
        Hints { inside: side(true), outside: side(false), ..Hints::default() }
    }

    pub fn views(&self, label: u8) -> impl Iterator<Item = SeedView> {
        self.0.iter().map(move |pin| SeedView {
            at: pin.at,
            label: if pin.is_object { label } else { 0 },
            trust: pin.trust,
        })
    }

    /// Moves each seed along the flow, and drops those that leave the crop.
    pub fn carry(&mut self, prediction: &Prediction) {
        let crop = prediction.crop;
        self.0.retain_mut(|pin| {
            // The flow points backward, so the place that came from the seed is found by iterating.
            let from = pin.at;
            if pin.is_object {
                pin.at = Pixel { x: from.x + prediction.velocity[0], y: from.y + prediction.velocity[1] };
            }
            for _ in 0..2 {
                let Cell { x, y } = crop.to_cell(pin.at);
                let [right, down] = prediction.flow.each_ref().map(|axis| axis.between(x, y) * crop.cell);
                pin.at = Pixel { x: from.x - right, y: from.y - down };
            }
            crop.cell_at(pin.at).is_some()
        });
    }

    pub fn add_odds(&self, prediction: &Prediction, odds: &mut Plane) {
        for pin in self.0.iter().filter(|pin| pin.is_click) {
            let (column, row) = prediction.crop.nearest(pin.at);
            let around =
                |centre: usize, length: usize| centre.saturating_sub(CLICK_REACH)..length.min(centre + CLICK_REACH + 1);
            let (columns, stake) = (around(column, odds.width), if pin.is_object { CLICK_ODDS } else { -CLICK_ODDS });
            for (x, y) in around(row, odds.height).flat_map(|y| columns.clone().map(move |x| (x, y))) {
                let far = (x.abs_diff(column).pow(2) + y.abs_diff(row).pow(2)) as f32 / CLICK_REACH.pow(2) as f32;
                let unlike = pin.misfit(&prediction.colour, (x, y)) / OTHER_COLOUR;
                odds[(x, y)] += stake * (1.0 - far).max(0.0) * (1.0 - unlike).max(0.0);
            }
        }
    }

    pub fn stakes(&self, crop: Crop) -> Vec<Stake> {
        self.0
            .iter()
            .map(|pin| Stake { cell: crop.nearest(pin.at), is_object: pin.is_object, trust: pin.trust })
            .collect()
    }

    /// Takes over the trust of the solved `stakes`, drops the seeds that have slipped, and sets new anchors.
    pub fn settle(&mut self, stakes: &[Stake], trail: &Trail) {
        let segment = &trail.segment;
        for (pin, stake) in self.0.iter_mut().zip(stakes) {
            let depth = if pin.is_object { trail.distance[stake.cell] } else { -trail.distance[stake.cell] };
            // A seed that holds only its own cell is on the wrong side too.
            let slipped = depth < 1.0 || pin.misfit(&segment.colour, stake.cell) > OTHER_COLOUR;
            (pin.trust, pin.strikes) = (stake.trust, if slipped { pin.strikes + 1 } else { 0 });
        }
        self.0.retain(|pin| pin.strikes < PATIENCE);

        if self.0.iter().filter(|pin| pin.is_object).count() < MIN_OBJECT_SEEDS {
            let spacing = ANCHOR_SPACING as f32 * segment.crop.cell;
            let is_free = |at: Pixel| self.0.iter().all(|pin| (pin.at.x - at.x).hypot(pin.at.y - at.y) > spacing);
            let deepest = (trail.distance.sparse(ANCHOR_SPACING / 4))
                .map(|(x, y, depth)| (segment.crop.centre_of(x, y), depth))
                .filter(|&(at, depth)| depth > 2.0 && is_free(at))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            self.0.extend(deepest.and_then(|(at, _)| Pin::on(segment, at, true, false)));
        }
    }
}
