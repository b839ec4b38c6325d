//! Standard output and standard error: results, logs and progress.

use std::fs::File;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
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
    /// Lines that wait for the run's first line.
    held: Option<Vec<u8>>,
    /// What stands before the first line of each run of a batch.
    prefix: String,
    /// The last warnings. A file may be read, and an output opened, more than once.
    warnings: Vec<Vec<u8>>,
}

static CONSOLE: Mutex<Console> =
    Mutex::new(Console { stderr: None, bar: None, held: None, prefix: String::new(), warnings: Vec::new() });

fn console() -> MutexGuard<'static, Console> {
    CONSOLE.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Log;

impl Write for Log {
    /// A log that cannot be written is no reason to stop.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const KEPT_WARNINGS: usize = 1000;
        let Console { stderr, bar, held, warnings, .. } = &mut *console();
        if bytes.starts_with(b"warning: ") {
            if warnings.iter().any(|known| known == bytes) {
                return Ok(bytes.len());
            }
            warnings.truncate(KEPT_WARNINGS);
            warnings.push(bytes.to_vec());
        }
        let mut write = || stderr.as_mut().map(|stderr| stderr.write_all(bytes));
        match (held, bar) {
            (Some(held), _) => held.extend(bytes),
            (None, Some(bar)) => _ = bar.suspend(write),
            (None, None) => _ = write(),
        }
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
    console().stderr = stderr;
    let level = if verbose { Level::DEBUG } else { Level::INFO };
    // The window's libraries warn of things that a user can do nothing about.
    let others = if verbose { Level::INFO } else { Level::ERROR };
    let lines = tracing_subscriber::fmt().with_max_level(level).with_writer(|| Log).event_format(Plain).finish();
    lines.with(Targets::new().with_target("segcam", level).with_default(others)).init();
    std::panic::set_hook(Box::new(|panic| {
        release();
        tracing::error!("this is a bug in segcam: it {panic}");
    }));
}

pub fn set_prefix(prefix: String) {
    let mut console = console();
    console.prefix = prefix;
    console.warnings.clear();
}

/// Keeps log lines back until [`announce`] or [`release`].
pub fn hold() {
    console().held.get_or_insert_default();
}

/// Logs `line`, and then the lines that were kept back.
pub fn announce(line: &str) {
    let held = console().held.take();
    let prefix = console().prefix.clone();
    tracing::info!("{prefix}{line}");
    console().held = held;
    release();
}

pub fn release() {
    let Console { stderr, held, .. } = &mut *console();
    let _ = stderr.as_mut().zip(held.take()).map(|(stderr, held)| stderr.write_all(&held));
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
        let mut console = console();
        let terminal = console.stderr.as_ref().and_then(desktop::terminal);
        let target =
            terminal.map_or_else(ProgressDrawTarget::hidden, |terminal| ProgressDrawTarget::term(terminal, 10));
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(total, target).with_style(style);
        console.bar = Some(bar.clone());
        Self { bar, logged: Instant::now(), unit }
    }

    pub fn set(&mut self, done: u64) {
        self.bar.set_position(done);
        if self.logged.elapsed() > PLAIN_PROGRESS && self.bar.is_hidden() {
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
        console().bar = None;
    }
}
