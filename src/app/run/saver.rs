//! Keeping the marks: in their seeds file when the user says so, and after every edit in a file to recover them from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::recovery::{Left, Recovery};
use super::setup::Run;
use crate::app::cli::{DIRECTIONS, value_of};
use crate::app::job::{Annotation, seeds_beside};
use crate::media::sink::{Destination, Ending, Replace, unused_name};
use crate::table::seeds;

const IN_WORKING_FOLDER: &str = "segcam.seeds.csv";

pub struct Saver<'a> {
    run: &'a Run<'a>,
    /// Where the marks are saved, once that is decided.
    path: Option<PathBuf>,
    /// The annotation as it was last saved or read.
    saved: Annotation,
    pub has_unsaved: bool,
    /// This window's, while it has unsaved marks. A source that cannot be read again has none.
    recovery: Option<Recovery>,
    /// An earlier window's. It stays until its marks are discarded, or are safe elsewhere.
    left: Option<Left>,
    /// Whether the opened file still has the user's own columns.
    needs_backup: bool,
}

impl<'a> Saver<'a> {
    pub fn new(run: &'a Run<'a>) -> Self {
        let job = run.job;
        let named = run.window.as_ref().and_then(|window| window.seeds_path).map(Path::to_owned);
        Self {
            run,
            needs_backup: named.is_none() && job.loaded.file.has_other_columns,
            path: named.or(job.loaded.seeds_path.clone().filter(|path| path.is_file())),
            saved: job.annotation.clone(),
            has_unsaved: false,
            recovery: None,
            left: run.window.as_ref().and_then(|_| Recovery::left(job)),
        }
    }

    fn write(&self, path: &Path, annotation: &Annotation) -> Result<PathBuf> {
        let file = self.run.job.seeds_file(annotation, self.run.method);
        // It is a file that the user has opened, a new one, or one that was checked at the start.
        Ok(Destination::claim(path, Replace::Any)?.write_with(Ending::Whole, |target| seeds::write(target, &file))?)
    }

    /// The marks that an earlier window has left unsaved, and why they may not be what the user expects.
    pub fn recoverable(&self) -> Option<(Annotation, Option<&'static str>)> {
        let Left { file, caveat, .. } = self.left.as_ref()?;
        let direction = file.options.get("direction").and_then(|word| value_of(DIRECTIONS, word)).unwrap_or_default();
        let annotation = Annotation::new(file.prompts.clone(), file.names.clone(), direction, self.run.job.span.start);
        (annotation != self.saved).then_some((annotation, *caveat))
    }

    /// Whether a seeds file has it.
    pub fn is_saved(&self, annotation: &Annotation) -> bool {
        self.path.is_some()
            && Arc::ptr_eq(&annotation.prompts, &self.saved.prompts)
            && annotation.direction == self.saved.direction
    }

    /// Notes the annotation after an edit.
    pub fn note(&mut self, annotation: &Annotation) -> Result<()> {
        self.has_unsaved = (annotation.has_marks() || self.saved.has_marks()) && *annotation != self.saved;
        if !self.has_unsaved {
            self.discard_own();
        } else if self.recovery.is_none() {
            self.recovery = Recovery::new(self.run.job)?;
        }
        self.recovery.as_ref().map(|recovery| self.write(&recovery.path, annotation)).transpose()?;
        let is_safe = self.recovery.is_some() || !self.has_unsaved;
        if is_safe && self.recoverable().is_none_or(|(left, _)| left == *annotation) {
            self.discard_left();
        }
        Ok(())
    }

    pub fn discard_own(&mut self) {
        self.has_unsaved = false;
        self.recovery.take().into_iter().for_each(Recovery::remove);
    }

    pub fn discard_left(&mut self) {
        self.left.take().into_iter().for_each(|left| left.recovery.remove());
    }

    /// Says where unsaved marks are, at the end of a run.
    pub fn log_unsaved(&self) {
        if let Some(Recovery { path, .. }) = self.recovery.as_ref().filter(|recovery| recovery.path.exists()) {
            tracing::info!("the marks are not saved; opening the file again recovers them from {}", path.display());
        }
    }

    /// Updates the file that was opened or named, or else writes a new one beside the input.
    pub fn save(&mut self, annotation: &Annotation) -> Result<PathBuf> {
        let usual = self.run.job.input.path().map_or(IN_WORKING_FOLDER.into(), seeds_beside);
        let path = self.path.take().unwrap_or_else(|| unused_name(&usual, ""));
        let backup = self.needs_backup.then(|| unused_name(&path, ".original"));
        let copied = backup.as_ref().map(|backup| std::fs::copy(&path, backup)).transpose();
        let written = copied.map_err(Into::into).and_then(|_| self.write(&path, annotation));
        // The marks are still here, so after a failure the next try goes to the working folder.
        self.path = Some(if written.is_ok() { path } else { unused_name(IN_WORKING_FOLDER.as_ref(), "") });
        self.needs_backup = false;
        let path = written?;
        if let Some(backup) = backup {
            tracing::info!("the file's other columns are kept in {}", backup.display());
        }
        tracing::info!("seeds saved: {}", path.display());
        self.saved = annotation.clone();
        self.note(annotation).map(|()| path)
    }
}
