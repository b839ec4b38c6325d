//! From points and a few labels to two groups.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView2, Axis};

use super::MAX_POINTS;
use super::cost::{Clustering, squared_distance};
use crate::Result;
use crate::error::check_size;
use crate::zoeg::{CappedBox, Problem, Rounding, Schedule, Settings, Solver, round};

/// The fitted σ is this multiple of the distance within which three quarters of the points have `NEIGHBOUR` others.
const WIDTH_OVER_SPACING: f64 = 0.8;
const NEIGHBOUR: usize = 3;
/// The last step's size, as a share of the first's. Large steps cross the cube, and small ones settle.
const LAST_STEP_SHARE: f64 = 0.01;

/// The parameters of [`cluster`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// ρ, how many labels the adversary may flip in all.
    pub rho: f64,
    /// σ², the square of the kernel's width.
    pub variance: f64,
    /// The first step's size. Later ones shrink to a hundredth of it.
    pub step_size: f64,
    /// How many steps to take.
    pub steps: u64,
    /// Determines the start and the random directions.
    pub rng_seed: u64,
}

impl Params {
    /// Parameters for this data, in any unit. The kernel is about as wide as the points are apart, and ρ is the
    /// paper's 2, or less if the rarer label has fewer than five points.
    pub fn fitted(points: ArrayView2<'_, f64>, labels: &[Option<bool>]) -> Self {
        let [ones, zeros] = [true, false].map(|side| labels.iter().filter(|&&label| label == Some(side)).count());
        let (distinct, _) = merge_duplicates(points);
        let sample = || distinct.rows().into_iter().take(MAX_POINTS);
        let spacings = sample().map(|point| {
            let mut squares: Vec<f64> = sample().map(|other| squared_distance(point, other)).collect();
            squares.sort_unstable_by(f64::total_cmp);
            squares[NEIGHBOUR.min(squares.len() - 1)].sqrt()
        });
        let mut spacings: Vec<f64> = spacings.collect();
        spacings.sort_unstable_by(f64::total_cmp);
        let spacing = spacings.get(spacings.len() * 3 / 4).copied().filter(|&spacing| spacing > 0.0).unwrap_or(1.0);
        let rho = (ones.min(zeros).saturating_sub(1) as f64 / 2.0).min(2.0);
        Self { rho, variance: (WIDTH_OVER_SPACING * spacing).powi(2), step_size: 0.05, steps: 1500, rng_seed: 0 }
    }
}

/// Each point's group. `points` has a row for each point, and points that coincide get the same group.
///
/// # Errors
/// As [`Clustering::new`], or if a parameter is out of range.
pub fn cluster(points: ArrayView2<'_, f64>, labels: &[Option<bool>], params: Params) -> Result<Vec<bool>> {
    check_size("the list of labels", points.nrows(), labels.len())?;
    let (distinct, places) = merge_duplicates(points);
    let labelled = places.iter().zip(labels).filter_map(|(&place, label)| Some((place, (*label)?))).collect();
    let problem = Clustering::with_labelled(distinct.view(), labelled, params.variance)?;

    let shrinking = move |step: u64| params.step_size * LAST_STEP_SHARE.powf(step as f64 / params.steps as f64);
    let mut settings = Settings::new(Schedule::from_fn(shrinking));
    (settings.samples, settings.smoothing, settings.rng_seed) = (5, 1e-3, params.rng_seed);
    let (x, y) = (problem.start(params.rng_seed), vec![0.0; problem.dimension()]);
    let mut solver = Solver::new(x, y, CappedBox::new(problem.dimension(), params.rho)?, settings)?;
    solver.run(&problem, params.steps)?;

    let groups = round(&problem, solver.last().x, solver.average().y, Rounding::BestLevelSet)?;
    Ok(places.iter().map(|&place| groups[place]).collect())
}

/// The distinct points, and each given point's place among them.
fn merge_duplicates(points: ArrayView2<'_, f64>) -> (Array2<f64>, Vec<usize>) {
    let (mut known, mut firsts) = (HashMap::new(), Vec::new());
    let places = points.rows().into_iter().enumerate().map(|(index, point)| {
        // Adding zero turns −0 into 0.
        let key: Vec<u64> = point.iter().map(|value| (value + 0.0).to_bits()).collect();
        *known.entry(key).or_insert_with(|| {
            firsts.push(index);
            firsts.len() - 1
        })
    });
    let places = places.collect();
    (points.select(Axis(0), &firsts), places)
}
