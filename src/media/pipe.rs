//! Child processes, and reading their pipes without ever being stuck.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, bounded};
use nix::poll::{PollFd, PollFlags, poll};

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
    ///
    /// Linux ties that to the thread which has started it, so all are started by one that never ends.
    pub fn spawn(mut command: Command) -> io::Result<Self> {
        type Order = (Command, Sender<io::Result<std::process::Child>>);
        static STARTER: LazyLock<Sender<Order>> = LazyLock::new(|| {
            let (orders, taken) = bounded::<Order>(0);
            let start = move || taken.into_iter().for_each(|(mut command, done)| _ = done.send(command.spawn()));
            // If it cannot be started, every order fails.
            let _ = std::thread::Builder::new().name("starter".into()).spawn(start);
            orders
        });
        end_with_parent(&mut command);
        let (done, started) = bounded(1);
        let no_thread = || io::Error::other("no thread can be started");
        STARTER.send((command, done)).map_err(|_| no_thread())?;
        started.recv().map_err(|_| no_thread())?.map(Self)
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

#[cfg_attr(target_os = "linux", expect(unsafe_code, reason = "only code between fork and exec can ask for this"))]
fn end_with_parent(_command: &mut Command) {
    #[cfg(target_os = "linux")]
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe {
        let ask = || Ok(nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?);
        std::os::unix::process::CommandExt::pre_exec(_command, ask);
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// Makes a `process` give way when the cores are full, or with `None` this thread, where the system can do that.
#[expect(unsafe_code, reason = "nix has no wrapper for setpriority")]
pub fn lower_priority(process: Option<u32>) {
    const NICENESS: i32 = 8;
    if let Some(id) = process.or(cfg!(target_os = "linux").then_some(0)) {
        // SAFETY: the call takes only numbers.
        unsafe { nix::libc::setpriority(nix::libc::PRIO_PROCESS, id, NICENESS) };
    }
}

/// Keeps this thread from interrupting another each time that it wakes. A frame crosses a pipe in dozens of pieces, and
/// its reader would otherwise take a core from ffmpeg or from the stepper for each of them.
#[cfg_attr(target_os = "linux", expect(unsafe_code, reason = "nix has no wrapper for sched_setscheduler"))]
pub fn use_batch_scheduling() {
    #[cfg(target_os = "linux")]
    // SAFETY: the parameters are plain numbers, for which zero is valid, and the call only reads them.
    unsafe {
        // Any other policy is the user's choice.
        if nix::libc::sched_getscheduler(0) == nix::libc::SCHED_OTHER {
            nix::libc::sched_setscheduler(0, nix::libc::SCHED_BATCH, &std::mem::zeroed());
        }
    }
}

/// A larger pipe wakes both sides less often. The default size works too.
pub fn widen(_pipe: &impl AsFd) {
    #[cfg(target_os = "linux")]
    let _ = nix::fcntl::fcntl(_pipe, nix::fcntl::FcntlArg::F_SETPIPE_SZ(1 << 20));
}

/// The reading end of a pipe. To its reader, a stop looks like the end of the data.
pub struct TimedPipe {
    pipe: BufReader<File>,
    stop: Stop,
    /// How long it may send nothing. After that, reading fails with [`ErrorKind::TimedOut`].
    pub timeout: Option<Duration>,
}

impl TimedPipe {
    pub fn new(pipe: impl Into<OwnedFd>, stop: &Stop, timeout: Option<Duration>) -> Self {
        let pipe = File::from(pipe.into());
        widen(&pipe);
        Self { pipe: BufReader::with_capacity(LONGEST_LINE, pipe), stop: stop.clone(), timeout }
    }

    /// Whether data, or its end, comes within this many milliseconds.
    pub fn is_ready_within(&self, millis: u8) -> bool {
        let pipe = &mut [PollFd::new(self.pipe.get_ref().as_fd(), PollFlags::POLLIN)];
        !self.pipe.buffer().is_empty() || poll(pipe, millis).is_ok_and(|ready| ready > 0)
    }

    /// Returns false if told to stop first.
    fn wait(&self) -> io::Result<bool> {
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
