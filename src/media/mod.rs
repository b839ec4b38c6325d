//! Everything that is read or written: videos, cameras, pictures, masks and tables, and the effects between them.

pub mod effect;
mod ffmpeg;
pub mod mask;
pub mod sink;
pub mod source;
pub mod table;

use std::io;
use std::path::Path;

/// A picture's width and height, in pixels.
pub type Size = (usize, usize);

/// The most pixels in a picture. 8K video and 64-megapixel photos fit.
const MAX_PIXELS: usize = 8192 * 8192;
/// The longest side. OpenCV's filters count in 16 bits.
const MAX_SIDE: usize = 16_384;

/// Why a file or a device could not be used. Each message names it and the cause.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {name}: {cause}")]
    Read { name: String, cause: String },
    #[error("{name}, line {line}: {cause}")]
    Row { name: String, line: u64, cause: String },
    #[error("cannot write {name}: {cause}")]
    Write { name: String, cause: String },
    #[error("the ffmpeg program is needed, and is not on the PATH; install it (scripts/run does)")]
    NoFfmpeg,
    #[error("the program that read the output has closed it")]
    ClosedPipe,
    #[error("OpenCV failed: {0}")]
    OpenCv(String),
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

impl From<opencv::Error> for Error {
    fn from(error: opencv::Error) -> Self {
        Self::OpenCv(error.message.trim().to_owned())
    }
}

pub fn size_of(picture: &impl opencv::prelude::MatTraitConst) -> Size {
    (picture.cols() as usize, picture.rows() as usize)
}

pub fn cv_size((width, height): Size) -> opencv::core::Size {
    opencv::core::Size::new(width as i32, height as i32)
}

fn too_large() -> String {
    format!("the limit is {MAX_PIXELS} pixels (8192x8192), and {MAX_SIDE} on a side")
}

fn check_size(name: impl AsRef<Path>, (width, height): Size) -> Result<()> {
    if width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        return Err(Error::read(name, format!("it is {width}x{height}, and {}", too_large())));
    }
    Ok(())
}

/// A whole file, unless it is larger than `limit` bytes.
fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>> {
    use io::Read;
    let too_long = || Error::read(path, format!("it is larger than the limit of {} MB", limit >> 20));
    let file = std::fs::File::open(path).map_err(|cause| Error::read(path, cause))?;
    if file.metadata().is_ok_and(|about| about.len() > limit) {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    match file.take(limit + 1).read_to_end(&mut bytes).map_err(|cause| Error::read(path, cause))? as u64 {
        0 => Err(Error::read(path, "the file is empty")),
        length if length > limit => Err(too_long()),
        _ => Ok(bytes),
    }
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
