//! Drawn scenes: many small objects, which show what each further one costs, and one large one that changes its shape.

use std::collections::VecDeque;
use std::f32::consts::TAU;
use std::sync::Arc;
use std::time::Instant;

use crate::image::{Picture, Plane, Size};
use crate::track::{Frame, Mask, Prompts};
use anyhow::Result;

use crate::app::cli::usage;
use crate::app::method::{Method, Segmenter};
use crate::app::report::{Ended, ModelClock, Report, Stage, Stats, Times};

pub const USUAL_SIZE: Size = (854, 480);
pub const USUAL_FRAMES: u64 = 120;
/// Each ball has a square of the picture to itself. There are at least this many, so few balls are as small as many.
const FEWEST_SQUARES: usize = 64;
/// As shares of a square's side: a ball's radius, and that of the circle on which it goes round.
const RADIUS: f32 = 0.2;
const ORBIT: f32 = 0.25;
const ORBIT_FRAMES: f32 = 60.0;
const SMALLEST_SQUARE: usize = 16;
/// The share of its radius by which a large ball's outline ripples. That calls for key frames, as a real object does.
const RIPPLE: f32 = 0.2;

/// Striped balls that circle over a patterned ground, with a camera's noise.
pub struct Balls {
    size: Size,
    count: usize,
    /// Of a square, in pixels.
    side: usize,
    ripple: f32,
}

impl Balls {
    pub fn many(size @ (width, height): Size, count: usize) -> Result<Self> {
        let has_room = |side: &usize| (width / side) * (height / side) >= count.max(FEWEST_SQUARES);
        let side = (SMALLEST_SQUARE..=width.min(height)).rev().find(has_room);
        let side = side.ok_or_else(|| usage(format!("--size {width}x{height} has no room for the objects' scene")))?;
        Ok(Self { size, count, side, ripple: 0.0 })
    }

    pub fn one_large(size @ (width, height): Size) -> Self {
        Self { size, count: 1, side: width.min(height), ripple: RIPPLE }
    }

    /// The ball at a pixel, and the pixel's place on it in radii.
    fn ball_at(&self, frame: u64, x: usize, y: usize) -> Option<(usize, [f32; 2])> {
        let (column, columns) = (x / self.side, self.size.0 / self.side);
        let ball = Some(y / self.side * columns + column).filter(|&ball| column < columns && ball < self.count)?;
        let (down, across) = (TAU * (frame as f32 / ORBIT_FRAMES + 0.37 * ball as f32)).sin_cos();
        let place = |pixel: usize, offset: f32| {
            (((pixel % self.side) as f32 + 0.5) / self.side as f32 - 0.5 - ORBIT * offset) / RADIUS
        };
        let [right, below] = [place(x, across), place(y, down)];
        let radius = || 1.0 + self.ripple * (3.0 * below.atan2(right) + frame as f32 / 4.0).sin();
        let distance = right.hypot(below);
        (distance < 1.0 + self.ripple && distance < radius()).then_some((ball, [right, below]))
    }

    fn truth(&self, frame: u64) -> Mask {
        let label = |x, y| self.ball_at(frame, x, y).map_or(0, |(ball, _)| ball as u8 + 1);
        Plane::from_fn(self.size.0, self.size.1, label).into()
    }

    fn picture(&self, frame: u64) -> Picture {
        Picture::from_fn(self.size.0, self.size.1, |x, y| {
            let colour = match self.ball_at(frame, x, y) {
                Some((ball, [right, below])) => [0.0, 1.0, 2.0].map(|channel| {
                    128.0
                        + 90.0 * (TAU * (0.618 * ball as f32 + channel / 3.0)).cos()
                        + 25.0 * (5.0 * (right + below)).sin()
                }),
                None => {
                    [110.0, 125.0, 105.0].map(|level| level + 25.0 * (x as f32 / 13.0).sin() * (y as f32 / 9.0).sin())
                }
            };
            let hash = (x as u64 + 7919 * y as u64 + 104_729 * frame).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            colour.map(|level| (level + (hash >> 61) as f32 - 3.0) as u8)
        })
    }
}

/// The pixels that have their true object, over those that have any in either mask.
fn iou(found: &Mask, truth: &Mask) -> f64 {
    let pairs = || found.labels().iter().zip(truth.labels()).filter(|&(found, truth)| found | truth > 0);
    pairs().filter(|(found, truth)| found == truth).count() as f64 / pairs().count().max(1) as f64
}

/// Tracks the `balls` from their first masks, as in a file.
pub fn time(method: &Method, balls: &Balls, frames: u64, certifies: bool) -> Result<Report> {
    let Balls { size, count, .. } = *balls;
    let (stats, mut model_clock) = (Stats::new(0), ModelClock::new(method));
    let (mut segmenter, mut preparer) = (Segmenter::patient(method), method.preparer(0));
    let (mut preparing, mut solved, mut overlaps) = (VecDeque::new(), Vec::new(), Vec::new());
    for index in 0..=frames {
        let picture = stats.unmeasured(|| (index < frames).then(|| Arc::new(balls.picture(index))));
        let prompts =
            if index == 0 { Prompts::new().mask(stats.unmeasured(|| balls.truth(0))) } else { Prompts::new() };
        let started = Instant::now();
        let ready = picture.map(|picture| preparer.prepare(Frame::shared(&picture))).transpose()?;
        preparing.push_back(started.elapsed());
        segmenter.step(ready.as_ref().map(|ready| (ready, &prompts)), &mut solved)?;
        for (result, step) in solved.drain(..) {
            let index = overlaps.len() as u64;
            overlaps.push(stats.unmeasured(|| iou(&result.mask, &balls.truth(index))));
            let times = Times { prepare: preparing.pop_front().unwrap_or_default(), step, model: model_clock.lap() };
            let mut tally = stats.lock();
            tally.count_frame(times, times.solve());
            tally.note_result(index, &result);
            tally.record(index, Stage::Total, times.solve());
        }
    }
    let solvers = segmenter.solvers();
    let mut report = Report::new(method, &solvers, &stats, format!("{count} drawn objects"), size, Ended::Complete);
    report.iou = Some(overlaps.iter().sum::<f64>() / frames as f64);
    certifies.then(|| report.certify(&solvers)).transpose()?;
    Ok(report)
}
