//! Running the ffmpeg program.
//!
//! Its log is never searched for words, which change from version to version and may be a clip's own title. A line counts
//! only by its level and by the component that wrote it, and is quoted to the user as it is.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, ErrorKind};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::JoinHandle;

use crate::image::Size;

use super::pipe::Child;
use super::{Error, Result};
use crate::platform::{BROKEN_PIPE, FILE_TOO_LARGE, process};

/// The most lines of each kind that are kept.
const KEPT_LINES: usize = 400;
/// The C libraries' words for what the system may refuse. ffmpeg sets no locale, so they are always these.
const SYSTEM_ERRORS: [&str; 10] = [
    "No space left on device",
    "Disk quota exceeded",
    "Disc quota exceeded",
    FILE_TOO_LARGE,
    BROKEN_PIPE,
    "Read-only file system",
    "Permission denied",
    "Connection refused",
    "Stale file handle",
    "Stale NFS file handle",
];

/// One line of the log.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    /// The component that wrote it, if it is named.
    pub from: String,
    pub is_error: bool,
    pub text: String,
}

impl Line {
    /// From `[component @ address] [level] text`.
    pub fn parse(line: &str) -> Self {
        let mut rest = line;
        let mut from = "";
        let mut is_error = false;
        while let Some((tag, after)) = rest.strip_prefix('[').and_then(|rest| rest.split_once("] ")) {
            rest = after;
            match tag.split_once(" @ ") {
                Some((component, _)) => from = component,
                None => {
                    is_error = ["error", "fatal", "panic"].contains(&tag);
                    break;
                }
            }
        }
        Self { from: from.to_owned(), is_error, text: rest.trim_end().to_owned() }
    }
}

/// What is kept of the log.
#[derive(Default)]
pub struct Log {
    /// The first lines that are no errors. They list the input's streams.
    pub opening: Vec<String>,
    /// The first errors, and the last.
    pub errors: Vec<Line>,
    /// How many of them came before it listed its outputs, which it does once it has a frame for them.
    pub early_errors: Option<usize>,
}

/// A running ffmpeg. Dropping it stops it.
pub struct Process {
    pub child: Child,
    log: Arc<Mutex<Log>>,
    reader: Option<JoinHandle<()>>,
}

/// The start of a command line that logs at `level`.
pub fn command(level: &str) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-hide_banner", "-nostdin", "-nostats", "-loglevel", &format!("repeat+level+{level}")]);
    process::shield_from_signals(&mut command);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
    command.env("AV_LOG_FORCE_NOCOLOR", "1").env_remove("FFREPORT");
    command
}

/// A path that ffmpeg can take for neither an option nor a protocol.
pub fn plain_name(path: &Path) -> OsString {
    let mut name = OsString::from("file:");
    name.push(path);
    name
}

/// The option that says how frames are timed, since ffmpeg 5.1.
pub const FPS_MODE: &str = "-fps_mode";

/// The `-map` for all of the first input's sound that can be decoded, if it has any. No spelling suits all versions.
pub fn usable_sound() -> &'static str {
    const OLDER: &str = "0:a:u?";
    static IS_OLDER: OnceLock<bool> = OnceLock::new();
    let try_older = || {
        let mut command = command("quiet");
        command.args(["-f", "s16le", "-i", "-", "-map", OLDER, "-f", "null", "-"]).stdin(Stdio::null());
        command.output().is_ok_and(|ran| ran.status.success())
    };
    if *IS_OLDER.get_or_init(try_older) { OLDER } else { "0:a:u:?" }
}

/// What the installed ffmpeg can do.
pub struct Abilities {
    /// [`FPS_MODE`] as it spells that.
    pub fps_mode: &'static str,
    encoders: String,
}

impl Abilities {
    pub fn get() -> &'static Self {
        static ABILITIES: OnceLock<Abilities> = OnceLock::new();
        ABILITIES.get_or_init(|| {
            let list = |options: &[&str]| {
                let mut command = Command::new("ffmpeg");
                let listed =
                    command.args(options).args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output().ok()?;
                listed.status.success().then(|| String::from_utf8_lossy(&listed.stdout).into_owned())
            };
            match list(&[FPS_MODE, "passthrough"]) {
                Some(encoders) => Self { fps_mode: FPS_MODE, encoders },
                None => list(&[]).map_or(Self { fps_mode: FPS_MODE, encoders: String::new() }, |encoders| Self {
                    fps_mode: "-vsync",
                    encoders,
                }),
            }
        })
    }

    /// Whether an encoder that is listed can encode pictures of this size. OpenH264 has a largest one, and Fedora lists a
    /// stub for it until the real one is installed.
    pub fn works(&self, name: &str, (width, height): Size) -> bool {
        let mut command = command("quiet");
        command.args([
            "-f",
            "lavfi",
            "-i",
            &format!("color=s={width}x{height}"),
            "-frames:v",
            "1",
            "-c:v",
            name,
            "-f",
            "null",
            "-",
        ]);
        command.output().is_ok_and(|output| output.status.success())
    }

    /// True too if the list could not be had, so that the real run says why.
    pub fn encodes(&self, name: &str) -> bool {
        self.encoders.is_empty() || self.encoders.lines().any(|line| line.split_whitespace().nth(1) == Some(name))
    }
}

pub fn cannot_run(cause: std::io::Error) -> Error {
    if cause.kind() == ErrorKind::NotFound { Error::NoFfmpeg } else { Error::read("the ffmpeg program", cause) }
}

impl Process {
    /// `censor` is applied to all of the log that a user may see.
    pub fn start(command: Command, censor: impl Fn(&str) -> String + Send + 'static) -> Result<Self> {
        Self::start_keeping(command, censor, ())
    }

    /// `companion` is dropped when ffmpeg has ended.
    pub fn start_keeping(
        command: Command,
        censor: impl Fn(&str) -> String + Send + 'static,
        companion: impl Send + 'static,
    ) -> Result<Self> {
        let mut child = Child::spawn(command).map_err(cannot_run)?;
        let lines = child.0.stderr.take().into_iter().flat_map(|stderr| BufReader::new(stderr).split(b'\n'));
        let log = Arc::new(Mutex::new(Log::default()));
        let kept = log.clone();
        let read = move || {
            for line in lines.map_while(std::io::Result::ok) {
                let line = Line::parse(&String::from_utf8_lossy(&line));
                tracing::debug!("ffmpeg: {}", censor(&line.text));
                let mut log = kept.lock().unwrap_or_else(PoisonError::into_inner);
                if line.is_error {
                    log.errors.truncate(KEPT_LINES);
                    log.errors.push(Line { text: censor(&line.text), ..line });
                    continue;
                }
                if line.text.starts_with("Output #") {
                    log.early_errors = log.early_errors.or(Some(log.errors.len()));
                }
                if log.opening.len() < KEPT_LINES {
                    log.opening.push(line.text);
                }
            }
            drop(companion);
        };
        let reader = std::thread::Builder::new().name("ffmpeg log".into()).spawn(read).map_err(cannot_run)?;
        Ok(Self { child, log, reader: Some(reader) })
    }

    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Closes its input, and waits for its end and for all of its log.
    pub fn wait(&mut self) -> std::io::Result<ExitStatus> {
        let status = self.child.0.wait();
        self.reader.take().map(JoinHandle::join);
        status
    }

    /// Why it ended with `status`: the system's reason if it gave one, and else its first error.
    pub fn cause(&self, status: ExitStatus) -> String {
        let quoted = || self.log().errors.first().map(|line| format!("ffmpeg: {}", line.text));
        self.system_error(status).map(str::to_owned).or_else(quoted).unwrap_or(format!("ffmpeg stopped ({status})"))
    }

    /// The system's error that it reported or died of.
    pub fn system_error(&self, status: ExitStatus) -> Option<&'static str> {
        let is_logged = |text: &&str| self.log().errors.iter().any(|line| line.text.ends_with(text));
        process::fatal_error(status).or_else(|| SYSTEM_ERRORS.into_iter().find(is_logged))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_the_first_level_tag_counts() {
        let line = Line::parse("[vist#0:0/h264 @ 0x1] [dec:h264 @ 0x2] [error] corrupt frame\r");
        assert_eq!(line, Line { from: "dec:h264".into(), is_error: true, text: "corrupt frame".into() });
        assert!(!Line::parse("[info] [error] The match ended prematurely").is_error);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(300))]

        #[test]
        fn any_line_parses_to_a_part_of_itself(line in "[\\[\\] @eroé]{0,40}") {
            prop_assert!(line.contains(&Line::parse(&line).text));
        }
    }
}
