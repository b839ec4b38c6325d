//! Finding an object anywhere in the picture, by its colours and size.

use super::appearance::Appearance;
use super::last_seen::{LastSeen, crop_around};
use crate::Result;
use crate::image::contrasts;
use crate::image::{Bounds, Pixel, Plane};
use crate::track::constants::following::search::*;
use crate::track::odds::{Histogram, colour_bins};
use crate::track::prepared::Scene;
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Effort, Problem, Segment, edge_weights};

/// Its area must be within these multiples of the object's. It may be small, because it comes out bit by bit.
const FOUND_AREA: std::ops::Range<f32> = 0.2..3.0;

pub struct Query<'a> {
    pub appearance: &'a Appearance,
    pub last_seen: &'a LastSeen,
    /// For how many frames the object has been lost, if it is.
    pub absence: Option<u32>,
    /// The pixels that a find must have.
    pub least_area: f32,
    /// The likeness of the present mask.
    pub to_beat: f32,
    pub taken: &'a dyn Fn(Pixel) -> bool,
}

/// The cells of the overview where a lost object may be. What stood there while it was seen elsewhere is only a look-alike.
pub fn open_places(frame: &Scene, last_seen: &LastSeen) -> Plane<bool> {
    let changed = frame.blurred_view.changes_from(&last_seen.frame.blurred_view);
    changed.zip(&frame.overview_crop.plane(|at| last_seen.segment.contains(at)), |changed, was_object| {
        changed | was_object
    })
}

impl Query<'_> {
    pub fn find(&self, frame: &Scene, cut_solver: &mut CutSolver, settings: &Settings) -> Result<Option<Segment>> {
        let object = if self.absence.is_some() { self.appearance.object() } else { self.appearance.prompted().clone() };
        let background = self.appearance.background().mixed(&frame.palette, SCENE_SHARE);
        let odds_of = |bins: &Plane<u16>| {
            object.odds_against(&background, bins).map(|odds| (odds + SEARCH_BIAS).clamp(-SEARCH_CLIP, SEARCH_CLIP))
        };
        let Some(place) = self.likeliest_place(frame, odds_of(&colour_bins(&frame.overview))) else { return Ok(None) };

        let reach = 0.8 * self.appearance.full_area.sqrt();
        let crop = crop_around(Bounds { min: place, max: place }.grown(reach), frame, None, settings.cells);
        let colour = frame.colour(crop);
        let bins = colour_bins(&colour);
        let mut odds = odds_of(&bins).blurred(1);
        odds.update(&crop.plane(self.taken), |odds, taken| if taken { -SEARCH_CLIP } else { odds });
        let weights = edge_weights(&contrasts(&colour), SEARCH_SMOOTHNESS, 1.0);
        let mut segment = Segment::new(
            crop,
            colour,
            cut_solver.solve(&Problem { weights, odds }, &mut [], Effort { steps: 2, size: 0.6 }, settings)?,
        );
        let core = Bounds { min: place, max: place }.grown(reach / 4.0 + crop.cell);
        segment.keep(&segment.mask.parts_touching(&crop.plane(|at| core.contains(at))));

        let likeness = Histogram::of(&bins, &segment.mask.map(f32::from)).similarity(&object);
        let fits =
            FOUND_AREA.contains(&(segment.area() / self.appearance.full_area)) && segment.area() >= self.least_area;
        Ok((fits && likeness >= FOUND_LIKENESS.max(self.to_beat + FOUND_MARGIN)).then_some(segment))
    }

    /// The place on the overview where the `odds` around are best, if they are in favour at all.
    fn likeliest_place(&self, frame: &Scene, mut odds: Plane) -> Option<Pixel> {
        let (overview, side) = (frame.overview_crop, self.appearance.full_area.sqrt());
        let mut barred = overview.plane(self.taken);
        if self.absence.is_some() {
            barred.update(&open_places(frame, self.last_seen), |barred, open| barred | !open);
        }
        odds.update(&barred, |odds, barred| if barred { odds.min(-1.0) } else { odds });
        let mut scores = odds.blurred((SEARCH_WINDOW * side / overview.cell) as usize);

        let (last, [right, down]) = (self.last_seen.bounds.centre(), self.last_seen.velocity);
        let range = side + (right.hypot(down) + 0.1 * side) * self.absence.unwrap_or(10) as f32;
        let distances = overview.plane(|at| ((at.x - last.x).powi(2) + (at.y - last.y).powi(2)) / (range * range));
        scores.update(&distances, |score, square| score - DISTANCE_ODDS * square.min(1.0));
        let best = scores.sparse(1).max_by(|a, b| a.2.total_cmp(&b.2)).filter(|&(.., score)| score > -DISTANCE_ODDS);
        best.map(|(x, y, _)| overview.centre_of(x, y))
    }
}
