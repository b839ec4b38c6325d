//! Folders of `00000.png`, `00001.png`, …, which never mix two runs.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::destination::{Ending, check_distinct, unused_name};
use crate::media::{Error, Result, Size, mask};

/// Numbered pictures. They wait in a hidden folder until the run ends, and files with other names are left alone.
pub(super) struct PngFolder {
    folder: PathBuf,
    staged: TempDir,
    count: u64,
}

fn file_name(index: u64) -> String {
    format!("{index:05}.png")
}

fn numbered_files(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let is_numbered = |name: &str| name.trim_end_matches(".png").parse().is_ok_and(|index| file_name(index) == name);
    let entries = fs::read_dir(folder)?.collect::<std::io::Result<Vec<_>>>()?;
    Ok(entries
        .iter()
        .filter(|entry| entry.file_name().to_str().is_some_and(is_numbered))
        .map(|entry| entry.path())
        .collect())
}

impl PngFolder {
    pub fn claim(folder: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let failed = |cause: std::io::Error| Error::write(folder, cause);
        if folder.exists() && !folder.is_dir() {
            return Err(Error::write(folder, "it is a file, and a folder is needed"));
        }
        fs::create_dir_all(folder).map_err(failed)?;
        let here = folder.canonicalize().map_err(failed)?;
        let is_here = |input: &&PathBuf| input.canonicalize().is_ok_and(|input| input.parent() == Some(&here));
        let neighbours: Vec<PathBuf> = inputs.iter().filter(is_here).cloned().collect();
        numbered_files(folder).map_err(failed)?.iter().try_for_each(|older| check_distinct(&[older], &neighbours))?;
        let staged = tempfile::Builder::new().prefix(".segcam-").tempdir_in(folder);
        Ok(Self {
            folder: folder.into(),
            staged: staged.map_err(|cause| Error::write(folder, cause.kind()))?,
            count: 0,
        })
    }

    fn staged_path(&self, index: u64) -> PathBuf {
        self.staged.path().join(file_name(index))
    }

    fn write(&self, index: u64, png: &[u8]) -> Result<()> {
        fs::write(self.staged_path(index), png).map_err(|cause| Error::write(self.folder.join(file_name(index)), cause))
    }

    pub fn push(&mut self, png: &[u8]) -> Result<()> {
        self.write(self.count, png)?;
        self.count += 1;
        Ok(())
    }

    /// Puts the pictures in the place of the older ones, and returns their folder.
    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        let place = || -> std::io::Result<PathBuf> {
            let (mut folder, older) = (self.folder.clone(), numbered_files(&self.folder)?);
            if ending == Ending::Partial && !older.is_empty() {
                folder = unused_name(&folder.canonicalize()?, ".partial");
                fs::create_dir(&folder)?;
            } else {
                older.iter().try_for_each(fs::remove_file)?;
            }
            (0..self.count).try_for_each(|index| fs::rename(self.staged_path(index), folder.join(file_name(index))))?;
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
    pub fn claim(folder: &Path, inputs: &[PathBuf]) -> Result<Self> {
        Ok(Self { files: PngFolder::claim(folder, inputs)?, objects: Vec::new() })
    }

    /// `objects` are all that have been prompted, on any frame.
    pub fn push(&mut self, labels: &[u8], size: Size, objects: &[u8]) -> Result<()> {
        if self.objects.len() < 2 && objects.len() >= 2 {
            // A second object was clicked part-way, and a folder has one format.
            let first = self.objects.first().copied().unwrap_or(1);
            for index in 0..self.files.count {
                let older: Vec<u8> =
                    mask::read(&self.files.staged_path(index))?.labels.iter().map(|set| set * first).collect();
                self.files.write(index, &mask::encode(&older, size, true)?)?;
            }
        }
        if objects.len() >= self.objects.len() {
            objects.clone_into(&mut self.objects);
        }
        self.files.push(&mask::encode(labels, size, self.objects.len() >= 2)?)
    }

    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        self.files.commit(ending)
    }
}
