//! Finding the labelled pictures among the input's frames, by how they look.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::image::{Picture, Size};
use anyhow::Result;
use rayon::prelude::*;

use super::Clip;
use super::paths::stems_of;
use crate::media::annotations::PictureName;
use crate::media::sink::resolved;
use crate::media::source::{Input, stills};

/// Pictures are compared at this size, at which compression hardly shows.
const THUMBNAIL: Size = (48, 48);
/// A copy of a frame differs from it by no more than this many levels anywhere, even with another colour matrix.
const MOST_DIFFERENCE: u8 = 48;
/// A frame is as alike as the best one if its squared error is at most this many times as large.
const TIE: f64 = 1.05;
/// Where tools keep the pictures, from the folder of the labels.
const FOLDERS: [&str; 5] = ["", "images", "images/default", "../images", "../images/default"];

#[derive(Clone, PartialEq)]
pub enum Likeness {
    /// The picture is not beside its labels.
    NoPicture,
    NoFrame,
    /// The frames that cannot be told from the best one, best first.
    Frames(Vec<u64>),
}

/// The file of a labelled picture, if it lies beside its labels.
fn file_of(picture: &PictureName) -> Option<PathBuf> {
    let folder = picture.file.parent()?;
    let paths: Vec<PathBuf> = picture.paths.iter().map(|path| path.replace('\\', "/").into()).collect();
    let of_same_name = ["jpg", "png", "jpeg"].map(|extension| picture.file.with_extension(extension));
    let as_given = paths.iter().flat_map(|path| FOLDERS.map(|within| folder.join(within).join(path)));
    // The folders in a path are often those of another machine.
    let moved = paths
        .iter()
        .filter(|path| path.is_absolute() || path.starts_with("..") || path.to_string_lossy().contains(':'));
    let moved = moved.filter_map(|path| Some(folder.join(path.file_name()?)));
    let has_one_file = paths[0].file_name() == picture.file.file_name();
    let candidates = of_same_name.into_iter().filter(|_| has_one_file).chain(as_given).chain(moved);
    candidates.into_iter().find(|path| stills::is_picture(path) && path.is_file())
}

/// The squared error between two thumbnails, unless they show different things.
fn error_between(a: &Picture, b: &Picture) -> Option<u32> {
    let differences = || a.cells().as_flattened().iter().zip(b.cells().as_flattened()).map(|(a, b)| a.abs_diff(*b));
    (differences().max()? <= MOST_DIFFERENCE)
        .then(|| differences().map(|difference| u32::from(difference).pow(2)).sum())
}

pub fn likenesses(pictures: &[&PictureName], clip: &Clip<'_>) -> Result<Vec<Likeness>> {
    let Some(input) = clip.input.filter(|input| input.path().is_some()) else { return Ok(Vec::new()) };
    // In a batch of photos, each would otherwise be compared with all.
    let stem = input.first_file().and_then(Path::file_stem).unwrap_or_default().to_string_lossy();
    let may_be_it =
        |picture: &PictureName| !clip.is_photo() || pictures.len() == 1 || stems_of(picture).any(|name| name == stem);
    let files: Vec<_> = pictures.iter().map(|picture| may_be_it(picture).then(|| file_of(picture)).flatten()).collect();
    if files.iter().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let frames: HashMap<PathBuf, u64> =
        input.frame_files().unwrap_or_default().iter().map(|file| resolved(file)).zip(0..).collect();
    let same_files: Vec<_> =
        files.iter().map(|file| frames.get(&resolved(file.as_ref()?)).map(|&frame| vec![frame])).collect();
    let alike = if same_files.iter().any(Option::is_some) { same_files } else { alike_frames(&files, input, clip)? };
    let likeness = |((file, frames), picture): ((&Option<PathBuf>, Option<Vec<u64>>), &&PictureName)| match frames {
        Some(frames) => Likeness::Frames(frames),
        None if file.is_none() && may_be_it(picture) => Likeness::NoPicture,
        None => Likeness::NoFrame,
    };
    Ok(files.iter().zip(alike).zip(pictures).map(likeness).collect())
}

/// For each of the `files`, the frames that are most like it, if any is.
fn alike_frames(files: &[Option<PathBuf>], input: &Input, clip: &Clip<'_>) -> Result<Vec<Option<Vec<u64>>>> {
    let thumbnail_of = |file: &Option<PathBuf>| {
        file.as_deref().map(|file| Ok(stills::read(file)?.picture.resized(THUMBNAIL))).transpose()
    };
    let thumbnails: Vec<Option<Picture>> = files.par_iter().map(thumbnail_of).collect::<Result<_>>()?;
    let mut best: Vec<Vec<(u32, u64)>> = vec![Vec::new(); files.len()];
    let mut source = input.open(clip.source_options, &clip.stop)?;
    // The run itself says what is wrong with a damaged input.
    for (decoded, frame) in std::iter::from_fn(|| source.read().ok()?).zip(0..) {
        let shown = decoded.original.as_ref().map_or(&decoded, |original| &original.0).picture.resized(THUMBNAIL);
        thumbnails.par_iter().zip(&mut best).for_each(|(thumbnail, best)| {
            let Some(error) = thumbnail.as_ref().and_then(|thumbnail| error_between(thumbnail, &shown)) else { return };
            best.insert(best.partition_point(|&(known, _)| known <= error), (error, frame));
            let least = f64::from(best[0].0);
            best.truncate(best.partition_point(|&(error, _)| f64::from(error) <= TIE * least));
        });
    }
    Ok(best
        .into_iter()
        .map(|best| (!best.is_empty()).then(|| best.into_iter().map(|(_, frame)| frame).collect()))
        .collect())
}
