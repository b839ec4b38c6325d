//! Semi-supervised clustering into two groups, while an adversary flips labels.
//!
//! The cost of a group A is the mutual information between a Gaussian process on A and on the other points, plus the
//! surprise of each label. The adversary flips label k by the share yₖ, with Σy ≤ ρ.
//!
//! ```
//! use segcam::cluster::{Params, cluster, two_moons};
//!
//! let moons = two_moons(50, 10, 0);
//! let params = Params::fitted(moons.points.view(), &moons.labels);
//! assert_eq!(cluster(moons.points.view(), &moons.labels, params)?, moons.truth);
//! # Ok::<(), segcam::Error>(())
//! ```

mod cholesky;
mod cost;
mod moons;
mod solve;

pub use cost::Clustering;
pub use moons::{Moons, two_moons};
pub use solve::{Params, cluster};

/// A step takes four Cholesky factorisations, so time grows with the cube of the points.
pub(crate) const MAX_POINTS: usize = 1000;
