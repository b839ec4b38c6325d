//! Fetching a model from the hub into its cache. It needs the `download` feature.
//!
//! It follows `huggingface_hub`: the same cache, variables, retries and resumption.

mod error;
mod proxy;
mod request;
mod transfer;
mod variables;

use std::fs::{self, File, TryLockError};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

pub use error::Error;
use sha2::{Digest, Sha256};
use transfer::POLL;
use variables::{is_true, text_of};

use super::Kind;
use super::cache::{self, FILE};
use super::load::first_sound;

/// Whether the cache has a file for this model. It may still be damaged.
pub fn is_cached(kind: Kind) -> bool {
    !cache::copies(kind).is_empty()
}

/// The path of a model's weights in the cache. They are downloaded unless a sound copy is there. `progress` gets the bytes
/// so far and in all, at least ten times a second, and says whether to go on.
///
/// # Errors
/// If the hub cannot be reached or sends another file, or the cache cannot be written.
pub fn fetch(kind: Kind, mut progress: impl FnMut(u64, u64) -> bool) -> Result<PathBuf, Error> {
    let cached = || first_sound(cache::copies(kind), Some(kind)).ok().flatten().map(|(_, path)| path);
    if let Some(path) = cached() {
        return Ok(path);
    }
    if text_of(&["HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE"]).is_some_and(|value| is_true(&value)) {
        return Err(Error::Offline);
    }
    let identity = kind.identity();
    let mut progress = |bytes: u64| if progress(bytes, identity.bytes) { Ok(()) } else { Err(Error::Stopped) };
    let folder = cache::folder(kind).ok_or(Error::NoCache)?;
    let unwritable = |cause| Error::Cache(folder.clone(), cause);
    let blob = folder.join("blobs").join(identity.sha256);
    let partial_path = blob.with_extension("incomplete");
    fs::create_dir_all(folder.join("blobs")).map_err(unwritable)?;

    let _lock = lock(&folder, identity.sha256, || progress(0))?;
    if let Some(path) = cached() {
        return Ok(path);
    }
    let mut partial = File::options().read(true).append(true).create(true).open(&partial_path).map_err(unwritable)?;
    let mut may_start_again = partial.metadata().map_err(unwritable)?.len() > 0;
    let received = loop {
        match transfer::complete(kind, &mut partial, &folder, &mut progress) {
            Ok(commit) if sha256_of(&mut partial).map_err(unwritable)? == identity.sha256 => break Ok(commit),
            Ok(_) => partial.set_len(0).map_err(unwritable)?,
            Err(cause) => break Err(cause),
        }
        // The fault may have been in what an earlier try left.
        if !std::mem::take(&mut may_start_again) {
            break Err(Error::WrongSum(identity.sha256));
        }
    };
    if partial.metadata().is_ok_and(|about| about.len() == 0) {
        fs::remove_file(&partial_path).map_err(unwritable)?;
    }
    let commit = received?;
    partial.sync_all().and_then(|()| fs::rename(&partial_path, &blob)).map_err(unwritable)?;
    link(&folder, identity.sha256, commit.as_deref().unwrap_or(identity.commit)).map_err(unwritable)
}

/// Waits until no other process fetches this file. The lock is where `huggingface_hub` has its own.
fn lock(folder: &Path, sha256: &str, mut go_on: impl FnMut() -> Result<(), Error>) -> Result<File, Error> {
    let locks = folder.with_file_name(".locks").join(folder.file_name().unwrap_or_default());
    let open = |()| File::options().append(true).create(true).open(locks.join(sha256).with_extension("lock"));
    let file = fs::create_dir_all(&locks).and_then(open).map_err(|cause| Error::Cache(locks.clone(), cause))?;
    // On a file system without locks, the checksum still catches a clash.
    while let Err(TryLockError::WouldBlock) = file.try_lock() {
        go_on()?;
        std::thread::sleep(POLL);
    }
    Ok(file)
}

fn sha256_of(file: &mut File) -> io::Result<String> {
    let mut sum = Sha256::new();
    file.rewind()?;
    io::copy(file, &mut sum)?;
    Ok(sum.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Makes the blob the weights of `commit`, and returns their path. That stands for the main branch, unless another does.
fn link(folder: &Path, sha256: &str, commit: &str) -> io::Result<PathBuf> {
    let snapshot = folder.join("snapshots").join(commit);
    let weights = snapshot.join(FILE);
    fs::create_dir_all(&snapshot)?;
    fs::create_dir_all(folder.join("refs"))?;
    if weights.symlink_metadata().is_ok() {
        fs::remove_file(&weights)?;
    }
    #[cfg(unix)]
    let is_linked = std::os::unix::fs::symlink(Path::new("../../blobs").join(sha256), &weights).is_ok();
    #[cfg(not(unix))]
    let is_linked = false;
    // Not every file system has links.
    if !is_linked {
        fs::rename(folder.join("blobs").join(sha256), &weights)?;
    }
    if !folder.join("refs/main").exists() {
        fs::write(folder.join("refs/main"), commit)?;
    }
    Ok(weights)
}
