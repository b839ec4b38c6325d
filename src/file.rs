//! Reading and writing whole files, without trusting their size, and without waiting for ever on a pipe.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::platform::{files, pipes};

/// How often a wait looks for a signal, in milliseconds.
const WAKE_MS: u8 = 50;
/// How long a pipe may still take after a signal. The results of a stopped run are written then.
const GRACE: Duration = Duration::from_millis(500);

/// Set by the first Ctrl-C, SIGTERM or hang-up.
pub static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static TIMEOUT_MS: AtomicU64 = AtomicU64::new(5000);

/// Sets how long a pipe may stall.
pub fn set_timeout(timeout: Duration) {
    TIMEOUT_MS.store(timeout.as_millis() as u64, Ordering::Relaxed);
}

pub fn timeout() -> Duration {
    Duration::from_millis(TIMEOUT_MS.load(Ordering::Relaxed))
}

/// Tries again for as long as `attempt` would block.
fn retry<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let since = Instant::now();
    loop {
        match attempt() {
            Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            outcome => return outcome,
        }
        if INTERRUPTED.load(Ordering::Relaxed) && since.elapsed() > GRACE {
            return Err(io::Error::other("stopped while waiting for its other end"));
        }
        if since.elapsed() > timeout() {
            let cause = format!("it is a pipe, and has stalled for {:?}; --timeout waits longer", timeout());
            return Err(io::Error::new(ErrorKind::TimedOut, cause));
        }
    }
}

/// A file, pipe or device whose reads and writes give up when it stalls.
pub struct Guarded {
    file: File,
    has_sent: bool,
}

impl Guarded {
    pub fn for_reading(path: &Path) -> io::Result<Self> {
        files::open_for_reading(path).map(|file| Self { file, has_sent: false })
    }

    pub fn for_appending(path: &Path) -> io::Result<Self> {
        let wait_for_reader = |cause: &io::Error| {
            if cause.kind() == ErrorKind::WouldBlock {
                std::thread::sleep(Duration::from_millis(WAKE_MS.into()));
            }
        };
        retry(|| files::open_for_appending(path).inspect_err(wait_for_reader))
            .map(|file| Self { file, has_sent: false })
    }

    pub fn close(self) -> io::Result<()> {
        files::close(self.file)
    }
}

impl Read for Guarded {
    /// A named pipe that has no writer yet reads as ended, so its end counts only once it is announced or data has come.
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        retry(|| {
            let is_ready = pipes::is_readable_within(&self.file, WAKE_MS);
            if !is_ready && pipes::READS_BLOCK {
                return Err(ErrorKind::WouldBlock.into());
            }
            let count = self.file.read(bytes)?;
            self.has_sent |= count > 0;
            if is_ready || self.has_sent { Ok(count) } else { Err(ErrorKind::WouldBlock.into()) }
        })
    }
}

impl Write for Guarded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        retry(|| {
            // On macOS only the write itself tells that the reader has gone.
            pipes::is_writable_within(&self.file, WAKE_MS);
            self.file.write(bytes)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether a path is spelled as a folder's.
pub fn ends_in_separator(path: &Path) -> bool {
    path.to_string_lossy().ends_with(std::path::is_separator)
}

/// A file's bytes, unless it is empty or has more than `limit`.
pub fn read_limited(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let too_long = || io::Error::other(format!("it is larger than the limit of {} MB", limit >> 20));
    let file = Guarded::for_reading(path)?;
    let stated = file.file.metadata().map_or(0, |about| about.len());
    if stated > limit {
        return Err(too_long());
    }
    let mut bytes = Vec::with_capacity(stated as usize);
    match file.take(limit + 1).read_to_end(&mut bytes)? as u64 {
        0 => Err(io::Error::other("the file is empty")),
        length if length > limit => Err(too_long()),
        _ => Ok(bytes),
    }
}

/// Up to `length` bytes of a file from `start` on, or none if it cannot be read.
fn part(path: &Path, start: u64, length: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        // Whoever needs the whole file reports the fault.
        let _ = File::open(path).and_then(|mut file| {
            file.seek(SeekFrom::Start(start))?;
            file.take(length).read_to_end(&mut bytes)
        });
    }
    bytes
}

pub fn head(path: &Path, length: u64) -> Vec<u8> {
    part(path, 0, length)
}

pub fn tail(path: &Path, length: u64) -> Vec<u8> {
    part(path, path.metadata().map_or(0, |about| about.len().saturating_sub(length)), length)
}

/// The text, with every line ending as `\n`. A byte order mark overrides the encoding.
pub fn decoded(bytes: &[u8]) -> String {
    let encoding = if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}
