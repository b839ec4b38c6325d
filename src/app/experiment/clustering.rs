//! Two moons under attack.

use std::f64::consts::PI;

use crate::cluster::{Clustering, Moons, two_moons};
use crate::zoeg::{CappedBox, Problem, Rounding, Settings, Solver, lovasz, round};
use anyhow::Result;
use ndarray::Array2;
use rayon::prelude::*;

use super::page::{Page, mean};
use crate::app::plot::{Plot, Points};

/// Each figure is a mean over this many data sets.
const DATA_SETS: u64 = 10;
const ROUNDINGS: [Rounding; 2] = [Rounding::Half, Rounding::BestLevelSet];

#[derive(Clone, Copy)]
struct Setup {
    points: usize,
    labelled: usize,
    variance: f64,
    rho: f64,
    steps: u32,
    step_size: f64,
    smoothing: f64,
    samples: usize,
    is_moving: bool,
}

/// The paper's three sets of values.
const OFFLINE: Setup = Setup {
    points: 50,
    labelled: 10,
    variance: 0.05,
    rho: 2.0,
    steps: 1500,
    step_size: 1e-3,
    smoothing: 1e-3,
    samples: 1,
    is_moving: false,
};
const SWEEP: Setup = Setup { steps: 2500, step_size: 1e-4, smoothing: 1e-6, ..OFFLINE };
const ONLINE: Setup = Setup { points: 40, labelled: 8, steps: 6000, samples: 5, is_moving: true, ..SWEEP };

struct Run {
    moons: Moons,
    /// By each of `ROUNDINGS`.
    groups: Vec<Vec<bool>>,
    values: Points,
}

/// The moons at step k of N: they have moved by (0, 0.91) and (1.65, 0), times sin(πk/2N).
fn moved(moons: &Moons, progress: f64) -> Array2<f64> {
    let way = |(point, axis): (usize, usize)| if moons.truth[point] { [1.65, 0.0][axis] } else { [0.0, 0.91][axis] };
    &moons.points + Array2::from_shape_fn(moons.points.dim(), way) * (PI * progress / 2.0).sin()
}

fn solve(setup: Setup, rng_seed: u64) -> Result<Run> {
    let mut moons = two_moons(setup.points, setup.labelled, rng_seed);
    let mut problem = Clustering::new(moons.points.view(), &moons.labels, setup.variance)?;
    let mut settings = Settings::new(setup.step_size);
    settings.smoothing = setup.smoothing;
    settings.samples = setup.samples;
    settings.rng_seed = rng_seed;
    let (x, y) = (problem.start(rng_seed), vec![0.0; problem.dimension()]);
    let (mut solver, mut values) =
        (Solver::new(x, y, CappedBox::new(problem.dimension(), setup.rho)?, settings)?, Vec::new());
    for step in 1..=setup.steps {
        if setup.is_moving {
            let points = moved(&moons, f64::from(step) / f64::from(setup.steps));
            problem = Clustering::new(points.view(), &moons.labels, setup.variance)?;
        }
        solver.step(&problem)?;
        values.push((step.into(), lovasz(&problem, solver.last().x, solver.last().y)?));
    }
    moons.points = moved(&moons, setup.is_moving.into());
    let groups = ROUNDINGS.iter().map(|&rounding| round(&problem, solver.last().x, solver.last().y, rounding));
    Ok(Run { groups: groups.collect::<crate::Result<_>>()?, moons, values })
}

/// Prints a row of accuracies. Returns the first of them, and the first data set's run.
fn row(page: &Page<'_>, name: &str, setup: Setup) -> Result<(f64, Run)> {
    let mut runs: Vec<Run> =
        (0..DATA_SETS).into_par_iter().map(|rng_seed| solve(setup, rng_seed)).collect::<Result<_>>()?;
    let right = |run: &Run, by: usize| {
        mean(run.groups[by].iter().zip(&run.moons.truth).map(|(found, real)| f64::from(found == real)))
    };
    let [half, best] = [0, 1].map(|by| mean(runs.iter().map(|run| right(run, by))));
    page.line(format!("{name:9}{:>6}{:>9}{half:>10.3}{best:>16.3}", setup.rho, setup.variance))?;
    Ok((half, runs.swap_remove(0)))
}

fn scatter(title: &str, Run { moons, groups, .. }: &Run) -> Plot {
    Plot::clusters(title, ["x", "y"], moons.points.view(), &moons.labels, &groups[1])
}

pub fn all(page: &Page<'_>) -> Result<()> {
    page.line(format!("the share of points that are right, as a mean over {DATA_SETS} data sets"))?;
    page.line(format!("{:9}{:>6}{:>9}{:>10}{:>16}", "", "rho", "sigma^2", "x >= 0.5", "best level set"))?;

    let (mut values, mut with_offline) = (Plot::new("Offline clustering", "step", "Lovász value"), Vec::new());
    for rho in [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0] {
        let (accuracy, run) = row(page, "offline", Setup { rho, ..OFFLINE })?;
        with_offline.push((rho, accuracy));
        if rho == OFFLINE.rho {
            page.plot("moons-offline", &scatter("Offline clustering at ρ = 2", &run))?;
        }
        if [0.0, 2.0, 10.0].contains(&rho) {
            values.line(&format!("ρ = {rho}"), run.values);
        }
    }
    page.plot("moons-offline-value", &values)?;

    let swept = [2.0, 3.0, 4.0, 5.0].into_iter().map(|rho| Ok((rho, row(page, "sweep", Setup { rho, ..SWEEP })?.0)));
    let mut budget = Plot::new("Clustering against the attacker's budget", "ρ", "accuracy at x ≥ 0.5");
    budget.line("1,500 steps of 0.001", with_offline).line("2,500 steps of 0.0001", swept.collect::<Result<_>>()?);
    page.plot("moons-budget", &budget)?;

    let (_, narrow) = row(page, "online", ONLINE)?;
    let (_, wide) = row(page, "online", Setup { variance: 0.1, ..ONLINE })?;
    page.plot("moons-online", &scatter("Online clustering at its end, σ² = 0.1", &wide))?;
    let mut values = Plot::new("Online clustering", "step", "Lovász value");
    page.plot("moons-online-value", values.line("σ² = 0.05", narrow.values).line("σ² = 0.1", wide.values))
}
