//! Segmentation as a graph cut whose seeds an adversary weighs.
//!
//! The cost is Σ d(i, j) |xᵢ − xⱼ| over 4-neighbour edges, plus λ Σ yₛ |xₛ − labelₛ| over the seeds. The weight
//! d is exp(−(Iᵢ − Iⱼ)² / 800 − ½), and the adversary's trust y lies in [0, 1]ᵐ with Σy ≤ ρ.
//!
//! ```
//! use ndarray::Array2;
//! use segcam::cut::{Params, Seed, Stepper};
//!
//! let frame = Array2::from_shape_fn((4, 8), |(_, x)| if x < 3 { 40 } else { 200 });
//! let seeds = [Seed::object(1, 1), Seed::background(6, 2)];
//! let mut stepper = Stepper::new(8, 4, Params::online())?;
//! for _ in 0..200 {
//!     stepper.step(frame.view(), &seeds)?;
//! }
//! assert_eq!(stepper.step(frame.view(), &seeds)?, frame.mapv(|grey| grey == 40));
//! assert!(stepper.certify()?.gap.width() < 1e-6);
//! # Ok::<(), segcam::Error>(())
//! ```

mod certificate;
mod cost;
pub(crate) mod game;
pub(crate) mod graph;
mod kernels;
mod mincut;
mod params;
pub(crate) mod stepper;
#[cfg(test)]
mod tests;

pub use certificate::Certificate;
#[cfg(feature = "app")]
pub(crate) use certificate::MAX_CERTIFIED_CELLS;
pub use params::Params;
pub use stepper::{MAX_SEEDS, Seed, Stepper};
