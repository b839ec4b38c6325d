//! From a relaxed x back to a set.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::Problem;
use super::lovasz::Chain;
use crate::Result;

/// Which level set of x to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// The elements with x ≥ ½.
    Half,
    /// The elements above a uniform random threshold, drawn from this seed. The set's expected cost is fᴸ(x, y).
    Random(u64),
    /// The level set with the least f at y. It never costs more than fᴸ(x, y).
    BestLevelSet,
}

/// Rounds `x` to a set.
///
/// ```
/// use segcam::zoeg::{Rounding, from_fn, round};
///
/// let likes_first = from_fn(2, 0, |set, _| f64::from(set[1]) - f64::from(set[0]));
/// assert_eq!(round(&likes_first, &[0.3, 0.2], &[], Rounding::Half)?, [false, false]);
/// assert_eq!(round(&likes_first, &[0.3, 0.2], &[], Rounding::BestLevelSet)?, [true, false]);
/// # Ok::<(), segcam::Error>(())
/// ```
///
/// # Errors
/// As [`lovasz`](super::lovasz).
pub fn round(problem: &(impl Problem + ?Sized), x: &[f64], y: &[f64], rounding: Rounding) -> Result<Vec<bool>> {
    let chain = Chain::at(problem, x, y)?;
    let size = match rounding {
        Rounding::Half => x.iter().filter(|&&entry| entry >= 0.5).count(),
        Rounding::Random(seed) => {
            let threshold: f64 = Xoshiro256PlusPlus::seed_from_u64(seed).random();
            x.iter().filter(|&&entry| entry > threshold).count()
        }
        Rounding::BestLevelSet => {
            (0..=x.len()).min_by(|&a, &b| chain.values[a].total_cmp(&chain.values[b])).unwrap_or_default()
        }
    };
    let mut set = vec![false; x.len()];
    for &element in &chain.order[..size] {
        set[element] = true;
    }
    Ok(set)
}
