//! `segcam synth`

use std::io::Write;

use anyhow::{Result, bail};

use crate::app::cli::{SynthArgs, usage};
use crate::app::console::Progress;
use crate::app::job::seeds_beside;
use crate::app::runtime;
use crate::effect::{Pixels, Rendered};
use crate::image::Plane;
use crate::media::sink::{Destination, Ending, MaskFolder, Naming, Output, Request, check_distinct};
use crate::media::source::{Info, Rate, stills};
use crate::synth::{Frame, OFFLINE_SEEDS, Scene};
use crate::table::seeds;
use crate::track::Mark;

const RATE: Rate = Rate { frames: 60, seconds: 1 };

pub fn run(args: &SynthArgs) -> Result<()> {
    let (size @ (width, height), is_single) = (args.size, stills::is_picture(&args.file));
    let scene = Scene::new(width, height, args.speed, args.rng_seed).map_err(usage)?;
    let frames = if is_single { 1 } else { (args.seconds * RATE.fps()).round() as u64 };
    let info = Info::new(size, RATE, Some(frames));
    let naming = Naming::default();
    let request = Request {
        path: &args.file,
        info: &info,
        input: None,
        naming: &naming,
        has_alpha: false,
        is_single,
        is_faithful: true,
    };
    request.check().map_err(usage)?;
    if args.file.extension().is_none() {
        return Err(usage("the clip needs a file name, such as synthetic.mp4, so that its seeds can go beside it"));
    }
    if !is_single && (width | height) % 2 == 1 {
        return Err(usage("a video's --size must be even both ways"));
    }

    let (interrupt, seeds_path) = (runtime::stop_on_signals()?, seeds_beside(&args.file));
    check_distinct(
        &[&args.file, &seeds_path].into_iter().chain(&args.truth).map(|path| path.as_path()).collect::<Vec<_>>(),
        &[],
    )?;
    let mut truth = args.truth.as_ref().map(|folder| MaskFolder::claim(folder, &naming, &[])).transpose()?;
    let (mut video, seeds_file) = (Output::claim(&request, &[], &interrupt)?, Destination::claim(&seeds_path)?);
    let (mut table, mut progress) = (Vec::new(), Progress::new(Some(frames)));
    writeln!(table, "{}", seeds::HEADER)?;

    let mut done = 0;
    for index in (0..frames).take_while(|_| !interrupt.is_set()) {
        let frame = if is_single { still(&scene) } else { scene.frame(index) };
        let picture = Plane::from_fn(width, height, |x, y| [frame.image[(y, x)]; 3]);
        video.write(index, Rendered(Pixels::Opaque(picture.into())), RATE.time_of(index), ())?;
        for seed in &frame.seeds {
            seeds::write_fields(&mut table, index, Mark::of_seed(seed))?;
            writeln!(table)?;
        }
        if let Some(truth) = &mut truth {
            truth.put(index, &Plane::from_fn(width, height, |x, y| frame.truth[(y, x)].into()), &[1])?;
        }
        done += 1;
        progress.set(done);
    }
    drop(progress);
    if done == 0 {
        bail!("stopped before the first frame");
    }

    let name = video.commit(Ending::Whole, None)?;
    tracing::info!("{}: {width}x{height}, {done} frame{}", name.display(), if done == 1 { "" } else { "s at 60 fps" });
    tracing::info!("seeds: {}", seeds_file.write(Ending::Whole, &table)?.display());
    if let Some(truth) = truth {
        tracing::info!("truth: {}", truth.commit(Ending::Whole)?.display());
    }
    tracing::info!(
        "next: segcam {} {}",
        if is_single { "--mode reference --image" } else { "--video" },
        name.display()
    );
    Ok(())
}

/// The offline experiment's frame. Its object seeds are spread evenly, because an end of the dumbbell that happens to
/// get only a few needs more than the paper's 30,000 steps.
fn still(scene: &Scene) -> Frame {
    let mut frame = scene.frame_with_seeds(0, OFFLINE_SEEDS);
    let object: Vec<_> = frame.truth.indexed_iter().filter_map(|(at, &member)| member.then_some(at)).collect();
    for (index, seed) in frame.seeds.iter_mut().filter(|seed| seed.is_object).enumerate() {
        (seed.y, seed.x) = object[(2 * index + 1) * object.len() / (2 * OFFLINE_SEEDS)];
    }
    frame
}
