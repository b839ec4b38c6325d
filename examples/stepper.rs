//! The paper's segmenter on frames of your own: a dark disc that drifts over a light ground.
//!
//! `cargo run --example stepper --no-default-features`

use ndarray::Array2;
use segcam::cut::{Params, Seed, Stepper};

fn main() -> segcam::Result<()> {
    let mut params = Params::online();
    (params.steps, params.step_size) = (100, 0.01);
    let mut stepper = Stepper::new(40, 16, params)?;

    for time in 0..200 {
        let centre = 10 + time / 10;
        let is_disc = |y: usize, x: usize| x.abs_diff(centre).pow(2) + y.abs_diff(8).pow(2) < 36;
        let frame = Array2::from_shape_fn((16, 40), |(y, x)| if is_disc(y, x) { 50 } else { 180 });
        // Seeds come from wherever you have them: a detector, a depth sensor, a user.
        let on_disc = [5, 8, 11].map(|y| Seed::object(centre, y));
        let around = [1, 8, 14].map(|y| [centre - 8, centre + 8].map(|x| Seed::background(x, y)));
        let seeds = [&on_disc, around.as_flattened()].concat();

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
