//! Changes to the whole picture: exposure, cuts, and where nothing moves.

use super::motion::find_flow;
use crate::image::{Buffer, Crop, Flow, Layers, Plane, median, quantile, rough_ln, scaled, sources};
use crate::image::{Colour, misfit};
use crate::track::constants::preparing::scene::*;

/// Grey levels outside this range say little about exposure: they are noise, or clipped.
const WELL_EXPOSED: std::ops::Range<f32> = 20.0..235.0;

/// A cell is still when nothing has changed within this many overview cells, for this many frames. A creeping
/// object passes for still between two changes, and the wait keeps its mask from being frozen then.
const STILL_RADIUS: usize = 7;
const STILL_FRAMES: u8 = 10;

/// How one overview follows from an earlier one.
pub struct Transition {
    /// Where each cell was.
    pub flow: Flow,
    /// The factor that brings the later picture to the earlier one's exposure.
    pub gain: f32,
    /// Whether the later picture is from another shot.
    pub is_cut: bool,
}

impl Transition {
    /// That into a video's first frame.
    pub fn none(crop: Crop) -> Self {
        Self { flow: [(); 2].map(|()| Plane::filled(crop.width, crop.height, 0.0)), gain: 1.0, is_cut: false }
    }

    pub fn between(crop: Crop, before: &Colour, now: &Colour) -> Self {
        let flow = find_flow(&now[..1], &before[..1], &|_, _| [0.0; 2]);
        let [a, b, c] = before;
        let [a, b, c, _] = Layers::new(crop, [a, b, c, a]).warped(&sources(crop, crop, &flow));
        let pairs = a.cells.iter().zip(&now[0].cells).step_by(7);
        let usable = pairs.filter(|(before, now)| WELL_EXPOSED.contains(before) && WELL_EXPOSED.contains(now));
        let mut ratios = Buffer::collect(a.cells.len().div_ceil(7), usable.map(|(before, now)| before / now - 1.0));
        let gain = (1.0 + median(&mut ratios)).clamp(1.0 / MAX_EXPOSURE_STEP, MAX_EXPOSURE_STEP);
        let carried = [a, b, c];
        let surprise = misfit(&carried, &scaled(now, gain)).map(|square| (square / UNEXPLAINED).min(1.0)).mean();
        let is_cut =
            surprise > SURELY_CUT || (surprise > MAYBE_CUT && shape_correlation(&carried[0], &now[0]) < SAME_SHAPES);
        Self { flow, gain, is_cut }
    }
}

/// The correlation of two pictures without their finest and their coarsest detail.
fn shape_correlation(a: &Plane, b: &Plane) -> f32 {
    let [a, b] = [a, b].map(|picture| picture.blurred(1).zip(&picture.blurred(6), |fine, coarse| fine - coarse));
    let product = |a: &Plane, b: &Plane| a.zip(b, |a, b| a * b).mean();
    product(&a, &b) / (product(&a, &a) * product(&b, &b)).sqrt().max(1e-3)
}

/// Finds where a fixed camera sees nothing happen.
///
/// Each cell is compared with its colour when it last changed, and not with the last frame, so that a very slow
/// motion is noticed too.
#[derive(Clone, Debug, Default)]
pub struct StillnessMeter {
    last: Option<Colour>,
    at_rest: Option<Colour>,
    /// For how long nothing has changed around each cell.
    quiet_frames: Option<Plane<u8>>,
}

/// A blurred overview, and how large a difference from it is more than noise.
#[derive(Clone, Debug)]
pub struct BlurredView {
    colour: Colour,
    threshold: f32,
}

impl BlurredView {
    /// The cells that differ from `other`.
    pub fn changes_from(&self, other: &Self) -> Plane<bool> {
        let threshold = self.threshold.min(other.threshold);
        misfit(&self.colour, &other.colour).map(|square| square > threshold)
    }
}

impl StillnessMeter {
    /// Takes the next overview. Returns its blurred view, and its still cells.
    pub fn observe(&mut self, overview: &Colour) -> (BlurredView, Plane<bool>) {
        let colour = [overview[0].blurred(1), overview[1].blurred(1), overview[2].blurred(1)];
        let (Some(last), Some(at_rest)) = (self.last.replace(colour.clone()), &mut self.at_rest) else {
            self.at_rest = Some(colour.clone());
            return (BlurredView { colour, threshold: CHANGE_RANGE.1 }, overview[0].like(false));
        };
        // Local means, unlike single squares, are spread alike whether the noise is grey or coloured.
        let local = misfit(&colour, &last).blurred(3).cells;
        let noise = quantile(&mut Buffer::collect(local.len().div_ceil(7), local.iter().copied().step_by(7)), 0.25);
        let threshold = (noise * CHANGE_OVER_NOISE).clamp(CHANGE_RANGE.0, CHANGE_RANGE.1);
        let frames = self.quiet_frames.get_or_insert_with(|| overview[0].like(0));
        let changed = misfit(&colour, at_rest).zip(frames, |square, frames| {
            f32::from(square > threshold * if frames >= STILL_FRAMES { WAKING } else { 1.0 })
        });
        // Two stray cells in the window are still noise.
        let tolerated = 2.5 / (2 * STILL_RADIUS + 1).pow(2) as f32;
        let quiet = changed.blurred(STILL_RADIUS).map(|share| share < tolerated);
        frames.update(&quiet, |frames, quiet| if quiet { frames.saturating_add(1) } else { 0 });
        // The colour at rest is the mean of the first few quiet frames, which has less noise than any one of them.
        let rates = frames.map(|frames| if frames < STILL_FRAMES / 2 { 1.0 / (1.0 + f32::from(frames)) } else { 0.0 });
        for (at_rest, now) in at_rest.iter_mut().zip(&colour) {
            at_rest.update_with(now, &rates, |at_rest, now, rate| at_rest + rate * (now - at_rest));
        }
        (BlurredView { colour, threshold }, frames.map(|frames| frames >= STILL_FRAMES))
    }
}

/// Finds the edges that have moved in the last second or two, and those that have not.
#[derive(Clone, Debug, Default)]
pub struct ActivityMeter {
    /// The mean brightness, and the squared spread round it.
    moments: Option<(Plane, Plane)>,
}

impl ActivityMeter {
    /// Takes the next view, and returns each cell's odds of having moved. They are near zero on a plain surface.
    pub fn observe(&mut self, blurred_view: &BlurredView) -> Plane {
        let now = &blurred_view.colour[0];
        let (mean, spread) = self.moments.get_or_insert_with(|| (now.clone(), now.like(0.0)));
        spread.update_with(mean, now, |spread, mean, now| {
            (spread + ACTIVITY_RATE * ((now - mean) * (now - mean) - spread)).max(1e-3)
        });
        mean.update(now, |mean, now| mean + ACTIVITY_RATE * (now - mean));
        let mut slopes = now.like(0.0);
        [1, now.width].into_iter().for_each(|offset| slopes.add_squared_steps(now, offset, ACTIVITY_SHIFT));
        spread.zip(&slopes, |spread, slope| {
            rough_ln((spread.min(8.0 * slope) + ACTIVITY_NOISE) / (slope + ACTIVITY_NOISE))
        })
    }
}
