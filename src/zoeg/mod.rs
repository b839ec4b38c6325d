//! ZO-EG: min over sets S, max over y in Y, of an f(S, y) that is submodular in S and concave in y.
//!
//! The method needs values of f alone. It relaxes S to x in [0, 1]ⁿ by the [Lovász extension](lovasz()), and takes
//! extragradient steps along the [greedy subgradient](subgradient) in x and a random estimate of the gradient in y.
//!
//! ```
//! use segcam::zoeg::{BoxSet, Rounding, Settings, Solver, duality_gap, from_fn, round};
//!
//! // Leaving the one element out costs at most 0.4, at y = ½. Taking it costs 1.
//! let problem = from_fn(1, 1, |set, y| if set[0] { 1.0 } else { 0.4 - (y[0] - 0.5).powi(2) });
//! let mut solver = Solver::new(vec![1.0], vec![0.0], BoxSet::unit(1), Settings::new(0.05))?;
//! solver.run(&problem, 5000)?;
//!
//! let answer = solver.average();
//! assert_eq!(round(&problem, answer.x, answer.y, Rounding::Half)?, [false]);
//! let gap = duality_gap(&problem, &BoxSet::unit(1), answer)?;
//! assert!(gap.lower <= 0.4 && 0.4 <= gap.upper && gap.width() < 0.01);
//! # Ok::<(), segcam::Error>(())
//! ```

mod gap;
pub(crate) mod gaussian;
mod lovasz;
mod problem;
pub(crate) mod projection;
pub(crate) mod real;
mod rounding;
mod sets;
mod settings;
mod solver;
pub(crate) mod step;
mod submodularity;
mod theory;

pub use gap::{Gap, OnlineGaps, duality_gap, restricted_gap};
pub use lovasz::{lovasz, subgradient};
pub use problem::{FnProblem, Problem, from_fn};
pub use rounding::{Rounding, round};
pub use sets::{Ball, BoxSet, CappedBox, ConvexSet};
pub use settings::{Difference, Schedule, Settings};
pub use solver::{Iterate, Late, Solver};
pub use submodularity::{Violation, find_violation};
pub use theory::{Constants, Plan};
