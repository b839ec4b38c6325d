//! The Hugging Face cache, laid out as its Python client does it.
//!
//! A model's folder has `blobs/SHA256`, `snapshots/COMMIT/FILE` as a link to that, and `refs/main` with the commit.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Kind;

pub const FILE: &str = "model.safetensors";

/// A variable's path, with a leading `~` expanded.
pub fn variable(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(std::env::var_os(name).filter(|value| !value.is_empty())?);
    path.strip_prefix("~").ok().and_then(|rest| Some(std::env::home_dir()?.join(rest))).or(Some(path))
}

/// The client's own folder, which also holds its token.
pub fn home() -> Option<PathBuf> {
    let caches = || variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
    variable("HF_HOME").or_else(|| Some(caches()?.join("huggingface")))
}

/// A model's folder in the cache, whether it exists or not.
pub fn folder(kind: Kind) -> Option<PathBuf> {
    let hub =
        variable("HF_HUB_CACHE").or_else(|| variable("HUGGINGFACE_HUB_CACHE")).or_else(|| Some(home()?.join("hub")));
    Some(hub?.join(folder_name(kind)))
}

fn folder_name(kind: Kind) -> String {
    format!("models--{}", kind.name().replace('/', "--"))
}

/// Every copy of the weights in a model's cache folder: the main branch's, the other snapshots', and the bare blob.
pub fn copies_in(folder: &Path) -> Vec<PathBuf> {
    let snapshots = folder.join("snapshots");
    let main = std::fs::read_to_string(folder.join("refs/main")).map(|commit| snapshots.join(commit.trim()));
    let mut others: Vec<PathBuf> =
        snapshots.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    others.sort();
    let files = main.into_iter().chain(others).map(|snapshot| snapshot.join(FILE));
    let blobs = Kind::ALL.iter().map(|kind| folder.join("blobs").join(kind.identity().sha256));
    let mut seen = HashSet::new();
    files
        .chain(blobs)
        .filter(|file| file.is_file() && file.canonicalize().is_ok_and(|real| seen.insert(real)))
        .collect()
}

pub fn copies(kind: Kind) -> Vec<PathBuf> {
    folder(kind).map(|folder| copies_in(&folder)).unwrap_or_default()
}
