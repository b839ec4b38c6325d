//! A frame as the tracker reads it. Nothing here depends on a mask, so it can be made ahead on another thread.

use std::sync::Arc;

use fearless_simd::{dispatch, f32x4, prelude::*};
use opencv::core::{Mat, Rect, Size, Vec3b};
use opencv::imgproc;
use opencv::prelude::*;

use super::Result;
use super::cues::{Colour, Histogram, colour_bins, opponent};
use super::grid::{Crop, Flow, Pixel, Plane, straddle};
use super::scene::{Glance, StillnessWatch, Transition, scaled};
use crate::simd::SimdLevel;

/// Enough to see the camera's motion and an object of a twentieth of the picture's width.
const OVERVIEW_CELLS: usize = 12_000;
/// The exposure correction fades by this share on each frame, so that its errors cannot add up.
const GAIN_FADE: f32 = 0.003;
/// A smaller step in exposure than this is noise.
const GAIN_NOISE: f32 = 0.002;

/// A picture at every power of two, with a small view of all of it and that view's motion.
#[derive(Debug)]
pub struct Frame {
    /// 8-bit BGR, continuous; the first is the picture itself.
    pyramid: Vec<Arc<Mat>>,
    /// All colours are multiplied by this, which undoes changes of exposure.
    pub(super) gain: f32,
    pub(super) overview_crop: Crop,
    pub(super) overview: Colour,
    /// The colours of the whole picture.
    pub(super) palette: Histogram,
    /// Where each cell of the overview was in the frame before.
    pub(super) overview_flow: Flow,
    pub(super) glance: Glance,
    /// The cells of the overview around which nothing has changed.
    pub(super) still: Plane<bool>,
    /// Whether this frame starts another shot.
    pub(super) is_cut: bool,
}

impl Frame {
    pub fn size(&self) -> (usize, usize) {
        (self.pyramid[0].cols() as usize, self.pyramid[0].rows() as usize)
    }

    /// The picture's pixels, row by row.
    pub(super) fn pixels(&self) -> Result<&[Vec3b]> {
        Ok(self.pyramid[0].data_typed()?)
    }

    /// The colours of a crop's cells.
    pub(super) fn colour(&self, crop: Crop) -> Result<Colour> {
        sample(&self.pyramid, crop, self.gain)
    }

    /// The overview's flow at `at`, in pixels.
    #[inline(always)]
    pub(super) fn motion_at(&self, at: Pixel) -> [f32; 2] {
        let cell = self.overview_crop.nearest(at);
        self.overview_flow.each_ref().map(|axis| axis[cell] * self.overview_crop.cell)
    }

    /// Whether this frame could be from the same shot as an `earlier` one.
    pub(super) fn continues(&self, earlier: &Self) -> Result<bool> {
        Ok(!Transition::between(self.overview_crop, &earlier.overview, &self.overview)?.is_cut)
    }
}

/// Bilinear, from the level whose pixels are closest to the cells without being larger.
fn sample(pyramid: &[Arc<Mat>], crop: Crop, gain: f32) -> Result<Colour> {
    let level = (crop.cell.log2() as usize).min(pyramid.len() - 1);
    let (picture, shrink) = (&pyramid[level], 0.5f32.powi(level as i32));
    let (width, height, bytes) = (picture.cols() as usize, picture.rows() as usize, picture.data_bytes()?);
    let locate = |pixel: f32, length: usize| straddle((pixel + 0.5) * shrink - 0.5, length);
    let columns: Vec<_> = (0..crop.width).map(|x| locate(crop.centre_of(x, 0).x, width)).collect();
    let (first, last) = (columns[0].0, columns[crop.width - 1].1);

    let mut samples = Plane::filled(crop.width, crop.height, [0.0; 4]);
    // One value longer than the pixels, so that the last one can be loaded as four lanes.
    let mut blended = vec![0.0; 3 * (last + 1 - first) + 1];
    dispatch!(SimdLevel::current().level, simd => for y in 0..crop.height {
        let (top, bottom, down) = locate(crop.centre_of(0, y).y, height);
        let (top, bottom) = (&bytes[3 * (top * width + first)..], &bytes[3 * (bottom * width + first)..]);
        for ((value, &top), &bottom) in blended.iter_mut().zip(top).zip(bottom) {
            *value = f32::from(top) + (f32::from(bottom) - f32::from(top)) * down;
        }
        for (sample, &(left, right, across)) in samples.row_mut(y).iter_mut().zip(&columns) {
            let left = f32x4::from_slice(simd, &blended[3 * (left - first)..][..4]);
            let right = f32x4::from_slice(simd, &blended[3 * (right - first)..][..4]);
            (left + (right - left) * across).store_slice(sample);
        }
    });
    let mut colour: Colour = [(); 3].map(|()| samples.like(0.0));
    let [a, b, c] = colour.each_mut().map(|plane| plane.cells.iter_mut());
    let cells = a.zip(b).zip(c).zip(&samples.cells);
    dispatch!(SimdLevel::current().level, _simd => for (((a, b), c), &[blue, green, red, _]) in cells {
        [*a, *b, *c] = opponent([blue * gain, green * gain, red * gain]);
    });
    Ok(colour)
}

/// Halves the picture until its pixels are nearly `largest` wide.
fn pyramid_of(picture: Arc<Mat>, largest: f32) -> Result<Vec<Arc<Mat>>> {
    let mut pyramid = vec![picture];
    for _ in 0..largest.log2() as usize {
        let larger = &pyramid[pyramid.len() - 1];
        let size = Size::new(larger.cols() / 2, larger.rows() / 2);
        if size.empty() {
            break;
        }
        // An exact halving takes OpenCV's fast path, and keeps the levels aligned.
        let (even, mut half) = (larger.roi(Rect::new(0, 0, 2 * size.width, 2 * size.height))?, Mat::default());
        imgproc::resize(&even, &mut half, size, 0.0, 0.0, imgproc::INTER_AREA)?;
        pyramid.push(Arc::new(half));
    }
    Ok(pyramid)
}

/// Turns the pictures of one video, in order, into frames.
#[derive(Default)]
pub struct FrameMaker {
    /// The last overview, before any gain.
    last: Option<Colour>,
    log_gain: f32,
    stillness: StillnessWatch,
}

impl FrameMaker {
    /// `picture` is continuous 8-bit BGR, and the same size each time.
    pub fn make(&mut self, picture: Arc<Mat>) -> Result<Frame> {
        let overview_crop = Crop::whole((picture.cols() as usize, picture.rows() as usize), OVERVIEW_CELLS);
        let pyramid = pyramid_of(picture, overview_crop.cell)?;
        let raw = sample(&pyramid, overview_crop, 1.0)?;
        let (mut overview_flow, mut is_cut) = ([raw[0].like(0.0), raw[0].like(0.0)], false);
        if let Some(last) = &self.last {
            let Transition { flow, gain, is_cut: is_other_shot } = Transition::between(overview_crop, last, &raw)?;
            is_cut = is_other_shot;
            let step = if is_cut || gain.ln().abs() < GAIN_NOISE { 0.0 } else { gain.ln() };
            self.log_gain = (self.log_gain * (1.0 - GAIN_FADE) + step).clamp(-1.0, 1.0);
            overview_flow = flow;
        }
        let gain = self.log_gain.exp();
        let overview = scaled(&raw, gain);
        self.last = Some(raw);
        let (glance, still) = self.stillness.observe(&overview)?;
        let palette = Histogram::of(&colour_bins(&overview), &overview[0].like(1.0));
        Ok(Frame { pyramid, gain, overview_crop, overview, palette, overview_flow, glance, still, is_cut })
    }
}
