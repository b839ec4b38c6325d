//! The prompts that the command line gives: points, a box, and masks.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::image::{Mask, Plane, Size};
use crate::track::Prompts;
use anyhow::{Result, ensure};

use super::matcher::{Clip, by_frame};
use crate::app::cli::{PromptArgs, usage};
use crate::media::annotations::{self, LabelledPicture, Labels, PictureName};
use crate::media::mask::{self, Legend};
use crate::media::source::stills;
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

/// Those of a labelling tool's file or folder. A folder of masks has none.
pub fn read_labels(path: &Path) -> Result<Labels> {
    if path.is_dir() {
        let has_masks = stills::list(path).is_ok_and(|files| files.first().is_some_and(|file| mask::is_mask(file)));
        return Ok(annotations::read_folder(path, has_masks)?);
    }
    ensure!(
        !stills::is_picture(path),
        "--key-masks takes a folder of masks, and {} is one; --init-mask takes that",
        path.display()
    );
    Ok(annotations::read_file(path)?)
}

/// Those of the `pictures` that are frames of the `clip`, and say something.
pub fn labelled_frames(pictures: Vec<LabelledPicture>, clip: &Clip<'_>) -> Result<BTreeMap<u64, LabelledPicture>> {
    let mut frames = by_frame(pictures, |picture| &picture.name, clip, false)?;
    // Tools list every frame of a task, also those that nobody has come to yet.
    let is_unlabelled = |picture: &LabelledPicture| picture.instances.is_empty() && picture.name.origin.is_none();
    let unlabelled = frames.values().filter(|picture| is_unlabelled(picture)).count();
    if 2 * unlabelled > frames.len() && !clip.is_photo() {
        tracing::info!(
            "{unlabelled} pictures have no labels; as they are the most, they are tracked and not taken for empty"
        );
        frames.retain(|_, picture| !is_unlabelled(picture));
    }
    Ok(frames)
}

/// The masks in a `folder` by their frames.
pub fn key_masks_in(folder: &Path, clip: &Clip<'_>) -> Result<BTreeMap<u64, PathBuf>> {
    let name_of = |file: PathBuf| {
        let paths = vec![file.file_name().unwrap_or_default().display().to_string()];
        PictureName { file, paths, ..PictureName::default() }
    };
    let masks = by_frame(stills::list_all(folder)?.into_iter().map(name_of).collect(), |name| name, clip, true)?;
    Ok(masks.into_iter().map(|(frame, name)| (frame, name.file)).collect())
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
