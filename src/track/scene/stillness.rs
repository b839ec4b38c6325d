//! Where a fixed camera sees nothing happen, and what has moved lately.

use crate::image::{Buffer, Colour, Plane, misfit, quantile, rough_ln};
use crate::track::thresholds::SHARED;

tuning! {
    /// A cell has changed when its squared difference passes this multiple of the quietest quarter's.
    change_over_noise: f32 = 20.0;
    /// A still cell takes this many times the change to wake, for a codec's noise wanders farther than one frame shows.
    waking: f32 = 2.5;

    /// A cell has moved when its spread is what its own edge would make by moving this many cells, squared. Spreads below
    /// `activity_noise` squared grey levels say nothing.
    activity_shift: f32 = 0.02;
    activity_noise: f32 = 3.0;
}

/// A cell is still when nothing has changed within this many overview cells, for this many frames. A creeping
/// object passes for still between two changes, and the wait keeps its mask from being frozen then.
const STILL_RADIUS: usize = 7;
const STILL_FRAMES: u8 = 10;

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
    pub threshold: f32,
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
            return (BlurredView { colour, threshold: SHARED.other_colour }, overview[0].like(false));
        };
        // Local means, unlike single squares, are spread alike whether the noise is grey or coloured.
        let local = misfit(&colour, &last).blurred(3).cells;
        let noise = quantile(
            &mut Buffer::collect(
                local.len().div_ceil(SHARED.sample_stride),
                local.iter().copied().step_by(SHARED.sample_stride),
            ),
            0.25,
        );
        let threshold = (noise * TUNING.change_over_noise).clamp(SHARED.noise, SHARED.other_colour);
        let frames = self.quiet_frames.get_or_insert_with(|| overview[0].like(0));
        let changed = misfit(&colour, at_rest).zip(frames, |square, frames| {
            f32::from(square > threshold * if frames >= STILL_FRAMES { TUNING.waking } else { 1.0 })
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
            (spread + SHARED.slow_rate * ((now - mean) * (now - mean) - spread)).max(1e-3)
        });
        mean.update(now, |mean, now| mean + SHARED.slow_rate * (now - mean));
        let mut slopes = now.like(0.0);
        [1, now.width].into_iter().for_each(|offset| slopes.add_squared_steps(now, offset, TUNING.activity_shift));
        spread.zip(&slopes, |spread, slope| {
            rough_ln((spread.min(8.0 * slope) + TUNING.activity_noise) / (slope + TUNING.activity_noise))
        })
    }
}
