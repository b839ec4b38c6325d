//! A file that is written under a temporary name, and takes its own at the end.

use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::TempPath;

use super::hidden::{self, NewFolders};
use super::ownership::Replace;
use crate::file::{Guarded, ends_in_separator};
use crate::media::{Error, Result, signature};
use crate::platform::{STDIN, STDOUT, files};

/// How a run ended, which decides whether its results may replace older ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Whole,
    /// A file was not read to its end, or a source failed. What there is goes beside an older result, as `NAME.partial`.
    Partial,
}

/// Dropping it leaves the path as it was.
pub struct Destination {
    /// As the user spelled it.
    pub name: PathBuf,
    target: PathBuf,
    /// `None` for a device or a pipe, which is written directly.
    staged: Option<TempPath>,
    witness: Option<File>,
    /// It comes last, so that it is dropped after the staged file.
    made: NewFolders,
}

/// The path without links and dots. Its last parts need not exist.
pub fn resolved(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) if parent == Path::new("") => resolved(Path::new(".")).join(name),
        (Some(parent), Some(name)) => resolved(parent).join(name),
        _ => path.to_owned(),
    })
}

/// What is equal for two paths that would be one file.
pub fn identity(path: &Path) -> PathBuf {
    let path = resolved(path);
    path.to_str().filter(|_| files::IGNORES_CASE).map(|text| text.to_lowercase().into()).unwrap_or(path)
}

/// Refuses an output that is also an input, or another output, under any spelling or link.
pub fn check_distinct(outputs: &[&Path], inputs: &[PathBuf]) -> Result<()> {
    // Opening a pipe to compare it would block, and a device can be shared.
    let is_stored = |path: &Path| path.metadata().map_or(true, |about| about.is_file() || about.is_dir());
    let handle = |path: &Path| if path == STDIN { Handle::stdin() } else { Handle::from_path(path) }.ok();
    let same = |a: &Path, b: &Path| is_stored(b) && handle(a).is_some_and(|first| Some(first) == handle(b));
    for (index, &output) in outputs.iter().enumerate().filter(|(_, output)| is_stored(output)) {
        if let Some(input) = inputs.iter().find(|input| same(output, input)) {
            return Err(Error::write(output, format!("that would overwrite the input {}", input.display())));
        }
        if outputs[..index].iter().any(|&other| same(output, other) || identity(output) == identity(other)) {
            return Err(Error::write(output, "it is named for two outputs"));
        }
    }
    Ok(())
}

/// `path` with `tag` before its extension, and a number too if that is taken.
pub fn unused_name(path: &Path, tag: &str) -> PathBuf {
    let numbered = |number: u32| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(if number == 1 { tag.to_owned() } else { format!("{tag}-{number}") });
        if let Some(extension) = path.extension() {
            name.push(".");
            name.push(extension);
        }
        path.with_file_name(name)
    };
    (1..u32::MAX).map(numbered).find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}

impl Destination {
    /// Fails at once if the file could not be written, or one that must stay is in its way. Its folder is made.
    pub fn claim(path: &Path, replace: Replace) -> Result<Self> {
        files::check_name(path).map_err(|cause| Error::write(path, cause))?;
        let (name, target) = (path.to_owned(), resolved(path));
        let older = path.metadata().ok();
        if older.as_ref().is_some_and(|older| older.is_dir()) || ends_in_separator(path) {
            return Err(Error::write(path, "it is a folder"));
        }
        if older.is_some() {
            files::check_writable(path).map_err(|cause| Error::write(path, cause))?;
        }
        if older.as_ref().is_some_and(|older| !older.is_file()) || path == STDOUT {
            return Ok(Self { target: name.clone(), name, staged: None, witness: None, made: NewFolders::default() });
        }
        replace.check(path)?;
        let permissions = older.map(|older| older.permissions()).or_else(files::usual_permissions);
        let folder = target.parent().unwrap_or(Path::new("."));
        let made = NewFolders::up_to(folder)
            .map_err(|cause| Error::write(path, format!("its folder cannot be made: {cause}")))?;
        hidden::sweep(folder);
        let mut destination = Self { name, target, staged: None, witness: None, made };
        destination.staged = Some(destination.scratch(permissions)?);
        destination.witness = files::witness(destination.work_path());
        Ok(destination)
    }

    /// Without `permissions`, it is private.
    fn scratch(&self, permissions: Option<Permissions>) -> Result<TempPath> {
        let folder = self.target.parent().unwrap_or(Path::new("."));
        let (prefix, mut builder) = (hidden::prefix(), tempfile::Builder::new());
        permissions.map(|permissions| builder.permissions(permissions));
        let file = builder.prefix(&prefix).tempfile_in(folder);
        Ok(file.map_err(|cause| Error::write(&self.name, cause.kind()))?.into_temp_path())
    }

    /// Another temporary file on the same disk, unless this is a device.
    pub(super) fn spare(&self) -> Result<Option<TempPath>> {
        self.staged.as_ref().map(|_| self.scratch(None)).transpose()
    }

    /// Where to write.
    pub(super) fn work_path(&self) -> &Path {
        self.staged.as_deref().unwrap_or(&self.target)
    }

    /// Whether a file of its name is there already.
    pub(super) fn replaces(&self) -> bool {
        self.staged.is_some() && self.target.exists()
    }

    /// Marks what another program has written as segcam's.
    pub(super) fn sign(&self) -> Result<()> {
        let Some(staged) = &self.staged else { return Ok(()) };
        let sign = |mut file: File| signature::add_mark(&mut file).and_then(|()| files::close(file));
        File::options()
            .read(true)
            .write(true)
            .open(staged)
            .and_then(sign)
            .map_err(|cause| Error::write(&self.name, cause))
    }

    /// Gives the file its name, and returns that. If that fails, the file is kept under another, which the error tells.
    pub(super) fn commit(self, ending: Ending) -> Result<PathBuf> {
        let replaces = self.replaces();
        let Self { mut name, mut target, staged, witness, made: _made } = self;
        let Some(staged) = staged else { return Ok(name) };
        if replaces && ending == Ending::Whole {
            let synced = witness.map_or(Ok(()), |file| file.sync_data()).and_then(|()| files::sync(&staged));
            // Not every file system can sync.
            let is_lost =
                |cause: &io::Error| !matches!(cause.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported);
            synced.err().filter(is_lost).map_or(Ok(()), |cause| Err(Error::write(&name, cause)))?;
        } else if replaces {
            name = unused_name(&name, ".partial");
            target = unused_name(&target, ".partial");
            if resolved(&name) != target {
                name.clone_from(&target);
            }
        }
        let Err(failure) = staged.persist(&target) else { return Ok(name) };
        let spare = unused_name(&target, ".new");
        let kept = match failure.path.persist(&spare) {
            Ok(()) => spare,
            Err(again) => again.path.keep().map_err(|_| Error::write(&name, &failure.error))?,
        };
        Err(Error::write(&name, format!("{}; the new result is kept as {}", failure.error, kept.display())))
    }

    /// Opens the file, for a caller that writes it bit by bit.
    pub(super) fn open(&self) -> Result<BufWriter<Guarded>> {
        Guarded::for_appending(self.work_path())
            .map(BufWriter::new)
            .map_err(|cause| Error::failed_write(&self.name, cause))
    }

    /// Closes that `file`, and commits it.
    pub(super) fn finish(self, file: BufWriter<Guarded>, ending: Ending) -> Result<PathBuf> {
        let closed = file.into_inner().map_err(io::IntoInnerError::into_error).and_then(Guarded::close);
        closed.map_err(|cause| Error::failed_write(&self.name, cause))?;
        self.commit(ending)
    }

    /// Has `content` write the whole file, and commits it.
    pub fn write_with(self, ending: Ending, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<PathBuf> {
        let mut file = self.open()?;
        if let Err(cause) = content(&mut file) {
            // Dropping it would try the stalled write again.
            drop(file.into_parts());
            return Err(Error::failed_write(&self.name, cause));
        }
        self.finish(file, ending)
    }

    pub fn write(self, ending: Ending, bytes: &[u8]) -> Result<PathBuf> {
        self.write_with(ending, |file| file.write_all(bytes))
    }
}
