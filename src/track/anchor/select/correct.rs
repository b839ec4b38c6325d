//! Correcting a mask where clicks contradict it, and nowhere else.

use super::part::WrongPart;
use super::poll::{Opinion, poll};
use crate::Result;
use crate::image::{Bounds, Crop, Pixel, signed_distance};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// Wrong clicks that are within this many units of each other are on one part.
    same_part: f32 = 1.5;
}

/// The most parts that one frame's clicks correct. Further wrong clicks only become seeds.
const MAX_PARTS: usize = 12;
/// SAM is asked about this many of them.
const ASKED_PARTS: usize = 3;
/// A stroke is thinned to this many clicks.
const STROKE_CLICKS: usize = 500;

/// Who may know better than colours and edges which part a click means.
pub trait Reprompting {
    /// Its opinions, the widest first. The `kept` clicks agree with the present mask, and `window` is where it has looked before.
    fn reprompt(
        &self,
        _frame: &Scene,
        _part: &WrongPart<'_>,
        _kept: &Hints,
        _window: &mut Option<Crop>,
        _settings: &Settings,
    ) -> Vec<Opinion> {
        Vec::new()
    }
}

/// `current` with the parts changed that `hints` contradict, or `None` if they agree with it. The `earlier` clicks
/// keep their sides.
pub fn correct(
    frame: &Scene,
    current: &Segment,
    hints: &Hints,
    earlier: &Hints,
    mut reprompting: Option<(&dyn Reprompting, &mut Option<Crop>)>,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Option<Segment>> {
    let thinned =
        |clicks: &[Pixel]| clicks.iter().copied().step_by(clicks.len().div_ceil(STROKE_CLICKS).max(1)).collect();
    let mut waiting: [Vec<Pixel>; 2] = [thinned(&hints.outside), thinned(&hints.inside)];
    let mut corrected: Option<Segment> = None;
    for index in 0..MAX_PARTS {
        let current = corrected.as_ref().unwrap_or(current);
        let Some((is_object, clicks, unit)) = take_worst_part(current, &mut waiting) else { break };
        let opposed =
            if is_object { [&hints.outside[..], &earlier.outside] } else { [&hints.inside[..], &earlier.inside] };
        let part = WrongPart { current, clicks: &clicks, is_object, opposed: &opposed.concat(), unit };
        let mut opinions = match reprompting.as_mut().filter(|_| index < ASKED_PARTS) {
            Some((model, window)) => {
                model.reprompt(frame, &part, &agreeing(current, [earlier, hints]), window, settings)
            }
            None => Vec::new(),
        };
        let by_colours = part.find(frame, cut_solver, settings)?;
        let part = if opinions.is_empty() {
            by_colours
        } else {
            let odds = by_colours.sides().map(|side| SHARED.sure_odds * side);
            opinions.push(Opinion { crop: by_colours.crop, odds });
            poll(frame, &part, &opinions, cut_solver, settings)?
        };

        let covered =
            [current.bounds(), part.bounds().filter(|_| is_object)].into_iter().flatten().reduce(Bounds::union);
        let Some(bounds) = covered else { break };
        let crop = Crop::covering(
            bounds.padded(SHARED.close_margin).grown(SHARED.band_depth),
            frame.size(),
            settings.selection_cells,
            Some(&current.crop),
        );
        let x =
            current.x_on(crop).zip(&part.x_on(crop), |x, part| if is_object { x.max(part) } else { x.min(1.0 - part) });
        corrected = Some(Segment::new(crop, frame.colour(crop), x));
    }
    Ok(corrected)
}

/// The clicks that are on their own side of `mask`.
fn agreeing(mask: &Segment, all: [&Hints; 2]) -> Hints {
    let inside = all.iter().flat_map(|hints| &hints.inside).copied().filter(|&at| mask.contains(at)).collect();
    let outside = all.iter().flat_map(|hints| &hints.outside).copied().filter(|&at| !mask.contains(at)).collect();
    Hints { inside, outside, ..Hints::default() }
}

/// Takes from the `waiting` background and object clicks the one that is deepest on the wrong side, with its neighbours.
/// Also returns their side, and their part's unit.
fn take_worst_part(current: &Segment, waiting: &mut [Vec<Pixel>; 2]) -> Option<(bool, Vec<Pixel>, f32)> {
    let crop = current.crop;
    let apart = |a: Pixel, b: Pixel| (a.x - b.x).hypot(a.y - b.y);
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

    let unit = WrongPart::unit_for(current, depth);
    waiting[side].retain(|&at| at != worst);
    let mut part = vec![worst];
    let mut next = 0;
    while let Some(&member) = part.get(next) {
        let is_near =
            |at: &mut Pixel| apart(*at, member) < TUNING.same_part * unit && current.contains(*at) == (side == 0);
        part.extend(waiting[side].extract_if(.., is_near));
        next += 1;
    }
    Some((side == 1, part, unit))
}
