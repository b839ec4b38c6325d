//! Keeping the marks: in their seeds file when the user says so, and after every edit in a file to recover them from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use segcam::track::Prompts;

use super::Run;
use crate::app::cli::{DIRECTIONS, value_of};
use crate::app::job::{Annotation, batch, seeds_beside};
use crate::app::preferences::recovery_folder;
use crate::media::sink::{Destination, Ending, resolved, unused_name};
use crate::table::seeds;

const IN_WORKING_FOLDER: &str = "segcam.seeds.csv";

pub struct Saver<'a> {
    run: &'a Run<'a>,
    /// Where the marks are saved, once that is decided.
    path: Option<PathBuf>,
    /// The annotation as it was last saved or read.
    saved: Annotation,
    pub has_unsaved: bool,
    /// A source that cannot be read again has none.
    recovery: Option<PathBuf>,
    /// Whether the opened file still has the user's own columns.
    needs_backup: bool,
}

/// The recovery file of an input. Its name is for people, and the checksum of its path tells inputs of one name apart.
fn recovery_path(input: &Path) -> Option<PathBuf> {
    let name: String = batch::name_of(input).to_string_lossy().chars().take(50).collect();
    let checksum = crc32fast::hash(resolved(input).as_os_str().as_encoded_bytes());
    Some(recovery_folder()?.join(format!("{name}-{checksum:08x}.seeds.csv")))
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
            recovery: job.input.path().filter(|_| run.window.is_some()).and_then(recovery_path),
        }
    }

    fn write(&self, path: &Path, annotation: &Annotation) -> Result<PathBuf> {
        let file = self.run.job.seeds_file(annotation, self.run.method);
        Ok(Destination::claim(path)?.write_with(Ending::Whole, |target| seeds::write(target, &file))?)
    }

    /// The marks that an earlier window has left unsaved.
    pub fn recoverable(&self) -> Option<Annotation> {
        let job = self.run.job;
        let mut file = seeds::read(self.recovery.as_ref().filter(|path| path.exists())?, job.info.size).ok()?;
        file.prompts.edit(..job.span.start, |own| *own = Prompts::new());
        let direction = file.options.get("direction").and_then(|word| value_of(DIRECTIONS, word)).unwrap_or_default();
        Some(Annotation { prompts: Arc::new(file.prompts), names: file.names, direction })
            .filter(|own| *own != self.saved)
    }

    /// Notes the annotation after an edit.
    pub fn note(&mut self, annotation: &Annotation) -> Result<()> {
        let has_marks = |own: &Annotation| own.prompts.first_frame().is_some();
        self.has_unsaved = (has_marks(annotation) || has_marks(&self.saved)) && *annotation != self.saved;
        match &self.recovery {
            Some(path) if self.has_unsaved => {
                path.parent().map(std::fs::create_dir_all).transpose()?;
                self.write(path, annotation).map(drop)
            }
            _ => {
                self.drop_recovery();
                Ok(())
            }
        }
    }

    pub fn drop_recovery(&self) {
        // There may be none.
        let _ = self.recovery.as_ref().map(std::fs::remove_file);
    }

    /// Says where unsaved marks are, at the end of a run.
    pub fn log_unsaved(&self) {
        if let Some(path) = self.recovery.as_ref().filter(|path| self.has_unsaved && path.exists()) {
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
        backup.inspect(|backup| tracing::info!("the file's other columns are kept in {}", backup.display()));
        tracing::info!("seeds saved: {}", path.display());
        self.saved = annotation.clone();
        self.note(annotation).map(|()| path)
    }
}
