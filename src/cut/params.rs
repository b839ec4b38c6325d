//! The parameters of the cut and of its solver.

use crate::Result;
use crate::error::{check_not_negative, check_range};

/// The parameters of a [`Stepper`](super::Stepper). Start from one of the paper's two rows, and change what you need.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// λ, the cost of violating a fully trusted seed.
    pub lambda: f64,
    /// ρ, the most trust that the adversary may spend on all seeds together.
    pub rho: f64,
    /// h₁ = h₂.
    pub step_size: f64,
    /// μ. The cost is affine in y, so every μ gives the same finite difference.
    pub mu: f64,
    /// t, the number of random directions in each half-step.
    pub samples: usize,
    /// Extragradient steps on each frame.
    pub steps: usize,
    /// Determines the random directions.
    pub rng_seed: u64,
}

impl Params {
    /// The online experiment's: one step on each frame of a video.
    pub fn online() -> Self {
        Self { lambda: 10.0, rho: 25.0, step_size: 0.03, mu: 1e-3, samples: 10, steps: 1, rng_seed: 0 }
    }

    /// The offline experiment's: 30,000 steps on one picture.
    pub fn offline() -> Self {
        Self { lambda: 5.0, rho: 7.0, step_size: 1e-3, mu: 1e-5, samples: 20, steps: 30_000, rng_seed: 0 }
    }

    /// Checks their ranges, which keep every product in the step a finite, normal `f32`.
    ///
    /// # Errors
    /// If one is out of its range.
    pub fn check(&self) -> Result<()> {
        for (name, value) in [("lambda", self.lambda), ("the step size", self.step_size), ("mu", self.mu)] {
            check_range(name, "from 1e-12 to 1e6", value, (1e-12..=1e6).contains(&value))?;
        }
        check_range(
            "the number of samples",
            "from 1 to 10000",
            self.samples as f64,
            (1..=10_000).contains(&self.samples),
        )?;
        check_not_negative("rho", self.rho)
    }
}
