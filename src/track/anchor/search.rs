//! Finding an object anywhere in the picture, by its colours and size or by DINOv2's patches.

use super::select::{Coarse, crop_round, outline};
use crate::Result;
use crate::image::{Bounds, Pixel, Plane, contrasts, median};
use crate::model::Dino;
use crate::track::identity::{Gallery, Resemblance, open_places};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::prompts::Hints;
use crate::track::propagate::{Follower, crop_around};
use crate::track::refine::{CutSolver, Effort, Problem, Segment, edge_weights};
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// The whole picture's share in the colours that the object is told from.
    scene_share: f32 = 0.5;
    /// The odds that every cell starts from: most of the picture is not the object.
    search_bias: f32 = -0.7;
    /// One cell's odds are clipped to this, so that a few vivid ones cannot win.
    search_clip: f32 = 3.0;
    /// The odds are averaged over this share of the object's side each way.
    search_window: f32 = 0.3;
    /// A place loses up to these odds by being far from where the object was.
    distance_odds: f32 = 0.7;
    /// The cost of cutting between two like cells, in odds.
    search_smoothness: f32 = 3.0;
    /// A find must be this alike in colour, and this much more so than the mask that it would replace.
    found_likeness: f32 = 0.65;
    found_margin: f32 = 0.2;
    /// A place needs a patch whose cosine to one of the object's is at least this.
    least_cosine: f32 = 0.45;
}

/// Its area must be within these multiples of the object's. It may be small, because it comes out bit by bit.
const FOUND_AREA: std::ops::Range<f32> = 0.2..3.0;

/// The most places that the patches propose.
const PLACES: usize = 2;

/// What is known of the object that is looked for.
pub struct Query<'a> {
    cues: &'a Follower,
    gallery: &'a Gallery,
    /// For how many frames it has been lost, unless it has a mask.
    absence: Option<u32>,
    is_in_view: bool,
}

impl<'a> Query<'a> {
    pub fn new(cues: &'a Follower, gallery: &'a Gallery, is_in_view: bool, unseen_frames: u32) -> Self {
        // A scrap may have been left on an occluder some frames ago.
        Self {
            cues,
            gallery,
            is_in_view,
            absence: if is_in_view { cues.is_remnant().then_some(5) } else { Some(unseen_frames) },
        }
    }

    /// How far `at` is from where the object could be: 0 where it was, and 1 beyond its reach. In another shot it is 0.
    pub fn remoteness(&self, frame: &Scene, at: Pixel) -> f32 {
        let last_seen = &self.cues.last_seen;
        let (last, [right, down], side) =
            (last_seen.bounds.centre(), last_seen.velocity, self.cues.appearance.full_area.sqrt());
        let range = side + (right.hypot(down) + 0.1 * side) * self.absence.unwrap_or(10) as f32;
        let square = ((at.x - last.x).powi(2) + (at.y - last.y).powi(2)) / (range * range);
        if frame.shot == last_seen.frame.shot { square.min(1.0) } else { 0.0 }
    }

    /// The things whose patches are most like the object's.
    pub fn by_patches(
        &self,
        frame: &Scene,
        dino: &Dino,
        cut_solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Vec<Segment>> {
        let Resemblance { crop, object: mut cosines, other } = Resemblance::of(frame, self.gallery, dino, settings);
        let usual = median(&mut cosines.cells.clone());
        cosines.update(&other, |object, other| object - (other - object).max(0.0));
        let heat = cosines.zip(&cosines.blurred(1), |cosine, mean| (cosine + mean) / 2.0);
        let peak = |plane: &Plane| plane.cells.iter().copied().fold(-1.0, f32::max);
        let level = (peak(&heat) + usual) / 2.0;
        let parts = heat.map(|heat| heat > level).parts();
        let mut peaks = vec![-1.0f32; parts.count];
        parts
            .runs()
            .for_each(|(cells, part)| peaks[part] = cosines.cells[cells].iter().copied().fold(peaks[part], f32::max));
        let mut best: Vec<usize> = (0..parts.count).filter(|&part| peaks[part] >= TUNING.least_cosine).collect();
        best.sort_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
        let hints = Hints::default();
        let outlined = |&part: &usize| {
            let members = parts.only(|other| other == part);
            let odds = heat.zip(&members, |heat, is_member| {
                3.0 * (heat - level).abs() / (level - usual + 0.01) * if is_member { 1.0 } else { -1.0 }
            });
            let fine = crop_round(crop.bounds_of(&members)?.grown(crop.cell), &hints, frame, settings.cells / 2);
            Some(outline(frame, fine, &Coarse { crop, odds: &odds, grown: None }, &hints, cut_solver, settings))
        };
        best.iter().take(PLACES).filter_map(outlined).collect()
    }

    /// The thing of the object's colours and size, if there is one that is better than its present mask.
    pub fn by_colours(
        &self,
        frame: &Scene,
        cut_solver: &mut CutSolver,
        settings: &Settings,
    ) -> Result<Option<Segment>> {
        let appearance = &self.cues.appearance;
        let object = if self.absence.is_some() { appearance.object() } else { appearance.prompted().clone() };
        let background = appearance.background().mixed(&frame.palette, TUNING.scene_share);
        let odds_of = |bins: &Plane<u16>| {
            object
                .odds_against(&background, bins)
                .map(|odds| (odds + TUNING.search_bias).clamp(-TUNING.search_clip, TUNING.search_clip))
        };
        let Some(place) = self.likeliest_place(frame, odds_of(&colour_bins(&frame.overview))) else { return Ok(None) };

        let reach = 0.8 * appearance.full_area.sqrt();
        let crop = crop_around(Bounds { min: place, max: place }.grown(reach), frame, None, settings.cells);
        let colour = frame.colour(crop);
        let bins = colour_bins(&colour);
        let odds = odds_of(&bins).blurred(1);
        let weights = edge_weights(&contrasts(&colour), TUNING.search_smoothness, 1.0);
        let mut segment = Segment::new(
            crop,
            colour,
            cut_solver.solve(&Problem { weights, odds }, &mut [], Effort { steps: 2, size: 0.6 }, settings)?,
        );
        let core = Bounds { min: place, max: place }.grown(reach / 4.0 + crop.cell);
        segment.keep(&segment.mask.parts_touching(&crop.plane(|at| core.contains(at))));

        let likeness = Histogram::of(&bins, &segment.mask.map(f32::from)).similarity(&object);
        // A small patch may well look more like the anchor than the whole does, after the object has come closer.
        let (least_area, to_beat) = match self.absence {
            None => (appearance.area / 4.0, appearance.likeness),
            Some(_) if self.is_in_view => (4.0 * appearance.area, 0.0),
            Some(_) => (0.0, 0.0),
        };
        let fits = FOUND_AREA.contains(&(segment.area() / appearance.full_area)) && segment.area() >= least_area;
        Ok((fits && likeness >= TUNING.found_likeness.max(to_beat + TUNING.found_margin)).then_some(segment))
    }

    /// The place on the overview where the `odds` around are best, if they are in favour at all.
    fn likeliest_place(&self, frame: &Scene, mut odds: Plane) -> Option<Pixel> {
        let overview = frame.overview_crop;
        if self.absence.is_some() {
            odds.update(&open_places(frame, &self.cues.last_seen.frame, &self.cues.last_seen.segment), |odds, open| {
                if open { odds } else { odds.min(-1.0) }
            });
        }
        let mut scores =
            odds.blurred((TUNING.search_window * self.cues.appearance.full_area.sqrt() / overview.cell) as usize);
        scores.update(&overview.plane(|at| self.remoteness(frame, at)), |score, remoteness| {
            score - TUNING.distance_odds * remoteness
        });
        let best =
            scores.sparse(1).max_by(|a, b| a.2.total_cmp(&b.2)).filter(|&(.., score)| score > -TUNING.distance_odds);
        best.map(|(x, y, _)| overview.centre_of(x, y))
    }
}
