//! The paper's segmenter on frames of your own: a dark disc that drifts over a light ground.
//!
//! `cargo run --example stepper --no-default-features`

use ndarray::Array2;
use segcam::cut::{Params, Seed, Stepper};

fn main() -> segcam::Result<()> {
    let mut params = Params::online();
    params.steps = 20;
    let mut stepper = Stepper::new(40, 16, params)?;

    for time in 0..200 {
        let centre = 10 + time / 10;
        let is_disc = |y: usize, x: usize| x.abs_diff(centre).pow(2) + y.abs_diff(8).pow(2) < 36;
        let frame = Array2::from_shape_fn((16, 40), |(y, x)| if is_disc(y, x) { 50 } else { 180 });
        let seeds =
            [Seed::object(centre, 6), Seed::object(centre, 10), Seed::background(1, 1), Seed::background(38, 14)];

        let mask = stepper.step(frame.view(), &seeds)?;
        if time == 199 {
            for row in mask.rows() {
                println!("{}", row.iter().map(|&member| if member { '#' } else { '.' }).collect::<String>());
            }
        }
    }
    println!("certified gap: {:.4}", stepper.certify()?.gap.width());
    Ok(())
}
