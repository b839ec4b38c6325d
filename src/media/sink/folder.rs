//! Folders with a picture for each frame, which never mix two runs.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::destination::{Ending, check_distinct, unused_name};
use super::naming::Naming;
use crate::image::Plane;
use crate::media::{Error, Result, mask};

/// Each picture appears as soon as it is whole, unless an older run's are there: then they wait in a hidden folder until
/// the run ends. Files with other names are left alone.
pub(super) struct PngFolder {
    folder: PathBuf,
    naming: Naming,
    staged: Option<TempDir>,
    written: Range<u64>,
}

/// The files in `folder` that a run may have written.
fn results_in(folder: &Path, naming: &Naming) -> std::io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?.collect::<std::io::Result<Vec<_>>>()?;
    Ok(entries.iter().filter(|entry| naming.frame(&entry.file_name()).is_some()).map(|entry| entry.path()).collect())
}

impl PngFolder {
    pub fn claim(folder: &Path, naming: &Naming, inputs: &[PathBuf]) -> Result<Self> {
        let failed = |cause: std::io::Error| Error::write(folder, cause);
        if folder.exists() && !folder.is_dir() {
            return Err(Error::write(folder, "it is a file, and a folder is needed"));
        }
        fs::create_dir_all(folder).map_err(failed)?;
        let here = folder.canonicalize().map_err(failed)?;
        let is_here = |input: &&PathBuf| input.canonicalize().is_ok_and(|input| input.parent() == Some(&here));
        let neighbours: Vec<PathBuf> = inputs.iter().filter(is_here).cloned().collect();
        let older = results_in(folder, naming).map_err(failed)?;
        older.iter().try_for_each(|older| check_distinct(&[older], &neighbours))?;
        // Making this shows at once whether the folder can be written.
        let staged = tempfile::Builder::new()
            .prefix(".segcam-")
            .tempdir_in(folder)
            .map_err(|cause| Error::write(folder, cause.kind()))?;
        Ok(Self {
            folder: folder.into(),
            naming: naming.clone(),
            staged: (!older.is_empty()).then_some(staged),
            written: 0..0,
        })
    }

    fn path(&self, frame: u64) -> PathBuf {
        self.staged.as_ref().map_or(self.folder.as_path(), TempDir::path).join(self.naming.name(frame))
    }

    /// Writes the next `frame`, or an earlier one again.
    pub fn put(&mut self, frame: u64, png: &[u8]) -> Result<()> {
        let path = self.path(frame);
        let unfinished = path.with_file_name(format!(".segcam-{}.part", std::process::id()));
        if let Err(cause) = fs::write(&unfinished, png).and_then(|()| fs::rename(&unfinished, path)) {
            let _ = fs::remove_file(unfinished);
            return Err(Error::write(self.folder.join(self.naming.name(frame)), cause));
        }
        self.written =
            if self.written.is_empty() { frame } else { self.written.start }..self.written.end.max(frame + 1);
        Ok(())
    }

    /// Removes what was written.
    pub fn discard(self) {
        self.written.clone().for_each(|frame| _ = fs::remove_file(self.path(frame)));
    }

    /// Puts the pictures in the place of the older ones, or beside those, and returns their folder.
    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        let place = || -> std::io::Result<PathBuf> {
            let mut folder = self.folder.clone();
            if self.staged.is_none() || self.written.is_empty() {
                return Ok(folder);
            }
            if ending == Ending::Partial {
                folder = unused_name(&folder.canonicalize()?, ".partial");
                fs::create_dir(&folder)?;
            } else {
                results_in(&folder, &self.naming)?.iter().try_for_each(fs::remove_file)?;
            }
            self.written
                .clone()
                .try_for_each(|frame| fs::rename(self.path(frame), folder.join(self.naming.name(frame))))?;
            Ok(folder)
        };
        place().map_err(|cause| Error::write(&self.folder, cause))
    }
}

/// A run's masks: 0 and 255 for one object, and palette indices for several.
pub struct MaskFolder {
    files: PngFolder,
    /// The objects that are known so far.
    objects: Vec<u8>,
}

impl MaskFolder {
    /// Refuses a folder whose older masks include one of `inputs`.
    pub fn claim(folder: &Path, naming: &Naming, inputs: &[PathBuf]) -> Result<Self> {
        Ok(Self { files: PngFolder::claim(folder, naming, inputs)?, objects: Vec::new() })
    }

    /// `objects` are all that have been prompted, on any frame.
    pub fn put(&mut self, frame: u64, labels: &Plane<u8>, objects: &[u8]) -> Result<()> {
        if self.objects.len() < 2 && objects.len() >= 2 {
            // A second object was clicked part-way, and a folder has one format.
            let first = self.objects.first().copied().unwrap_or(1);
            for older in self.files.written.clone() {
                let labels = mask::read(&self.files.path(older))?.labels.map(|set| set * first);
                self.files.put(older, &mask::encode(&labels, true)?)?;
            }
        }
        if objects.len() >= self.objects.len() {
            objects.clone_into(&mut self.objects);
        }
        self.files.put(frame, &mask::encode(labels, self.objects.len() >= 2)?)
    }

    pub fn discard(self) {
        self.files.discard();
    }

    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        self.files.commit(ending)
    }
}
