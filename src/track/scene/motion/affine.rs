//! The one smooth motion that best explains a set of moving points.

use crate::image::{Buffer, Crop, Flow, median};
use crate::track::thresholds::SHARED;

/// A point's x and y, and its motion along each.
pub type Sample = [f32; 4];

pub fn median_motion(samples: &[Sample]) -> [f32; 2] {
    [2, 3].map(|axis| median(&mut Buffer::collect(samples.len(), samples.iter().map(|sample| sample[axis]))))
}

/// Motion as an affine function of position.
#[derive(Clone, Copy, Debug, Default)]
pub struct Affine([[f32; 3]; 2]);

impl Affine {
    #[inline(always)]
    pub fn at(&self, x: f32, y: f32) -> [f32; 2] {
        let [a, b] = self.0;
        [a[0] + a[1] * x + a[2] * y, b[0] + b[1] * x + b[2] * y]
    }

    /// The motion of every cell of `crop`.
    pub fn field(&self, crop: Crop) -> Flow {
        self.0.map(|[start, across, down]| crop.ramp(start, across, down))
    }

    /// Starts from the median motion, then reweights least squares so that a minority which moves otherwise is ignored.
    pub fn fit(samples: &[Sample]) -> Self {
        if samples.is_empty() {
            return Self::default();
        }
        let start = median_motion(samples).map(|motion| [motion, 0.0, 0.0]);
        // The residual, in cells, at which a sample's weight is a quarter is halved from round to round.
        let tolerances = (0..=SHARED.rounds).map(|round| SHARED.band_depth / (1 << round) as f32);
        tolerances.fold(Self(start), |affine, tolerance| affine.refit(samples, tolerance))
    }

    fn refit(&self, samples: &[Sample], tolerance: f32) -> Self {
        let mut sums = [0.0f64; 12];
        for &[x, y, u, v] in samples {
            let [fit_u, fit_v] = self.at(x, y);
            let weight = (1.0 + ((u - fit_u).powi(2) + (v - fit_v).powi(2)) / tolerance.powi(2)).powi(-2);
            let [weight, x, y, u, v] = [weight, x, y, u, v].map(f64::from);
            let terms = [1.0, x, y, u, v, x * x, x * y, y * y, x * u, y * u, x * v, y * v];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
        }
        let [_, x, y, u, v, xx, xy, yy, xu, yu, xv, yv] = sums.map(|sum| sum / sums[0].max(f64::MIN_POSITIVE));
        // One cell² of extra spread keeps the system solvable when the samples lie on a line.
        let (xx, xy, yy) = (xx - x * x + 1.0, xy - x * y, yy - y * y + 1.0);
        Self([(u, xu - x * u, yu - y * u), (v, xv - x * v, yv - y * v)].map(|(mean, with_x, with_y)| {
            let determinant = xx * yy - xy * xy;
            let (along_x, along_y) =
                ((yy * with_x - xy * with_y) / determinant, (xx * with_y - xy * with_x) / determinant);
            [mean - along_x * x - along_y * y, along_x, along_y].map(|value| value as f32)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_ignores_a_third_of_the_points_moving_otherwise() {
        let zoom = |x: f32, y: f32| [3.0 + 0.02 * x, -1.0 + 0.01 * x + 0.02 * y];
        let points = (0..900).map(|i| [(i % 30 * 5) as f32, (i / 30 * 5) as f32]);
        let samples: Vec<Sample> = points
            .map(|[x, y]| if x < 50.0 { [x, y, -9.0, 8.0] } else { [x, y, zoom(x, y)[0], zoom(x, y)[1]] })
            .collect();
        let (found, expected) = (Affine::fit(&samples).at(10.0, 140.0), zoom(10.0, 140.0));
        assert!((found[0] - expected[0]).hypot(found[1] - expected[1]) < 0.02, "{found:?}");
    }
}
