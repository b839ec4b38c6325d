//! The parameters that the paper's two theorems prescribe, and the gaps that they promise.

use super::Settings;
use crate::Result;
use crate::error::{check_finite, check_not_negative, check_positive, check_range};

/// The constants of a problem that the theorems depend on.
///
/// ```
/// use segcam::zoeg::Constants;
///
/// let plan = Constants::new(1.0, 1.0, 1)?.offline(1.0, 0.5)?;
/// assert_eq!(plan.steps, 3744);
/// assert!(plan.gap_bound <= 0.5);
/// # Ok::<(), segcam::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Constants {
    /// L₀² + L₀ᵧ²(m + 4)², which bounds the mean square of G.
    operator_square: f64,
    /// L₀ᵧ√m: smoothing by μ moves fᴸ by at most μ times this.
    smoothing_bias: f64,
}

/// Settings from a theorem, and what it guarantees for them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// h₁, h₂ and μ, with one direction.
    pub settings: Settings,
    /// How many steps to take: the paper's N + 1.
    pub steps: u64,
    /// The most that the expected duality gap can be: of the averaged iterate offline, and of an average step online.
    pub gap_bound: f64,
}

impl Constants {
    /// `lipschitz_x` is L₀: a bound on the subgradient's length, for which 4·max|f| always serves. `lipschitz_y` is
    /// L₀ᵧ, the Lipschitz constant of f in y. `dimension` is m.
    ///
    /// # Errors
    /// If any of them is not positive.
    pub fn new(lipschitz_x: f64, lipschitz_y: f64, dimension: usize) -> Result<Self> {
        let m = dimension as f64;
        check_positive("the Lipschitz constant in x", lipschitz_x)?;
        check_positive("the Lipschitz constant in y", lipschitz_y)?;
        check_positive("the dimension", m)?;
        let operator_square = lipschitz_x.powi(2) + (lipschitz_y * (m + 4.0)).powi(2);
        Ok(Self { operator_square, smoothing_bias: lipschitz_y * m.sqrt() })
    }

    /// The offline theorem's plan for an expected gap of `epsilon`. `radius` is r̄₀, the distance from the start to
    /// the farthest feasible point.
    ///
    /// # Errors
    /// If an argument is not positive, or the count of steps would overflow.
    pub fn offline(&self, radius: f64, epsilon: f64) -> Result<Plan> {
        check_positive("the radius", radius)?;
        check_positive("epsilon", epsilon)?;
        let steps = (4.0 * (2.0 * radius + 1.0).powi(2) * self.operator_square / epsilon.powi(2)).ceil();
        check_range("epsilon", "large enough for the steps to be counted", epsilon, steps < u64::MAX as f64)?;
        self.offline_for_steps(radius, (steps as u64).max(1))
    }

    /// The offline theorem's plan for a given number of steps.
    ///
    /// # Errors
    /// If an argument is not positive.
    pub fn offline_for_steps(&self, radius: f64, steps: u64) -> Result<Plan> {
        check_positive("the radius", radius)?;
        let (h1, count) = (self.unit_step(steps)?, steps as f64);
        let h2 = radius * h1;
        // The theorem lets smoothing cost as much as all the other terms together.
        let unsmoothed = radius.powi(2) / (h2 * count) + (h1 + h2) * self.operator_square;
        plan(h1, h2, unsmoothed / self.smoothing_bias, steps, 2.0 * unsmoothed)
    }

    /// The online theorem's plan for `steps` moments. `diameter` is D_z = √(n + D_y²), and `path_length` is P̄, a
    /// bound on how far the best replies travel in all.
    ///
    /// # Errors
    /// If the diameter or the count is not positive, or the path length is negative.
    pub fn online(&self, diameter: f64, path_length: f64, steps: u64) -> Result<Plan> {
        check_positive("the diameter", diameter)?;
        check_not_negative("the path length", path_length)?;
        let (h1, count) = (self.unit_step(steps)?, steps as f64);
        let travel = diameter.powi(2) + 3.0 * diameter * path_length;
        let h2 = travel.sqrt() * h1;
        let bound = travel / (2.0 * h2 * count) + (h2 / 2.0 + h1) * self.operator_square + 1.0 / count.sqrt();
        plan(h1, h2, 1.0 / (self.smoothing_bias * count.sqrt()), steps, bound)
    }

    fn unit_step(&self, steps: u64) -> Result<f64> {
        check_positive("the number of steps", steps as f64)?;
        Ok(1.0 / (self.operator_square * steps as f64).sqrt())
    }
}

fn plan(h1: f64, h2: f64, smoothing: f64, steps: u64, gap_bound: f64) -> Result<Plan> {
    check_finite("a parameter of the plan", &[h1, h2, smoothing, gap_bound])?;
    Ok(Plan { settings: Settings { update_size: h2.into(), smoothing, ..Settings::new(h1) }, steps, gap_bound })
}
