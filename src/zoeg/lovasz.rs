//! The Lovász extension and its greedy subgradient, both read off one chain of sets.

use super::Problem;
use crate::Result;
use crate::error::{check_finite, check_range, check_size};

/// The level sets of an x, from the empty set to the full one, and f's values on them.
#[derive(Clone, Debug, Default)]
pub(super) struct Chain {
    pub order: Vec<usize>,
    pub values: Vec<f64>,
    /// How many values of f have been asked for.
    pub queries: u64,
}

impl Chain {
    /// The chain of `x`, evaluated at `y`, after checking that both fit the problem.
    pub fn at(problem: &(impl Problem + ?Sized), x: &[f64], y: &[f64]) -> Result<Self> {
        check_point(problem.elements(), problem.dimension(), x, y)?;
        let mut chain = Self::default();
        chain.sort(x);
        chain.evaluate(problem, y)?;
        Ok(chain)
    }

    /// Orders the elements by falling x, and ties by index.
    pub fn sort(&mut self, x: &[f64]) {
        self.order.clear();
        self.order.extend(0..x.len());
        self.order.sort_unstable_by(|&a, &b| x[b].total_cmp(&x[a]).then(a.cmp(&b)));
        self.values.resize(x.len() + 1, 0.0);
    }

    pub fn evaluate(&mut self, problem: &(impl Problem + ?Sized), y: &[f64]) -> Result<()> {
        problem.chain_values(&self.order, y, &mut self.values);
        self.queries += self.values.len() as u64;
        check_finite("a value of f", &self.values)
    }

    /// Each element with its marginal cost.
    pub fn gains(&self) -> impl Iterator<Item = (usize, f64)> {
        self.order.iter().zip(self.values.windows(2)).map(|(&element, pair)| (element, pair[1] - pair[0]))
    }

    pub fn extension(&self, x: &[f64]) -> f64 {
        self.values[0] + self.gains().map(|(element, gain)| x[element] * gain).sum::<f64>()
    }
}

pub(super) fn check_point(elements: usize, dimension: usize, x: &[f64], y: &[f64]) -> Result<()> {
    check_size("x", elements, x.len())?;
    check_size("y", dimension, y.len())?;
    check_finite("an entry of x", x)?;
    check_finite("an entry of y", y)?;
    x.iter().try_for_each(|&entry| check_range("an entry of x", "from 0 to 1", entry, (0.0..=1.0).contains(&entry)))
}

/// The Lovász extension fᴸ(x, y): the mean of f over the level sets of x. It is convex in x, and equals f on sets.
///
/// ```
/// use segcam::zoeg::{from_fn, lovasz};
///
/// let one_edge = from_fn(2, 0, |set, _| f64::from(set[0] != set[1]));
/// assert_eq!(lovasz(&one_edge, &[0.75, 0.25], &[])?, 0.5);
/// # Ok::<(), segcam::Error>(())
/// ```
///
/// # Errors
/// If x or y has the wrong length, x leaves the unit cube, or a number is not finite.
pub fn lovasz(problem: &(impl Problem + ?Sized), x: &[f64], y: &[f64]) -> Result<f64> {
    Ok(Chain::at(problem, x, y)?.extension(x))
}

/// The greedy subgradient of fᴸ in x: each element's marginal cost, when elements join in order of falling x.
///
/// ```
/// use segcam::zoeg::{from_fn, subgradient};
///
/// let one_edge = from_fn(2, 0, |set, _| f64::from(set[0] != set[1]));
/// assert_eq!(subgradient(&one_edge, &[0.75, 0.25], &[])?, [1.0, -1.0]);
/// # Ok::<(), segcam::Error>(())
/// ```
///
/// # Errors
/// As [`lovasz`].
pub fn subgradient(problem: &(impl Problem + ?Sized), x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
    let mut gradient = vec![0.0; x.len()];
    for (element, gain) in Chain::at(problem, x, y)?.gains() {
        gradient[element] = gain;
    }
    Ok(gradient)
}
