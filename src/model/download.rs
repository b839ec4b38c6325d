//! Fetching the weights from the hub into its cache.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use sha2::{Digest, Sha256};
use ureq::tls::{RootCerts, TlsConfig};

use super::cache::{self, FILE, SHA256};
pub use super::weights::FILE_BYTES;
use super::{Model, NAME};

/// How long the hub may send nothing, unless `HF_HUB_DOWNLOAD_TIMEOUT` gives other seconds.
const PATIENCE: Duration = Duration::from_secs(20);
/// A commit of the main branch that has these weights. It names the snapshot if the hub's answer names none, as the
/// one after a redirect may not.
const KNOWN_COMMIT: &str = "ed25f3a31f01632728cabb09d1542f84ab7b0056";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no home folder for the cache; set HF_HOME")]
    NoCache,
    #[error("cannot write in {0}: {1}")]
    Cache(PathBuf, io::Error),
    #[error("{0}")]
    Hub(#[from] ureq::Error),
    #[error("the hub sent nothing for {0:?}")]
    Stalled(Duration),
    #[error("the download is cut short after {0} of {FILE_BYTES} bytes")]
    CutShort(u64),
    #[error("the hub sent a different or corrupt file: its SHA-256 is not {SHA256}")]
    WrongSum,
    #[error("it was stopped")]
    Stopped,
}

enum Piece {
    Commit(String),
    Bytes(Vec<u8>),
}

/// The path of the weights in the cache. They are downloaded unless a sound copy is there. `progress` gets the bytes so
/// far, and says whether to go on.
pub fn fetch(progress: impl FnMut(u64) -> bool) -> Result<PathBuf, Error> {
    if let Some(path) = cache::find().filter(|path| Model::open(path).is_ok()) {
        return Ok(path);
    }
    let folder = cache::folder().ok_or(Error::NoCache)?;
    let unwritable = |cause| Error::Cache(folder.clone(), cause);
    let blobs = folder.join("blobs");
    fs::create_dir_all(&blobs).map_err(unwritable)?;
    let mut builder = tempfile::Builder::new();
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut partial = builder.suffix(".incomplete").tempfile_in(&blobs).map_err(unwritable)?;
    let commit = receive(|bytes| partial.write_all(bytes).map_err(unwritable), progress)?;
    partial.as_file().sync_all().map_err(unwritable)?;
    partial.persist(blobs.join(SHA256)).map_err(|failure| unwritable(failure.error))?;
    link(&folder, &commit).map_err(unwritable)
}

/// Hands the file's bytes to `keep`, checks them, and returns their commit.
fn receive(
    mut keep: impl FnMut(&[u8]) -> Result<(), Error>,
    mut progress: impl FnMut(u64) -> bool,
) -> Result<String, Error> {
    const WAKE: Duration = Duration::from_millis(100);
    let seconds = std::env::var("HF_HUB_DOWNLOAD_TIMEOUT").ok().and_then(|text| text.parse().ok());
    let patience = seconds.map_or(PATIENCE, Duration::from_secs);
    // The client has no limit on a pause within the body, so it reads on a thread that can be left behind.
    let (sender, pieces) = sync_channel(16);
    std::thread::spawn(move || {
        request(|piece| sender.send(Ok(piece)).is_ok()).map_err(|cause| sender.send(Err(cause))).is_ok()
    });

    let mut commit = KNOWN_COMMIT.to_owned();
    let mut sum = Sha256::new();
    let mut received = 0;
    let mut waited = Duration::ZERO;
    while received <= FILE_BYTES {
        match pieces.recv_timeout(WAKE) {
            Ok(Ok(Piece::Commit(named))) => commit = named,
            Ok(Ok(Piece::Bytes(bytes))) => {
                keep(&bytes)?;
                sum.update(&bytes);
                received += bytes.len() as u64;
                waited = Duration::ZERO;
            }
            Ok(Err(_)) if received > 0 => return Err(Error::CutShort(received)),
            Ok(Err(cause)) => return Err(cause.into()),
            Err(RecvTimeoutError::Timeout) if waited > patience => return Err(Error::Stalled(patience)),
            Err(RecvTimeoutError::Timeout) => waited += WAKE,
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if !progress(received) {
            return Err(Error::Stopped);
        }
    }
    let found: String = sum.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    if found == SHA256 { Ok(commit) } else { Err(Error::WrongSum) }
}

/// Asks the hub, through the proxy that the environment names, and `send`s what comes for as long as it is taken.
fn request(send: impl Fn(Piece) -> bool) -> Result<(), ureq::Error> {
    let endpoint = std::env::var("HF_ENDPOINT").ok().filter(|endpoint| !endpoint.is_empty());
    let endpoint = endpoint.as_deref().unwrap_or("https://huggingface.co").trim_end_matches('/');
    #[allow(deprecated, reason = "ring builds far sooner than its successor, and the file is public and checked")]
    let ciphers = rustls::crypto::ring::default_provider().into();
    let trust = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(ciphers)
        .build();
    let agent = ureq::Agent::config_builder().tls_config(trust).timeout_connect(Some(PATIENCE)).build().new_agent();
    let answer = agent.get(format!("{endpoint}/{NAME}/resolve/main/{FILE}")).call()?;
    let commit = answer.headers().get("x-repo-commit").and_then(|commit| commit.to_str().ok());
    if let Some(commit) =
        commit.filter(|commit| commit.len() == 40 && commit.bytes().all(|byte| byte.is_ascii_hexdigit()))
    {
        send(Piece::Commit(commit.to_owned()));
    }
    let mut body = answer.into_body().into_reader();
    let mut buffer = vec![0; 1 << 16];
    loop {
        let count = body.read(&mut buffer)?;
        if count == 0 || !send(Piece::Bytes(buffer[..count].to_vec())) {
            return Ok(());
        }
    }
}

/// Makes the blob the main branch's weights, and returns their path.
fn link(folder: &Path, commit: &str) -> io::Result<PathBuf> {
    let snapshot = folder.join("snapshots").join(commit);
    let weights = snapshot.join(FILE);
    fs::create_dir_all(&snapshot)?;
    fs::create_dir_all(folder.join("refs"))?;
    if weights.symlink_metadata().is_ok() {
        fs::remove_file(&weights)?;
    }
    // Not every file system has links.
    std::os::unix::fs::symlink(Path::new("../../blobs").join(SHA256), &weights)
        .or_else(|_| fs::rename(folder.join("blobs").join(SHA256), &weights))?;
    fs::write(folder.join("refs/main"), commit)?;
    Ok(weights)
}
