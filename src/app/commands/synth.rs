//! `segcam synth`

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use crate::cut::Seed;
use crate::effect::{Effect, Rendered};
use crate::image::Plane;
use crate::synth::{Frame, OFFLINE_SEEDS, ONLINE_SEEDS, Scene};
use crate::track::Mark;
use anyhow::Result;

use crate::app::cli::{SynthArgs, usage};
use crate::app::console::Progress;
use crate::app::job::seeds_beside;
use crate::app::runtime::{self, CutShort};
use crate::file::read_limited;
use crate::media::sink::{Destination, Ending, Layout, MaskFolder, Naming, Output, Replace, Request, check_distinct};
use crate::media::source::{Info, Rate, stills};
use crate::table::seeds;

const RATE: Rate = Rate { frames: 60, seconds: 1 };

pub fn run(args: &SynthArgs) -> Result<()> {
    let (size @ (width, height), is_single) = (args.size, stills::is_picture(&args.file));
    let scene = Scene::new(width, height, args.speed, args.rng_seed).map_err(usage)?;
    let frames = if is_single { 1 } else { (args.seconds * RATE.fps()).round() as u64 };
    let info = Info::new(size, RATE, Some(frames));
    let (naming, replace) = (Naming::default(), Replace::of(args.force));
    let request = Request {
        pattern: Naming::of_pattern(&args.file, |text| text.into()),
        path: &args.file,
        info: &info,
        input: None,
        layout: Layout { step: 1, naming: &naming, frames: 0..frames, is_span: false, inputs: &[], replace },
        effect: Effect::default(),
        is_single,
        is_faithful: true,
        privacy: Default::default(),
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
    let claim_seeds = |path: &Path| Destination::claim(path, if is_own(path) { Replace::Any } else { replace });
    // Fails now if it could not be written later.
    claim_seeds(&seeds_path)?;
    let mut truth = args.truth.as_ref().map(|folder| MaskFolder::claim(folder, &request.layout)).transpose()?;
    let mut video = Output::claim(&request, &interrupt)?;
    let (mut table, mut progress) = (Vec::new(), Progress::new(Some(frames)));
    writeln!(table, "{}", seeds::HEADER)?;

    let mut done = 0;
    for index in (0..frames).take_while(|_| !interrupt.is_set()) {
        let frame = if is_single { still(&scene) } else { scene.frame(index) };
        let picture = Plane::from_fn(width, height, |x, y| [frame.image[(y, x)]; 3]);
        video.write(index, Rendered::from(Arc::new(picture)).into(), RATE.time_of(index), ())?;
        for seed in &frame.seeds {
            seeds::write_fields(&mut table, index, mark_of(seed))?;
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
        return Err(CutShort.into());
    }

    let ending = if done == frames { Ending::Whole } else { Ending::Partial };
    let name = video.commit(ending, None)?;
    // A part of a clip that goes beside an older one takes its seeds along.
    let (seeds_path, seeds_ending) =
        if name == args.file { (seeds_path, Ending::Whole) } else { (seeds_beside(&name), ending) };
    tracing::info!("{}: {width}x{height}, {done} frame{}", name.display(), if done == 1 { "" } else { "s at 60 fps" });
    tracing::info!("seeds: {}", claim_seeds(&seeds_path)?.write(seeds_ending, &table)?.display());
    if let Some(truth) = truth {
        tracing::info!("truth: {}", truth.commit(ending)?.display());
    }
    if done < frames {
        return Err(CutShort.into());
    }
    tracing::info!(
        "next: segcam {} {}",
        if is_single { "--mode reference --image" } else { "--video" },
        name.display()
    );
    Ok(())
}

pub fn mark_of(seed: &Seed) -> Mark {
    Mark::point(seed.x as u32, seed.y as u32, seed.is_object.into())
}

/// Whether a seeds file is one of the scene's: each frame from 0 on has the paper's number of seeds, half of them for the
/// object, and nothing else.
fn is_own(path: &Path) -> bool {
    let Some(text) = read_limited(path, 1 << 30).ok().and_then(|bytes| String::from_utf8(bytes).ok()) else {
        return false;
    };
    let lines: Vec<&str> = text.lines().collect();
    let Some((&seeds::HEADER, rows)) = lines.split_first() else { return false };
    let each = if rows.len() == 2 * OFFLINE_SEEDS { OFFLINE_SEEDS } else { ONLINE_SEEDS };
    let is_frame = |(frame, rows): (usize, &[&str])| {
        let start = format!("{frame},");
        [",fg", ",bg"]
            .iter()
            .all(|end| rows.iter().filter(|row| row.starts_with(&start) && row.ends_with(end)).count() == each)
    };
    rows.chunks(2 * each).enumerate().all(is_frame)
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
