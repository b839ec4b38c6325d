//! `segcam accuracy`: the tracker's score on a data set.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use rayon::prelude::*;

use super::eval::score_against;
use crate::app::cli::{AccuracyArgs, Mode, PromptArgs, Start, usage};
use crate::app::engine::{self, Engine};
use crate::app::script::Script;
use crate::app::{console, runtime};
use crate::media::source::{Input, Stop, Wishes, pictures};
use crate::score::Scores;
use crate::track::{Part, Settings, Tracker};

pub fn run(args: &AccuracyArgs) -> Result<()> {
    if args.solver.mode == Some(Mode::Reference) || args.solver.certify {
        return Err(usage("accuracy scores track mode, and does not certify"));
    }
    runtime::use_threads(args.solver.threads)?;
    let (settings, cases) = (engine::settings(&args.solver)?, cases_in(&args.folder)?);
    let row = |name: &str, scores: &Scores| {
        console::print(format!("{name:20}{:>8.4}{:>12.4}\n", scores.iou, scores.boundary_f))
    };
    let mean_without = |without: Vec<Part>| -> Result<Scores> {
        let settings = Settings { without, ..settings.clone() };
        let all: Vec<Scores> =
            cases.par_iter().map(|case| score_case(case, args.prompt, &settings)).collect::<Result<_>>()?;
        for (case, scores) in cases.iter().zip(&all).filter(|_| !args.ablation) {
            row(&case.file_name().unwrap_or_default().to_string_lossy(), scores)?;
        }
        Ok(Scores::mean(&all).unwrap_or_default())
    };

    console::print(format!("{:20}{:>8}{:>12}\n", "", "iou", "boundary_f"))?;
    row("mean", &mean_without(args.without.clone())?)?;
    for &part in Part::value_variants().iter().filter(|_| args.ablation) {
        row(&format!("without {part:?}").to_lowercase(), &mean_without(vec![part])?)?;
    }
    Ok(())
}

fn cases_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let is_case = |case: &PathBuf| case.join("video.mp4").exists() || case.join("image.jpg").exists();
    let mut cases: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).chain([folder.into()]).filter(is_case).collect();
    cases.sort();
    if cases.is_empty() {
        bail!("no folder in {} has a video.mp4 or an image.jpg", folder.display());
    }
    Ok(cases)
}

/// The mean over a clip's frames, without the first and the last as in DAVIS, or a photo's score.
fn score_case(case: &Path, start: Start, settings: &Settings) -> Result<Scores> {
    let (video, mut prompt) = (case.join("video.mp4"), PromptArgs::default());
    let (input, truth) = if video.exists() {
        let truth = pictures::list(&case.join("truth"))?;
        match start {
            Start::Mask => prompt.init_mask = Some(truth[0].clone()),
            Start::Clicks => prompt.seeds = Some(case.join("clicks.csv")),
        }
        (Input::Video(video), truth)
    } else {
        prompt.seeds = Some(case.join("strokes.csv"));
        (Input::Image(case.join("image.jpg")), vec![case.join("truth.png")])
    };
    let mut source = input.open(Wishes { threads: Some(1), ..Wishes::default() }, &Stop::default())?;
    let (size, mut tracker) = (source.info().size, Tracker::new(settings.clone())?);
    let (script, mut prepare, mut all) = (Script::load(&prompt, None, size)?, tracker.preparer(), Vec::new());
    for (index, truth_file) in truth.iter().enumerate() {
        let picture = source.read()?.with_context(|| format!("{} has fewer frames than truth masks", input.name()))?;
        let frame = prepare(&Arc::new(picture.pixels))?;
        tracker.advance(&frame)?;
        let labels = tracker.label(&frame, &script.at(index as u64))?;
        if truth.len() == 1 || (1..truth.len() - 1).contains(&index) {
            all.push(
                score_against(&labels.cells, size, truth_file)
                    .with_context(|| format!("cannot score {}", input.name()))?,
            );
        }
    }
    Scores::mean(&all).with_context(|| format!("{} has no frame between its first and its last", input.name()))
}
