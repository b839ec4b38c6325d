//! The ways in which a download fails.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

/// Why a model could not be fetched.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is nowhere to keep it.
    #[error("there is no home folder for the cache; set HF_HOME")]
    NoCache,
    /// This folder of the cache cannot be written.
    #[error("cannot write in {0}: {1}")]
    Cache(PathBuf, io::Error),
    /// The environment forbids downloads.
    #[error("it is not in the cache, and HF_HUB_OFFLINE or TRANSFORMERS_OFFLINE forbids downloads")]
    Offline,
    /// This variable names a proxy that cannot be used.
    #[error("the proxy in {0} cannot be used: it must be an http:// or https:// address")]
    Proxy(String),
    /// The connection failed, for this reason.
    #[error("{0}")]
    Connection(String),
    /// The hub answered with this HTTP status.
    #[error("the hub answered with status {0}")]
    Status(u16),
    /// The hub fell silent for this long.
    #[error("the hub sent nothing for {0:?}")]
    Stalled(Duration),
    /// The file ended after this many bytes. The next try goes on from there.
    #[error("the download is cut short after {0} bytes; another try goes on from there")]
    CutShort(u64),
    /// The file is not the known one.
    #[error("the hub sent a different or corrupt file: its SHA-256 is not {0}")]
    WrongSum(&'static str),
    /// The caller's `progress` said to stop.
    #[error("it was stopped")]
    Stopped,
}
