//! How each frame follows from the one before: its motion, its light, and whether it starts another shot.

use super::light::{Channels, Light, MAX_GAIN, WELL_EXPOSED};
use super::motion::find_flow;
use crate::image::{Buffer, Colour, Crop, Flow, Layers, Plane, median, misfit, on_crop, scaled, sources};
use crate::track::thresholds::SHARED;

tuning! {
    /// A cut leaves nearly all of the picture unexplained, or a good part of it while the shapes in the two pictures
    /// correlate less than `same_shapes`. Fast motion and dropped frames spoil the fine texture, but not the shapes.
    surely_cut: f32 = 0.9;
    maybe_cut: f32 = 0.35;
    same_shapes: f32 = 0.6;
    /// A dissolve leaves this much of an older picture unexplained, and less than this of its shapes.
    dissolved: f32 = 0.6;
    dissolved_shapes: f32 = 0.4;
    /// Its steps all lead one way: their cosine to the whole change is above this, in the mean of a few frames.
    steady_fade: f32 = 0.4;
    /// A smaller step in exposure than this share is noise. The correction of the others fades as much on each frame, so that
    /// its errors cannot add up.
    exposure_noise: f32 = 0.0025;
}

/// The most that exposure alone changes from one frame to the next, as a factor.
const MAX_EXPOSURE_STEP: f32 = 1.6;
/// A dip is this many times darker than the shot. Brightening it again would mostly amplify noise.
const DIP_DEPTH: f32 = 4.0;
/// An older picture is carried along for twice this many frames, so any dissolve of this length is seen whole.
const DISSOLVE_FRAMES: u64 = 24;
/// The brightest level of a black bar.
const BAR_LEVEL: f32 = 24.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Continuity {
    SameShot,
    NewShot,
    /// A flash or a dip has left too little to see. The next frame follows from the one before this.
    Blank,
}

/// How one overview follows from an earlier one.
pub struct Transition {
    /// Where each cell was.
    pub flow: Flow,
    /// The earlier brightness, carried along that, unless there is no earlier picture to compare.
    carried: Option<Plane>,
    /// The factor that brings the later picture to the earlier one's exposure.
    gain: f32,
    /// The share of the picture that the two leave unexplained.
    surprise: f32,
    /// The correlation of the shapes, if the surprise is large enough to ask.
    shapes: f32,
}

impl Transition {
    fn none(crop: Crop) -> Self {
        Self {
            flow: [(); 2].map(|()| Plane::filled(crop.width, crop.height, 0.0)),
            carried: None,
            gain: 1.0,
            surprise: 0.0,
            shapes: 1.0,
        }
    }

    pub fn between(crop: Crop, before: &Colour, now: &Colour) -> Self {
        let flow = find_flow(&now[..1], &before[..1], &|_, _| [0.0; 2]);
        let carried = carried(crop, before, &flow);
        let pairs = carried[0].cells.iter().zip(&now[0].cells).step_by(SHARED.sample_stride);
        let usable = pairs.filter(|(before, now)| [before, now].iter().all(|level| (20.0..235.0).contains(**level)));
        let mut ratios = Buffer::collect(
            now[0].cells.len().div_ceil(SHARED.sample_stride),
            usable.map(|(before, now)| before / now - 1.0),
        );
        let gain = (1.0 + median(&mut ratios)).clamp(1.0 / MAX_EXPOSURE_STEP, MAX_EXPOSURE_STEP);
        let inner = within_bars(&before[0], &now[0]);
        let surprise = unexplained(&carried, &scaled(now, gain), &inner);
        let shapes = if surprise > TUNING.maybe_cut { shape_correlation(&carried[0], &now[0], &inner) } else { 1.0 };
        let [brightness, ..] = carried;
        Self { flow, carried: Some(brightness), gain, surprise, shapes }
    }

    pub fn is_cut(&self) -> bool {
        self.surprise > TUNING.surely_cut || self.shapes < TUNING.same_shapes
    }
}

fn carried(crop: Crop, [a, b, c]: &[Plane; 3], flow: &Flow) -> [Plane; 3] {
    let [a, b, c, _] = Layers::new(crop, [a, b, c, a]).warped(&sources(crop, crop, flow));
    [a, b, c]
}

/// 1 on the picture, and 0 on and beside the black bars that both have on opposite sides.
fn within_bars(a: &Plane, b: &Plane) -> Plane {
    let (width, height) = a.size();
    let is_black = |x: usize, y: usize| a[(x, y)].max(b[(x, y)]) < BAR_LEVEL;
    let rows = (0..height / 3).take_while(|&y| (0..width).all(|x| is_black(x, y) && is_black(x, height - 1 - y)));
    let columns = (0..width / 3).take_while(|&x| (0..height).all(|y| is_black(x, y) && is_black(width - 1 - x, y)));
    // The shapes' filter spreads a bar's edge.
    let inner = |bar: usize, length: usize| if bar > 0 { bar + 4..length.saturating_sub(bar + 4) } else { 0..length };
    let (columns, rows) = (inner(columns.count(), width), inner(rows.count(), height));
    Plane::from_fn(width, height, |x, y| f32::from(columns.contains(&x) & rows.contains(&y)))
}

fn unexplained(a: &Colour, b: &Colour, weights: &Plane) -> f32 {
    misfit(a, b).zip(weights, |square, weight| weight * (square / SHARED.other_colour).min(1.0)).mean()
        / weights.mean().max(1e-6)
}

/// The correlation of two pictures without their finest and their coarsest detail.
fn shape_correlation(a: &Plane, b: &Plane, weights: &Plane) -> f32 {
    let [a, b] = [a, b].map(|picture| {
        let mut shapes = picture.blurred(1);
        shapes.update_with(&picture.blurred(6), weights, |fine, coarse, weight| weight * (fine - coarse));
        shapes
    });
    cosine(&a, &b)
}

fn cosine(a: &Plane, b: &Plane) -> f32 {
    let product = |a: &Plane, b: &Plane| a.zip(b, |a, b| a * b).mean();
    product(a, b) / (product(a, a) * product(b, b)).sqrt().max(1e-3)
}

/// What is known of a frame from the ones before.
pub struct Observation {
    pub continuity: Continuity,
    /// How many of the frames before may show two shots at once.
    pub blended_frames: u64,
    pub light: Light,
    /// The overview in that light.
    pub colour: Colour,
    pub flow: Flow,
}

#[derive(Clone, Debug, Default)]
pub struct ShotDetector {
    /// The last overview that was not blank, as it came and in its light.
    last: Option<(Channels, Colour)>,
    blank_frames: u32,
    /// The light after its last change, and the logarithm of the exposure's drift since the shot's start.
    light: Light,
    drift: f32,
    /// Two older overviews, carried along the flow, each with the weight of the cells that have stayed in view.
    /// With each, how steadily the picture has lately moved away from it.
    older: Vec<(Layers, f32)>,
    frames_in_shot: u64,
}

impl ShotDetector {
    /// Takes the next overview.
    pub fn observe(&mut self, crop: Crop, raw: Channels) -> Observation {
        let light = self.light.scaled(self.drift.exp());
        let (mut continuity, Transition { flow, carried, .. }) = self.follow(crop, &raw, light);
        let mut light = self.light.scaled(self.drift.exp());
        let mut colour = light.colour(&raw);
        if continuity == Continuity::Blank {
            self.blank_frames += 1;
            return Observation { continuity, blended_frames: 0, light, colour, flow };
        }
        let has_dissolved = continuity != Continuity::NewShot
            && carried.is_some_and(|last| self.has_dissolved(crop, &colour, &last, &flow));
        if continuity == Continuity::NewShot || has_dissolved {
            continuity = Continuity::NewShot;
            // What has made up for a fade of the last shot would spoil the colours of this one.
            (self.light, self.drift, light) = Default::default();
            colour = light.colour(&raw);
            self.older.clear();
            self.frames_in_shot = 0;
        }
        if self.frames_in_shot.is_multiple_of(DISSOLVE_FRAMES) {
            let [a, b, c] = &colour;
            self.older.insert(0, (Layers::new(crop, [a, b, c, &within_bars(a, a)]), 0.0));
            self.older.truncate(2);
        }
        self.frames_in_shot += 1;
        self.blank_frames = 0;
        self.last = Some((raw, colour.clone()));
        Observation { continuity, blended_frames: if has_dissolved { DISSOLVE_FRAMES } else { 0 }, light, colour, flow }
    }

    /// Explains the overview by motion in the last `light`, or else in a new one, which it keeps.
    fn follow(&mut self, crop: Crop, raw: &Channels, light: Light) -> (Continuity, Transition) {
        let Some((last_raw, last)) = &self.last else { return (Continuity::NewShot, Transition::none(crop)) };
        let now = light.colour(raw);
        let plain = Transition::between(crop, last, &now);
        let brightness = |channels: &Channels| channels[1].mean();
        let clipped = |channels: &Channels| channels[1].map(|level| f32::from(level >= WELL_EXPOSED.end)).mean();
        let newly_clipped = clipped(raw) - clipped(last_raw);
        let is_dark = brightness(raw) < BAR_LEVEL && DIP_DEPTH * brightness(raw) < last[0].mean();
        let is_dip = (is_dark || newly_clipped > 0.9) && self.blank_frames < SHARED.long_frames;
        let is_flash =
            newly_clipped > 0.25 && plain.shapes > TUNING.same_shapes / 2.0 && self.blank_frames < SHARED.brief_frames;
        if is_dip || is_flash {
            return (Continuity::Blank, Transition::none(crop));
        }

        let change = SHARED.slight_share;
        let has_shifted = |(a, b): (&Plane, &Plane)| (a.mean() - b.mean()).abs() > change * b.mean();
        if plain.surprise > TUNING.maybe_cut / 2.0 && raw.iter().zip(last_raw).any(has_shifted) {
            let rough = Transition::between(crop, last, &light.fitted(last_raw, raw, false).colour(raw));
            let fitted = light.fitted(&carried(crop, last_raw, &rough.flow), raw, true);
            let relit = Transition::between(crop, last, &fitted.colour(raw));
            // In the dark, noise spoils all but the shapes.
            let is_noisy = brightness(raw).min(brightness(last_raw)) < 2.0 * BAR_LEVEL && !relit.is_cut();
            if is_noisy || relit.surprise < (0.5 * plain.surprise).min(TUNING.maybe_cut) {
                self.light = fitted.scaled((-self.drift).exp());
                return (Continuity::SameShot, relit);
            }
        }
        if plain.is_cut() {
            return (Continuity::NewShot, plain);
        }
        self.drift *= 1.0 - TUNING.exposure_noise;
        match plain.gain.ln() {
            step if step.abs() > change && self.light.gains[1] * plain.gain < MAX_GAIN => {
                self.light = self.light.scaled(plain.gain)
            }
            step if step.abs() > TUNING.exposure_noise => self.drift = (self.drift + step).clamp(-1.0, 1.0),
            _ => {}
        }
        (Continuity::SameShot, plain)
    }

    /// Carries the older overviews on, and says whether one has turned into another picture where it is still in view.
    /// `last` is the last frame's brightness, carried.
    fn has_dissolved(&mut self, crop: Crop, now: &Colour, last: &Plane, flow: &Flow) -> bool {
        let places = sources(crop, crop, flow);
        let is_on = on_crop(crop, &places);
        let step = now[0].zip(last, |now, last| now - last).blurred(2);
        let mut has_dissolved = false;
        for (older, steadiness) in &mut self.older {
            let [a, b, c, mut weights] = older.warped(&places);
            weights.update(&is_on, |weight, is_on| if is_on & (weight > 0.5) { 1.0 } else { 0.0 });
            *older = Layers::new(crop, [&a, &b, &c, &weights]);
            let carried = [a, b, c];
            let mut change = now[0].clone();
            change.update_with(&carried[0], &weights, |now, older, weight| weight * (now - older));
            *steadiness += (cosine(&step, &change.blurred(2)) - *steadiness) / SHARED.brief_frames as f32;
            has_dissolved |= *steadiness > TUNING.steady_fade
                && weights.mean() > 0.5
                && unexplained(&carried, now, &weights) > TUNING.dissolved
                && shape_correlation(&carried[0], &now[0], &weights) < TUNING.dissolved_shapes;
        }
        has_dissolved
    }
}
