//! The window's cache of masks, with which saved work opens as it was left. Nothing depends on it, so no fault is fatal.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

use super::state::FileState;
use crate::app::cli::Mode;
use crate::app::job::Annotation;
use crate::app::preferences::cache_folder;
use crate::app::run::setup::Run;
use crate::file::read_limited;
use crate::media::sink::{Destination, Ending, Replace};
use crate::table::seeds;

/// The files that were used longest ago go when all together pass this.
const MAX_BYTES: u64 = 512 << 20;
const EXTENSION: &str = "masks";

/// Where the masks of this `annotation` are kept. The name is a hash of all that decides them.
fn path_for(Run { job, method, .. }: &Run<'_>, annotation: &Annotation) -> Option<PathBuf> {
    let mut hash = Sha256::new();
    let marks = Annotation { names: Default::default(), ..annotation.clone() };
    seeds::write(&mut hash, &job.seeds_file(&marks, method)).ok()?;
    hash.update(format!("{:?} {:?}", job.span, job.source.fingerprint));
    // Two builds of one version may differ.
    let programs = [std::env::current_exe().ok()?].into_iter().chain(job.model_files.iter().cloned());
    let input = job.input.frame_files().map_or(vec![job.input.path()?.to_owned()], <[PathBuf]>::to_vec);
    for path in programs.chain(input) {
        let about = path.metadata().ok()?;
        hash.update(format!("{:?} {} {:?}", path.canonicalize().ok()?, about.len(), about.modified().ok()?));
    }
    let name: String = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    let has_masks = method.mode() == Mode::Track && annotation.prompts.first_frame().is_some();
    Some(cache_folder().filter(|_| has_masks)?.join(name).with_extension(EXTENSION))
}

/// Takes the masks of the job's own marks, if they are there.
pub fn restore(run: &Run<'_>, state: &FileState) -> Option<()> {
    let path = path_for(run, &run.job.annotation)?;
    let bytes = read_limited(&path, MAX_BYTES).ok()?;
    let (checksum, rest) = bytes.split_first_chunk()?;
    let (ends, masks) =
        rest.split_first_chunk::<16>().filter(|_| crc32fast::hash(rest) == u32::from_le_bytes(*checksum))?;
    state.results.restore(masks).ok().filter(|&is_read| is_read)?;
    let number = |at: usize| Some(u64::from_le_bytes(ends.as_chunks().0[at])).filter(|&value| value > 0);
    if let Some(end) = number(0) {
        state.results.end_at(end);
    }
    state.lock().end_time = number(1).map(Duration::from_nanos);
    File::options().write(true).open(path).and_then(|file| file.set_modified(SystemTime::now())).ok()
}

/// Keeps what has been tracked for `annotation`, whose prompts are those of the `state`.
pub fn keep(run: &Run<'_>, state: &FileState, annotation: &Annotation) {
    let write = |path: PathBuf| -> Result<()> {
        run.job.check_input()?;
        let has_failed = state.lock().failure.is_some();
        let end_time = state.lock().end_time;
        // A fault that ends the video must be met, and told of, again.
        let end = state.results.end().filter(|_| !has_failed);
        let ends = [end.unwrap_or(0), end_time.map_or(0, |time| time.as_nanos() as u64)].map(u64::to_le_bytes);
        let rest = [ends.as_flattened(), &state.results.to_bytes()?].concat();
        let bytes = [&crc32fast::hash(&rest).to_le_bytes()[..], &rest].concat();
        make_room(
            path.parent().context("it has no folder")?,
            MAX_BYTES.checked_sub(bytes.len() as u64).context("they are too many")?,
        );
        Ok(Destination::claim(&path, Replace::Any)?.write(Ending::Whole, &bytes).map(drop)?)
    };
    if let Some(Err(cause)) = path_for(run, annotation).map(write) {
        tracing::debug!("the masks are not kept in the cache: {cause:#}");
    }
}

/// Leaves the newest of segcam's files in `folder` that fit into `room` bytes.
fn make_room(folder: &Path, mut room: u64) {
    let is_own = |path: &Path| {
        path.extension() == Some(EXTENSION.as_ref()) && path.file_stem().is_some_and(|stem| stem.len() == 64)
    };
    let paths =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).filter(|path| is_own(path));
    let mut files: Vec<_> = paths.filter_map(|path| Some((path.metadata().ok()?, path))).collect();
    files.sort_by_key(|(about, _)| std::cmp::Reverse(about.modified().ok()));
    for (about, path) in files {
        if about.len() > room {
            let _ = fs::remove_file(path);
        }
        room = room.saturating_sub(about.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_files_go_and_only_segcams() {
        let folder = tempfile::tempdir().unwrap();
        let names = [1, 2, 3].map(|age| format!("{age:064}.masks"));
        for (age, name) in (1..).zip(names.iter().map(String::as_str).chain(["mine.masks"])) {
            let file = File::create(folder.path().join(name)).unwrap();
            file.set_len(100).and_then(|()| file.set_modified(SystemTime::now() - Duration::from_secs(age))).unwrap();
        }
        make_room(folder.path(), 250);
        assert_eq!(names.map(|name| folder.path().join(name).exists()), [true, true, false]);
        assert!(folder.path().join("mine.masks").exists());
    }
}
