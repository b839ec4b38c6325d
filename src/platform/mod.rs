//! What differs between systems. Each has the same four files, with the same functions.
//!
//! Cameras differ too, and are in `media::source::camera`.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::{desktop, files, pipes, process};
#[cfg(windows)]
pub use windows::{desktop, files, pipes, process};

/// These two stand for the standard streams on every system.
pub const STDIN: &str = "/dev/stdin";
pub const STDOUT: &str = "/dev/stdout";

/// The C library's words for a pipe whose reader has gone.
pub const BROKEN_PIPE: &str = "Broken pipe";
pub const FILE_TOO_LARGE: &str = "File too large";

/// A kind of file that segcam keeps for its user.
#[derive(Clone, Copy)]
pub enum UserFiles {
    Config,
    State,
    Cache,
}
