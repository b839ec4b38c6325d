//! Which patches of a frame are more like the object than like the things that were seen beside it.

use super::Gallery;
use super::view::least_share;
use crate::image::{Crop, Plane};
use crate::model::{Dino, likeness};
use crate::track::refine::Segment;
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

/// For each patch, the highest cosine to one of the object's, and to one of anything else that was in its frames.
pub struct Resemblance {
    pub crop: Crop,
    pub object: Plane,
    pub other: Plane,
}

/// The share of each patch that a `segment` has.
fn shares(crop: Crop, segment: &Segment) -> Plane {
    crop.subdivided(4).interpolate_or(segment.crop, &segment.x, 0.0).halved().halved()
}

impl Resemblance {
    pub fn of(frame: &Scene, gallery: &Gallery, dino: &Dino, settings: &Settings) -> Self {
        let features = frame.features(dino, settings);
        let [mut object, mut other] = [(); 2].map(|()| features.attention.like(-1.0f32));
        let raise = |best: &mut Plane, cosines: &Plane, counts: &dyn Fn(usize) -> bool| {
            for (patch, best) in best.cells.iter_mut().enumerate() {
                let counted = cosines.row(patch).iter().enumerate().filter(|&(known, _)| counts(known));
                *best = counted.fold(*best, |best, (_, &cosine)| best.max(cosine));
            }
        };
        for (index, (scene, segment)) in gallery.frames.iter().enumerate() {
            let known = scene.features(dino, settings);
            let (cosines, shares) = (likeness(&features.vectors, &known.vectors), shares(known.crop, segment));
            let least = least_share(&shares);
            raise(&mut object, &cosines, &|patch| shares.cells[patch] >= least);
            // Beside a mask that no user has given, there may be parts that it has missed.
            let unsure = segment.bounds().filter(|_| index > 0).map(|bounds| bounds.grown(bounds.side()));
            let is_sure = known.crop.plane(|at| unsure.is_none_or(|unsure| !unsure.contains(at)));
            raise(&mut other, &cosines, &|patch| {
                shares.cells[patch] < SHARED.slight_share * least && is_sure.cells[patch]
            });
        }
        for view in [&gallery.prompted[0], gallery.newest()] {
            raise(&mut object, &likeness(&features.vectors, &view.descriptor(dino).patches), &|_| true);
        }
        Self { crop: features.crop, object, other }
    }

    /// How much more the patches that `segment` holds are like the object than like anything else, in the mean.
    pub fn lead(&self, segment: &Segment) -> f32 {
        let shares = shares(self.crop, segment);
        let least = least_share(&shares);
        let held = shares.sparse(1).filter(|&(.., share)| share > least);
        let leads: Vec<f32> = held.map(|(x, y, _)| self.object[(x, y)] - self.other[(x, y)]).collect();
        leads.iter().sum::<f32>() / leads.len().max(1) as f32
    }
}
