//! The clips and photos of a data folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rayon::prelude::*;

use crate::app::runtime;
use crate::media::source::{Input, stills};

/// Each case gets one thread to itself. In a shared pool, a case that waits for the networks would start another, and all
/// would be in memory at once.
pub fn each_case<T: Send>(cases: &[PathBuf], work: impl Fn(&Path) -> Result<T> + Sync) -> Result<Vec<T>> {
    cases
        .par_iter()
        .with_max_len(1)
        .map(|case| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
            std::thread::scope(|scope| runtime::Worker::spawn(scope, "case", || pool.install(|| work(case)))?.join())
        })
        .collect()
}

pub fn cases_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let is_case = |case: &PathBuf| case.join("video.mp4").exists() || case.join("image.jpg").exists();
    let mut cases: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).chain([folder.into()]).filter(is_case).collect();
    cases.sort();
    if cases.is_empty() {
        bail!("no folder in {} has a video.mp4 or an image.jpg", folder.display());
    }
    Ok(cases)
}

pub fn name_of(case: &Path) -> String {
    case.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn is_photo(case: &Path) -> bool {
    !case.join("video.mp4").exists()
}

pub fn input_of(case: &Path) -> Result<Input> {
    Ok(Input::at(&case.join(if is_photo(case) { "image.jpg" } else { "video.mp4" }))?)
}

/// The files of the frames that have a truth. If all do, they count in their order, and else by their names.
pub fn truths_of(case: &Path) -> Result<BTreeMap<u64, PathBuf>> {
    if is_photo(case) {
        return Ok([(0, case.join("truth.png"))].into());
    }
    let files = stills::list(&case.join("truth"))?;
    let numbers: Option<Vec<u64>> = files.iter().map(|file| stills::number_of(file)).collect();
    let sparse = numbers.filter(|numbers| numbers.windows(2).any(|pair| pair[1] > pair[0] + 1));
    Ok(sparse.unwrap_or_else(|| (0..files.len() as u64).collect()).into_iter().zip(files).collect())
}
