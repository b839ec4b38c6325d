//! Reading and writing whole files, without trusting their size, and without waiting for ever on a pipe.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use nix::libc::{ENXIO, O_NONBLOCK};
use nix::poll::{PollFd, PollFlags, poll};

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
pub struct Guarded(File);

impl Guarded {
    pub fn for_reading(path: &Path) -> io::Result<Self> {
        File::options().read(true).custom_flags(O_NONBLOCK).open(path).map(Self)
    }

    pub fn for_appending(path: &Path) -> io::Result<Self> {
        let is_pipe = path.metadata().is_ok_and(|about| about.file_type().is_fifo());
        retry(|| match File::options().append(true).custom_flags(O_NONBLOCK).open(path) {
            // It has no reader yet.
            Err(cause) if is_pipe && cause.raw_os_error() == Some(ENXIO) => {
                std::thread::sleep(Duration::from_millis(WAKE_MS.into()));
                Err(ErrorKind::WouldBlock.into())
            }
            opened => opened.map(Self),
        })
    }

    fn wait(&self, event: PollFlags) -> io::Result<()> {
        let ready = poll(&mut [PollFd::new(self.0.as_fd(), event)], WAKE_MS)?;
        if ready > 0 { Ok(()) } else { Err(ErrorKind::WouldBlock.into()) }
    }

    pub fn close(self) -> io::Result<()> {
        close(self.0)
    }
}

impl Read for Guarded {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        retry(|| self.wait(PollFlags::POLLIN).and_then(|()| self.0.read(bytes)))
    }
}

impl Write for Guarded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        retry(|| self.wait(PollFlags::POLLOUT).and_then(|()| self.0.write(bytes)))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A network disk may report a failed write only now, which dropping the file would hide.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// A file's bytes, unless it is empty or has more than `limit`.
pub fn read_limited(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let too_long = || io::Error::other(format!("it is larger than the limit of {} MB", limit >> 20));
    let file = Guarded::for_reading(path)?;
    let stated = file.0.metadata().map_or(0, |about| about.len());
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

/// The first bytes of a file, or none if it cannot be read.
pub fn head(path: &Path, length: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        // Whoever needs the whole file reports the fault.
        let _ = File::open(path).and_then(|file| file.take(length).read_to_end(&mut bytes));
    }
    bytes
}

/// The text, with every line ending as `\n`. Bytes that are not Unicode are taken for Windows' Western encoding.
pub fn decoded(bytes: &[u8]) -> String {
    let zeros = |parity: usize| bytes.iter().take(64).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let unmarked = [(UTF_16BE, zeros(0)), (UTF_16LE, zeros(1))].into_iter().find(|&(_, count)| count > 4);
    let text: String = match Encoding::for_bom(bytes).or(unmarked).map(|(encoding, _)| encoding) {
        Some(encoding) if encoding != UTF_8 => encoding.decode(bytes).0.into_owned(),
        _ => bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode(chunk.invalid()).0])
            .collect(),
    };
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n")
}
