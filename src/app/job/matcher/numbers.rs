//! Reading the numbers in the pictures' names.

use std::str::FromStr;

use anyhow::{Result, bail, ensure};

use super::content::Likeness;
use super::paths::{Named, values_of};
use super::{Clip, Frames};
use crate::app::cli::Names;
use crate::file::head;
use crate::media::annotations::PictureName;
use crate::media::signature::{HEAD_BYTES, Signature};

/// `--masks` writes a frame's number with this many digits.
const MASK_DIGITS: usize = 5;
const ADVICE: &str = "put the labelled pictures beside their labels, or say how they are numbered: --key-numbering 0 or \
                      1 gives the number of the first frame, and --key-numbering 0,5 means every fifth frame";

/// How pictures that were taken from a clip are numbered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Numbering {
    /// The number of the clip's first frame.
    first: u64,
    /// The frames from one number to the next.
    step: u64,
}

impl FromStr for Numbering {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, step) = text.split_once(',').unwrap_or((text, "1"));
        let numbers = first.trim().parse().ok().zip(step.trim().parse().ok().filter(|&step| step > 0));
        numbers
            .map(|(first, step)| Self { first, step })
            .ok_or("expected a whole number, or two with a comma between them")
    }
}

impl Numbering {
    const FROM_ZERO: Self = Self { first: 0, step: 1 };
    const FROM_ONE: Self = Self { first: 1, step: 1 };

    pub fn frames(self, numbers: &[Option<u64>]) -> Frames {
        numbers.iter().map(|number| (*number)?.checked_sub(self.first)?.checked_mul(self.step)).collect()
    }
}

/// The usual numberings, and those that would put the last picture on the frame that it is most like.
pub fn likely_numberings(numbers: &[Option<u64>], likenesses: &[Likeness]) -> impl Iterator<Item = Numbering> {
    let matched = numbers.iter().zip(likenesses).filter_map(|(number, likeness)| match likeness {
        Likeness::Frames(frames) => Some(((*number)?, frames[0])),
        _ => None,
    });
    let last = matched.max();
    let sampled = [0, 1].into_iter().filter_map(move |first| {
        let (number, frame) = last?;
        Some(Numbering { first, step: frame.checked_div(number.checked_sub(first)?)?.max(1) })
    });
    [Numbering::FROM_ZERO, Numbering::FROM_ONE].into_iter().chain(sampled)
}

/// The one numbering that fits these `numbers`. Masks that `are_named_as_ours` count from 0, where they can.
fn only_fit(numbers: &[Option<u64>], clip: &Clip<'_>, are_named_as_ours: bool) -> Result<Numbering> {
    let mut sorted: Vec<u64> = numbers.iter().flatten().copied().collect();
    sorted.sort_unstable();
    let (Some(&least), Some(&most)) = (sorted.first(), sorted.last()) else { return Ok(Numbering::FROM_ZERO) };
    let is_unbroken = sorted.len() > 1 && least <= 1 && most - least + 1 == sorted.len() as u64;
    if least == 0 && (are_named_as_ours || !is_unbroken) {
        return Ok(Numbering::FROM_ZERO);
    }
    let count = clip.frame_count()?.unwrap_or(u64::MAX);
    if most == count && least > 0 {
        return Ok(Numbering::FROM_ONE);
    }
    if are_named_as_ours {
        return Ok(Numbering::FROM_ZERO);
    }
    ensure!(
        !is_unbroken || 2 * (most - least) >= count,
        "its pictures are numbered {least} to {most}, and may be the first frames or frames from all over the clip; {ADVICE}"
    );
    ensure!(least == 0, "the numbers of its pictures may count the frames from 0 or from 1; {ADVICE}");
    Ok(Numbering::FROM_ZERO)
}

/// What the names alone say.
pub fn by_names(pictures: &[&PictureName], named: &Named<'_>, clip: &Clip<'_>, are_masks: bool) -> Result<Frames> {
    let by_files = named.files();
    let after_name = named.numbers_after_name();
    let is_general = after_name.iter().all(Option::is_none);
    let has_files = by_files.iter().any(Option::is_some);
    if let Some(member) = clip.member.filter(|member| member.shares_labels && !named.is_placed()) {
        let is_named = !is_general || (has_files && clip.is_photo());
        ensure!(
            !(is_named && member.has_namesake),
            "two inputs have the name that its pictures have; give each input its own labels"
        );
        if !is_named && !has_files && !are_masks {
            return Ok(vec![None; pictures.len()]);
        }
    }
    let digits = match (is_general, named.general_numbers()) {
        (false, _) => after_name,
        (true, Err(_)) if has_files || clip.is_photo() => return Ok(by_files),
        (true, digits) => digits?,
    };
    let numbers = values_of(&digits);
    let are_named_as_ours = are_masks && digits.iter().flatten().all(|digits| digits.len() >= MASK_DIGITS);
    let from_zero = Numbering::FROM_ZERO.frames(&numbers);
    if clip.names == Some(Names::Index) && numbers.iter().any(Option::is_some) {
        return Ok(from_zero);
    }
    if clip.is_photo() {
        let is_lone = pictures.len() == 1 || are_named_as_ours;
        return Ok(if has_files || !is_lone {
            by_files
        } else {
            from_zero.into_iter().map(|frame| frame.filter(|&frame| frame == 0)).collect()
        });
    }
    if !has_files {
        return Ok(only_fit(&numbers, clip, are_named_as_ours)?.frames(&numbers));
    }
    // The frames have numbers in their own names, and --masks would count them from 0.
    let count = clip.frame_count()?;
    let could_be_ours =
        are_named_as_ours && clip.names.is_none() && from_zero.iter().all(|&frame| frame.is_some() && frame < count);
    if !could_be_ours || from_zero == by_files {
        return Ok(by_files);
    }
    if by_files.contains(&None) {
        return Ok(from_zero);
    }
    if pictures.iter().any(|picture| Signature::of(&head(&picture.file, HEAD_BYTES)) == Some(Signature::Mask)) {
        bail!(
            "the masks may be named after the frames' files or count the frames from 0; say which with --names source or --names index"
        );
    }
    Ok(by_files)
}
