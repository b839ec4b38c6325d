//! Which frames a data set takes, into which split, and under what names.

use std::ops::Range;
use std::path::Path;

use super::outputs::{Outputs, Subjects};
use crate::app::job::{Job, batch};
use crate::media::sink::{Layout, Naming, Replace, Split};
use crate::media::{Error, Result};

#[derive(Clone)]
pub struct Sampling {
    first: u64,
    step: u64,
    /// The first frame for validation, if any are kept apart.
    pub val_from: Option<u64>,
    pub naming: Naming,
    /// Whether the other inputs of a batch go into the same set.
    pub is_shared: bool,
}

/// How many of `count` things are kept apart. Both splits get one, if there are two.
pub fn held_out(count: u64, share: f64) -> u64 {
    ((count as f64 * share).round() as u64).max(1).min(count.saturating_sub(1))
}

/// The frames that will really be written. A file's own statement of its length may be off.
fn exact_frames(outputs: &Outputs, job: &Job) -> Result<Option<Range<u64>>> {
    let wanted = outputs.frames.clone().unwrap_or(job.span.start..job.span.end.unwrap_or(u64::MAX));
    let length = if job.is_single { None } else { job.input.times(job.source_options, &job.interrupt)? };
    let end = length.map_or(wanted.end, |times| wanted.end.min(times.len() as u64));
    Ok((end < u64::MAX).then_some(wanted.start..end))
}

impl Sampling {
    /// For the set whose path is `template`. `is_taken` says whether another input has frames of these names in it.
    pub fn of(
        template: &Path,
        outputs: &Outputs,
        job: &Job,
        subjects: &Subjects,
        is_taken: &dyn Fn(&Naming) -> bool,
    ) -> Result<Self> {
        let member = job.member.as_ref().filter(|_| !batch::has_name(template));
        let start = outputs.frames.as_ref().map_or(job.span.start, |frames| frames.start);
        // A frame that was never tracked would pass for one with nothing on it.
        let first = start.max(subjects.tracked_from.unwrap_or(0));
        let step = outputs.data_set.every.unwrap_or(1);
        let val_from = match (outputs.data_set.val, member) {
            (None, _) => None,
            (Some(share), Some(member)) => {
                Some(if member.later < held_out(member.count, share) { 0 } else { u64::MAX })
            }
            (Some(share), None) => {
                let unknown = || {
                    Error::write(
                        template,
                        format!("--val needs to know where {} ends; give --frames", job.input.name()),
                    )
                };
                let count = exact_frames(outputs, job)?.ok_or_else(unknown)?.end.saturating_sub(first).div_ceil(step);
                Some(first.saturating_add((count - held_out(count, share)).saturating_mul(step)))
            }
        };
        let is_plain = member.is_none() && (outputs.replace == Replace::Any || !is_taken(&job.naming));
        let mut named_after_input = batch::numbered(job.source.name.clone().into())
            .map(|name| job.naming.within_set(&name, job.is_single.then_some(first)));
        let naming = if is_plain { None } else { named_after_input.find(|naming| !is_taken(naming)) };
        let naming = naming.unwrap_or_else(|| job.naming.clone());
        Ok(Self { first, step, val_from, naming, is_shared: member.is_some() })
    }

    /// `None` for a frame that is left out.
    pub fn split_of(&self, frame: u64) -> Option<Split> {
        let split = if self.val_from.is_some_and(|from| frame >= from) { Split::Val } else { Split::Train };
        frame.checked_sub(self.first)?.is_multiple_of(self.step).then_some(split)
    }

    /// That of the set's folders, from the run's.
    pub fn layout<'a>(&'a self, whole: &Layout<'a>) -> Layout<'a> {
        Layout { naming: &self.naming, step: self.step, ..whole.clone() }
    }
}
