//! The window's exports, which run beside the editing.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::Controller;
use crate::app::link::Reply;
use crate::app::record::{Outputs, Recorded, Recorder, Subjects};
use crate::app::run::exporting::{Exporting, Progress};
use crate::app::run::file::{Export, Phase};
use crate::app::runtime::Worker;
use crate::media::sink::Replace;
use crate::media::{self, Stop};

/// Whether writing to `path` could replace something.
fn is_taken(path: &Path) -> bool {
    path.is_file() || path.read_dir().is_ok_and(|mut entries| entries.next().is_some())
}

impl Controller<'_, '_> {
    pub(super) fn start_export(&mut self, outputs: Outputs, may_replace: bool) {
        let reply = self.try_export(Outputs { appearance: self.appearance.clone(), ..outputs }, may_replace);
        self.reply(reply.unwrap_or_else(|cause| Reply::ExportRefused(format!("{cause:#}"))));
    }

    fn try_export(&mut self, mut outputs: Outputs, may_replace: bool) -> Result<Reply> {
        let job = self.run.job;
        let objects = self.editor.objects.to_vec();
        ensure!(self.exporting.is_none(), "An export is under way");
        ensure!(
            !objects.is_empty() || self.editor.annotation.prompts.first_find().is_some(),
            "There is nothing to export yet: click the object first"
        );
        ensure!(!outputs.is_empty(), "Choose at least one thing to write");
        let file = self.player.file().context("Only a file can be exported; --output records a camera")?;
        let (state, all) = (file.state, job.span.start..file.end());
        let frames = outputs.frames.clone().unwrap_or(all.start..u64::MAX);
        ensure!(
            !frames.is_empty() && all.contains(&frames.start),
            "The frames must be from {} to {}, in that order",
            all.start,
            all.end - 1
        );
        outputs.check(job, &objects, &self.run.outputs.paths(&objects))?;
        let taken: Vec<PathBuf> = outputs.paths(&objects).into_iter().filter(|path| is_taken(path)).collect();
        let subjects = Subjects::of(&self.editor.annotation);
        let try_claim = |outputs: &Outputs| Recorder::claim(outputs, job, subjects.clone()).map(Recorder::discard);
        if let Err(failure) = try_claim(&outputs) {
            let Some(media::Error::NotOwn { path, .. }) = failure.downcast_ref() else { return Err(failure) };
            if !may_replace {
                return Ok(Reply::AskReplace(vec![path.clone()]));
            }
            outputs.replace = Replace::Any;
            try_claim(&outputs)?;
        }
        if !taken.is_empty() && !may_replace {
            return Ok(Reply::AskReplace(taken));
        }

        let cancel = Stop::default();
        let count = frames.end.min(all.end) - frames.start;
        let progress = Arc::new(Mutex::new(Progress {
            phase: Phase::Tracking,
            done: 0,
            start: (Instant::now(), state.results.tracked()),
        }));
        let export = Export {
            run: self.run,
            state,
            outputs,
            subjects,
            finds: self.run.cover_request(&self.editor.annotation),
            frames,
            cancel: cancel.clone(),
            is_counted: false,
        };
        let shared = progress.clone();
        let note = move |phase: Phase, done: u64| {
            let mut progress = shared.lock().unwrap_or_else(PoisonError::into_inner);
            *progress = Progress {
                phase,
                done,
                start: if phase == progress.phase { progress.start } else { (Instant::now(), done) },
            };
        };
        let worker = Worker::spawn(self.scope, "export", move || export.run(note))?;
        self.exporting = Some(Exporting { worker, cancel, frames: count, progress });
        self.pause_and_stay();
        if self.saver.has_unsaved {
            self.save();
        }
        Ok(Reply::ExportStarted)
    }

    pub(super) fn collect_export(&mut self) {
        if self.exporting.as_ref().is_some_and(|exporting| exporting.worker.is_finished()) {
            self.await_export();
        }
    }

    pub(super) fn await_export(&mut self) {
        let Some(Exporting { worker, cancel, .. }) = self.exporting.take() else { return };
        let mut recorded = worker.join().map_or_else(
            |cause| Recorded { failures: vec![cause], ..Default::default() },
            |exported| exported.recorded,
        );
        let names: Vec<String> = recorded
            .written
            .iter()
            .map(|(_, path)| path.file_name().unwrap_or_default().display().to_string())
            .collect();
        match recorded.failures.pop() {
            Some(failure) => {
                tracing::warn!("{failure:#}");
                self.tell(format!("{failure:#}"));
                self.is_closing = false;
            }
            None if cancel.is_set() && names.is_empty() => {
                self.tell("The export is cancelled, and has written nothing")
            }
            None => self.tell(format!("Exported {}", names.join(", "))),
        }
        recorded.failures.clear();
        self.recorded.extend(recorded);
    }
}
