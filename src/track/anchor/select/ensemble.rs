//! Selecting from a few clicks at once, so that one of them seldom overturns the mask.
//!
//! Each object click grows a mask of its own, which the other clicks then correct. Those masks vote, with the one that all
//! clicks grow together, and the result is grown once more.

use rayon::prelude::*;

use super::correct::correct;
use super::grow;
use super::marks::crop_round;
use crate::Result;
use crate::image::{Bounds, Pixel};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// Marks within this share of the picture's side may be those of one stroke.
    stroke_gap: f32 = 0.02;
    /// The share of the vote that the mask of all clicks has.
    joint_share: f32 = 0.3;
}

/// The mask that the clicks agree on. `joint` is the one that they grow together.
pub fn select(
    frame: &Scene,
    hints: &Hints,
    joint: Segment,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Segment> {
    if !are_clicks(hints, Bounds::of_picture(frame.size())) {
        return Ok(joint);
    }
    let cells = settings.selection_cells;
    let coarse = Settings { selection_cells: cells / 2, ..settings.clone() };
    let singles = hints.inside.par_iter().map(|&click| single(frame, click, hints, &coarse));
    let singles = singles.collect::<Result<Vec<_>>>()?;
    let Some(bounds) = singles.iter().chain([&joint]).filter_map(Segment::bounds).reduce(Bounds::union) else {
        return Ok(joint);
    };
    // One stray mask may span the picture, and the object still needs its cells.
    let crop = crop_round(bounds, hints, frame, 4 * cells);
    let each = (1.0 - TUNING.joint_share) / singles.len() as f32;
    let mut shares = joint.x_on(crop).map(|x| TUNING.joint_share * x);
    singles.iter().for_each(|single| shares.update(&single.x_on(crop), |sum, x| sum + each * x));
    let votes = Segment::new(crop, frame.colour(crop), shares);
    let Some(bounds) = votes.bounds() else { return Ok(joint) };
    let grown = grow::from_votes(frame, crop_round(bounds, hints, frame, cells), hints, &votes, cut_solver, settings)?;
    Ok(correct(frame, &grown, hints, &Hints::default(), None, cut_solver, settings)?.unwrap_or(grown))
}

/// Whether the marks are a few separate clicks, and not a box or a stroke.
fn are_clicks(Hints { inside, outside, frame_box, .. }: &Hints, picture: Bounds) -> bool {
    let is_within_stroke = |click: &&Pixel| {
        let near = Bounds { min: **click, max: **click }.grown(TUNING.stroke_gap * picture.side());
        inside.iter().filter(|&&other| near.contains(other)).count() > 2
    };
    frame_box.is_none()
        && (2..=Hints::MOST_CLICKS).contains(&(inside.len() + outside.len()))
        && 2 * inside.iter().filter(is_within_stroke).count() < inside.len()
}

fn single(frame: &Scene, click: Pixel, hints: &Hints, settings: &Settings) -> Result<Segment> {
    let mut cut_solver = CutSolver::new(settings);
    let alone = Hints { inside: vec![click], reading: hints.reading, ..Hints::default() };
    let grown = grow::select(frame, &alone, &mut cut_solver, settings)?;
    Ok(correct(frame, &grown, hints, &Hints::default(), None, &mut cut_solver, settings)?.unwrap_or(grown))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_stroke_is_not_taken_for_as_many_clicks() {
        let picture = Bounds::of_picture((640, 480));
        let line = |count: u8, gap: f32| Hints {
            inside: (0..count).map(|index| Pixel { x: 50.0 + gap * f32::from(index), y: 90.0 }).collect(),
            ..Hints::default()
        };
        assert!(are_clicks(&line(8, 40.0), picture) && are_clicks(&line(2, 4.0), picture));
        assert!(!are_clicks(&line(8, 4.0), picture) && !are_clicks(&line(1, 0.0), picture));
    }
}
