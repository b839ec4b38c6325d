//! From clicks and boxes to a mask: a first one, or a correction.

mod grow;
mod patch;

use grow::Growth;
use patch::Patch;

use super::Result;
use super::cues::{Colour, contrasts};
use super::frame::Frame;
use super::grid::{Bounds, Crop, Pixel, Plane, quantile, signed_distance};
use super::prompt::Hints;
use super::settings::Settings;
use super::solve::{Segment, Solver, Stake};
use crate::cut::game::FIRST_TRUST;

/// The margin round a box, or round a first rough mask, as a share of its side.
const SELECTION_MARGIN: f32 = 0.3;
/// The rough mask's grid has this share of the cells.
const ROUGH_SHARE: f32 = 0.4;
/// The most parts that one frame's clicks correct. Further wrong clicks only become seeds.
const MAX_PATCHES: usize = 12;
/// Wrong clicks that are within this many units of each other are on one part.
const SAME_PART: f32 = 1.5;
/// A stroke is thinned to this many clicks.
const STROKE_CLICKS: usize = 500;
/// The odds of a cell whose side is given.
const GIVEN_ODDS: f32 = 20.0;

/// A step costs its gradient, in means, to this power, less this much for noise, and at least `FLAT_COST`.
const GRADIENT_POWER: f32 = 1.7;
const GRADIENT_NOISE: f32 = 0.23;
const FLAT_COST: f32 = 0.055;
/// Grey levels that are added to the mean gradient, so that the noise of a plain picture is not an edge.
const PLAIN_GRADIENT: f32 = 1.0;

/// The thing that `hints` point at. It is first found roughly in the whole picture, then finely in its own crop.
pub fn select(frame: &Frame, hints: &Hints, solver: &mut Solver, settings: &Settings) -> Result<Segment> {
    let (size, cells) = (frame.size(), settings.selection_cells);
    let with_clicks =
        |bounds: Bounds| Bounds::around(hints.inside.iter().copied()).map_or(bounds, |clicks| clicks.union(bounds));
    let crop_round = |bounds: Bounds, cells: usize| {
        let bounds = with_clicks(bounds);
        Crop::covering(bounds.grown(SELECTION_MARGIN * bounds.side() + 4.0), size, cells, None)
    };
    let mut grow = |crop: Crop, rough: Option<&Segment>| {
        let barred = hints.frame_box.map(with_clicks).map(|bounds| crop.plane(|at| !bounds.grown(0.5).contains(at)));
        Growth::new(frame, crop, hints, barred)?.run(rough, solver, settings)
    };
    if let Some(bounds) = hints.frame_box {
        return grow(crop_round(bounds, cells), None);
    }
    let rough = grow(Crop::whole(size, (cells as f32 * ROUGH_SHARE) as usize), None)?;
    match rough.bounds() {
        Some(bounds) => grow(crop_round(bounds, cells), Some(&rough)),
        None => Ok(rough),
    }
}

/// `current` with the parts changed that `hints` contradict, or `None` if they agree with it. The `earlier` clicks
/// keep their sides.
pub fn correct(
    frame: &Frame,
    current: &Segment,
    hints: &Hints,
    earlier: &Hints,
    solver: &mut Solver,
    settings: &Settings,
) -> Result<Option<Segment>> {
    let thinned =
        |clicks: &[Pixel]| clicks.iter().copied().step_by(clicks.len().div_ceil(STROKE_CLICKS).max(1)).collect();
    let (mut waiting, mut corrected): ([Vec<Pixel>; 2], Option<Segment>) =
        ([thinned(&hints.outside), thinned(&hints.inside)], None);
    for _ in 0..MAX_PATCHES {
        let current = corrected.as_ref().unwrap_or(current);
        let Some((is_object, clicks, unit)) = take_worst_part(current, &mut waiting) else { break };
        let opposed =
            if is_object { [&hints.outside[..], &earlier.outside] } else { [&hints.inside[..], &earlier.inside] };
        let part = Patch { current, clicks: &clicks, is_object, opposed: &opposed.concat(), unit }
            .find(frame, solver, settings)?;

        let covered =
            [current.bounds(), part.bounds().filter(|_| is_object)].into_iter().flatten().reduce(Bounds::union);
        let Some(bounds) = covered else { break };
        let crop = Crop::covering(
            bounds.grown(0.1 * bounds.side() + 4.0),
            frame.size(),
            settings.selection_cells,
            Some(&current.crop),
        );
        let x =
            current.x_on(crop).zip(&part.x_on(crop), |x, part| if is_object { x.max(part) } else { x.min(1.0 - part) });
        corrected = Some(Segment::new(crop, frame.colour(crop)?, x));
    }
    Ok(corrected)
}

/// Takes from the `waiting` background and object clicks the one that is deepest on the wrong side, with its neighbours.
/// Also returns their side, and their part's unit.
fn take_worst_part(current: &Segment, waiting: &mut [Vec<Pixel>; 2]) -> Option<(bool, Vec<Pixel>, f32)> {
    let (crop, apart) = (current.crop, |a: Pixel, b: Pixel| (a.x - b.x).hypot(a.y - b.y));
    let distance = signed_distance(&current.mask);
    let outline: Vec<Pixel> =
        distance.sparse(1).filter(|&(.., depth)| depth.abs() < 0.6).map(|(x, y, _)| crop.centre_of(x, y)).collect();
    let depth = |at: Pixel| outline.iter().map(|&edge| apart(at, edge)).fold(crop.bounds().side(), f32::min);
    let wrong = |side: usize| {
        waiting[side]
            .iter()
            .filter(move |&&at| current.contains(at) == (side == 0))
            .map(move |&at| (side, at, depth(at)))
    };
    let (side, worst, depth) = wrong(0).chain(wrong(1)).max_by(|a, b| a.2.total_cmp(&b.2))?;

    let (unit, mut part, mut next) = (Patch::unit_for(current, depth), vec![worst], 0);
    while let Some(&member) = part.get(next) {
        let is_near = |at: &mut Pixel| apart(*at, member) < SAME_PART * unit && current.contains(*at) == (side == 0);
        part.extend(waiting[side].extract_if(.., is_near));
        next += 1;
    }
    Some((side == 1, part, unit))
}

/// What it costs a path to enter each cell.
fn edge_costs([a, b, c]: &Colour) -> Result<Plane> {
    let [across, down] = contrasts(&[a.blurred(1)?, b.blurred(1)?, c.blurred(1)?]);
    let gradient = across.zip(&down, |across, down| (across + down).sqrt());
    let scale = 1.0 / (gradient.mean() + PLAIN_GRADIENT);
    Ok(gradient.map(|gradient| ((gradient * scale).powf(GRADIENT_POWER) - GRADIENT_NOISE).max(0.0) + FLAT_COST))
}

/// The crop's outermost cells.
fn rim(crop: Crop) -> Plane<bool> {
    Plane::from_fn(crop.width, crop.height, |x, y| x == 0 || y == 0 || x == crop.width - 1 || y == crop.height - 1)
}

/// Distances before any path is known: zero on `cells`, and elsewhere far beyond any path, yet finite, so that they can
/// be divided.
fn starts_on(cells: &Plane<bool>) -> Plane {
    cells.map(|cell| if cell { 0.0 } else { 1e9 })
}

/// The value of `plane` that `share` of the `cells` are below.
fn quantile_on(plane: &Plane, cells: &Plane<bool>, share: f32) -> f32 {
    quantile(
        plane.cells.iter().zip(&cells.cells).filter_map(|(&value, &chosen)| chosen.then_some(value)).collect(),
        share,
    )
}

/// A new seed on each of `cells`.
fn stakes_on(cells: &Plane<bool>, is_object: bool) -> impl Iterator<Item = Stake> {
    let seeded = cells.sparse(1).filter(|&(.., seeded)| seeded);
    seeded.map(move |(x, y, _)| Stake { cell: (x, y), is_object, trust: FIRST_TRUST })
}

/// The cells that hold one of `points`.
fn marked(crop: Crop, points: &[Pixel]) -> Plane<bool> {
    let mut cells = Plane::filled(crop.width, crop.height, false);
    points.iter().filter_map(|&at| crop.cell_at(at)).for_each(|cell| cells[cell] = true);
    cells
}
