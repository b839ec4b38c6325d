//! The patches as a graph, whose edges are heavy between like ones.

use crate::image::{Plane, rough_exp, sum};
use crate::model::{Features, likeness};

tuning! {
    /// The cosine that two patches lose for each factor of e in their edge's weight.
    temperature: f32 = 0.2;
    /// The share of a walk that is lost on each step, so that it stays near its start.
    leak: f32 = 0.005;
}

/// Two patches of this cosine show one surface.
pub const SAME_SURFACE: f32 = 0.45;
/// The solver stops when this share of its first residual is left.
const TOLERANCE: f32 = 1e-5;

pub struct PatchGraph<'a> {
    pub features: &'a Features,
    /// A row and a column for each patch.
    pub cosines: Plane,
    weights: Plane,
    /// Their squares, which are heavy only between very like patches.
    pub sharp_weights: Plane,
}

impl<'a> PatchGraph<'a> {
    pub fn new(features: &'a Features) -> Self {
        let cosines = likeness(&features.vectors, &features.vectors);
        let mut weights = cosines.map(|cosine| rough_exp((cosine - 1.0) * (1.0 / TUNING.temperature)));
        (0..weights.width).for_each(|patch| weights[(patch, patch)] = 0.0);
        Self { features, cosines, sharp_weights: weights.map(|weight| weight * weight), weights }
    }

    pub fn len(&self) -> usize {
        self.cosines.width
    }

    /// How often a random walk that starts on `sources` visits each patch. On each step it ends with a chance that
    /// grows with the patch's entry in `drains`.
    pub fn potential(&self, sources: &Plane, drains: &Plane) -> Plane {
        let entry = |patch: usize| (sum(self.weights.row(patch)) + 1e-6) * (1.0 + TUNING.leak + drains.cells[patch]);
        let diagonal: Vec<f32> = (0..self.len()).map(entry).collect();
        let visits = solve(&diagonal, &self.weights, &sources.cells);
        Plane::from_fn(sources.width, sources.height, |x, y| visits[y * sources.width + x])
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut lanes = [0.0; 16];
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    for (a, b) in a.iter().zip(b) {
        (0..16).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    lanes.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

/// The x for which (`diagonal` − `weights`) x = `sources`, by conjugate gradients. The diagonal dominates, and preconditions.
fn solve(diagonal: &[f32], weights: &Plane, sources: &[f32]) -> Vec<f32> {
    let count = diagonal.len();
    let mut residual = sources.to_vec();
    let mut solution = vec![0.0; count];
    let mut direction = vec![0.0; count];
    let (mut first_error, mut last_error) = (None, f32::INFINITY);
    for _ in 0..count {
        let scaled: Vec<f32> = residual.iter().zip(diagonal).map(|(value, entry)| value / entry).collect();
        let error = dot(&residual, &scaled);
        if error <= TOLERANCE * TOLERANCE * *first_error.get_or_insert(error) {
            break;
        }
        direction.iter_mut().zip(scaled).for_each(|(value, scaled)| *value = scaled + error / last_error * *value);
        let change: Vec<f32> =
            (0..count).map(|row| diagonal[row] * direction[row] - dot(weights.row(row), &direction)).collect();
        let step = error / dot(&direction, &change);
        solution.iter_mut().zip(&direction).for_each(|(value, direction)| *value += step * direction);
        residual.iter_mut().zip(change).for_each(|(value, change)| *value -= step * change);
        last_error = error;
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solver_finds_the_visits_that_made_the_sources() {
        let weights = Plane::from_fn(50, 50, |a, b| if a == b { 0.0 } else { (-(a.abs_diff(b) as f32) / 3.0).exp() });
        let diagonal: Vec<f32> = (0..50).map(|row| 1.005 * sum(weights.row(row))).collect();
        let visits: Vec<f32> = (0..50).map(|index| (index as f32 / 9.0).sin()).collect();
        let drawn = |row: usize| weights.row(row).iter().zip(&visits).map(|(a, b)| a * b).sum::<f32>();
        let sources: Vec<f32> = (0..50).map(|row| diagonal[row] * visits[row] - drawn(row)).collect();
        let found = solve(&diagonal, &weights, &sources);
        assert!(found.iter().zip(&visits).all(|(found, expected)| (found - expected).abs() < 1e-3), "{found:?}");
        assert_eq!(solve(&diagonal, &weights, &[0.0; 50]), [0.0; 50]);
    }
}
