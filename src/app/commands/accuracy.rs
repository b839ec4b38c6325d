//! `segcam accuracy`: the tracker's score on a data set.

use std::path::Path;

use crate::effect::Compositor;
use crate::image::{Mask, Plane};
use crate::score::Scores;
use crate::track::{Frame, Lookahead, Part, Prompts, Settings};
use anyhow::{Context, Result};
use rayon::prelude::*;

use super::cases::{self, cases_in, each_case, input_of, name_of, truths_of};
use super::corrections;
use super::eval::{legend_of, score_against};
use crate::app::cli::{AccuracyArgs, Mode, PARTS, PromptArgs, Start, usage};
use crate::app::job::{Clip, Loaded, ModelChoice, Span};
use crate::app::{console, method, runtime};
use crate::media::Stop;
use crate::media::source::{SourceOptions, stills};

pub fn run(args: &AccuracyArgs) -> Result<()> {
    if args.solver.mode == Some(Mode::Reference) || args.solver.certify {
        return Err(usage("accuracy scores track mode, and does not certify"));
    }
    runtime::use_threads(args.solver.threads)?;
    let cases = cases_in(&args.folder)?;
    if cases.iter().all(|case| case.join("alpha.png").exists()) {
        let errors: Vec<f64> = cases.iter().map(|case| matte_error(case)).collect::<Result<_>>()?;
        let rows = cases
            .iter()
            .map(|case| name_of(case))
            .zip(errors.iter().copied())
            .chain([("mean".into(), errors.iter().sum::<f64>() / errors.len() as f64)]);
        return Ok(console::print(format!(
            "{:24}{:>8}\n{}",
            "",
            "sad",
            rows.map(|(name, error)| format!("{name:24}{error:>8.3}\n")).collect::<String>()
        ))?);
    }

    let settings = method::settings(&args.solver)?.with_model(ModelChoice::new(&args.solver).get()?);
    if args.prompt == Start::Corrections {
        return corrections::run(&cases, &settings);
    }
    let row = |name: &str, scores: &Scores| {
        console::print(format!("{name:24}{:>8.4}{:>12.4}\n", scores.iou, scores.boundary_f))
    };
    let mean_without = |without: Vec<Part>| -> Result<Scores> {
        let settings = without.into_iter().fold(settings.clone(), Settings::without);
        let all: Vec<Scores> = each_case(&cases, |case| score_case(case, args, &settings))?;
        for (case, scores) in cases.iter().zip(&all).filter(|_| !args.ablation) {
            row(&name_of(case), scores)?;
        }
        Ok(Scores::mean(&all).unwrap_or_default())
    };
    console::print(format!("{:24}{:>8}{:>12}\n", "", "iou", "boundary_f"))?;
    row("mean", &mean_without(args.without.clone())?)?;
    for &(word, part, _) in PARTS.iter().filter(|_| args.ablation) {
        row(&format!("without {word}"), &mean_without(vec![part])?)?;
    }
    Ok(())
}

/// The sum of the differences from the true alpha, in thousands of pixels. The prompt is that alpha, cut at one half.
fn matte_error(case: &Path) -> Result<f64> {
    let photo = stills::read(&case.join("image.jpg"))?.picture;
    let truth: Plane<u8> = stills::read(&case.join("alpha.png"))?.picture.map(|[level, ..]| level);
    let alpha =
        Compositor::default().matte(Frame::shared(&photo), &Mask::from(truth.map(|alpha| u8::from(alpha >= 128))))?;
    Ok(alpha.iter().zip(truth.cells()).map(|(found, real)| f64::from(found.abs_diff(*real))).sum::<f64>() / 255e3)
}

/// A photo's score, or the mean over a clip's frames after the first. As in DAVIS, a clip that has a truth for every frame
/// also leaves out the last.
fn score_case(
    case: &Path,
    &AccuracyArgs { prompt: start, first, .. }: &AccuracyArgs,
    settings: &Settings,
) -> Result<Scores> {
    let is_photo = cases::is_photo(case);
    let input = input_of(case)?;
    let mut truths = truths_of(case)?;
    truths.retain(|&index, _| index == 0 || !first);
    let legend = legend_of(truths.par_iter().map(|(_, path)| path))?;
    let mut prompt = PromptArgs::default();
    let seeds = |name: &str| Some(case.join(name).with_extension("csv"));
    match start {
        _ if is_photo => prompt.seeds = seeds("strokes"),
        Start::Mask => {
            prompt.init_mask =
                Some(case.join("first.png")).filter(|first| first.exists()).or(truths.values().next().cloned())
        }
        Start::Auto => prompt.auto = true,
        Start::Click => prompt.seeds = seeds("clicks"),
        _ => prompt.seeds = seeds(&format!("{start:?}").to_lowercase()),
    }
    if !is_photo && !first {
        if truths.keys().next_back() == Some(&(truths.len() as u64 - 1)) {
            truths.pop_last();
        }
        truths.remove(&0);
    }

    let mut source = input.open(SourceOptions { threads: Some(1), ..SourceOptions::default() }, &Stop::default())?;
    let given = Loaded::load(&prompt, &Clip::default(), source.info().size, Span::default())?.file.prompts;
    let first_click = prompt
        .seeds
        .filter(|_| start == Start::Click && !is_photo)
        .map(|path| crate::table::seeds::first_row(&path, source.info().size))
        .transpose()?;
    let mut tracker = Lookahead::new(if is_photo { settings.clone().for_photo() } else { settings.clone() });
    let (mut all, mut pushed) = (Vec::new(), 0);
    for index in 0..truths.keys().next_back().map_or(0, |last| last + 1) {
        let found = loop {
            if let Some(found) = tracker.pop()? {
                break found;
            }
            let Some(frame) = source.read()? else {
                anyhow::ensure!(index < pushed, "{} has fewer frames than truth masks", input.name());
                tracker.finish();
                continue;
            };
            let clicked = |click| Prompts::new().with_marks((pushed == 0).then_some(click));
            tracker.push(Frame::shared(&frame.picture), &first_click.map_or_else(|| given.at(pushed), clicked))?;
            pushed += 1;
        };
        if let Some(truth) = truths.get(&index) {
            all.push(
                score_against(found.mask.plane(), truth, &legend)
                    .with_context(|| format!("cannot score {}", input.name()))?,
            );
        }
    }
    Scores::mean(&all).with_context(|| format!("{} has no frame between its first and its last", input.name()))
}
