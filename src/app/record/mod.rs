//! From finished frames to masks, data sets and pictures on the disk. One output's failure never costs another.

mod data_sets;
mod finished;
mod idle;
mod outputs;
mod painter;
mod sampling;
mod targets;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
pub use data_sets::claim_coco;
use finished::Opened;
pub use finished::{Closing, Finished, Shown};
use idle::Idle;
pub use outputs::{Appearance, DataSetOptions, OBJECT, Outputs, SPLIT, Subjects};
pub use painter::{Painter, Subject, flattened};
use targets::open_all;
pub use targets::union;

use super::job::Job;
use crate::media;
use crate::media::sink::Ending;

/// The outputs, open for one pass.
pub struct Recorder<'a> {
    job: &'a Job,
    outputs: Outputs,
    /// Its objects are those whose own outputs are open.
    subjects: Subjects,
    /// Each with its object, if it is for one alone.
    targets: Vec<(Option<u8>, Opened)>,
    idle: Idle,
    has_frames: bool,
    outcome: Recorded,
}

/// What a pass leaves.
#[derive(Default)]
pub struct Recorded {
    /// Each kind of result, and where it is.
    pub written: Vec<(&'static str, PathBuf)>,
    pub failures: Vec<anyhow::Error>,
    pub is_pipe_closed: bool,
}

impl Recorded {
    /// Notes how the writing of one `kind` of result has ended.
    pub fn note(&mut self, kind: &'static str, outcome: media::Result<PathBuf>) {
        match outcome {
            Ok(path) if self.written.contains(&(kind, path.clone())) => {}
            Ok(path) => self.written.push((kind, path)),
            Err(media::Error::ClosedPipe) => self.is_pipe_closed = true,
            Err(failure) => self.failures.push(failure.into()),
        }
    }

    pub fn extend(&mut self, other: Self) {
        other.written.into_iter().for_each(|(kind, path)| self.note(kind, Ok(path)));
        self.failures.extend(other.failures);
        self.is_pipe_closed |= other.is_pipe_closed;
    }
}

impl<'a> Recorder<'a> {
    /// Fails at once if an output could not be written. Dropping it leaves the older results as they were.
    pub fn claim(outputs: &Outputs, job: &'a Job, subjects: Subjects) -> Result<Self> {
        let mut targets = Vec::new();
        for label in [None].into_iter().chain(subjects.objects.keys().copied().map(Some)) {
            targets.extend(open_all(outputs, job, &subjects, label)?.into_iter().map(|opened| (label, opened)));
        }
        let (idle, outcome) = Default::default();
        Ok(Self { job, outputs: outputs.clone(), subjects, targets, idle, has_frames: false, outcome })
    }

    /// Opens those of the `outputs` that are for this object alone.
    fn open(&mut self, outputs: &Outputs, label: u8) {
        match open_all(outputs, self.job, &self.subjects, Some(label)) {
            Ok(opened) => self.targets.extend(opened.into_iter().map(|opened| (Some(label), opened))),
            Err(failure) => self.outcome.note("output", Err(failure)),
        }
    }

    /// Completes the `--output` of each found thing that is long gone, and starts another part for each that is back.
    fn rest_idle_outputs(&mut self, finished: &Finished) {
        let present: Vec<u8> = finished.found.iter().map(|&(label, _)| label).collect();
        for (label, part) in self.idle.returns(finished.index, &present) {
            self.open(&self.outputs.later_part(part), label);
        }
        while let Some(label) = self.idle.longest_gone(finished.index) {
            let closing = Closing { ending: Ending::Whole, end: None, names: &self.subjects.objects };
            let is_its_output =
                |(object, (kind, _)): &mut (Option<u8>, Opened)| *object == Some(label) && *kind == "output";
            for (_, (kind, target)) in self.targets.extract_if(.., is_its_output) {
                target.commit(closing).into_iter().for_each(|outcome| self.outcome.note(kind, outcome));
            }
        }
    }

    pub fn has_work(&self) -> bool {
        !self.outputs.is_empty()
    }

    /// Whether there is no point in going on: a reader has left, or every output has failed.
    pub fn is_spent(&self) -> bool {
        self.outcome.is_pipe_closed || (self.targets.is_empty() && self.has_failed())
    }

    pub fn has_failed(&self) -> bool {
        !self.outcome.failures.is_empty()
    }

    pub fn write(&mut self, finished: &Finished) {
        self.has_frames = true;
        // On a camera, an object may be clicked at any time.
        let clicked = finished.objects.iter().filter(|label| !self.subjects.objects.contains_key(label));
        let clicked: Vec<_> = clicked.map(|&label| (label, self.job.annotation.name_of(label))).collect();
        for (label, name) in
            clicked.into_iter().chain(finished.found.iter().map(|&(label, class)| (label, class.name().to_owned())))
        {
            if self.subjects.objects.insert(label, name).is_none() {
                self.open(&self.outputs.clone(), label);
            }
        }
        if self.outputs.is_by_object() {
            self.rest_idle_outputs(finished);
        }
        let finished = &finished.grown(self.outputs.grow);
        let original = finished.at_original_size();
        let count = self.targets.len();
        for (label, (kind, mut target)) in std::mem::take(&mut self.targets) {
            let finished = original.as_ref().filter(|_| !target.has_one_size()).unwrap_or(finished);
            let Err(failure) = target.write(finished, &self.subjects.objects) else {
                self.targets.push((label, (kind, target)));
                continue;
            };
            if count > 1 && !matches!(failure, media::Error::ClosedPipe) {
                tracing::info!("frame {}: the {kind} has failed, and the other outputs go on", finished.index);
            }
            self.outcome.note(kind, Err(failure));
            if kind == "masks" {
                // Those so far are kept.
                let _ = target.commit(Closing { ending: Ending::Partial, end: None, names: &BTreeMap::new() });
            }
        }
    }

    /// Completes the outputs, unless no frame reached them.
    pub fn commit(mut self, closing: Closing<'_>) -> Recorded {
        self.subjects.objects.extend(closing.names.clone());
        let mut closing = Closing { names: &self.subjects.objects, ..closing };
        // Its sound, or its later frames, would be another clip's.
        if let Some(failure) =
            self.job.check_input().err().filter(|_| self.has_frames && closing.ending == Ending::Whole)
        {
            self.outcome.failures.push(failure.into());
            closing.ending = Ending::Partial;
        }
        for (_, (kind, target)) in self.targets.into_iter().filter(|_| self.has_frames) {
            target.commit(closing).into_iter().for_each(|outcome| self.outcome.note(kind, outcome));
        }
        self.outcome
    }

    /// Removes what was written.
    pub fn discard(self) {
        self.targets.into_iter().for_each(|(_, (_, target))| target.discard());
    }
}
