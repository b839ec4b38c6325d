//! Standard output and standard error: results, logs and progress.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields, format::Writer};
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{filter::Targets, prelude::*};

use crate::media;
use crate::platform::{desktop, pipes};

/// How often progress is logged where no bar can be drawn.
const PLAIN_PROGRESS: Duration = Duration::from_secs(10);

struct Console {
    /// The real standard error. Descriptor 2 itself may lead nowhere.
    stderr: Option<File>,
    bar: Option<ProgressBar>,
}

static CONSOLE: Mutex<Console> = Mutex::new(Console { stderr: None, bar: None });

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A log that cannot be written is no reason to stop.
fn write_out(bytes: &[u8]) {
    let Console { stderr, bar } = &mut *locked(&CONSOLE);
    let mut write = || _ = stderr.as_mut().map(|stderr| stderr.write_all(bytes));
    match bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// The log of the process, or of one input of a batch. Inputs run side by side, and their logs come one after another.
#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Lines>>);

#[derive(Default)]
struct Lines {
    /// Those that wait for the run's first line.
    held: Option<Vec<u8>>,
    /// Those that wait for the inputs before this one to end.
    queued: Option<Vec<u8>>,
    /// What stands before the run's first line.
    prefix: String,
    /// The last warnings. A file may be read, and an output opened, more than once.
    warnings: Vec<Vec<u8>>,
}

/// The one that is on show, and the one of this thread's input if it has its own.
static SHOWN: LazyLock<Mutex<Log>> = LazyLock::new(Mutex::default);
thread_local! {
    static OF_THREAD: OnceCell<Log> = const { OnceCell::new() };
}

impl Lines {
    fn put(&mut self, bytes: &[u8]) {
        match self.held.as_mut().or(self.queued.as_mut()) {
            Some(waiting) => waiting.extend(bytes),
            None => write_out(bytes),
        }
    }
}

impl Log {
    /// One that waits until it is [shown](Self::show).
    pub fn queued(prefix: String) -> Self {
        Self(Arc::new(Mutex::new(Lines { queued: Some(Vec::new()), prefix, ..Lines::default() })))
    }

    pub fn show(&self) {
        *locked(&SHOWN) = self.clone();
        locked(&self.0).queued.take().inspect(|lines| write_out(lines));
    }

    /// That of this thread's input, which its workers are to [`enter`](Self::enter) too.
    pub fn of_thread() -> Option<Self> {
        OF_THREAD.try_with(|log| log.get().cloned()).ok().flatten()
    }

    /// This thread's lines go here from now on.
    pub fn enter(self) {
        OF_THREAD.with(|log| _ = log.set(self));
    }

    fn current() -> Self {
        Self::of_thread().unwrap_or_else(|| locked(&SHOWN).clone())
    }
}

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const KEPT_WARNINGS: usize = 1000;
        let mut lines = locked(&self.0);
        if bytes.starts_with(b"warning: ") {
            if lines.warnings.iter().any(|known| known == bytes) {
                return Ok(bytes.len());
            }
            lines.warnings.truncate(KEPT_WARNINGS);
            lines.warnings.push(bytes.to_vec());
        }
        lines.put(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The message alone, with a word before a warning or an error.
struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Plain {
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut line: Writer<'_>,
        event: &Event<'_>,
    ) -> std::fmt::Result {
        line.write_str(match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            _ => "",
        })?;
        context.format_fields(line.by_ref(), event)?;
        writeln!(line)
    }
}

pub fn start(verbose: bool) {
    let stderr = pipes::duplicate(&io::stderr()).ok();
    if !verbose && stderr.is_some() {
        desktop::silence_libraries();
    }
    locked(&CONSOLE).stderr = stderr;
    let level = if verbose { Level::DEBUG } else { Level::INFO };
    // The window's libraries warn of things that a user can do nothing about.
    let others = if verbose { Level::INFO } else { Level::ERROR };
    let lines = tracing_subscriber::fmt().with_max_level(level).with_writer(Log::current).event_format(Plain).finish();
    lines.with(Targets::new().with_target("segcam", level).with_default(others)).init();
    std::panic::set_hook(Box::new(|panic| {
        release();
        tracing::error!("this is a bug in segcam: it {panic}");
    }));
}

/// Keeps log lines back until [`announce`] or [`release`].
pub fn hold() {
    locked(&Log::current().0).held.get_or_insert_default();
}

/// Logs `line`, and then the lines that were kept back.
pub fn announce(line: &str) {
    let log = Log::current();
    let mut lines = locked(&log.0);
    let (held, prefix) = (lines.held.take(), lines.prefix.clone());
    drop(lines);
    tracing::info!("{prefix}{line}");
    locked(&log.0).put(&held.unwrap_or_default());
}

pub fn release() {
    let log = Log::current();
    let mut lines = locked(&log.0);
    lines.held.take().inspect(|held| lines.put(held));
}

/// Writes a result to standard output.
pub fn print(text: impl AsRef<[u8]>) -> media::Result<()> {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(text.as_ref()).and_then(|()| stdout.flush());
    written.map_err(|cause| media::Error::failed_write("standard output", cause))
}

/// A bar on a terminal, and a plain line now and then elsewhere.
pub struct Progress {
    bar: ProgressBar,
    /// It waits with its log.
    is_shown: bool,
    logged: Instant,
    unit: &'static str,
}

impl Progress {
    /// `total` is the number of frames, if it is known.
    pub fn new(total: Option<u64>) -> Self {
        Self::with(
            total,
            if total.is_some() {
                "{wide_bar} {pos}/{len} frames, {eta} left"
            } else {
                "{spinner} {pos} frames in {elapsed}"
            },
            "frames",
        )
    }

    pub fn of_bytes(total: u64) -> Self {
        Self::with(Some(total), "{wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left", "bytes")
    }

    fn with(total: Option<u64>, template: &str, unit: &'static str) -> Self {
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden()).with_style(style);
        Self { bar, is_shown: false, logged: Instant::now(), unit }
    }

    pub fn set(&mut self, done: u64) {
        if !self.is_shown && locked(&Log::current().0).queued.is_none() {
            let mut console = locked(&CONSOLE);
            if let Some(terminal) = console.stderr.as_ref().and_then(desktop::terminal) {
                self.bar.set_draw_target(ProgressDrawTarget::term(terminal, 10));
            }
            console.bar = Some(self.bar.clone());
            self.is_shown = true;
        }
        self.bar.set_position(done);
        if self.is_shown && self.logged.elapsed() > PLAIN_PROGRESS && self.bar.is_hidden() {
            self.logged = Instant::now();
            match self.bar.length() {
                Some(total) => tracing::info!("{done} of {total} {}, {} s left", self.unit, self.bar.eta().as_secs()),
                None => tracing::info!("{done} {}", self.unit),
            }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
        locked(&CONSOLE).bar.take_if(|_| self.is_shown);
    }
}
