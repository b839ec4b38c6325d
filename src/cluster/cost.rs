//! The clustering's f(A, y).

use std::sync::{Mutex, PoisonError};

use ndarray::{Array2, ArrayView1, ArrayView2};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::{MAX_POINTS, cholesky};
use crate::Result;
use crate::error::{check_finite, check_limit, check_positive, check_size};
use crate::zoeg::Problem;

/// Added to the kernel's diagonal, so that it stays positive definite when points coincide.
const JITTER: f64 = 1e-8;
/// η: the probability that a label is right.
const CONFIDENCE: f64 = 0.9;

/// The clustering cost as a [`Problem`]. Its elements are the points, and y has one entry for each label.
///
/// ```
/// use segcam::cluster::{Clustering, two_moons};
/// use segcam::zoeg::{CappedBox, Rounding, Settings, Solver, round};
///
/// let moons = two_moons(50, 10, 0);
/// let problem = Clustering::new(moons.points.view(), &moons.labels, 0.05)?;
/// let mut solver = Solver::new(problem.start(0), vec![0.0; 10], CappedBox::new(10, 2.0)?, Settings::new(0.01))?;
/// solver.run(&problem, 1000)?;
/// assert_eq!(round(&problem, solver.last().x, solver.last().y, Rounding::Half)?, moons.truth);
/// # Ok::<(), segcam::Error>(())
/// ```
#[derive(Debug)]
pub struct Clustering {
    kernel: Array2<f64>,
    /// Each labelled point, with its label.
    labelled: Vec<(usize, bool)>,
    /// The last order, and the mutual information along it. A half-step asks for the same order at many y.
    last_chain: Mutex<(Vec<usize>, Vec<f64>)>,
}

pub(super) fn squared_distance(a: ArrayView1<'_, f64>, b: ArrayView1<'_, f64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

impl Clustering {
    /// `points` has a row for each point. The kernel is exp(−distance² / 2σ²), and `variance` is σ².
    ///
    /// # Errors
    /// If there is not one label for each point, a number is not finite, σ² is not positive, or there are more than
    /// 1,000 points.
    pub fn new(points: ArrayView2<'_, f64>, labels: &[Option<bool>], variance: f64) -> Result<Self> {
        check_size("the list of labels", points.nrows(), labels.len())?;
        let labelled = labels.iter().enumerate().filter_map(|(point, label)| Some((point, (*label)?)));
        Self::with_labelled(points, labelled.collect(), variance)
    }

    pub(super) fn with_labelled(
        points: ArrayView2<'_, f64>,
        labelled: Vec<(usize, bool)>,
        variance: f64,
    ) -> Result<Self> {
        check_limit("distinct points", MAX_POINTS, points.nrows())?;
        check_positive("the kernel's variance", variance)?;
        points.iter().try_for_each(|&value| check_finite("a coordinate", &[value]))?;
        let kernel = Array2::from_shape_fn((points.nrows(), points.nrows()), |(a, b)| {
            // Products of smaller entries would be subnormal numbers, which are very slow.
            let exponent = (-squared_distance(points.row(a), points.row(b)) / variance / 2.0).max(-60.0);
            exponent.exp() + if a == b { JITTER } else { 0.0 }
        });
        Ok(Self { kernel, labelled, last_chain: Mutex::default() })
    }

    /// The paper's first x: uniformly random, with the labelled points at 0.1 and 0.9.
    pub fn start(&self, rng_seed: u64) -> Vec<f64> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(rng_seed);
        let mut x: Vec<f64> = (0..self.elements()).map(|_| rng.random()).collect();
        for &(point, label) in &self.labelled {
            x[point] = if label { CONFIDENCE } else { 1.0 - CONFIDENCE };
        }
        x
    }

    /// ½ log det of the kernel on the first 0, 1, …, n points of `order`. One Cholesky factor holds them all.
    fn half_log_dets(&self, order: &[usize]) -> Vec<f64> {
        let diagonal = cholesky::diagonal(order.len(), |a, b| self.kernel[(order[a], order[b])]);
        let mut sums = vec![0.0; order.len() + 1];
        for (index, entry) in diagonal.into_iter().enumerate() {
            sums[index + 1] = sums[index] + entry.ln();
        }
        sums
    }

    /// The mutual information between each start of `order` and the rest.
    fn information(&self, order: &[usize]) -> Vec<f64> {
        let reversed: Vec<usize> = order.iter().rev().copied().collect();
        let (inside, outside) = (self.half_log_dets(order), self.half_log_dets(&reversed));
        inside.iter().zip(outside.iter().rev()).map(|(cost, rest)| cost + rest - inside[order.len()]).collect()
    }
}

/// What a label that is flipped by the share `flip` costs, when its point is in the group or not.
fn surprise(label: bool, flip: f64, is_member: bool) -> f64 {
    let wrong = if label == is_member { flip } else { 1.0 - flip };
    -(1.0 - wrong) * CONFIDENCE.ln() - wrong * (1.0 - CONFIDENCE).ln()
}

impl Problem for Clustering {
    fn elements(&self) -> usize {
        self.kernel.nrows()
    }

    fn dimension(&self) -> usize {
        self.labelled.len()
    }

    /// An unlabelled point costs ln 2 on either side. That constant is left out.
    fn value(&self, set: &[bool], y: &[f64]) -> f64 {
        let (mut order, rest): (Vec<usize>, Vec<usize>) = (0..set.len()).partition(|&point| set[point]);
        let members = order.len();
        order.extend(rest);
        let labels = self.labelled.iter().zip(y).map(|(&(point, label), &flip)| surprise(label, flip, set[point]));
        self.information(&order)[members] + labels.sum::<f64>()
    }

    fn chain_values(&self, order: &[usize], y: &[f64], values: &mut [f64]) {
        let mut last = self.last_chain.lock().unwrap_or_else(PoisonError::into_inner);
        if last.0 != order || last.1.is_empty() {
            *last = (order.to_vec(), self.information(order));
        }
        let (mut labels, mut gains) = (0.0, vec![0.0; order.len()]);
        for (&(point, label), &flip) in self.labelled.iter().zip(y) {
            labels += surprise(label, flip, false);
            gains[point] += surprise(label, flip, true) - surprise(label, flip, false);
        }
        values[0] = last.1[0] + labels;
        for ((value, information), &point) in values[1..].iter_mut().zip(&last.1[1..]).zip(order) {
            labels += gains[point];
            *value = information + labels;
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::cluster::two_moons;

    #[test]
    fn two_points_cost_what_the_closed_form_says() {
        let problem = Clustering::new(array![[0.0, 0.0], [0.3, 0.4]].view(), &[Some(true), None], 0.5).unwrap();
        let information = -0.5 * (1.0 - (-0.25f64).exp().powi(2)).ln();
        let label = -0.75 * 0.9f64.ln() - 0.25 * 0.1f64.ln();
        assert!((problem.value(&[true, false], &[0.25]) - information - label).abs() < 1e-6);
        assert!((problem.value(&[true, true], &[0.25]) - label).abs() < 1e-6);
    }

    #[test]
    fn the_chain_equals_the_values_of_its_sets() {
        let moons = two_moons(23, 6, 4);
        let problem = Clustering::new(moons.points.view(), &moons.labels, 0.05).unwrap();
        let y = [0.0, 0.2, 1.0, 0.5, 0.7, 0.1];
        for stride in [5, 7] {
            let (order, mut values) = ((0..23).map(|index| index * stride % 23).collect::<Vec<_>>(), [0.0; 24]);
            problem.chain_values(&order, &y, &mut values);
            for (count, value) in values.iter().enumerate() {
                let set: Vec<bool> = (0..23).map(|point| order[..count].contains(&point)).collect();
                assert!((problem.value(&set, &y) - value).abs() < 1e-7);
            }
        }
    }
}
