//! `segcam synth`

use std::io::Write;

use anyhow::{Result, bail};
use opencv::core::Mat;
use opencv::imgproc;

use crate::app::cli::{SynthArgs, usage};
use crate::app::console::Progress;
use crate::app::runtime;
use crate::app::script::seeds_beside;
use crate::media::sink::{Destination, Ending, MaskFolder, Output, Request, check_distinct};
use crate::media::source::{Info, Rate, pictures};
use crate::media::table::seeds;
use crate::synth::{Frame, OFFLINE_SEEDS, Scene};
use crate::track::Mark;

const RATE: Rate = Rate { frames: 60, seconds: 1 };

pub fn run(args: &SynthArgs) -> Result<()> {
    let (size @ (width, height), is_single) = (args.size, pictures::is_picture(&args.file));
    let scene = Scene::new(width, height, args.speed, args.rng_seed).map_err(usage)?;
    let frames = if is_single { 1 } else { (args.seconds * RATE.fps()).round() as u64 };
    let info = Info::new(size, RATE, Some(frames));
    let request =
        Request { path: &args.file, info: &info, input: None, has_alpha: false, is_single, is_faithful: true };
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
    let mut truth = args.truth.as_ref().map(|folder| MaskFolder::claim(folder, &[])).transpose()?;
    let (mut video, seeds_file) = (Output::claim(&request, &[])?, Destination::claim(&seeds_path)?);
    let (mut table, mut progress) = (Vec::new(), Progress::new(Some(frames)));
    writeln!(table, "{}", seeds::HEADER)?;

    let mut done = 0;
    for index in (0..frames).take_while(|_| !interrupt.is_set()) {
        let (frame, mut picture) = (if is_single { still(&scene) } else { scene.frame(index) }, Mat::default());
        let grey =
            Mat::new_rows_cols_with_data(height as i32, width as i32, frame.image.as_slice().unwrap_or_default())?;
        imgproc::cvt_color_def(&grey, &mut picture, imgproc::COLOR_GRAY2BGR)?;
        video.write(&picture, RATE.time_of(index))?;
        for seed in &frame.seeds {
            seeds::write_fields(&mut table, index, Mark::point(seed.x as u32, seed.y as u32, seed.is_object.into()))?;
            writeln!(table)?;
        }
        if let Some(truth) = &mut truth {
            truth.push(&frame.truth.iter().map(|&member| member.into()).collect::<Vec<u8>>(), size, &[1])?;
        }
        done += 1;
        progress.set(done);
    }
    drop(progress);
    if done == 0 {
        bail!("stopped before the first frame");
    }

    let name = video.commit(Ending::Whole)?;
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
