//! Finding a lost object with DINOv2, which tells it from things of the same colours.

use super::patch_memory::{PatchMemory, Refusal};
use super::template::Template;
use crate::Result;
use crate::image::{Bounds, Pixel};
use crate::model::Dino;
use crate::track::constants::following::redetection::*;
use crate::track::hints::Hints;
use crate::track::prepared::Scene;
use crate::track::select::{Coarse, crop_round, outline};
use crate::track::settings::Settings;
use crate::track::solve::{CutSolver, Segment};

pub struct Redetection<'a> {
    pub patch_memory: &'a mut PatchMemory,
    pub template: &'a Template,
    pub model: &'a Dino,
    pub taken: &'a dyn Fn(Pixel) -> bool,
}

impl Redetection<'_> {
    /// Whether a `found` thing of the object's colours is the object.
    pub fn confirms(&mut self, frame: &Scene, found: &Segment, settings: &Settings) -> bool {
        let area = found.area();
        if self.patch_memory.refusal.is_some_and(|last| last.age < REFUSAL_PAUSE && area < EMERGING_GROWTH * last.area)
        {
            return false;
        }
        let guess = self.patch_memory.look(frame, found.crop.bounds(), self.template, self.model, settings);
        let shares = found.x_on(guess.crop);
        let is_it = guess.odds.zip(&shares, |odds, share| odds * share).mean() > CONFIRMING_OFFSET * shares.mean();
        self.patch_memory.refusal = (!is_it).then_some(Refusal { age: 0, area });
        is_it
    }

    /// The object, if it is anywhere in the picture.
    pub fn find(&mut self, frame: &Scene, cut_solver: &mut CutSolver, settings: &Settings) -> Result<Option<Segment>> {
        self.patch_memory.search_age = 0;
        let guess =
            self.patch_memory.look(frame, Bounds::of_picture(frame.size()), self.template, self.model, settings);
        let parts = guess.odds.zip(&guess.crop.plane(self.taken), |odds, taken| (odds > 0.0) & !taken).parts();
        let support = parts.sums(&guess.likeness.map(|cosine| cosine - LEAST_LIKENESS));
        let best = (0..parts.count).max_by(|&a, &b| support[a].total_cmp(&support[b]));
        let Some(best) = best.filter(|&best| support[best] > FOUND_SUPPORT) else { return Ok(None) };

        let odds =
            guess.odds.zip(&parts.only(|part| part == best), |odds, found| if found { odds } else { -odds.abs() });
        let Some(found) = guess.crop.bounds_of(&odds.map(|odds| odds > 0.0)) else { return Ok(None) };
        let hints = Hints::default();
        let crop = crop_round(found.grown(guess.crop.cell), &hints, frame, settings.cells);
        outline(frame, crop, &Coarse { crop: guess.crop, odds: &odds, grown: None }, &hints, cut_solver, settings)
            .map(Some)
    }
}
