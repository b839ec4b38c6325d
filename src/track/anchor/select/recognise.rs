//! Selecting with the model: a reading of the whole picture, a closer look at a small one, and then its outline.

use super::marks::crop_round;
use super::outline::{Coarse, outline};
use crate::Result;
use crate::image::{Bounds, Plane};
use crate::model::Dino;
use crate::track::anchor::patches::{PatchGraph, read};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// A patch's odds: for being in the reading, and by the reading's share of the patches that are like it.
    reading_odds: f32 = 0.7;
    like_patches: f32 = 0.35;
}

/// The thing that `hints` mean.
pub fn select(
    frame: &Scene,
    model: &Dino,
    hints: &Hints,
    grown: Option<&Segment>,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Option<Segment>> {
    let picture = Bounds::of_picture(frame.size());
    let margin = |bounds: Bounds| bounds.padded(SHARED.margin).within(frame.size());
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
    let mut patches = features.crop;
    if close.side() / (settings.patches as f32).sqrt() * SHARED.clear_factor < patches.cell {
        let closer = model.features(&frame.pyramid, close, settings.patches);
        let graph = PatchGraph::new(&closer);
        // A reading that the user has stepped to would be read back to the usual one.
        let again = if hints.reading == 0 { read(&graph, hints, picture) } else { None };
        let members = again.unwrap_or_else(|| closer.crop.interpolate(patches, &odds).map(|odds| odds > 0.0));
        odds = odds_of(&graph, &members);
        patches = closer.crop;
    }
    let bounds = patches.bounds_of(&odds.map(|odds| odds > 0.0)).map_or(bounds, |found| found.grown(patches.cell));
    let crop = crop_round(bounds, hints, frame, settings.selection_cells);
    let segment = outline(frame, crop, &Coarse { crop: patches, odds: &odds, grown }, hints, cut_solver, settings)?;
    Ok(Some(segment))
}

/// A reading's patches as odds. Those on its outline are part object, and are about as like one side as the other.
fn odds_of(graph: &PatchGraph<'_>, members: &Plane<bool>) -> Plane {
    let [mut inside, mut outside] = [(); 2].map(|()| members.like(1e-4f32));
    for (patch, &member) in members.cells.iter().enumerate() {
        let sums = if member { &mut inside } else { &mut outside };
        sums.cells.iter_mut().zip(graph.sharp_weights.row(patch)).for_each(|(sum, weight)| *sum += weight);
    }
    let mut odds = members.map(|member| if member { TUNING.reading_odds } else { -TUNING.reading_odds });
    odds.update_with(&inside, &outside, |odds, inside, outside| odds + TUNING.like_patches * (inside / outside).ln());
    odds
}
