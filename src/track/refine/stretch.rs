//! One cut over a stretch of frames. Its edges join neighbours of like colour, and the cells that the flow joins. The
//! masks at both ends are held fixed, and pull on their neighbours in time.

use std::sync::Arc;

use super::estimate::Estimate;
use super::solve::{Effort, FINE_SMOOTHNESS, Segment, edge_weights_at};
use crate::Result;
use crate::cut::game::Game;
use crate::cut::graph::{Layout, Link};
use crate::image::{
    Colour, Crop, Flow, Layers, Plane, contrasts, floor_index, misfit, on_crop, probability, sources, within,
};
use crate::simd::SimdLevel;
use crate::track::segmentation::SeedState;
use crate::track::settings::{Part, Settings};
use crate::track::thresholds::SHARED;

tuning! {
    /// Where the local mean of x stays nearer to ½ than this, the steps have left a chequered pattern, which is blurred.
    undecided: f32 = 0.2;
    /// The cost of cutting along the flow between cells of one colour, in odds.
    link_weight: f32 = 20.0;
    /// The contrast, in means, that lowers the weight of an edge within a frame to a quarter.
    edge_contrast: f32 = 0.5;
}

/// An object's evidence on one frame.
pub struct Slice {
    pub crop: Crop,
    pub colour: Colour,
    pub odds: Plane,
    pub flow: Flow,
    pub confidence: f32,
    pub seeds: Vec<SeedState>,
}

impl Slice {
    fn into_estimate(self, x: Plane) -> Option<Estimate> {
        let Self { crop, colour, odds, flow, confidence, seeds } = self;
        let segment = Some(Segment::new(crop, colour, x)).filter(|segment| segment.mask.count() > 0)?;
        Some(Estimate { segment, odds, flow_crop: crop, flow, confidence, seeds })
    }
}

/// For each cell of a frame, the cell of another that `flow` leads to, and the weight of the edge between them.
fn links((crop, colour, flow): (Crop, &Colour, &Flow), (other, other_colour): (Crop, &Colour)) -> [Plane; 3] {
    let places = sources(other, crop, flow);
    let [a, b, c] = other_colour;
    let [a, b, c, _] = Layers::new(other, [a, b, c, a]).warped(&places);
    let weights = misfit(&[a, b, c], colour).zip(&on_crop(other, &places), |misfit, is_on| {
        f32::from(is_on) * TUNING.link_weight / (1.0 + misfit / SHARED.other_colour).powi(2)
    });
    let [xs, ys] = places;
    let nearest = |places: Plane, length: usize| {
        places.map(|place| floor_index(within(place, (length - 1) as f32) + 0.5) as i32 as f32)
    };
    [nearest(xs, other.width), nearest(ys, other.height), weights]
}

/// Adds the pull of a mask that is held fixed on the frame that `flow` leads to.
fn pull(slice: &mut Slice, flow: &Flow, held: &Segment) {
    let [xs, ys, weights] = links((slice.crop, &slice.colour, flow), (held.crop, &held.colour));
    let sides = xs.zip(&ys, |x, y| if held.mask[(x as usize, y as usize)] { 1.0 } else { -1.0 });
    slice.odds.update_with(&sides, &weights, |odds, side, weight| odds + side * weight);
}

/// The object on each frame, between the estimates at the `start` and the `end`.
pub fn solve_stretch(
    start: Option<&Arc<Estimate>>,
    mut slices: Vec<Option<Slice>>,
    end: Option<&Arc<Estimate>>,
    settings: &Settings,
) -> Result<Vec<Option<Estimate>>> {
    let sizes = Effort::Stretch.step_sizes(settings);
    if sizes.len() == 0 || !settings.uses(Part::Cut) {
        let blended = |slice: Slice| {
            let x = slice.odds.map(probability);
            slice.into_estimate(x)
        };
        return Ok(slices.into_iter().map(|slice| slice.and_then(blended)).collect());
    }
    if let Some((start, first)) = start.zip(slices.first_mut().and_then(Option::as_mut)) {
        pull(first, &first.flow.clone(), &start.segment);
    }
    if let Some((end, last)) = end.zip(slices.last_mut().and_then(Option::as_mut)) {
        let scale = end.flow_crop.cell / last.crop.cell;
        // The key frame's flow, taken on the earlier frame's grid and turned round.
        let flow =
            end.flow.each_ref().map(|axis| last.crop.interpolate(end.flow_crop, axis).map(|cells| -cells * scale));
        pull(last, &flow, &end.segment);
    }

    let mut tops = vec![0];
    for slice in &slices {
        tops.push(tops[tops.len() - 1] + slice.as_ref().map_or(0, |slice| slice.crop.height));
    }
    let mut game = game_of(&slices, &tops, settings);
    // Where the evidence is weak the iterate jitters, so the answer is its mean over the later steps.
    let (steps, averaged) = (sizes.len(), sizes.len().div_ceil(3));
    let Layout { width, height } = game.graph.layout;
    let mut x = Plane::filled(width, height, 0.0);
    for (step, size) in sizes.enumerate() {
        game.step(size)?;
        if step + averaged >= steps {
            x.cells.iter_mut().zip(game.x()).for_each(|(mean, value)| *mean += value / averaged as f32);
        }
    }
    let estimate = |(slice, top): (Option<Slice>, usize)| {
        let slice = slice?;
        let mut relaxed = Plane::from_fn(slice.crop.width, slice.crop.height, |column, row| x[(column, top + row)]);
        let margin = relaxed.blurred(1).map(|x| (x - 0.5).abs()).blurred(2);
        relaxed.update_with(
            &relaxed.blurred(2),
            &margin,
            |x, mean, margin| if margin < TUNING.undecided { mean } else { x },
        );
        slice.into_estimate(relaxed)
    };
    Ok(slices.into_iter().zip(tops).map(estimate).collect())
}

/// The frames lie one below the other on one grid, each from its row in `tops`. x starts at their own evidence.
fn game_of(slices: &[Option<Slice>], tops: &[usize], settings: &Settings) -> Game {
    let width = slices.iter().flatten().map(|slice| slice.crop.width).max().unwrap_or(1);
    let height = tops[slices.len()].max(1);
    let mut game = Game::new(&settings.solver, SimdLevel::current());
    game.reshape(Layout { width, height });
    for (index, slice) in slices.iter().enumerate().filter_map(|(index, slice)| Some((index, slice.as_ref()?))) {
        let Crop { width: own_width, height: own_height, .. } = slice.crop;
        let weights = edge_weights_at(&contrasts(&slice.colour), FINE_SMOOTHNESS, TUNING.edge_contrast);
        for y in 0..own_height {
            let [across, down, odds] = game.graph.terms_from((tops[index] + y) * width);
            across[..own_width - 1].copy_from_slice(&weights[0].row(y)[..own_width - 1]);
            odds[..own_width].copy_from_slice(slice.odds.row(y));
            if y + 1 < own_height {
                down[..own_width].copy_from_slice(weights[1].row(y));
            }
        }
        let start = slice.odds.map(probability);
        for (y, row) in game.x_mut()[tops[index] * width..].chunks_exact_mut(width).take(own_height).enumerate() {
            row[..own_width].copy_from_slice(start.row(y));
        }
        let Some(earlier) = index.checked_sub(1).and_then(|earlier| slices[earlier].as_ref()) else { continue };
        let on_grid = |frame: usize, (x, y): (usize, usize)| ((tops[frame] + y) * width + x) as u32;
        let [xs, ys, weights] = links((slice.crop, &slice.colour, &slice.flow), (earlier.crop, &earlier.colour));
        for y in 0..own_height {
            let cells = xs.row(y).iter().zip(ys.row(y)).zip(weights.row(y).iter().zip(slice.odds.row(y)));
            for (x, ((&from_x, &from_y), (&weight, &odds))) in cells.enumerate() {
                let source = (from_x as usize, from_y as usize);
                let other = earlier.odds[source];
                // Two cells that are sure of one side need no link.
                if odds.min(other) < SHARED.sure_odds && odds.max(other) > -SHARED.sure_odds {
                    game.graph.links.push(Link { cells: [on_grid(index, (x, y)), on_grid(index - 1, source)], weight });
                }
            }
        }
    }
    game
}
