//! A random search for evidence that f is not submodular.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::Problem;
use crate::Result;
use crate::error::{check_finite, check_size};

/// Differences this small, relative to the values, are rounding.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// Two elements that cost more when added to a set together than their separate costs allow.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// S, which holds neither element.
    pub set: Vec<bool>,
    /// The elements i and j.
    pub elements: [usize; 2],
    /// f(S + i + j) + f(S) − f(S + i) − f(S + j), which a submodular f keeps at or below zero.
    pub excess: f64,
}

/// Tests `trials` random sets and pairs at `y`, and returns the first violation. Finding none proves nothing.
///
/// ```
/// use segcam::zoeg::{find_violation, from_fn};
///
/// let size = |set: &[bool]| set.iter().filter(|&&member| member).count() as f64;
/// assert!(find_violation(&from_fn(6, 0, |set, _| size(set).sqrt()), &[], 500, 0)?.is_none());
/// assert!(find_violation(&from_fn(6, 0, |set, _| size(set).powi(2)), &[], 500, 0)?.is_some());
/// # Ok::<(), segcam::Error>(())
/// ```
///
/// # Errors
/// If y has the wrong length, or a number is not finite.
pub fn find_violation(
    problem: &(impl Problem + ?Sized),
    y: &[f64],
    trials: usize,
    rng_seed: u64,
) -> Result<Option<Violation>> {
    check_size("y", problem.dimension(), y.len())?;
    check_finite("an entry of y", y)?;
    let count = problem.elements();
    if count < 2 {
        return Ok(None);
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(rng_seed);
    for _ in 0..trials {
        let density: f64 = rng.random();
        let mut set: Vec<bool> = (0..count).map(|_| rng.random_bool(density)).collect();
        let first = rng.random_range(0..count);
        let second = (first + rng.random_range(1..count)) % count;
        let values = [(true, true), (true, false), (false, true), (false, false)].map(|members| {
            (set[first], set[second]) = members;
            problem.value(&set, y)
        });
        check_finite("a value of f", &values)?;
        let excess = values[0] + values[3] - values[1] - values[2];
        if excess > RELATIVE_TOLERANCE * values.iter().map(|value| value.abs()).sum::<f64>() {
            return Ok(Some(Violation { set, elements: [first, second], excess }));
        }
    }
    Ok(None)
}
