//! A run's hidden files. Their names say whose they are, so that a later run can remove those of one that was killed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::platform::{files, process};

const START: &str = ".segcam-";
const CLAIM: &str = ".claim";

/// Machines may share a disk, and not their processes.
static MACHINE: LazyLock<String> =
    LazyLock::new(|| format!("{START}{:08x}-", crc32fast::hash(process::host_name().as_encoded_bytes())));

/// How the names of this process's hidden files start.
pub fn prefix() -> String {
    format!("{}{}-", *MACHINE, std::process::id())
}

fn hidden_in(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let named = entries.filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())));
    named.filter(|(name, _)| name.starts_with(START))
}

/// Removes what killed runs have left in `folder`, and names what may be such. It looks at each folder once.
pub fn sweep(folder: &Path) {
    static SWEPT: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    if !SWEPT.lock().unwrap_or_else(PoisonError::into_inner).insert(folder.into()) {
        return;
    }
    for (name, path) in hidden_in(folder) {
        let owner = name.strip_prefix(&*MACHINE).and_then(|rest| rest.split('-').next()?.parse().ok());
        let is_left = match owner.map(process::has_ended) {
            Some(true) => fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).is_err(),
            Some(false) => false,
            None => true,
        };
        if is_left {
            tracing::warn!("{} may be left from a run that was killed; delete it if none is under way", path.display());
        }
    }
}

/// Tells other runs which files of a folder this one writes, for as long as it is kept.
pub struct Claim(#[expect(dead_code, reason = "dropping it removes the file")] NamedTempFile);

impl Claim {
    /// Claims these `frames` of the `series`, which is the name of its frame 0.
    pub fn new(folder: &Path, series: &Path, frames: &Range<u64>) -> io::Result<Self> {
        let series = crc32fast::hash(series.as_os_str().as_encoded_bytes());
        // It is all in the name, for on Windows a locked file cannot be read.
        let ending = format!(".{series}.{}.{}{CLAIM}", frames.start, frames.end);
        let file = tempfile::Builder::new().prefix(&prefix()).suffix(&ending).tempfile_in(folder)?;
        // Not every file system has locks. There, no claim counts.
        let _ = file.as_file().lock();
        let clashes = |name: &str, path: &Path| {
            let numbers: Vec<u64> = name.split('.').filter_map(|piece| piece.parse().ok()).collect();
            let is_held = matches!(File::open(path).ok()?.try_lock_shared(), Err(TryLockError::WouldBlock));
            let [other, start, end] = numbers[..] else { return None };
            Some(is_held && other == u64::from(series) && start < frames.end && frames.start < end)
        };
        let mut others = hidden_in(folder).filter(|(name, _)| name.ends_with(CLAIM) && !name.starts_with(&prefix()));
        match others.any(|(name, path)| clashes(&name, &path) == Some(true)) {
            true => Err(io::Error::other("another run of segcam is writing the same files there")),
            false => Ok(Self(file)),
        }
    }
}

/// The folders that this process has made, and how many outputs still need each. Runs of a batch may share one.
static NEW_FOLDERS: Mutex<BTreeMap<PathBuf, usize>> = Mutex::new(BTreeMap::new());

fn new_folders() -> MutexGuard<'static, BTreeMap<PathBuf, usize>> {
    NEW_FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Folders that were made for a run, innermost first. Dropping this removes those that are still empty.
#[derive(Default)]
pub struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    pub fn up_to(folder: &Path) -> io::Result<Self> {
        files::check_name(folder).map_err(io::Error::other)?;
        let mut users = new_folders();
        let is_new = |ancestor: &&Path| users.contains_key(*ancestor) || ancestor.symlink_metadata().is_err();
        let made = Self(folder.ancestors().take_while(is_new).map(Path::to_owned).collect());
        made.0.iter().for_each(|folder| *users.entry(folder.clone()).or_default() += 1);
        drop(users);
        fs::create_dir_all(folder).map(|()| made)
    }

    pub fn keep(&mut self) {
        self.0.drain(..).for_each(|folder| _ = new_folders().remove(&folder));
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        let mut users = new_folders();
        for folder in &self.0 {
            let Some(count) = users.get_mut(folder) else { continue };
            *count -= 1;
            if *count == 0 {
                users.remove(folder);
                let _ = fs::remove_dir(folder);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_folder_stays_while_any_output_needs_it() {
        let place = tempfile::tempdir().unwrap();
        let folder = place.path().join("new/deeper");
        let [first, second] = [(); 2].map(|()| NewFolders::up_to(&folder).unwrap());
        drop(first);
        assert!(folder.is_dir());
        drop(second);
        assert!(!place.path().join("new").exists());
    }
}
