//! A cost of your own: choose which of six stations to run, while the weather picks the worst demand.
//!
//! `cargo run --example own_cost --no-default-features`

use segcam::zoeg::{CappedBox, Rounding, Settings, Solver, duality_gap, from_fn, round};

const LOSS_IF_CLOSED: [f64; 6] = [3.0, 2.5, 2.0, 0.3, 0.2, 0.1];

/// Running stations gets cheaper with each one, which is submodular. A closed one loses its demand y, which is affine.
fn cost(open: &[bool], demand: &[f64]) -> f64 {
    let running = 0.9 * (open.iter().filter(|&&open| open).count() as f64).sqrt();
    let missed: f64 = (0..6).filter(|&station| !open[station]).map(|at| LOSS_IF_CLOSED[at] * demand[at]).sum();
    running + missed
}

fn main() -> segcam::Result<()> {
    let problem = from_fn(6, 6, cost);
    let demands = CappedBox::new(6, 2.0)?;

    let mut settings = Settings::new(0.005);
    settings.samples = 5;
    let mut solver = Solver::new(vec![0.5; 6], vec![0.0; 6], demands.clone(), settings)?;
    solver.run(&problem, 20_000)?;

    let answer = solver.average();
    let gap = duality_gap(&problem, &demands, answer)?;
    println!("open: {:?}", round(&problem, answer.x, answer.y, Rounding::Half)?);
    println!("the saddle value is between {:.3} and {:.3}", gap.lower, gap.upper);
    Ok(())
}
