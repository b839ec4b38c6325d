//! Child processes, and reading their pipes without ever being stuck.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::platform::{pipes, process};

/// How often a wait looks whether it should stop, in milliseconds.
const WAKE_MS: u8 = 50;
const LONGEST_LINE: usize = 4096;

/// Tells whatever waits for a frame to give up.
#[derive(Clone, Default)]
pub struct Stop {
    flag: Arc<AtomicBool>,
    parent: Option<Box<Self>>,
}

impl Stop {
    /// The one that a signal sets.
    pub fn of_signals() -> Self {
        Self { flag: crate::file::INTERRUPTED.clone(), parent: None }
    }

    /// A signal that follows this one, and can also be set on its own.
    pub fn child(&self) -> Self {
        Self { flag: Arc::default(), parent: Some(Box::new(self.clone())) }
    }

    pub fn set(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.flag.load(Ordering::Relaxed) || self.parent.as_ref().is_some_and(|parent| parent.is_set())
    }
}

/// A process that is stopped when this is dropped.
pub struct Child(pub std::process::Child);

impl Child {
    /// Starts a process that the system ends when segcam ends, however that happens.
    pub fn spawn(command: Command) -> io::Result<Self> {
        process::spawn(command).map(Self)
    }

    /// All that `command` prints, if it succeeds before a signal comes.
    pub fn output(mut command: Command, stop: &Stop) -> io::Result<Option<Vec<u8>>> {
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = Self::spawn(command)?;
        let mut bytes = Vec::new();
        child.0.stdout.take().map(|pipe| TimedPipe::new(pipe, stop, None).read_to_end(&mut bytes)).transpose()?;
        Ok((!stop.is_set() && child.0.wait()?.success()).then_some(bytes))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// The reading end of a pipe, or a file. To its reader, a stop looks like the end of the data.
pub struct TimedPipe {
    pipe: BufReader<File>,
    stop: Stop,
    /// How long it may send nothing. After that, reading fails with [`ErrorKind::TimedOut`].
    pub timeout: Option<Duration>,
}

impl TimedPipe {
    pub fn new(pipe: impl Into<pipes::End>, stop: &Stop, timeout: Option<Duration>) -> Self {
        let pipe = File::from(pipe.into());
        Self { pipe: BufReader::with_capacity(LONGEST_LINE, pipe), stop: stop.clone(), timeout }
    }

    /// Whether data, or its end, comes within this many milliseconds.
    pub fn is_ready_within(&self, millis: u8) -> bool {
        !self.pipe.buffer().is_empty() || pipes::is_readable_within(self.pipe.get_ref(), millis)
    }

    /// Waits for data or its end. Returns false if told to stop first.
    pub fn wait(&self) -> io::Result<bool> {
        let since = Instant::now();
        while !self.stop.is_set() {
            if self.is_ready_within(WAKE_MS) {
                return Ok(true);
            }
            if let Some(timeout) = self.timeout.filter(|&timeout| since.elapsed() > timeout) {
                return Err(io::Error::new(ErrorKind::TimedOut, format!("it stalled: nothing came for {timeout:?}")));
            }
        }
        Ok(false)
    }

    /// Fills `bytes`. Returns false if the data ends first.
    pub fn fill(&mut self, bytes: &mut [u8]) -> io::Result<bool> {
        match self.read_exact(bytes) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    /// Passes over this many bytes of a file.
    pub fn skip(&mut self, count: usize) -> io::Result<()> {
        self.pipe.seek_relative(count as i64)
    }

    /// The next whole line, without its end.
    pub fn line(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        while line.len() < LONGEST_LINE && self.wait()? {
            let bytes = match self.pipe.fill_buf() {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                bytes => bytes?,
            };
            let Some(piece) = bytes.split_inclusive(|&byte| byte == b'\n').next() else { break };
            line.extend_from_slice(piece);
            let length = piece.len();
            self.pipe.consume(length);
            if line.pop_if(|last| *last == b'\n').is_some() {
                return Ok(Some(String::from_utf8_lossy(&line).into_owned()));
            }
        }
        Ok(None)
    }
}

impl Read for TimedPipe {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.wait()? { self.pipe.read(bytes) } else { Ok(0) }
    }
}
