//! What a mask looks like.

use std::sync::{Arc, OnceLock};

use crate::image::{Bounds, Crop, Picture, Plane, Pyramid};
use crate::model::{Dino, Features};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::refine::Segment;
use crate::track::scene::{Scene, kept};

tuning! {
    /// The margin round the mask, as a share of its longer side.
    margin: f32 = 0.08;
    /// A patch is the object's if the mask has this share of what it has of any.
    patch_share: f32 = 0.7;
}

/// DINOv2 sees about this many patches, of 14×14 pixels each.
const PATCHES: usize = 100;
const PIXELS: usize = PATCHES * 14 * 14;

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

impl View {
    /// There is none of an empty `segment`.
    pub fn of(frame: &Scene, segment: &Segment) -> Option<Self> {
        let bounds = segment.bounds()?;
        let [width, height] = bounds.size();
        let crop = Crop::covering(bounds.grown(TUNING.margin * width.max(height) + 2.0), frame.size(), PIXELS, None);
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
            let least = TUNING.patch_share * shares.cells.iter().copied().fold(0.0, f32::max);
            let of_object =
                vectors.chunks_exact(Features::WIDTH).zip(&shares.cells).filter(|&(_, &share)| share >= least);
            let patches = of_object.flat_map(|(vector, _)| vector).copied().collect();
            Descriptor { summary, patches }
        })
    }
}
