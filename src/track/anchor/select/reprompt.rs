//! Asking SAM which part a correcting click means. No one way of asking is reliable, so it is asked in several, also zoomed
//! in where the error is small.

use rayon::prelude::*;

use super::correct::Reprompting;
use super::marks::marked;
use super::part::{PART_REACH, WrongPart};
use super::points::{FEW_POINTS, Points, boxed, points_of, spread_out};
use super::poll::Opinion;
use crate::image::{Bounds, Crop, Pixel, Plane, signed_distance};
use crate::model::{Candidate, PointKind, Sam, TILE_PIXELS, mask_grid};
use crate::track::anchor::sam::{logits_on, window_around};
use crate::track::prompts::Hints;
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

impl Reprompting for Sam {
    fn reprompt(
        &self,
        frame: &Scene,
        part: &WrongPart<'_>,
        kept: &Hints,
        window: &mut Option<Crop>,
        settings: &Settings,
    ) -> Vec<Opinion> {
        let Some((clicks, object)) = Bounds::around(part.clicks.iter().copied()).zip(part.current.bounds()) else {
            return Vec::new();
        };
        // The last window is kept while it suits, for its embedding is known.
        let needed = object.union(clicks.grown(part.unit)).within(frame.size());
        let ideal = window_around(needed, frame.size(), settings.selection_tiles);
        let suits = |known: &Crop| {
            let reach = known.bounds().grown(0.5 * known.cell + 1.0);
            reach.contains(needed.min) && reach.contains(needed.max) && known.cell < SHARED.clear_factor * ideal.cell
        };
        let wide = *window.insert(window.filter(suits).unwrap_or(ideal));

        let radius = (PART_REACH * part.unit).max(TILE_PIXELS as f32);
        let close = Crop::enclosing(clicks.grown(radius), frame.size(), settings.key_frames.tiles);
        let windows = [Some(wide), Some(close).filter(|close| close.cell * SHARED.clear_factor < wide.cell)];
        windows.into_par_iter().flatten().flat_map(|window| ask(self, frame, part, kept, window)).collect()
    }
}

/// SAM's opinions in one `window`. The `kept` clicks agree with the present mask.
fn ask(sam: &Sam, frame: &Scene, part: &WrongPart<'_>, kept: &Hints, window: Crop) -> Vec<Opinion> {
    let grid = mask_grid(window);
    let earlier = logits_on(grid, part.current);
    let clicks = spread_out(part.clicks.to_vec(), FEW_POINTS);
    let as_points = |kind: PointKind| -> Points { clicks.iter().map(|&at| (at, kind)).collect() };
    let mut points = points_of(kept, grid.bounds());
    points.extend(as_points(if part.is_object { PointKind::Object } else { PointKind::Background }));
    if !points.iter().any(|(_, kind)| matches!(kind, PointKind::Object)) {
        points.extend(deepest(grid, &earlier, part.clicks).map(|at| (at, PointKind::Object)));
    }
    let mut bounds = grid.bounds_of(&earlier.map(|logit| logit > 0.0)).unwrap_or(grid.bounds());
    if let Some(added) = Bounds::around(clicks.iter().copied()).filter(|_| part.is_object) {
        bounds = bounds.union(added.grown(part.unit));
    }

    // The first two ask for the whole object, and the last for the thing under the clicks.
    let questions = [
        (boxed(bounds, &points), None, part.is_object),
        (points, Some(&earlier), part.is_object),
        (as_points(PointKind::Object), None, true),
    ];
    let embedding = frame.embedding(sam, window);
    let opinions = |(points, earlier, holds_part): (Points, Option<&Plane>, bool)| {
        let answer = sam.segment(&embedding, &points, earlier);
        let opinion = move |Candidate { crop, logits, .. }| Opinion {
            crop,
            odds: if holds_part { logits } else { logits.map(|logit| -logit) },
        };
        answer.readings.into_iter().chain([answer.single]).map(opinion)
    };
    questions.into_par_iter().flat_map_iter(opinions).collect()
}

/// The place that is deepest in the mask of these `logits`, and not next to the `clicks`.
fn deepest(grid: Crop, logits: &Plane, clicks: &[Pixel]) -> Option<Pixel> {
    let depths = signed_distance(&logits.map(|logit| logit > 0.0));
    let room = depths.zip(&signed_distance(&marked(grid, clicks)), |depth, gap| depth.min(-0.3 * gap));
    let (x, y, _) = room.sparse(1).filter(|cell| cell.2 > 0.0).max_by(|a, b| a.2.total_cmp(&b.2))?;
    Some(grid.centre_of(x, y))
}
