//! Which frame each picture of another tool's labels is.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::{Result, bail, ensure};

use super::batch::name_of;
use crate::media::annotations::LabelledPicture;
use crate::media::sink::Naming;
use crate::media::source::Input;

/// A file's name without its folders, its extension, and the checksum that Roboflow adds.
fn stem_of(path: &str) -> &str {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path).trim();
    match name.split_once(".rf.") {
        Some((own, _)) => own.rsplit_once('_').map_or(own, |(stem, _)| stem),
        None => {
            name.rsplit_once('.').filter(|(_, end)| end.contains(char::is_alphabetic)).map_or(name, |(stem, _)| stem)
        }
    }
}

/// What comes before the number that ends a name, and that number.
fn numbered(stem: &str) -> Option<(&str, u64)> {
    let before = stem.trim_end_matches(|letter: char| letter.is_ascii_digit());
    Some((before, stem[before.len()..].parse().ok()?))
}

/// Each picture's frame by the first rule that holds for any. Those with none are of other inputs.
fn frames_of(pictures: &[LabelledPicture], naming: &Naming, input: Option<&Input>) -> Result<Vec<Option<u64>>> {
    let name = input.and_then(Input::path).map(|path| name_of(path).display().to_string()).unwrap_or_default();
    let files = input.and_then(Input::frame_files).unwrap_or_default();
    let by_file: HashMap<String, u64> =
        files.iter().filter_map(|file| Some(file.file_stem()?.display().to_string())).zip(0..).collect();
    let is_photo = matches!(input, Some(Input::Image(_)));
    if pictures.iter().all(|own| own.own.is_some())
        && !(is_photo && pictures.iter().any(|own| own.own.as_ref().is_some_and(|own| own.0 > 0)))
    {
        let frame = |own: &LabelledPicture| {
            own.own.clone().filter(|(_, video)| video.as_ref().is_none_or(|video| *video == name))
        };
        return Ok(pictures.iter().map(|own| Some(frame(own)?.0)).collect());
    }
    let of_file = |stem: &str| by_file.get(stem).copied().or((is_photo && stem == name).then_some(0));
    let of_input = |stem: &str| {
        let rest = stem.strip_prefix(&name)?.strip_prefix(['.', '_', '-'])?;
        of_file(rest).or(numbered(rest).filter(|(before, _)| !before.contains(char::is_numeric)).map(|own| own.1))
    };
    let of_run = |stem: &str| naming.frame(format!("{stem}.png").as_ref());
    let by = |rule: &dyn Fn(&str) -> Option<u64>| {
        let frames: Vec<_> = pictures.iter().map(|own| own.names.iter().find_map(|name| rule(stem_of(name)))).collect();
        frames.iter().any(Option::is_some).then_some(frames)
    };
    if let Some(frames) = by(&of_file).or_else(|| by(&of_input)).or_else(|| by(&of_run)) {
        return Ok(frames);
    }
    if is_photo {
        return Ok(vec![Some(0).filter(|_| pictures.len() == 1); pictures.len()]);
    }
    let numbers: Vec<_> =
        pictures.iter().map(|own| own.names.iter().find_map(|name| numbered(stem_of(name)))).collect();
    let series: BTreeSet<&str> = numbers.iter().flatten().map(|own| own.0).collect();
    ensure!(
        series.len() < 2,
        "its pictures are of several clips, such as {:?}, and none is named after {name:?}",
        series.first().unwrap_or(&"")
    );
    Ok(numbers.into_iter().map(|own| Some(own?.1)).collect())
}

pub fn by_frame(
    pictures: Vec<LabelledPicture>,
    naming: &Naming,
    input: Option<&Input>,
) -> Result<BTreeMap<u64, LabelledPicture>> {
    let frames = frames_of(&pictures, naming, input)?;
    let others: Vec<&str> =
        pictures.iter().zip(&frames).filter(|own| own.1.is_none()).map(|own| own.0.names[0].as_str()).collect();
    match others[..] {
        [] => ensure!(!pictures.is_empty(), "it has no picture"),
        [first, ..] if others.len() == pictures.len() => {
            bail!("none of its pictures, such as {first:?}, is named after a frame of this input")
        }
        [first, ..] => tracing::info!(
            "{} labelled pictures, such as {first:?}, are not of this input, and are not used",
            others.len()
        ),
    }
    let mut own = BTreeMap::new();
    for (frame, picture) in frames.into_iter().zip(pictures).filter_map(|(frame, own)| Some((frame?, own))) {
        let name = picture.names[0].clone();
        if let Some(other) = own.insert(frame, picture) {
            bail!("{:?} and {name:?} are both for frame {frame}", other.names[0]);
        }
    }
    // Tools list every frame of a task, also those that nobody has come to yet.
    let is_unlabelled = |picture: &LabelledPicture| picture.instances.is_empty() && picture.own.is_none();
    let unlabelled = own.values().filter(|picture| is_unlabelled(picture)).count();
    if 2 * unlabelled > own.len() {
        tracing::info!(
            "{unlabelled} pictures have no labels; as they are the most, they are tracked and not taken for empty"
        );
        own.retain(|_, picture| !is_unlabelled(picture));
    }
    Ok(own)
}
