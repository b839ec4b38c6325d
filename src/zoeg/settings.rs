//! The solver's parameters.

use std::fmt;
use std::sync::Arc;

/// A step size for each step k = 0, 1, …. An `f64` converts into a constant one.
#[derive(Clone)]
pub struct Schedule(Arc<dyn Fn(u64) -> f64 + Send + Sync>);

impl Schedule {
    /// The schedule whose size at step k is `size(k)`.
    pub fn from_fn(size: impl Fn(u64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(size))
    }

    /// `first` / √(k + 1).
    pub fn inverse_sqrt(first: f64) -> Self {
        Self::from_fn(move |step| first / (step as f64 + 1.0).sqrt())
    }

    /// The size at step k.
    pub fn at(&self, step: u64) -> f64 {
        (self.0)(step)
    }
}

impl From<f64> for Schedule {
    fn from(size: f64) -> Self {
        Self::from_fn(move |_| size)
    }
}

impl fmt::Debug for Schedule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Schedule({}, {}, ..)", self.at(0), self.at(1))
    }
}

/// The finite difference that estimates the slope of fᴸ along a direction u.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Difference {
    /// (f(y + μu) − f(y)) / μ
    #[default]
    Forward,
    /// (f(y + μu) − f(y − μu)) / 2μ
    Central,
    /// (f(y) − f(y − μu)) / μ
    Backward,
}

/// How a [`Solver`](super::Solver) steps.
///
/// ```
/// use segcam::zoeg::{Difference, Schedule, Settings};
///
/// let mut settings = Settings::new(0.01);
/// settings.update_size = Schedule::inverse_sqrt(0.1);
/// settings.difference = Difference::Central;
/// assert_eq!(settings.update_size.at(3), 0.05);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// h₁, the size of the lookahead.
    pub lookahead_size: Schedule,
    /// h₂, the size of the update.
    pub update_size: Schedule,
    /// μ, the length of the finite differences.
    pub smoothing: f64,
    /// t, the number of random directions in each estimate.
    pub samples: usize,
    /// The kind of finite difference.
    pub difference: Difference,
    /// Determines the random directions.
    pub rng_seed: u64,
}

impl Settings {
    /// h₁ = h₂ = `step_size`, with one forward difference of length 1e-5.
    pub fn new(step_size: impl Into<Schedule>) -> Self {
        let size = step_size.into();
        Self {
            lookahead_size: size.clone(),
            update_size: size,
            smoothing: 1e-5,
            samples: 1,
            difference: Difference::Forward,
            rng_seed: 0,
        }
    }
}
