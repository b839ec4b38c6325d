//! `segcam eval`

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::app::cli::EvalArgs;
use crate::app::console;
use crate::media::Size;
use crate::media::mask::{self, Mask};
use crate::media::source::pictures::{self, number_of};
use crate::score::{Scores, score};

pub fn run(args: &EvalArgs) -> Result<()> {
    let pairs = pair_up(&args.masks, &args.truth)?;
    let scored = pairs.par_iter().skip(args.skip).map(|(mask, truth)| {
        let Mask { size, labels, .. } = mask::read(mask)?;
        score_against(&labels, size, truth).with_context(|| format!("cannot score {}", mask.display()))
    });
    let all: Vec<Scores> = scored.collect::<Result<_>>()?;
    let mean = Scores::mean(&all)
        .with_context(|| format!("--skip {} leaves none of the {} frames", args.skip, pairs.len()))?;

    let (frames, Scores { iou, precision, recall, f1, boundary_f }) = (all.len(), mean);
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

/// Each mask with its truth: in order if there are as many of both, and else by the numbers in their names.
fn pair_up(masks: &Path, truth: &Path) -> Result<Vec<(PathBuf, PathBuf)>> {
    let list = |path: &Path| if path.is_file() { Ok(vec![path.to_owned()]) } else { pictures::list(path) };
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

/// Scores `labels` against the truth in a file. If that has several objects, it is the mean over objects.
pub fn score_against(labels: &[u8], size @ (width, height): Size, truth: &Path) -> Result<Scores> {
    let Mask { size: truth_size, labels: real, void } = mask::read(truth)?;
    if truth_size != size {
        bail!("it is {width}x{height}, and {} is {}x{}", truth.display(), truth_size.0, truth_size.1);
    }
    let void = void.as_ref().map(|void| ArrayView2::from_shape((height, width), void)).transpose()?;
    let is_several = real.iter().any(|&label| label > 1);
    let is_present = |label: &u8| real.contains(label) || labels.contains(label);
    let objects: Vec<u8> = if is_several { (1..=u8::MAX).filter(is_present).collect() } else { vec![1] };
    let score_object = |object: u8| {
        let own = |&label: &u8| if is_several { label == object } else { label > 0 };
        let [mask, real] =
            [labels, &real].map(|all| Array2::from_shape_vec((height, width), all.iter().map(own).collect()));
        Ok(score(mask?.view(), real?.view(), void)?)
    };
    Ok(Scores::mean(&objects.into_iter().map(score_object).collect::<Result<Vec<_>>>()?).unwrap_or_default())
}
