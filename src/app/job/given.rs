//! The prompts that the command line gives: points, a box, and masks.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use segcam::image::{Mask, Plane, Size};
use segcam::track::Prompts;

use crate::app::cli::{PromptArgs, usage};
use crate::media::annotations::{self, LabelledPicture};
use crate::media::mask::{self, Legend};
use crate::media::sink::Naming;
use crate::media::source::{Input, stills};
use crate::table::seeds::{are_shares, pixel};

/// Reads masks that belong together, so that an object has the same number in all. They wait as runs, which take little
/// memory.
pub fn read_masks<'a>(paths: impl Iterator<Item = &'a PathBuf>, size: Size) -> Result<impl Iterator<Item = Mask>> {
    let mut legend = Legend::default();
    let mut masks = Vec::new();
    for path in paths {
        let file = mask::read_for(path, size)?;
        legend = legend.and(Legend::of(&file));
        masks.push((Prompts::new().partial_mask(&file.labels.into()), file.keys));
    }
    let numbered = move |(prompts, keys): (Prompts, Vec<_>)| {
        let numbers = legend.numbers(&keys);
        let mut labels = Plane::filled(size.0, size.1, 0);
        for mask in prompts.masks() {
            let number = numbers[usize::from(mask.label)].unwrap_or(0);
            for &[start, length] in mask.runs() {
                labels.cells_mut()[start as usize..][..length as usize].fill(number);
            }
        }
        Mask::from(labels)
    };
    Ok(masks.into_iter().map(numbered))
}

/// Those of a labelling tool's file or folder, each with its file. A folder of masks has none.
pub fn labelled_pictures(path: &Path) -> Result<Vec<(PathBuf, LabelledPicture)>> {
    if path.is_dir() {
        return Ok(annotations::read_folder(
            path,
            stills::list(path).is_ok_and(|own| own.first().is_some_and(|own| mask::is_mask(own))),
        )?);
    }
    ensure!(
        !stills::is_picture(path),
        "--key-masks takes a folder of masks, and {} is one; --init-mask takes that",
        path.display()
    );
    Ok(annotations::read_file(path)?.into_iter().map(|picture| (path.to_owned(), picture)).collect())
}

/// The masks in `folder` by their frames. They are named as this run's are, or by their numbers, or else after the
/// frames' own files.
pub fn key_masks_in(folder: &Path, naming: &Naming, input: Option<&Input>) -> Result<BTreeMap<u64, PathBuf>> {
    let paths = stills::list(folder)?;
    let files = input.and_then(Input::frame_files).unwrap_or_default();
    let frames: HashMap<_, u64> = files.iter().map(|file| file.file_stem()).zip(0..).collect();
    let by_files: Option<BTreeMap<u64, PathBuf>> =
        paths.iter().map(|path| Some((*frames.get(&path.file_stem())?, path.clone()))).collect();
    match (by_names(paths, naming), by_files) {
        (Ok(masks), Some(by_files)) if masks != by_files && masks.keys().all(|&frame| frame < files.len() as u64) => {
            tracing::warn!(
                "the key masks' numbers are taken to count the frames from 0; if they are named after the frames' files, add --names source"
            );
            Ok(masks)
        }
        (_, Some(by_files)) => Ok(by_files),
        (masks, None) => masks,
    }
}

fn by_names(paths: Vec<PathBuf>, naming: &Naming) -> Result<BTreeMap<u64, PathBuf>> {
    let mut masks = BTreeMap::new();
    for path in paths {
        let name = path.with_extension("png");
        let by_name = naming.frame(name.file_name().unwrap_or_default());
        let by_number = || path.file_stem()?.to_str()?.parse().ok();
        let Some(frame) = by_name.or_else(by_number) else {
            let example = naming.name(0);
            bail!(
                "the key mask {} is named after no frame; frame 0's name is {} (see --names)",
                path.display(),
                example.display()
            );
        };
        if let Some(other) = masks.insert(frame, path.clone()) {
            bail!("the key masks {} and {} are both for frame {frame}", other.display(), path.display());
        }
    }
    Ok(masks)
}

pub fn prompts_of(args: &PromptArgs, (width, height): Size) -> Result<Prompts> {
    let outside = |what: String| usage(format!("{what} is outside the {width}x{height} picture"));
    let mut prompts = args.find.iter().copied().fold(Prompts::new(), Prompts::find);
    let are_shares = are_shares(args.fg.iter().chain(&args.bg).chain(&args.except).copied(), (width, height));
    for (flag, points, label) in
        [("--fg", &args.fg, Some(1)), ("--bg", &args.bg, Some(0)), ("--except", &args.except, None)]
    {
        for &[x, y] in points {
            let (x, y) = pixel(x, width, are_shares)
                .zip(pixel(y, height, are_shares))
                .ok_or_else(|| outside(format!("{flag} {x},{y}")))?;
            prompts = match label {
                Some(label) => prompts.click(label, x, y),
                None => prompts.except(x, y),
            };
        }
    }
    if let Some([left, top, across, down]) = args.frame_box {
        if across.min(down) < 1.0 {
            return Err(usage("--box is in pixels, and must be at least one pixel wide and high"));
        }
        // A box may reach past the picture's edge.
        let clip = |start: f64, length: f64, side: usize| {
            let [first, end] = [start, start + length].map(|edge| edge.round().clamp(0.0, side as f64) as u32);
            (first < end).then(|| (first, end - first))
        };
        let clipped = clip(left, across, width).zip(clip(top, down, height));
        let ((x, across), (y, down)) = clipped.ok_or_else(|| outside(format!("--box {left},{top},{across},{down}")))?;
        prompts = prompts.rectangle(1, x, y, across, down);
    }
    Ok(prompts)
}
