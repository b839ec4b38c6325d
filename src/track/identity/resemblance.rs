//! Which patches of a frame are more like the object than like the things that were seen beside it.

use super::Gallery;
use crate::image::{Bounds, Crop, Pixel, Plane};
use crate::model::{Dino, likeness};
use crate::track::refine::Segment;
use crate::track::scene::Scene;
use crate::track::settings::Settings;

tuning! {
    /// A patch is clearly of the object, or of another thing, if it has this cosine to that, and this much more than to the
    /// other.
    clear_cosine: f32 = 0.65;
    clear_lead: f32 = 0.1;
    /// A mask is wrong if the patches that it has too many, or lacks, are this share of its own.
    wrong_share: f32 = 0.15;
    /// A part may be this share of the object's side away from it.
    part_reach: f32 = 1.0;
}

/// For each patch, the highest cosine to one of the object's, and to one of anything else that was in its frames.
pub struct Resemblance {
    pub crop: Crop,
    pub own: Plane,
    pub other: Plane,
}

/// The share of each patch that a `segment` has.
fn shares(crop: Crop, segment: &Segment) -> Plane {
    crop.subdivided(4).interpolate_or(segment.crop, &segment.x, 0.0).halved().halved()
}

fn most(plane: &Plane) -> f32 {
    plane.cells.iter().copied().fold(0.0, f32::max)
}

impl Resemblance {
    pub fn of(frame: &Scene, gallery: &Gallery, dino: &Dino, settings: &Settings) -> Self {
        let features = frame.features(dino, settings);
        let [mut own, mut other] = [(); 2].map(|()| features.attention.like(-1.0f32));
        let raise = |best: &mut Plane, cosines: &Plane, counts: &dyn Fn(usize) -> bool| {
            for (patch, best) in best.cells.iter_mut().enumerate() {
                let counted = cosines.row(patch).iter().enumerate().filter(|&(known, _)| counts(known));
                *best = counted.fold(*best, |best, (_, &cosine)| best.max(cosine));
            }
        };
        for (index, (scene, segment)) in gallery.frames.iter().enumerate() {
            let known = scene.features(dino, settings);
            let (cosines, shares) = (likeness(&features.vectors, &known.vectors), shares(known.crop, segment));
            let least = 0.5 * most(&shares);
            raise(&mut own, &cosines, &|patch| shares.cells[patch] >= least);
            // Beside a mask that no user has given, there may be parts that it has missed.
            let unsure = segment.bounds().filter(|_| index > 0).map(|own| own.grown(TUNING.part_reach * own.side()));
            let is_sure = known.crop.plane(|at| unsure.is_none_or(|unsure| !unsure.contains(at)));
            raise(&mut other, &cosines, &|patch| shares.cells[patch] < 0.1 * least && is_sure.cells[patch]);
        }
        for view in [&gallery.prompted[0], gallery.newest()] {
            raise(&mut own, &likeness(&features.vectors, &view.descriptor(dino).patches), &|_| true);
        }
        Self { crop: features.crop, own, other }
    }

    /// For each patch that `segment` holds, how much more it is like the object than like anything else.
    fn leads(&self, segment: &Segment) -> Vec<f32> {
        let shares = shares(self.crop, segment);
        let least = 0.6 * most(&shares);
        let held = shares.sparse(1).filter(|&(.., share)| share > least);
        held.map(|(x, y, _)| self.own[(x, y)] - self.other[(x, y)]).collect()
    }

    /// The mean of that.
    pub fn lead(&self, segment: &Segment) -> f32 {
        let leads = self.leads(segment);
        leads.iter().sum::<f32>() / leads.len().max(1) as f32
    }

    /// If `segment` holds another thing too, or lacks a part that is within reach of the object's `extent`: places on the
    /// object, and on that thing.
    pub fn corrections(&self, segment: &Segment, extent: Bounds) -> Option<[Vec<Pixel>; 2]> {
        let held = self.leads(segment).len() as f32;
        let reach = extent.grown(TUNING.part_reach * extent.side());
        let near = self.crop.interpolate_or(segment.crop, &segment.x, 0.0).blurred(1);
        let [mut own, mut rivals, mut lacked] = [(); 3].map(|()| Vec::new());
        for (x, y, cosine) in self.own.sparse(1) {
            let (at, other) = (self.crop.centre_of(x, y), self.other[(x, y)]);
            let is_clear = cosine.max(other) > TUNING.clear_cosine && (cosine - other).abs() > TUNING.clear_lead;
            match (segment.contains(at), cosine > other) {
                (true, true) if is_clear => own.push(at),
                (true, false) if is_clear => rivals.push(at),
                (false, true) if is_clear && near[(x, y)] < 0.1 && reach.contains(at) => lacked.push(at),
                _ => {}
            }
        }
        let counted =
            |places: Vec<Pixel>| Some(places).filter(|own| own.len() as f32 > (TUNING.wrong_share * held).max(1.0));
        let (rivals, lacked) = (counted(rivals), counted(lacked));
        let is_wrong = !own.is_empty() && (rivals.is_some() || lacked.is_some());
        own.extend(lacked.into_iter().flatten());
        is_wrong.then(|| [own, rivals.unwrap_or_default()])
    }
}
