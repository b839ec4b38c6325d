//! The reference stepper's kernels, and a whole frame.
//!
//! The kernels are private, so each is measured as the stepper with everything else switched off.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use segcam::cut::{Params, Stepper};
use segcam::synth::{Frame, Scene};
use segcam::zoeg::{CappedBox, ConvexSet};

fn frames(side: usize) -> segcam::Result<Vec<Frame>> {
    let scene = Scene::new(side, side, 1.0, 0)?;
    Ok((0..(250_000 / side / side).max(2) as u64).map(|index| scene.frame(index)).collect())
}

fn main() -> segcam::Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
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
        let ((kind, name), mut endless) = (name.split_once('/').unwrap_or_default(), frames.iter().cycle());
        criterion.benchmark_group(kind).throughput(Throughput::Elements((side * side) as u64)).bench_function(
            name,
            |bencher| {
                bencher.iter(|| {
                    let frame = endless.next()?;
                    Some(
                        black_box(stepper.step(frame.image.view(), if is_seeded { &frame.seeds } else { &[] })).is_ok(),
                    )
                });
            },
        );
    }

    let (budget, outside) =
        (CappedBox::new(100, 25.0)?, std::array::from_fn::<f64, 100, _>(|index| (index as f64).sin() + 0.3));
    criterion.bench_function("kernel/projection of 100 seeds", |bencher| {
        bencher.iter(|| budget.project(black_box(&mut outside.clone())))
    });
    criterion.final_summary();
    Ok(())
}
