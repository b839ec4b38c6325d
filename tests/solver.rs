//! The generic solver through its public interface, against answers that are known in closed form.

use std::cell::Cell;

use segcam::Error;
use segcam::zoeg::*;

/// A concave function of a weighted count, minus a linear term, minus a bowl in y whose centre depends on the set.
fn coverage() -> impl Problem {
    from_fn(5, 2, |set, y| {
        let weight: f64 = (0..5).filter(|&element| set[element]).map(|element| 1.0 + element as f64).sum();
        weight.sqrt() - 0.3 * weight + y[0] * f64::from(set[1]) - (y[0] - 0.2).powi(2) - 2.0 * (y[1] - 0.7).powi(2)
    })
}

#[test]
fn the_extension_is_f_on_sets_and_the_mean_of_random_rounding_between() {
    let (problem, y) = (coverage(), [0.3, 0.1]);
    for bits in 0..32 {
        let set: Vec<bool> = (0..5).map(|element| bits >> element & 1 == 1).collect();
        let x: Vec<f64> = set.iter().map(|&member| member.into()).collect();
        assert!((lovasz(&problem, &x, &y).unwrap() - problem.value(&set, &y)).abs() < 1e-12);
    }
    let x = [0.9, 0.2, 0.55, 0.0, 0.55];
    let cost = |rounding| problem.value(&round(&problem, &x, &y, rounding).unwrap(), &y);
    let (extension, mean) = (
        lovasz(&problem, &x, &y).unwrap(),
        (0..20_000).map(|seed| cost(Rounding::Random(seed))).sum::<f64>() / 20_000.0,
    );
    assert!((mean - extension).abs() < 0.01 && cost(Rounding::BestLevelSet) <= extension);
}

#[test]
fn the_estimates_mean_is_the_true_gradient_for_every_difference() {
    let (x, size) = (vec![0.0, 0.6, 0.0, 0.0, 0.0], 1e-3);
    for difference in [Difference::Forward, Difference::Central, Difference::Backward] {
        let mut settings = Settings::new(size);
        (settings.difference, settings.samples) = (difference, 100_000);
        let mut solver =
            Solver::new(x.clone(), vec![0.9, 0.1], Ball::new(vec![0.0; 2], 9.0).unwrap(), settings).unwrap();
        solver.step(&coverage()).unwrap();
        let y = solver.lookahead().y;
        let (found, exact) = ([(y[0] - 0.9) / size, (y[1] - 0.1) / size], [0.6 - 2.0 * 0.7, 4.0 * 0.6]);
        assert!((found[0] - exact[0]).hypot(found[1] - exact[1]) < 0.04, "{difference:?}: {found:?}");
    }
}

#[test]
fn a_step_reads_six_chains() {
    let calls = Cell::new(0);
    let counted = from_fn(7, 1, |set, y| {
        calls.set(calls.get() + 1);
        f64::from(set[0]) * y[0]
    });
    let mut solver = Solver::new(vec![0.5; 7], vec![0.5], BoxSet::unit(1), Settings::new(0.1)).unwrap();
    solver.run(&counted, 10).unwrap();
    assert_eq!((solver.queries(), calls.get()), (10 * 6 * (7 + 1), 480));
}

#[test]
fn the_lookahead_and_the_update_have_their_own_sizes() {
    let mut settings = Settings::new(0.25);
    settings.update_size = Schedule::from_fn(|step| 0.0625 * (step + 1) as f64);
    let mut solver = Solver::new(vec![1.0], vec![], BoxSet::unit(0), settings).unwrap();
    solver.run(&from_fn(1, 0, |set, _| f64::from(set[0])), 2).unwrap();
    assert_eq!(
        [solver.lookahead(), solver.last(), solver.average()].map(|point| point.x[0]),
        [0.6875, 0.8125, 0.71875]
    );
}

#[test]
fn a_late_query_decides_whose_gradient_is_followed() {
    let (rising, falling) = (from_fn(1, 1, |_, y| y[0]), from_fn(1, 1, |_, y| -y[0]));
    for (late, slope) in [(Late::Baseline, 1.0), (Late::Perturbed, -1.0)] {
        let mut settings = Settings::new(0.01);
        settings.samples = 20_000;
        let mut solver = Solver::new(vec![0.0], vec![0.0], Ball::new(vec![0.0], 9.0).unwrap(), {
            settings.smoothing = 1.0;
            settings
        })
        .unwrap();
        solver.step_changing(&rising, &falling, late).unwrap();
        assert!((solver.last().y[0] / 0.01 - slope).abs() < 0.05, "{late:?}");
    }
}

#[test]
fn an_online_run_stays_under_the_theorems_bound() {
    const STEPS: u64 = 4000;
    let peak = |step: u64| 0.25 + 0.5 * step as f64 / STEPS as f64;
    let plan = Constants::new(1.0, 2.0, 1).unwrap().online(2f64.sqrt(), 0.5, STEPS).unwrap();
    let (mut solver, mut gaps) =
        (Solver::new(vec![1.0], vec![1.0], BoxSet::unit(1), plan.settings).unwrap(), OnlineGaps::default());
    for step in 0..STEPS {
        let moment = from_fn(1, 1, |set, y| f64::from(set[0]) - (y[0] - peak(step)).powi(2));
        solver.step(&moment).unwrap();
        gaps.record(&moment, &BoxSet::unit(1), solver.lookahead(), Some(Iterate::new(&[0.0], &[peak(step)]))).unwrap();
    }
    assert!(gaps.duality() / (STEPS as f64) < plan.gap_bound.min(0.1));
    assert!((gaps.restricted() - gaps.duality()).abs() < 0.01 && (gaps.path_length() - 0.5).abs() < 1e-3);
}

#[test]
fn nan_and_wrong_sizes_are_typed_errors_that_leave_the_iterate() {
    let new = |x: Vec<f64>, y: Vec<f64>| Solver::new(x, y, BoxSet::unit(2), Settings::new(0.1));
    assert!(matches!(new(vec![0.5; 5], vec![0.0; 3]), Err(Error::Dimension { expected: 2, found: 3, .. })));
    assert!(matches!(new(vec![f64::NAN; 5], vec![0.0; 2]), Err(Error::NotFinite { .. })));

    let mut solver = new(vec![0.5; 5], vec![0.0; 2]).unwrap();
    assert!(matches!(solver.step(&from_fn(4, 2, |_, _| 0.0)), Err(Error::Dimension { .. })));
    assert!(matches!(solver.step(&from_fn(5, 2, |_, y| (-y[0].abs()).sqrt())), Err(Error::NotFinite { .. })));
    assert_eq!((solver.last(), solver.steps()), (Iterate::new(&[0.5; 5], &[0.0; 2]), 0));
}
