//! What a mask looks like.

use std::sync::{Arc, OnceLock};

use crate::image::{Bounds, Crop, Picture, Plane, Pyramid};
use crate::model::{Dino, Features};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::refine::Segment;
use crate::track::scene::{Scene, kept};
use crate::track::thresholds::SHARED;

/// DINOv2 sees about this many patches.
const PATCHES: usize = 100;

/// A mask with a small picture of its surroundings. DINOv2 looks at it only if it is asked about.
pub struct View {
    /// The number of its frame.
    pub frame: u64,
    pub bounds: Bounds,
    /// In pixels.
    pub area: f32,
    pub colours: Histogram,
    picture: Pyramid,
    mask: Plane,
    descriptor: OnceLock<Descriptor>,
}

/// DINOv2's unit vectors: one for the whole view, and one for each patch of the object.
pub struct Descriptor {
    pub summary: Vec<f32>,
    pub patches: Vec<f32>,
}

/// The share of a patch from which it is the object's, given the object's `shares` of all. A small object fills none.
pub fn least_share(shares: &Plane) -> f32 {
    SHARED.same_iou * shares.highest()
}

impl View {
    /// There is none of an empty `segment`.
    pub fn of(frame: &Scene, segment: &Segment) -> Option<Self> {
        let bounds = segment.bounds()?;
        let [width, height] = bounds.size();
        let crop = Crop::covering(
            bounds.grown(SHARED.close_margin * width.max(height) + 2.0),
            frame.size(),
            PATCHES * Features::PATCH.pow(2),
            None,
        );
        let light = frame.light;
        let channels = frame.pyramid.sample(crop, move |pixel| light.correct(pixel));
        let picture =
            Picture::from_fn(crop.width, crop.height, |x, y| channels.each_ref().map(|channel| channel[(x, y)] as u8));
        let mask = crop.interpolate_or(segment.crop, &segment.x, 0.0).map(|x| f32::from(x >= 0.5));
        Some(Self {
            frame: frame.index,
            bounds,
            area: segment.area(),
            colours: Histogram::of(&colour_bins(&frame.colour(crop)), &mask),
            picture: Pyramid::new(Arc::new(picture), 1.0),
            mask,
            descriptor: OnceLock::new(),
        })
    }

    /// Whether it comes within `margin` pixels of the edge of the `picture`.
    pub fn is_at_edge(&self, picture: Bounds, margin: f32) -> bool {
        let inner = picture.grown(-margin);
        !(inner.contains(self.bounds.min) && inner.contains(self.bounds.max))
    }

    /// From 0 to 1.
    pub fn colour_likeness(&self, other: &Self) -> f32 {
        self.colours.similarity(&other.colours)
    }

    pub fn descriptor(&self, dino: &Dino) -> &Descriptor {
        kept(&self.descriptor, || {
            let size = self.mask.size();
            let Features { crop, summary, vectors, .. } =
                dino.features(&self.picture, Bounds::of_picture(size), PATCHES);
            let shares = crop.subdivided(4).interpolate(Crop::whole(size, usize::MAX), &self.mask).halved().halved();
            let least = least_share(&shares);
            let of_object =
                vectors.chunks_exact(Features::WIDTH).zip(&shares.cells).filter(|&(_, &share)| share >= least);
            let patches = of_object.flat_map(|(vector, _)| vector).copied().collect();
            Descriptor { summary, patches }
        })
    }
}
