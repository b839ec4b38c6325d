//! Selecting with the model: a reading of the whole picture, a closer look at a small one, and then its outline.

use super::marks::crop_round;
use super::outline::{Coarse, outline};
use crate::Result;
use crate::image::{Bounds, Plane};
use crate::model::{Dino, Features};
use crate::track::constants::selecting::recognise::*;
use crate::track::hints::Hints;
use crate::track::patches::{Examples, PatchGraph, affinities, read, recognise};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Segment};

/// The thing that `hints` mean, and the features that it was found on.
pub fn select(
    frame: &Scene,
    model: &Dino,
    hints: &Hints,
    grown: Option<&Segment>,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Option<(Segment, Vec<Features>)>> {
    let picture = Bounds::of_picture(frame.size());
    let margin = |bounds: Bounds| bounds.grown(CLOSE_MARGIN * bounds.side()).within(frame.size());
    let features = match hints.frame_box {
        Some(bounds) => model.features(&frame.pyramid, margin(bounds), settings.selection_patches),
        None => frame.features(model, settings).clone(),
    };
    let graph = PatchGraph::new(&features);
    let Some(reading) = read(&graph, hints, picture) else { return Ok(None) };
    let Some(bounds) = features.crop.bounds_of(&reading) else { return Ok(None) };
    let bounds = bounds.grown(0.5 * features.crop.cell);
    let mut odds = odds_of(&graph, &reading);

    let close = margin(hints.around(bounds));
    let mut looks = vec![features];
    if close.side() / (settings.patches as f32).sqrt() * CLOSE_GAIN < looks[0].crop.cell {
        let closer = model.features(&frame.pyramid, close, settings.patches);
        let first = Examples { features: looks[0].clone(), shares: reading.map(f32::from) };
        odds = recognise(&closer, [&first].into_iter()).odds.map(|odds| FIRST_LOOK * odds);
        let graph = PatchGraph::new(&closer);
        // A reading that the user has stepped to would be read back to the usual one.
        let again = if hints.reading == 0 { read(&graph, hints, picture) } else { None };
        let patches = again.unwrap_or_else(|| odds.map(|odds| odds > 0.0));
        odds.update(&odds_of(&graph, &patches), |first, own| first + own);
        looks.push(closer);
    }
    let patches = looks[looks.len() - 1].crop;
    let bounds = patches.bounds_of(&odds.map(|odds| odds > 0.0)).map_or(bounds, |found| found.grown(patches.cell));
    let crop = crop_round(bounds, hints, frame, settings.selection_cells);
    let segment = outline(frame, crop, &Coarse { crop: patches, odds: &odds, grown }, hints, cut_solver, settings)?;
    Ok(Some((segment, looks)))
}

/// A reading's patches as odds. Those on its outline are part object, and are about as like one side as the other.
fn odds_of(graph: &PatchGraph<'_>, members: &Plane<bool>) -> Plane {
    let weights = affinities(&graph.cosines, LIKE_TEMPERATURE);
    let mut sums = [(); 2].map(|()| members.like(1e-4f32));
    for (patch, &member) in members.cells.iter().enumerate() {
        sums[usize::from(member)].cells.iter_mut().zip(weights.row(patch)).for_each(|(sum, weight)| *sum += weight);
    }
    let mut odds = members.map(|member| if member { READING_ODDS } else { -READING_ODDS });
    odds.update_with(&sums[1], &sums[0], |odds, inside, outside| odds + LIKE_PATCHES * (inside / outside).ln());
    odds
}
