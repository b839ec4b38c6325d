//! A frame as the tracker reads it. Nothing here depends on a mask, so it can be made ahead on another thread.

mod light;
pub mod motion;
mod shots;
mod stillness;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use light::Light;
pub use shots::Continuity;
use shots::{Observation, ShotDetector, Transition};
pub use stillness::BlurredView;
use stillness::{ActivityMeter, StillnessMeter};

use super::odds::{Histogram, colour_bins};
use super::settings::Settings;
use crate::Result;
use crate::image::{
    Bounds, Buffer, Colour, Crop, Flow, Frame, Picture, Pixel, Plane, Pyramid, Size, check_same_size, median, opponent,
};
use crate::model::{Detection, Dino, Embedding, Features, Sam};

/// Enough to see the camera's motion and an object of a twentieth of the picture's width.
const OVERVIEW_CELLS: usize = 12_000;

/// A miniature has at least this many pixels, which is what DINOv2 sees of a whole picture.
const MINIATURE_PIXELS: f32 = 100_000.0;

/// The most frames that are kept so that they can be done again, and the most pixels in them.
pub const HELD_FRAMES: usize = 16;
pub const HELD_PIXELS: usize = 25_000_000;

/// A picture at every power of two, with a small view of all of it and that view's motion.
pub struct Scene {
    pub pyramid: Arc<Pyramid>,
    /// Its number, and how many shots were prepared before it.
    pub index: u64,
    pub shot: u64,
    pub continuity: Continuity,
    /// How many of the frames before may show two shots at once.
    pub blended_frames: u64,
    /// All colours are seen in this, which undoes changes of the light.
    pub light: Light,
    pub overview_crop: Crop,
    pub overview: Colour,
    /// The colours of the whole picture.
    pub palette: Histogram,
    /// Where each cell of the overview was in the frame before.
    pub overview_flow: Flow,
    /// The most that a cell has moved along either axis, in pixels.
    pub fastest_motion: f32,
    pub blurred_view: BlurredView,
    /// The cells of the overview around which nothing has changed.
    pub still: Plane<bool>,
    /// Each cell's odds of having moved lately.
    pub activity: Plane,
    features: Arc<OnceLock<Features>>,
    detections: OnceLock<Vec<Detection>>,
    embeddings: Mutex<Vec<Arc<Embedding>>>,
    miniature: OnceLock<Arc<Scene>>,
}

/// What a model has answered, or now does. It waits for other threads, so it must not run while the cell is locked.
pub fn kept<T>(cell: &OnceLock<T>, ask: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let answer = ask();
        cell.get_or_init(|| answer)
    })
}

impl Scene {
    pub fn size(&self) -> Size {
        self.pyramid.size()
    }

    /// How many frames like this one may be kept, with room for so many `pixels`.
    pub fn frames_within(&self, pixels: usize) -> usize {
        let (width, height) = self.size();
        HELD_FRAMES.min(pixels / (width * height))
    }

    /// Whether a cut or a dissolve lies between the frame before and this one.
    pub fn starts_shot(&self) -> bool {
        self.shot > 0 && self.continuity == Continuity::NewShot
    }

    /// The same scene with a small picture, for those who keep it long.
    pub fn miniature(self: &Arc<Self>) -> Arc<Self> {
        let shrink = Bounds::of_picture(self.size()).side() / MINIATURE_PIXELS.sqrt();
        let Some(pyramid) = self.pyramid.coarsened(shrink) else { return self.clone() };
        kept(&self.miniature, || Arc::new(Self { pyramid: Arc::new(pyramid), ..self.copy() })).clone()
    }

    /// One that shares only DINOv2's features with it.
    fn copy(&self) -> Self {
        Self {
            pyramid: self.pyramid.clone(),
            overview: self.overview.clone(),
            palette: self.palette.clone(),
            overview_flow: self.overview_flow.clone(),
            blurred_view: self.blurred_view.clone(),
            still: self.still.clone(),
            activity: self.activity.clone(),
            features: self.features.clone(),
            detections: OnceLock::new(),
            embeddings: Mutex::default(),
            miniature: OnceLock::new(),
            ..*self
        }
    }

    /// The colours of a crop's cells.
    pub fn colour(&self, crop: Crop) -> Colour {
        let light = self.light;
        self.pyramid.sample(crop, move |pixel| opponent(light.correct(pixel)))
    }

    /// The model's features of the whole picture. All objects and all turns share them.
    pub fn features(&self, model: &Dino, settings: &Settings) -> &Features {
        kept(&self.features, || {
            model.features(&self.pyramid, Bounds::of_picture(self.size()), settings.selection_patches)
        })
    }

    /// The same for what a click may be on.
    pub fn detections(&self, detect: impl FnOnce() -> Vec<Detection>) -> &[Detection] {
        kept::<Vec<_>>(&self.detections, detect)
    }

    /// The overview's flow at `at`, in pixels.
    #[inline(always)]
    pub fn motion_at(&self, at: Pixel) -> [f32; 2] {
        let cell = self.overview_crop.nearest(at);
        self.overview_flow.each_ref().map(|axis| axis[cell] * self.overview_crop.cell)
    }

    /// How far most of the picture has moved since the frame before, in pixels.
    pub fn camera_motion(&self) -> [f32; 2] {
        let some =
            |axis: &Plane| Buffer::collect(axis.cells.len().div_ceil(31), axis.cells.iter().copied().step_by(31));
        self.overview_flow.each_ref().map(|axis| -median(&mut some(axis)) * self.overview_crop.cell)
    }

    /// This frame for a pass that goes backward, and has just done the `later` one. The overview's flow is only a hint, so the
    /// later frame's will do, turned round.
    pub fn reached_from(&self, later: &Self) -> Self {
        Self {
            overview_flow: later.overview_flow.each_ref().map(|axis| axis.map(|cells| -cells)),
            fastest_motion: later.fastest_motion,
            still: later.still.clone(),
            blended_frames: 0,
            ..self.copy()
        }
    }

    /// SAM's embedding of a `window`. The last few are kept, for further prompts on this frame.
    pub fn embedding(&self, sam: &Sam, window: Crop) -> Arc<Embedding> {
        const KEPT: usize = 3;
        let kept = || self.embeddings.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept().iter().find(|embedding| embedding.window == window).cloned();
        known.unwrap_or_else(|| {
            let embedding = Arc::new(sam.embed(&self.pyramid, window));
            let mut kept = kept();
            kept.insert(0, embedding.clone());
            kept.truncate(KEPT);
            embedding
        })
    }

    /// Whether this frame could be from the same shot as an `earlier` one.
    pub fn continues(&self, earlier: &Self) -> bool {
        !Transition::between(self.overview_crop, &earlier.overview, &self.overview).is_cut()
    }
}

/// A frame that is ready for [`Tracker::step_prepared`](crate::track::Tracker::step_prepared). Clones share it.
#[derive(Clone)]
pub struct Prepared(pub(crate) Arc<Scene>);

impl std::fmt::Debug for Prepared {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Prepared").field(&self.0.size()).finish()
    }
}

/// Does the part of each frame's work that needs no mask. On a thread of its own, it can run ahead of the tracker.
#[derive(Clone, Debug, Default)]
pub struct Preparer {
    size: Option<Size>,
    frames: u64,
    shots: u64,
    shot_detector: ShotDetector,
    stillness: StillnessMeter,
    activity: ActivityMeter,
}

impl Preparer {
    /// One whose first frame has this number.
    pub(crate) fn starting_at(frame: u64) -> Self {
        Self { frames: frame, ..Self::default() }
    }

    /// Takes the next frame of the video.
    ///
    /// # Errors
    /// If its size is not that of the frames before. The preparer is then unchanged.
    pub fn prepare(&mut self, frame: Frame<'_>) -> Result<Prepared> {
        frame.checked_size()?;
        let picture = frame.to_picture();
        if let Some(size) = self.size {
            check_same_size("the frame's width", "the frame's height", size, picture.size())?;
        }
        Ok(Prepared(Arc::new(self.scene_of(picture))))
    }

    fn scene_of(&mut self, picture: Arc<Picture>) -> Scene {
        let size = picture.size();
        let overview_crop = Crop::whole(size, OVERVIEW_CELLS);
        let pyramid = Arc::new(Pyramid::new(picture, overview_crop.cell));
        let Observation { continuity, blended_frames, light, colour: overview, flow: overview_flow } =
            self.shot_detector.observe(overview_crop, pyramid.sample(overview_crop, |pixel| pixel));
        self.size = Some(size);
        self.frames += 1;
        self.shots += u64::from(continuity == Continuity::NewShot);
        let (blurred_view, still) = self.stillness.observe(&overview);
        let activity = self.activity.observe(&blurred_view);
        let palette = Histogram::of(&colour_bins(&overview), &overview[0].like(1.0));
        // Positive floats are in the order of their bits, and the largest of those is found far sooner.
        let fastest = overview_flow.iter().flat_map(|axis| axis.cells.iter().map(|cells| cells.abs().to_bits()));
        Scene {
            pyramid,
            index: self.frames - 1,
            shot: self.shots - 1,
            continuity,
            blended_frames,
            light,
            overview_crop,
            overview,
            palette,
            fastest_motion: f32::from_bits(fastest.max().unwrap_or(0)) * overview_crop.cell,
            overview_flow,
            blurred_view,
            still,
            activity,
            features: Arc::default(),
            detections: OnceLock::new(),
            embeddings: Mutex::default(),
            miniature: OnceLock::new(),
        }
    }
}
