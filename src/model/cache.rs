//! The Hugging Face cache, laid out as its Python client does it.
//!
//! A model's folder has `blobs/SHA256`, `snapshots/COMMIT/FILE` as a link to that, and `refs/main` with the commit.

use std::path::{Path, PathBuf};

pub const FILE: &str = "model.safetensors";
pub const SHA256: &str = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1";

/// A variable's path, with a leading `~` expanded.
fn variable(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(std::env::var_os(name).filter(|value| !value.is_empty())?);
    path.strip_prefix("~").ok().and_then(|rest| Some(std::env::home_dir()?.join(rest))).or(Some(path))
}

/// The model's folder in the cache, whether it exists or not.
pub fn folder() -> Option<PathBuf> {
    let caches = || variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
    let home = || variable("HF_HOME").or_else(|| Some(caches()?.join("huggingface")));
    let hub =
        variable("HF_HUB_CACHE").or_else(|| variable("HUGGINGFACE_HUB_CACHE")).or_else(|| Some(home()?.join("hub")));
    Some(hub?.join(format!("models--{}", super::NAME.replace('/', "--"))))
}

/// The weights in a model's cache folder: the main branch's, or else any snapshot's, or the bare blob.
fn snapshot_in(folder: &Path) -> Option<PathBuf> {
    let snapshots = folder.join("snapshots");
    let main = std::fs::read_to_string(folder.join("refs/main")).map(|commit| snapshots.join(commit.trim()));
    let others = snapshots.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let files = main.into_iter().chain(others).map(|snapshot| snapshot.join(FILE));
    files.chain([folder.join("blobs").join(SHA256)]).find(|file| file.is_file())
}

/// Where the weights are in a folder that the user has named.
pub fn weights_in(folder: &Path) -> PathBuf {
    snapshot_in(folder).unwrap_or_else(|| folder.join(FILE))
}

pub fn find() -> Option<PathBuf> {
    snapshot_in(&folder()?)
}
