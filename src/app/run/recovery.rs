//! The files from which unsaved marks are recovered. Each window has its own, and holds a lock beside it while it is open.

use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::app::job::{Job, batch};
use crate::app::preferences::recovery_folder;
use crate::media::sink::{resolved, unused_name};
use crate::media::source::Fingerprint;
use crate::table::seeds::{self, SeedsFile};

/// The most files of one input, open or left.
const SLOTS: u32 = 100;

/// A recovery file that no other window has. It need not exist.
pub struct Recovery {
    pub path: PathBuf,
    /// It holds the fingerprint of the input that the marks are for.
    lock: File,
}

/// What an earlier window has left.
pub struct Left {
    pub recovery: Recovery,
    pub file: SeedsFile,
    /// Why the marks may not be what the user expects.
    pub caveat: Option<&'static str>,
}

/// The input's name is for people, and the checksum of its path tells inputs of one name apart.
fn paths_of(input: &Path) -> impl Iterator<Item = PathBuf> {
    let name: String = batch::name_of(input).to_string_lossy().chars().take(50).collect();
    let checksum = crc32fast::hash(resolved(input).as_os_str().as_encoded_bytes());
    let named = move |folder: &Path, slot: u32| match slot {
        1 => folder.join(format!("{name}-{checksum:08x}.seeds.csv")),
        _ => folder.join(format!("{name}-{checksum:08x}-{slot}.seeds.csv")),
    };
    let folder = recovery_folder();
    (1..=SLOTS).filter_map(move |slot| Some(named(folder.as_ref()?, slot)))
}

impl Recovery {
    fn take(path: PathBuf) -> io::Result<Option<Self>> {
        path.parent().map(fs::create_dir_all).transpose()?;
        let lock =
            File::options().read(true).write(true).create(true).truncate(false).open(path.with_extension("lock"))?;
        Ok((!matches!(lock.try_lock(), Err(TryLockError::WouldBlock))).then_some(Self { path, lock }))
    }

    /// A new one for the job's input, unless that cannot be read again.
    pub fn new(job: &Job) -> Result<Option<Self>> {
        for path in job.input.path().into_iter().flat_map(paths_of).filter(|path| !path.exists()) {
            if let Some(mut recovery) = Self::take(path)?.filter(|recovery| !recovery.path.exists()) {
                recovery.lock.set_len(0).and_then(|()| recovery.lock.rewind())?;
                recovery.lock.write_all(&serde_json::to_vec(&job.source.fingerprint)?)?;
                return Ok(Some(recovery));
            }
        }
        Ok(None)
    }

    /// The newest that an earlier window has left for the job's input, and that can be read.
    pub fn left(job: &Job) -> Option<Left> {
        let modified = |path: &Path| path.metadata().and_then(|about| about.modified()).ok();
        let mut paths: Vec<PathBuf> = paths_of(job.input.path()?).filter(|path| path.exists()).collect();
        paths.sort_by_cached_key(|path| std::cmp::Reverse(modified(path)));
        paths.into_iter().filter_map(|path| Self::take(path).ok()?).find_map(|recovery| {
            let input = job.input.first_file()?;
            // An earlier version's has no fingerprint.
            let is_replaced = match serde_json::from_reader::<_, Fingerprint>(&recovery.lock) {
                Ok(fingerprint) => fingerprint.is_replaced(input),
                Err(_) => modified(input) > modified(&recovery.path),
            };
            let (file, is_cut) = recovery.read(job).inspect_err(|cause| recovery.set_aside(cause)).ok()?;
            let caveats = [
                (is_replaced, "The file has been replaced or changed since, so they may be for another clip."),
                (is_cut, "Their file is cut short, so the last of them are missing."),
            ];
            let caveats = caveats.into_iter().filter_map(|(holds, caveat)| holds.then_some(caveat));
            let caveat = caveats
                .inspect(|caveat| tracing::warn!("the marks in {}: {caveat}", recovery.path.display()))
                .reduce(|first, _| first);
            Some(Left { recovery, file, caveat })
        })
    }

    /// Its whole rows, and whether there is more.
    fn read(&self, job: &Job) -> Result<(SeedsFile, bool)> {
        let bytes = fs::read(&self.path)?;
        let whole = memchr::memrchr(b'\n', &bytes).map_or(0, |last| last + 1);
        Ok((seeds::parse(&self.path, &bytes[..whole], job.info.size)?, whole < bytes.len()))
    }

    fn set_aside(&self, cause: &anyhow::Error) {
        let aside = unused_name(&self.path, ".damaged");
        let kept = if fs::rename(&self.path, &aside).is_ok() { &aside } else { &self.path };
        tracing::warn!("unsaved marks cannot be recovered, and are kept in {}: {cause:#}", kept.display());
    }

    pub fn remove(self) {
        // There may be none.
        let _ = fs::remove_file(&self.path).and_then(|()| fs::remove_file(self.path.with_extension("lock")));
    }
}
