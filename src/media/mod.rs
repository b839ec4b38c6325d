//! Sources and sinks: videos, cameras, pictures and masks.

pub mod annotations;
pub mod backdrop;
pub mod depth;
mod ffmpeg;
pub mod mask;
mod matrix;
mod pipe;
pub mod planes;
pub mod signature;
pub mod sink;
pub mod source;

use std::io;
use std::path::{Path, PathBuf};

pub use pipe::Stop;

use crate::image::{MAX_PIXELS, MAX_SIDE, Size};

use crate::platform::desktop::GET_FFMPEG;

/// Why a file or a device could not be used. Each message names it and the cause.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {name}: {cause}")]
    Read { name: String, cause: String },
    #[error("cannot read {0}: it has no frames")]
    NoFrames(String),
    #[error("cannot write {name}: {cause}")]
    Write { name: String, cause: String },
    #[error("cannot write {}: it is there already, and is not {kind}; name another, or add --force to replace it", path.display())]
    NotOwn { path: PathBuf, kind: &'static str },
    #[error("the ffmpeg program is needed, and is not on the PATH; install it with {GET_FFMPEG}")]
    NoFfmpeg,
    #[error("the program that read the output has closed it")]
    ClosedPipe,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn read(name: impl AsRef<Path>, cause: impl ToString) -> Self {
        Self::Read { name: name.as_ref().display().to_string(), cause: cause.to_string() }
    }

    pub fn write(name: impl AsRef<Path>, cause: impl ToString) -> Self {
        Self::Write { name: name.as_ref().display().to_string(), cause: cause.to_string() }
    }

    pub fn failed_write(name: impl AsRef<Path>, cause: io::Error) -> Self {
        if cause.kind() == io::ErrorKind::BrokenPipe { Self::ClosedPipe } else { Self::write(name, cause) }
    }
}

fn too_large() -> String {
    format!("the limit is {MAX_PIXELS} pixels (8192x8192), and {MAX_SIDE} on a side")
}

fn check_size(name: impl AsRef<Path>, (width, height): Size) -> Result<()> {
    if width.min(height) == 0 || width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        return Err(Error::read(name, format!("it is {width}x{height}, and {}", too_large())));
    }
    Ok(())
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
