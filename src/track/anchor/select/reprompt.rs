//! Correcting with SAM: it is asked again with the clicks and the present mask, zoomed in where the error is small. Of all
//! that it changes, only the part under the new clicks is taken.

use super::correct::Reprompting;
use super::marks::{marked, rim};
use super::part::{PART_REACH, WrongPart};
use super::points::{FEW_POINTS, boxed, points_of, spread_out};
use crate::Result;
use crate::image::{Bounds, Crop, Plane, signed_distance};
use crate::model::{PointKind, Sam, TILE_PIXELS, mask_grid};
use crate::track::anchor::sam::{logits_on, outline, window_around};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// A change spreads through no strip whose half width is under this many of SAM's cells.
    thin_strip: f32 = 0.5;
    /// A change is taken if it is at most this many units deep, and covers this many square units.
    greatest_depth: f32 = 4.0;
    least_area: f32 = 0.3;
}

struct Reprompt<'a> {
    pub frame: &'a Scene,
    pub sam: &'a Sam,
    pub part: &'a WrongPart<'a>,
    /// The clicks that the present mask agrees with.
    pub kept: Hints,
    pub settings: &'a Settings,
}

impl Reprompting for Sam {
    fn reprompt(
        &self,
        frame: &Scene,
        part: &WrongPart<'_>,
        kept: Hints,
        window: &mut Option<Crop>,
        solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Option<Segment>> {
        Reprompt { frame, sam: self, part, kept, settings }.find(window, solver)
    }
}

impl Reprompt<'_> {
    /// The cells that change sides, or `None` if SAM does not follow the clicks. `window` holds the whole object. It is
    /// replaced only if it no longer does, for its embedding is known.
    pub fn find(&self, window: &mut Option<Crop>, cut_solver: &mut CutSolver) -> Result<Option<Segment>> {
        let Self { frame, part, settings, .. } = *self;
        let Some((clicks, object)) = Bounds::around(part.clicks.iter().copied()).zip(part.current.bounds()) else {
            return Ok(None);
        };
        let needed = object.union(clicks.grown(part.unit)).within(frame.size());
        let ideal = window_around(needed, frame.size(), settings.selection_tiles);
        let suits = |known: &Crop| {
            let reach = known.bounds().grown(0.5 * known.cell + 1.0);
            reach.contains(needed.min) && reach.contains(needed.max) && known.cell < SHARED.clear_factor * ideal.cell
        };
        let wide = *window.insert(window.filter(suits).unwrap_or(ideal));

        let radius = (PART_REACH * part.unit).max(TILE_PIXELS as f32);
        let close = Crop::enclosing(clicks.grown(radius), frame.size(), settings.key_frames.tiles);
        if close.cell * SHARED.clear_factor < wide.cell {
            let inner = Bounds::of_picture(frame.size()).grown(-2.0 * close.cell);
            let is_cut_off = |found: &Segment| {
                let edge = rim(found.crop).zip(&found.crop.plane(|at| inner.contains(at)), |rim, inner| rim & inner);
                edge.zip(&found.mask, |edge, member| edge & member).count() > 0
            };
            if let Some(found) = self.ask(close, cut_solver)?.filter(|found| !is_cut_off(found)) {
                return Ok(Some(found));
            }
        }
        self.ask(wide, cut_solver)
    }

    fn ask(&self, window: Crop, cut_solver: &mut CutSolver) -> Result<Option<Segment>> {
        let Self { frame, sam, part, settings, .. } = *self;
        let grid = mask_grid(window);
        let earlier = logits_on(grid, part.current);
        let mut points = points_of(&self.kept, grid.bounds());
        let kind = if part.is_object { PointKind::Object } else { PointKind::Background };
        points.extend(spread_out(part.clicks.to_vec(), FEW_POINTS).into_iter().map(|at| (at, kind)));
        if !points.iter().any(|(_, kind)| matches!(kind, PointKind::Object)) {
            points.extend(self.deepest(grid, &earlier).map(|at| (at, PointKind::Object)));
        }
        // With only a click on each side, SAM may answer with a small part round the object's click.
        if let Some(bounds) = grid.bounds_of(&earlier.map(|logit| logit > 0.0)).filter(|_| !part.is_object) {
            points = boxed(bounds, &points);
        }
        let embedding = frame.embedding(sam, window);
        let crop = Crop::covering(grid.bounds(), frame.size(), 2 * settings.selection_cells, None);
        let clicked = marked(crop, part.clicks);
        // An earlier mask can hold SAM to its mistake.
        for earlier in [Some(&earlier), None] {
            let answer = sam.segment(&embedding, &points, earlier).single;
            let Some(found) = outline(frame, &answer, None, settings.selection_cells, cut_solver, settings)? else {
                continue;
            };
            let mut x = found.x_on(crop).map(|x| if part.is_object { x } else { 1.0 - x });
            let changed = x.zip(&part.current.x_on(crop), |new, old| (new >= 0.5) & ((old >= 0.5) != part.is_object));
            let part_cells = under_clicks(&changed, &clicked, TUNING.thin_strip * grid.cell / crop.cell);
            let deepest = signed_distance(&part_cells).highest() * crop.cell;
            let takes_too_much = part.opposed.iter().any(|&at| crop.look_up(&part_cells, at) == Some(true));
            if !takes_too_much
                && deepest < TUNING.greatest_depth * part.unit
                && part_cells.count() as f32 * crop.cell.powi(2) > TUNING.least_area * part.unit.powi(2)
            {
                x.update(&signed_distance(&part_cells), |x, depth| if depth > -3.0 { x } else { 0.0 });
                return Ok(Some(Segment::new(crop, frame.colour(crop), x)));
            }
        }
        Ok(None)
    }

    /// The place that is deepest in the mask of these `logits`, and not next to the new clicks.
    fn deepest(&self, grid: Crop, logits: &Plane) -> Option<crate::image::Pixel> {
        let depths = signed_distance(&logits.map(|logit| logit > 0.0));
        let room = depths.zip(&signed_distance(&marked(grid, self.part.clicks)), |depth, gap| depth.min(-0.3 * gap));
        let (x, y, _) = room.sparse(1).filter(|cell| cell.2 > 0.0).max_by(|a, b| a.2.total_cmp(&b.2))?;
        Some(grid.centre_of(x, y))
    }
}

/// The `changed` cells that are joined to a `clicked` one, other than through strips that are at most twice `thin` wide.
/// Such strips run all along an outline that has been drawn again.
fn under_clicks(changed: &Plane<bool>, clicked: &Plane<bool>, thin: f32) -> Plane<bool> {
    let depths = signed_distance(changed);
    let at_click = depths.zip(clicked, |depth, clicked| if clicked { depth } else { 0.0 }).highest();
    let thin = thin.min(0.5 * at_click);
    let core = depths.map(|depth| depth > thin).parts_touching(clicked);
    signed_distance(&core).zip(changed, |depth, changed| changed & (depth > -2.0 * thin - 1.0))
}
