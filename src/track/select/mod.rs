//! From clicks and boxes to a mask: a first one, or a correction.

mod grow;

use grow::Growth;

use super::Result;
use super::frame::Frame;
use super::grid::{Bounds, Crop, Pixel, Plane, signed_distance};
use super::prompt::Hints;
use super::settings::Settings;
use super::solve::{Segment, Solver};

/// The margin round a box, or round a first rough mask, as a share of its side.
const SELECTION_MARGIN: f32 = 0.34;
/// The rough mask's grid has this share of the cells.
const ROUGH_SHARE: f32 = 0.4;
/// A click that is wrong by less than this many cells of the mask's grid only trims the outline, as a seed.
const OUTLINE_CELLS: f32 = 1.0;
/// When a part is removed, what lies deeper than this share of the mask's depth is assumed to stay.
const CORE_DEPTH: f32 = 0.4;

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
        Growth::new(frame, crop, hints, &rim(crop), barred)?.run(rough, solver, settings)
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

/// `current` with the parts changed that `hints` contradict, or `None` if they agree with it. `earlier` are the clicks
/// of earlier frames, where they are now.
pub fn correct(
    frame: &Frame,
    current: &Segment,
    hints: &Hints,
    earlier: &Hints,
    solver: &mut Solver,
    settings: &Settings,
) -> Result<Option<Segment>> {
    let distance = signed_distance(&current.mask);
    let depth = |at: &Pixel| current.crop.look_up(&distance, *at).unwrap_or(f32::NEG_INFINITY);
    let missed: Vec<Pixel> = hints.inside.iter().copied().filter(|at| depth(at) < -OUTLINE_CELLS).collect();
    let wrong: Vec<Pixel> = hints.outside.iter().copied().filter(|at| depth(at) > 0.0).collect();
    let Some(mut bounds) = current.bounds().filter(|_| !missed.is_empty() || !wrong.is_empty()) else {
        return Ok(None);
    };

    let mut addition = None;
    if !missed.is_empty() {
        let wanted =
            Hints { inside: missed.clone(), outside: [&hints.outside[..], &earlier.outside].concat(), frame_box: None };
        addition = Some(select(frame, &wanted, solver, settings)?);
    }
    bounds = addition.as_ref().and_then(Segment::bounds).map_or(bounds, |added| added.union(bounds));
    let crop = Crop::covering(bounds.grown(0.1 * bounds.side() + 4.0), frame.size(), settings.selection_cells, None);
    let mut x = current.x_on(crop);
    let before = x.map(|x| x >= 0.5);

    if let Some(addition) = addition {
        let added = addition.x_on(crop);
        let part =
            added.zip(&before, |added, before| (added >= 0.5) & !before).parts_touching(&marked(crop, &missed))?;
        x.update_with(&added, &signed_distance(&part), |x, added, depth| if depth > -2.0 { x.max(added) } else { x });
    }
    if !wrong.is_empty() {
        let depths = signed_distance(&before);
        let deepest = depths.cells.iter().copied().fold(0.0, f32::max);
        let unwanted =
            Hints { inside: wrong.clone(), outside: [&hints.inside[..], &earlier.inside].concat(), frame_box: None };
        let core = depths.map(|depth| depth > CORE_DEPTH * deepest);
        let removal = Growth::new(frame, crop, &unwanted, &core, None)?.within(&before).run(None, solver, settings)?;
        let part =
            removal.mask.zip(&before, |removed, before| removed & before).parts_touching(&marked(crop, &wrong))?;
        x.update_with(
            &removal.x,
            &signed_distance(&part),
            |x, removed, depth| if depth > -2.0 { x.min(1.0 - removed) } else { x },
        );
    }
    Ok(Some(Segment::new(crop, frame.colour(crop)?, x)))
}

/// The crop's outermost cells.
fn rim(crop: Crop) -> Plane<bool> {
    Plane::from_fn(crop.width, crop.height, |x, y| x == 0 || y == 0 || x == crop.width - 1 || y == crop.height - 1)
}

/// The cells that hold one of `points`.
fn marked(crop: Crop, points: &[Pixel]) -> Plane<bool> {
    let mut cells = Plane::filled(crop.width, crop.height, false);
    points.iter().filter_map(|&at| crop.cell_at(at)).for_each(|cell| cells[cell] = true);
    cells
}
