//! Finding an object anywhere in the picture, by its colours and size or by DINOv2's patches.

use super::patches::SAME_SURFACE;
use super::select::{Coarse, crop_round, outline};
use crate::Result;
use crate::image::{Bounds, Pixel, Plane, contrasts, median};
use crate::model::Dino;
use crate::track::identity::{Gallery, Resemblance, open_places};
use crate::track::odds::{Histogram, add_cue, colour_bins};
use crate::track::prompts::Hints;
use crate::track::propagate::{Follower, crop_around};
use crate::track::refine::{CutSolver, Effort, FRAME_SMOOTHNESS, Problem, Segment, edge_weights};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// The odds against any cell, for most of the picture is not the object, and again against one far from where that was.
    doubt_odds: f32 = 0.7;
    /// A find must be this much more alike in colour than the mask that it would replace.
    found_margin: f32 = 0.2;
}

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
            absence: if is_in_view { cues.is_remnant().then_some(SHARED.brief_frames) } else { Some(unseen_frames) },
        }
    }

    /// How far `at` is from where the object could be: 0 where it was, and 1 beyond its reach. In another shot it is 0.
    pub fn remoteness(&self, frame: &Scene, at: Pixel) -> f32 {
        let last_seen = &self.cues.last_seen;
        let (last, [right, down], side) =
            (last_seen.bounds.centre(), last_seen.velocity, self.cues.appearance.full_area.sqrt());
        let range = side + (right.hypot(down) + SHARED.close_margin * side) * self.absence.unwrap_or(10) as f32;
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
        let level = (heat.highest() + usual) / 2.0;
        let parts = heat.map(|heat| heat > level).parts();
        let mut peaks = vec![-1.0f32; parts.count];
        parts
            .runs()
            .for_each(|(cells, part)| peaks[part] = cosines.cells[cells].iter().copied().fold(peaks[part], f32::max));
        let mut best: Vec<usize> = (0..parts.count).filter(|&part| peaks[part] >= SAME_SURFACE).collect();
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
        let background = appearance.background().mixed(&frame.palette, 0.5);
        let odds_of = |bins: &Plane<u16>| {
            let mut odds = bins.like(0.0);
            add_cue(&mut odds, &object.odds_against(&background, bins).map(|odds| odds - TUNING.doubt_odds));
            odds
        };
        let Some(place) = self.likeliest_place(frame, odds_of(&colour_bins(&frame.overview))) else { return Ok(None) };

        let reach = 0.8 * appearance.full_area.sqrt();
        let crop = crop_around(Bounds { min: place, max: place }.grown(reach), frame, None, settings.cells);
        let colour = frame.colour(crop);
        let bins = colour_bins(&colour);
        let odds = odds_of(&bins).blurred(1);
        let weights = edge_weights(&contrasts(&colour), FRAME_SMOOTHNESS);
        let mut segment = Segment::new(
            crop,
            colour,
            cut_solver.solve(&Problem { weights, odds }, &mut [], Effort::Anchor, settings)?,
        );
        let core = Bounds { min: place, max: place }.grown(reach / 4.0 + crop.cell);
        segment.keep(&segment.mask.parts_touching(&crop.plane(|at| core.contains(at))));

        let likeness = Histogram::of(&bins, &segment.mask.map(f32::from)).similarity(&object);
        // A small patch may well look more like the anchor than the whole does, after the object has come closer.
        let (least_area, to_beat) = match self.absence {
            None => (SHARED.remnant_share * appearance.area, appearance.likeness),
            Some(_) if self.is_in_view => (appearance.area / SHARED.remnant_share, 0.0),
            Some(_) => (0.0, 0.0),
        };
        // It may be small, because it comes out bit by bit.
        let share = segment.area() / appearance.full_area;
        let fits = share.min(1.0 / share) > SHARED.remnant_share && segment.area() >= least_area;
        Ok((fits && likeness >= SHARED.sure_colours.max(to_beat + TUNING.found_margin)).then_some(segment))
    }

    /// The place on the overview where the `odds` around are best, if they are in favour at all.
    fn likeliest_place(&self, frame: &Scene, mut odds: Plane) -> Option<Pixel> {
        let overview = frame.overview_crop;
        if self.absence.is_some() {
            odds.update(&open_places(frame, &self.cues.last_seen.frame, &self.cues.last_seen.segment), |odds, open| {
                if open { odds } else { odds.min(-1.0) }
            });
        }
        let mut scores = odds.blurred((SHARED.margin * self.cues.appearance.full_area.sqrt() / overview.cell) as usize);
        scores.update(&overview.plane(|at| self.remoteness(frame, at)), |score, remoteness| {
            score - TUNING.doubt_odds * remoteness
        });
        let best =
            scores.sparse(1).max_by(|a, b| a.2.total_cmp(&b.2)).filter(|&(.., score)| score > -TUNING.doubt_odds);
        best.map(|(x, y, _)| overview.centre_of(x, y))
    }
}
