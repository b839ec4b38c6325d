//! Problems that are small enough to check the theorems on.

use crate::zoeg::{BoxSet, Constants, Problem, Settings, Solver, duality_gap, from_fn, lovasz};
use anyhow::Result;
use rayon::prelude::*;

use super::page::{Page, mean};
use crate::app::plot::Plot;

pub fn examples(page: &Page<'_>) -> Result<()> {
    page.line(format!("{:16}{:>9}{:>9}{:>9}{:>9}{:>9}{:>9}", "", "min-max", "max-min", "x", "y", "value", "gap"))?;
    one_element(page, "no saddle point", "example-no-saddle", |set, y| if set[0] { y[0] } else { 1.0 - y[0] })?;
    one_element(page, "saddle point", "example-saddle", |set, y| if set[0] { 1.0 } else { 0.4 - (y[0] - 0.5).powi(2) })
}

/// Prints both orders of play over sets, by brute force, and the averaged iterate of the relaxed problem.
fn one_element(page: &Page<'_>, name: &str, file: &str, cost: fn(&[bool], &[f64]) -> f64) -> Result<()> {
    const STEPS: u32 = 20_000;
    let ys = || (0..=1000).map(|step| [f64::from(step) / 1000.0]);
    let worst_case = |member: bool| ys().map(|y| cost(&[member], &y)).fold(f64::MIN, f64::max);
    let min_max = worst_case(false).min(worst_case(true));
    let max_min = ys().map(|y| cost(&[false], &y).min(cost(&[true], &y))).fold(f64::MIN, f64::max);

    let (problem, mut paths) = (from_fn(1, 1, cost), [Vec::new(), Vec::new()]);
    let mut solver = Solver::new(vec![0.9], vec![0.1], BoxSet::unit(1), Settings::new(0.01))?;
    for step in 0..STEPS {
        solver.step(&problem)?;
        paths[0].push((step.into(), solver.average().x[0]));
        paths[1].push((step.into(), solver.average().y[0]));
    }
    let (answer, [xs, ys]) = (solver.average(), paths);
    let (value, gap) =
        (lovasz(&problem, answer.x, answer.y)?, duality_gap(&problem, &BoxSet::unit(1), answer)?.width());
    let figures = [min_max, max_min, answer.x[0], answer.y[0], value, gap];
    page.line(format!("{name:16}{}", figures.map(|figure| format!("{figure:>9.4}")).concat()))?;
    page.plot(file, Plot::new(&format!("One element, {name}"), "step", "averaged iterate").line("x", xs).line("y", ys))
}

/// A path of four nodes whose edges weigh 0.3, with a seed of opposite label at each end, each trusted by one y.
fn short_path() -> impl Problem + Sync {
    from_fn(4, 2, |set, y| {
        let cut = set.windows(2).filter(|pair| pair[0] != pair[1]).count() as f64;
        0.3 * cut + y[0] * f64::from(!set[0]) + y[1] * f64::from(set[3])
    })
}

pub fn convergence(page: &Page<'_>) -> Result<()> {
    const RUNS: u64 = 10;
    // An end's gain is at most 1.3 and an inner node's 0.6; each y has a slope of at most 1; the start is a corner.
    let constants = Constants::new(f64::sqrt(2.0 * (1.3f64.powi(2) + 0.6f64.powi(2))), f64::sqrt(2.0), 2)?;
    let (problem, radius, feasible) = (short_path(), f64::sqrt(6.0), BoxSet::unit(2));

    page.line(format!("{:>8}{:>22}{:>18}", "steps", format!("mean gap of {RUNS} runs"), "theorem's bound"))?;
    let (mut gaps, mut bounds) = (Vec::new(), Vec::new());
    for steps in [100, 300, 1_000, 3_000, 10_000, 30_000, 100_000, 300_000] {
        let plan = constants.offline_for_steps(radius, steps)?;
        let run = |rng_seed| {
            let mut settings = plan.settings.clone();
            settings.rng_seed = rng_seed;
            let mut solver = Solver::new(vec![0.0, 1.0, 0.0, 1.0], vec![0.0; 2], feasible.clone(), settings)?;
            solver.run(&problem, plan.steps)?;
            Ok(duality_gap(&problem, &feasible, solver.average())?.width())
        };
        let gap = mean((0..RUNS).into_par_iter().map(run).collect::<Result<Vec<_>>>()?);
        page.line(format!("{steps:>8}{gap:>22.4}{:>18.4}", plan.gap_bound))?;
        gaps.push((steps as f64, gap));
        bounds.push((steps as f64, plan.gap_bound));
    }
    let mut plot = Plot::new("The gap of the averaged iterate", "steps", "duality gap").logarithmic();
    page.plot("convergence", plot.line("measured", gaps).line("theorem's bound", bounds))
}
