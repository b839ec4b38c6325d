//! The convex sets that y may range over.

use super::projection::project_capped;
use crate::Result;
use crate::error::{check_finite, check_not_negative, check_range, check_size};
use crate::simd::SimdLevel;

/// A closed, bounded, convex set Y, known by its projection. Implement it to use a set of your own.
///
/// ```
/// use segcam::zoeg::ConvexSet;
///
/// /// The segment from (0, 0) to (1, 1).
/// struct Diagonal;
///
/// impl ConvexSet for Diagonal {
///     fn dimension(&self) -> usize {
///         2
///     }
///     fn project(&self, y: &mut [f64]) {
///         y.fill(((y[0] + y[1]) / 2.0).clamp(0.0, 1.0));
///     }
/// }
///
/// let mut y = [0.0, 1.0];
/// Diagonal.project(&mut y);
/// assert_eq!(y, [0.5, 0.5]);
/// ```
pub trait ConvexSet {
    /// m, the length of y.
    fn dimension(&self) -> usize;

    /// Replaces `y`, of length m, by the nearest point of the set.
    fn project(&self, y: &mut [f64]);
}

/// A box: each entry of y lies between its own two bounds.
#[derive(Clone, Debug)]
pub struct BoxSet {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl BoxSet {
    /// The box between two corners.
    ///
    /// # Errors
    /// If the corners differ in length, are not finite, or are the wrong way round.
    pub fn new(lower: Vec<f64>, upper: Vec<f64>) -> Result<Self> {
        check_size("the box's upper corner", lower.len(), upper.len())?;
        for (&low, &high) in lower.iter().zip(&upper) {
            check_finite("a bound of the box", &[low, high])?;
            check_range("an upper bound", "at least its lower bound", high, high >= low)?;
        }
        Ok(Self { lower, upper })
    }

    /// The cube [0, 1]ᵐ.
    pub fn unit(dimension: usize) -> Self {
        Self { lower: vec![0.0; dimension], upper: vec![1.0; dimension] }
    }
}

impl ConvexSet for BoxSet {
    fn dimension(&self) -> usize {
        self.lower.len()
    }

    fn project(&self, y: &mut [f64]) {
        for (value, (&low, &high)) in y.iter_mut().zip(self.lower.iter().zip(&self.upper)) {
            *value = value.clamp(low, high);
        }
    }
}

/// The cube [0, 1]ᵐ with a budget ρ on the sum of the entries.
#[derive(Clone, Debug)]
pub struct CappedBox {
    dimension: usize,
    budget: f64,
}

impl CappedBox {
    /// The set Σy ≤ `budget`. An infinite budget leaves the whole cube.
    ///
    /// # Errors
    /// If the budget is negative or NaN.
    pub fn new(dimension: usize, budget: f64) -> Result<Self> {
        check_not_negative("the budget rho", budget)?;
        Ok(Self { dimension, budget: budget.min(dimension as f64) })
    }
}

impl ConvexSet for CappedBox {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn project(&self, y: &mut [f64]) {
        project_capped(SimdLevel::current(), y, self.budget);
    }
}

/// A Euclidean ball.
#[derive(Clone, Debug)]
pub struct Ball {
    centre: Vec<f64>,
    radius: f64,
}

impl Ball {
    /// The points within `radius` of `centre`.
    ///
    /// # Errors
    /// If a value is not finite, or the radius is negative.
    pub fn new(centre: Vec<f64>, radius: f64) -> Result<Self> {
        check_finite("the ball's centre", &centre)?;
        check_finite("the ball's radius", &[radius])?;
        check_not_negative("the ball's radius", radius)?;
        Ok(Self { centre, radius })
    }
}

impl ConvexSet for Ball {
    fn dimension(&self) -> usize {
        self.centre.len()
    }

    fn project(&self, y: &mut [f64]) {
        let reach = distance(y, &self.centre);
        if reach > self.radius {
            for (value, centre) in y.iter_mut().zip(&self.centre) {
                *value = centre + (*value - centre) * (self.radius / reach);
            }
        }
    }
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |length, (a, b)| length.hypot(a - b))
}
