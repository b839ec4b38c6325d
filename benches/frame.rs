//! The reference stepper's kernels, and a whole frame. A word on the command line picks the cases that have it.
//!
//! The kernels are private, so each is measured as the stepper with everything else switched off.

use std::hint::black_box;
use std::time::{Duration, Instant};

use segcam::cut::{Params, Stepper};
use segcam::synth::{Frame, Scene};
use segcam::zoeg::{CappedBox, ConvexSet};

const BATCHES: usize = 31;
const BATCH_TIME: Duration = Duration::from_millis(50);

fn frames(side: usize) -> segcam::Result<Vec<Frame>> {
    let scene = Scene::new(side, side, 1.0, 0)?;
    Ok((0..(250_000 / side / side).max(2) as u64).map(|index| scene.frame(index)).collect())
}

/// Prints the time of one call of `work`: the median over the batches, and their quartiles.
fn measure<T>(name: &str, mut work: impl FnMut() -> T) {
    if std::env::args().skip(1).any(|word| !word.starts_with('-') && !name.contains(&word)) {
        return;
    }
    let mut time_of = |calls: u32| {
        let started = Instant::now();
        (0..calls).for_each(|_| _ = black_box(work()));
        started.elapsed()
    };
    let calls = (0..30).map(|power| 1 << power).find(|&calls| time_of(calls) > BATCH_TIME / 2).unwrap_or(1);
    let mut times = [(); BATCHES].map(|()| time_of(calls) / calls);
    times.sort();
    let [low, median, high] = [1, 2, 3].map(|quarter| times[BATCHES * quarter / 4]);
    println!("{name:<46} {median:>9.1?}  ({low:.1?} to {high:.1?})");
}

fn main() -> segcam::Result<()> {
    // The name, the grid's side, the steps, the directions, and whether there are seeds.
    for (name, side, steps, samples, is_seeded) in [
        ("kernel/weights and threshold", 50, 0, 1, false),
        ("kernel/200 stencils", 50, 100, 1, false),
        ("kernel/200,000 normals with their estimates", 16, 1, 1000, true),
        ("frame/50x50", 50, 1, 10, true),
        ("frame/256x256", 256, 1, 10, true),
        ("frame/1024x1024", 1024, 1, 10, true),
    ] {
        let mut params = Params::online();
        (params.steps, params.samples) = (steps, samples);
        let (mut stepper, frames) = (Stepper::new(side, side, params)?, frames(side)?);
        let mut endless = frames.iter().cycle();
        measure(name, || {
            let frame = endless.next()?;
            Some(stepper.step(frame.image.view(), if is_seeded { &frame.seeds } else { &[] }).is_ok())
        });
    }

    let budget = CappedBox::new(100, 25.0)?;
    let outside: [f64; 100] = std::array::from_fn(|index| (index as f64).sin() + 0.3);
    measure("kernel/projection of 100 seeds", || budget.project(black_box(&mut outside.clone())));
    Ok(())
}
