//! Running the ffmpeg program, and reading its log.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, ErrorKind};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::OnceLock;

use crossbeam_channel::{Receiver, unbounded};

use super::{Error, Result};

/// One line of the log.
pub struct Line {
    /// The component that wrote it, if it is named.
    pub from: String,
    pub is_error: bool,
    pub text: String,
}

impl Line {
    /// From `[component @ address] [level] text`.
    fn parse(line: &str) -> Self {
        let (mut rest, mut from, mut is_error) = (line, "", false);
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

/// A running ffmpeg. Dropping it stops it.
pub struct Process {
    pub child: Child,
    pub log: Receiver<Line>,
}

/// The start of a command line that logs at `level`.
pub fn command(level: &str) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-hide_banner", "-nostdin", "-nostats", "-loglevel", &format!("repeat+level+{level}")]);
    // In a group of its own, Ctrl-C does not reach it, and it can be given its last frames.
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).process_group(0);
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

/// That option, as the installed ffmpeg spells it. With `passthrough`, each frame goes on once, with its own time.
pub fn passthrough_option() -> &'static str {
    static OPTION: OnceLock<&str> = OnceLock::new();
    OPTION.get_or_init(|| {
        let probe = Command::new("ffmpeg").args([FPS_MODE, "passthrough"]).stdin(Stdio::null()).output();
        let is_older = probe.is_ok_and(|probe| String::from_utf8_lossy(&probe.stderr).contains("Unrecognized option"));
        if is_older { "-vsync" } else { FPS_MODE }
    })
}

impl Process {
    /// `censor` is applied to each line of the log before anything else sees it.
    pub fn start(command: &mut Command, censor: impl Fn(&str) -> String + Send + 'static) -> Result<Self> {
        let cannot_run = |cause: std::io::Error| match cause.kind() {
            ErrorKind::NotFound => Error::NoFfmpeg,
            _ => Error::read("the ffmpeg program", cause),
        };
        let (sender, log) = unbounded();
        let mut process = Self { child: command.spawn().map_err(cannot_run)?, log };
        let lines = process.child.stderr.take().into_iter().flat_map(|stderr| BufReader::new(stderr).split(b'\n'));
        let relay = move || {
            for line in lines.map_while(std::io::Result::ok) {
                let line = Line::parse(&censor(&String::from_utf8_lossy(&line)));
                if !line.from.contains("showinfo") {
                    tracing::debug!("ffmpeg: {}", line.text);
                }
                if sender.send(line).is_err() {
                    break;
                }
            }
        };
        std::thread::Builder::new().name("ffmpeg log".into()).spawn(relay).map_err(cannot_run)?;
        Ok(process)
    }

    /// Lets the stepper go first when the cores are full. Frames are buffered, so ffmpeg can wait and it cannot.
    pub fn give_way(&self) {
        const NICENESS: i32 = 8;
        let _ = rustix::process::setpriority_process(Some(rustix::process::Pid::from_child(&self.child)), NICENESS);
    }

    /// Waits for the end, and returns the cause if it failed. Some versions exit with 0 after a failed write.
    pub fn failure(&mut self) -> Option<String> {
        drop(self.child.stdin.take());
        let errors: Vec<String> = self.log.iter().filter(|line| line.is_error).map(|line| line.text).collect();
        let failed_write = errors.iter().find(|text| {
            ["Error writing", "Error closing", "write_frame", "Error muxing"].iter().any(|sign| text.contains(sign))
        });
        match (self.child.wait(), failed_write) {
            (Err(cause), _) => Some(cause.to_string()),
            (_, Some(text)) => text.rsplit(": ").next().map(str::to_owned),
            (Ok(status), None) if status.success() => None,
            (Ok(status), None) => Some(errors.first().map_or_else(|| died(status), |text| format!("ffmpeg: {text}"))),
        }
    }
}

pub fn died(status: ExitStatus) -> String {
    format!("ffmpeg stopped ({status})")
}

impl Drop for Process {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = (self.child.kill(), self.child.wait());
    }
}
