//! `segcam eval`

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use crate::image::Plane;
use crate::score::{Scores, score};
use anyhow::{Context, Result, bail};
use ndarray::ArrayView2;
use rayon::prelude::*;

use crate::app::cli::EvalArgs;
use crate::app::console;
use crate::media::mask::{self, Legend, MaskFile};
use crate::media::source::stills::{self, number_of};

pub fn run(args: &EvalArgs) -> Result<()> {
    let pairs = pair_up(&args.masks, &args.truth)?;
    let files = || pairs.par_iter().skip(args.skip);
    let legend = legend_of(files().map(|(_, truth)| truth))?;
    let results = legend.for_results();
    let scored = files().map(|(path, truth)| {
        let mask = mask::read(path)?;
        if !legend.can_match(&mask) {
            bail!(
                "{} tells its objects by colours and the truth by numbers, so they cannot be matched",
                path.display()
            );
        }
        score_against(&results.apply(mask).labels, truth, &legend)
            .with_context(|| format!("cannot score {}", path.display()))
    });
    let all: Vec<Scores> = scored.collect::<Result<_>>()?;
    let mean = Scores::mean(&all)
        .with_context(|| format!("--skip {} leaves none of the {} frames", args.skip, pairs.len()))?;

    let frames = all.len();
    let Scores { iou, precision, recall, f1, boundary_f, .. } = mean;
    let text = if args.json {
        let json = serde_json::json!({
            "frames": frames, "iou": iou, "precision": precision, "recall": recall, "f1": f1, "boundary_f": boundary_f,
        });
        format!("{json:#}\n")
    } else {
        let rows = [("IoU", iou), ("precision", precision), ("recall", recall), ("F1", f1), ("boundary F", boundary_f)];
        format!("{:12}{frames}\n{}", "frames", rows.map(|(name, value)| format!("{name:12}{value:.4}\n")).concat())
    };
    Ok(console::print(text)?)
}

/// What the values of these `truths` mean.
pub fn legend_of<'a>(truths: impl ParallelIterator<Item = &'a PathBuf>) -> Result<Legend> {
    truths.map(|path| Ok(Legend::of(&mask::read(path)?))).try_reduce(Legend::default, |a, b| Ok(a.and(b)))
}

/// Each mask with its truth: in order if there are as many of both, and else by the numbers in their names.
fn pair_up(masks: &Path, truth: &Path) -> Result<Vec<(PathBuf, PathBuf)>> {
    let list = |path: &Path| if path.is_file() { Ok(vec![path.to_owned()]) } else { stills::list(path) };
    let (mask_files, truth_files) = (list(masks)?, list(truth)?);
    if mask_files.len() == truth_files.len() {
        return Ok(mask_files.into_iter().zip(truth_files).collect());
    }
    let by_number: HashMap<u64, &PathBuf> =
        mask_files.iter().filter_map(|path| Some((number_of(path)?, path))).collect();
    let pair = |truth: &PathBuf| Some((by_number.get(&number_of(truth)?)?.to_path_buf(), truth.clone()));
    let pairs: Vec<_> = truth_files.iter().filter_map(pair).collect();
    let counts =
        format!("{} has {} masks and {} has {}", masks.display(), mask_files.len(), truth.display(), truth_files.len());
    if pairs.is_empty() {
        bail!("{counts}, and no frame number is in both");
    }
    tracing::warn!("{counts}; only the {} frames that are in both are scored", pairs.len());
    Ok(pairs)
}

/// Scores `labels` against the `truth`. Where that has several objects, it is the mean over those on either.
pub fn score_against(labels: &Plane<u8>, truth: &Path, legend: &Legend) -> Result<Scores> {
    let MaskFile { labels: truth, void, .. } = &legend.apply(mask::read(truth)?);
    let is_several = legend.is_several();
    let (width, height) = labels.size();
    if truth.size() != labels.size() {
        bail!("it is {width}x{height}, and its truth is {}x{}", truth.width(), truth.height());
    }
    let void = void.as_ref().map(|void| ArrayView2::from_shape((height, width), void)).transpose()?;
    let mut objects: BTreeSet<u8> = labels.labels().chain(truth.labels()).collect();
    if !is_several || objects.is_empty() {
        objects = [1].into();
    }
    let score_object = |object: u8| {
        let [mask, real] =
            [labels, truth].map(|all| all.map(|label| if is_several { label == object } else { label > 0 }));
        let [mask, real] = [&mask, &real].map(|plane| ArrayView2::from_shape((height, width), plane.cells()));
        Ok(score(mask?, real?, void)?)
    };
    Ok(Scores::mean(&objects.into_iter().map(score_object).collect::<Result<Vec<_>>>()?).unwrap_or_default())
}
