use ndarray::Array2;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::game::Game;
use super::graph::{CellSeed, Layout};
use super::{Params, Seed, Stepper};
use crate::simd::SimdLevel;
use crate::synth::Scene;
use crate::zoeg::step::{Half, Operator};
use crate::zoeg::{self, CappedBox, Problem, Settings, Solver, from_fn, lovasz, subgradient};

fn wide(values: &[f32]) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

/// Random weights, odds, seeds and x.
fn random_game(width: usize, height: usize, params: &Params, odds_scale: f32, level: SimdLevel) -> Game {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(params.rng_seed);
    let cells = width * height;
    let [across, down, odds, x] = [(); 4].map(|()| (0..cells).map(|_| rng.random()).collect::<Vec<f32>>());
    let mut game = Game::new(params, level);
    game.reshape(Layout { width, height });
    game.graph.set_terms(&across, &down, &odds.iter().map(|odds| (odds - 0.5) * odds_scale).collect::<Vec<_>>());
    game.x_mut().iter_mut().zip(x).for_each(|(entry, x)| *entry = 0.25 + x / 2.0);
    game.set_seeds((0..6).map(|i| CellSeed { cell: rng.random_range(0..cells as u32), is_object: i % 2 == 0 }))
        .unwrap();
    game
}

fn all_sets(cells: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u32 << cells).map(move |bits| (0..cells).map(|cell| bits >> cell & 1 == 1).collect())
}

#[test]
fn the_stencil_is_the_generic_greedy_subgradient() {
    for level in SimdLevel::available() {
        for (width, height) in [(1, 1), (1, 9), (9, 1), (7, 5), (16, 3), (17, 4)] {
            let mut game = random_game(width, height, &Params::online(), 2.0, level);
            let by_values = from_fn(width * height, 6, |set, y| game.graph.value(set, y));
            let expected = subgradient(&by_values, &wide(game.x()), &wide(game.trust())).unwrap();
            let by_chain = subgradient(&game.graph, &wide(game.x()), &wide(game.trust())).unwrap();

            let at = game.state.current.clone();
            let mut moved = at.x.clone();
            game.graph.descend(Half::Lookahead, &at, 0.01, &mut moved).unwrap();
            for (cell, index) in game.graph.layout.range().enumerate() {
                assert!((f64::from(at.x[index] - moved[index]) / 0.01 - expected[cell]).abs() < 1e-4);
                assert!((by_chain[cell] - expected[cell]).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn the_relaxed_cost_is_the_lovasz_extension() {
    let game = random_game(4, 3, &Params::online(), 2.0, SimdLevel::current());
    let (x, y) = (wide(game.x()), wide(game.trust()));
    assert!((lovasz(&game.graph, &x, &y).unwrap() - game.graph.cost(|cell| x[cell], &y)).abs() < 1e-9);
    assert_eq!(zoeg::find_violation(&game.graph, &y, 500, 0).unwrap(), None);
}

#[test]
fn the_fast_step_follows_the_generic_solver_on_the_same_directions() {
    let params = Params { rho: 2.0, lambda: 1.0, ..Params::online() };
    let mut game = random_game(5, 4, &params, 2.0, SimdLevel::current());
    let settings = Settings { samples: params.samples, smoothing: params.mu, ..Settings::new(0.01) };
    let mut solver = Solver::new(wide(game.x()), vec![0.5; 6], CappedBox::new(6, 2.0).unwrap(), settings).unwrap();
    for _ in 0..5 {
        game.step(0.01).unwrap();
        solver.step(&game.graph).unwrap();
    }
    let pairs = game.x().iter().zip(solver.last().x).chain(game.trust().iter().zip(solver.last().y));
    assert!(pairs.into_iter().all(|(&fast, plain)| (f64::from(fast) - plain).abs() < 1e-5));
}

#[test]
fn the_weights_are_the_papers() {
    for level in SimdLevel::available() {
        let mut game = Game::new(&Params::online(), level);
        let layout = Layout { width: 23, height: 9 };
        game.reshape(layout);
        let grey: Vec<u8> = (0..layout.cells()).map(|i| (i * i % 256) as u8).collect();
        game.graph.weigh_by_grey(&grey);
        assert_eq!(game.graph.edges().count(), 22 * 9 + 23 * 8);
        for (a, b, weight) in game.graph.edges() {
            let gap = f64::from(grey[a].abs_diff(grey[b]));
            assert!((weight - (-gap * gap / 800.0 - 0.5).exp()).abs() < 3e-6);
        }
    }
}

#[test]
fn masks_depend_on_the_rng_seed_but_not_on_the_simd_level_or_the_threads() {
    let run = |side: usize, frames: u64, rng_seed: u64, level: SimdLevel| {
        let scene = Scene::new(side, side, 1.0, 0).unwrap();
        let mut stepper = Stepper::with_level(side, side, Params { rng_seed, ..Params::online() }, level).unwrap();
        for frame in (0..frames).map(|index| scene.frame(index)) {
            let mask = stepper.step(frame.image.view(), &frame.seeds).unwrap().to_owned();
            assert!(mask.iter().zip(stepper.relaxed()).all(|(&member, &x)| member == (x >= 0.5)));
        }
        stepper.relaxed().to_vec()
    };
    let best = run(50, 60, 0, SimdLevel::current());
    assert_ne!(best, run(50, 60, 1, SimdLevel::current()));
    for level in SimdLevel::available() {
        assert_eq!(best, run(50, 60, 0, level), "{}", level.name());
    }
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(600, 4, 0, SimdLevel::current()))
    });
    assert!(one == three);
}

#[test]
fn the_certificate_agrees_with_brute_force() {
    let (mut short, mut enough) = (0, 0);
    for rng_seed in 0..60 {
        let params = Params { rng_seed, lambda: 2.0, rho: [0.5, 2.0, 5.5][rng_seed as usize % 3], ..Params::online() };
        let game = random_game(4, 3, &params, [0.0, 5.0][rng_seed as usize % 2], SimdLevel::current());
        let (graph, certificate) = (&game.graph, game.certify().unwrap());
        let least = all_sets(12).map(|set| graph.value(&set, &wide(game.trust()))).fold(f64::INFINITY, f64::min);
        assert!((certificate.gap.lower - least).abs() < 1e-5);

        // The corners of the capped box have entries of 0, 1 or, for these budgets, ½.
        let corners = (0..3u32.pow(6)).map(|code| (0..6).map(|i| f64::from(code / 3u32.pow(i) % 3) / 2.0).collect());
        let corners: Vec<Vec<f64>> = corners.filter(|y: &Vec<f64>| y.iter().sum::<f64>() <= params.rho).collect();
        let mask: Vec<bool> = game.x().iter().map(|&x| x >= 0.5).collect();
        let worst = corners.iter().map(|y| graph.value(&mask, y)).fold(f64::NEG_INFINITY, f64::max);
        assert!((certificate.gap.upper - worst).abs() < 1e-9);

        let some_mask_wins = |rho: f64| {
            all_sets(12).any(|set| {
                let x = |cell: usize| f64::from(set[cell]);
                graph.seedless_cost(x) + graph.seed_costs(x).sum::<f64>().min(2.0 * rho)
                    < graph.seedless_cost(|_| 0.5) + rho
            })
        };
        assert_eq!(certificate.budget_needed.is_none(), some_mask_wins(params.rho));
        match certificate.budget_needed {
            Some(needed) => {
                short += 1;
                assert!(some_mask_wins(needed + 1e-6) && !some_mask_wins(needed - 1e-6));
            }
            None => enough += 1,
        }
    }
    assert!(short > 5 && enough > 5);
}

proptest! {
    #![proptest_config(crate::seeded_proptest(200))]

    #[test]
    fn the_iterate_stays_feasible_and_finite(
        (width, height) in prop_oneof![Just((1usize, 1usize)), (1usize..20, 1usize..20)],
        pixels in prop::collection::vec(any::<u8>(), 400),
        frames in prop::collection::vec(prop::collection::vec((0usize..3, 0usize..20, any::<bool>()), 0..40), 1..6),
        lambda in prop_oneof![1e-3..100.0, Just(1e6)],
        step_size in prop_oneof![1e-4..1.0, Just(1e6)],
        rho in prop_oneof![0.0..30.0, Just(0.0), Just(f64::INFINITY)],
    ) {
        let picture = Array2::from_shape_fn((height, width), |(y, x)| pixels[y * 20 + x]);
        let mut stepper = Stepper::new(width, height, Params { lambda, rho, step_size, steps: 3, ..Params::online() })?;
        for seeds in frames {
            let seeds: Vec<Seed> = seeds.iter().map(|&(x, y, is_object)| Seed { x: x % width, y: y % height, is_object }).collect();
            stepper.step(picture.view(), &seeds)?;
            prop_assert!(stepper.relaxed().iter().chain(stepper.trust()).all(|value| (0.0..=1.0).contains(value)));
            prop_assert!(wide(stepper.trust()).iter().sum::<f64>() <= rho + 1e-4);
            let gap = stepper.certify()?.gap;
            prop_assert!(gap.lower.is_finite() && gap.upper.is_finite() && stepper.value() >= gap.lower - 1e-3);
        }
    }
}
