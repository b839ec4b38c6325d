//! Which frame of the input each key mask or labelled picture is.
//!
//! segcam's own COCO file says so itself. Otherwise the labelled pictures say it by their content, if they lie beside the
//! labels. Otherwise their paths do, and then their numbers, if only one reading of those fits. Nothing is guessed.

mod content;
mod numbers;
mod paths;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use anyhow::{Result, bail, ensure};
use content::Likeness;
pub use numbers::Numbering;
use paths::Named;

use super::batch::Member;
use crate::app::cli::Names;
use crate::media::Stop;
use crate::media::annotations::PictureName;
use crate::media::source::{Input, SourceId, SourceOptions};

/// For each picture, its frame. One that has none is of another input.
type Frames = Vec<Option<u64>>;

/// The input that the labels are for.
#[derive(Default)]
pub struct Clip<'a> {
    pub input: Option<&'a Input>,
    pub source: SourceId,
    pub member: Option<&'a Member>,
    /// What the user has said of the names.
    pub names: Option<Names>,
    pub numbering: Option<Numbering>,
    pub source_options: SourceOptions,
    pub stop: Stop,
}

/// The labels have none for a photo. In a batch that is no failure.
#[derive(Debug, thiserror::Error)]
#[error("none of its pictures is this photo")]
pub struct UnlabelledPhoto;

impl Clip<'_> {
    pub fn is_photo(&self) -> bool {
        matches!(self.input, Some(Input::Image(_)))
    }

    fn frame_count(&self) -> Result<Option<u64>> {
        let times = self.input.map(|input| input.times(self.source_options, &self.stop)).transpose()?;
        Ok(times.flatten().map(|times| times.len() as u64))
    }
}

/// What segcam's own file says, if one of its inputs is this one.
fn by_origin(pictures: &[&PictureName], clip: &Clip<'_>) -> Option<Frames> {
    let origins: Vec<_> = pictures.iter().map(|picture| picture.origin.as_ref()).collect::<Option<_>>()?;
    if clip.is_photo() && origins.iter().any(|origin| origin.frame > 0) {
        return None;
    }
    let mut sources: Vec<Option<&SourceId>> = origins.iter().map(|origin| origin.source.as_ref()).collect();
    sources.dedup();
    let SourceId { name, fingerprint } = &clip.source;
    let is_same_file = |source: &SourceId| source.is_lasting() && source.fingerprint == *fingerprint;
    // A stream has no fingerprint, and neither has a file of format version 4.
    let is_unknown = |source: &SourceId| !source.is_lasting() || fingerprint.is_none() || clip.numbering.is_some();
    let rules: [&dyn Fn(&SourceId) -> bool; 4] = [
        &|source| is_same_file(source) && source.name == *name,
        &is_same_file,
        &|source| is_unknown(source) && source.name == *name,
        &|source| is_unknown(source) && sources.len() == 1,
    ];
    let found = rules.iter().find_map(|rule| sources.iter().find(|source| source.is_none_or(rule)))?;
    Some(origins.iter().map(|origin| (origin.source.as_ref() == *found).then_some(origin.frame)).collect())
}

/// What the pictures beside the labels say. Where the clip hardly changes, one of the `readings` of their names decides.
fn by_content(pictures: &[&PictureName], likenesses: &[Likeness], readings: Vec<Frames>) -> Result<Frames> {
    let agrees = |(frame, likeness): (&Option<u64>, &Likeness)| match likeness {
        Likeness::Frames(frames) => frame.is_some_and(|frame| frames.contains(&frame)),
        Likeness::NoFrame | Likeness::NoPicture => true,
    };
    let has_match = likenesses.iter().any(|likeness| matches!(likeness, Likeness::Frames(_)));
    if let Some(reading) = readings.into_iter().find(|reading| has_match && reading.iter().zip(likenesses).all(agrees))
    {
        let confirmed = |(frame, likeness): (Option<u64>, &Likeness)| frame.filter(|_| *likeness != Likeness::NoFrame);
        return Ok(reading.into_iter().zip(likenesses).map(confirmed).collect());
    }
    let mut frames = Frames::new();
    for (picture, likeness) in pictures.iter().zip(likenesses) {
        frames.push(match likeness {
            Likeness::Frames(alike) => alike.iter().copied().find(|&frame| !frames.contains(&Some(frame))),
            Likeness::NoFrame => None,
            Likeness::NoPicture => bail!(
                "the names of its pictures are not their frames' numbers, and {:?} is not beside the others; put it there",
                picture.paths[0]
            ),
        });
    }
    Ok(frames)
}

fn frames_of(pictures: &[&PictureName], clip: &Clip<'_>, are_masks: bool) -> Result<Frames> {
    if let Some(frames) = by_origin(pictures, clip) {
        return Ok(frames);
    }
    let named = Named::of(pictures, clip);
    if let Some(numbering) = clip.numbering {
        return Ok(numbering.frames(&named.any_numbers()?));
    }
    let likenesses = if are_masks { Vec::new() } else { content::likenesses(pictures, clip)? };
    if likenesses.iter().any(|likeness| *likeness != Likeness::NoPicture) {
        let numbers = named.any_numbers().unwrap_or_else(|_| vec![None; pictures.len()]);
        let mut readings = vec![named.files()];
        readings.extend(numbers::likely_numberings(&numbers, &likenesses).map(|numbering| numbering.frames(&numbers)));
        let has_some_match = likenesses.iter().any(|likeness| matches!(likeness, Likeness::Frames(_)));
        if has_some_match || !likenesses.contains(&Likeness::NoPicture) {
            return by_content(pictures, &likenesses, readings);
        }
    }
    let mut frames = numbers::by_names(pictures, &named, clip, are_masks)?;
    // A picture that is there, and is none of the frames, is not this input's whatever its name.
    frames.iter_mut().zip(&likenesses).filter(|pair| *pair.1 == Likeness::NoFrame).for_each(|(frame, _)| *frame = None);
    Ok(frames)
}

/// The `labelled` things by their frames. Those of other inputs are left out.
pub fn by_frame<T>(
    labelled: Vec<T>,
    name_of: impl Fn(&T) -> &PictureName,
    clip: &Clip<'_>,
    are_masks: bool,
) -> Result<BTreeMap<u64, T>> {
    ensure!(!labelled.is_empty(), "it has no picture");
    let pictures: Vec<&PictureName> = labelled.iter().map(&name_of).collect();
    let frames = frames_of(&pictures, clip, are_masks)?;
    let others: Vec<&str> =
        pictures.iter().zip(&frames).filter(|pair| pair.1.is_none()).map(|pair| pair.0.paths[0].as_str()).collect();
    match others[..] {
        [] => {}
        _ if others.len() == pictures.len() && clip.is_photo() => bail!(UnlabelledPhoto),
        [first, ..] if others.len() == pictures.len() => bail!(
            "none of its pictures, such as {first:?}, is a frame of this input, or is named after a frame of it; if they \
             are its frames, say how they are numbered with --key-numbering"
        ),
        _ if clip.is_photo() => {}
        [first, ..] if are_masks && clip.member.is_none() && clip.input.and_then(Input::frame_files).is_none() => {
            bail!("the key mask {first:?} is named after no frame of this input")
        }
        [first, ..] => {
            tracing::info!(
                "{} labelled pictures, such as {first:?}, are not of this input, and are not used",
                others.len()
            );
        }
    }
    let mut placed = BTreeMap::new();
    for (frame, thing) in frames.into_iter().zip(labelled).filter_map(|(frame, thing)| Some((frame?, thing))) {
        match placed.entry(frame) {
            Entry::Vacant(place) => _ = place.insert(thing),
            Entry::Occupied(other) => {
                bail!(
                    "{:?} and {:?} are both for frame {frame}",
                    name_of(other.get()).paths[0],
                    name_of(&thing).paths[0]
                )
            }
        }
    }
    Ok(placed)
}
