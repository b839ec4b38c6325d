//! Where frames come from.

pub mod camera;
mod decoder;
mod fallback;
mod header;
pub mod pictures;
mod stream;
mod url;
mod yuv;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use opencv::core::Mat;
pub use url::Url;

use super::{Error, Result, Size};

/// A frame, as it is shown.
pub struct Picture {
    /// Continuous 8-bit BGR, of the source's size.
    pub pixels: Mat,
    /// When it is shown. It grows from frame to frame.
    pub time: Duration,
}

/// Frames a second, as a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub frames: u32,
    pub seconds: u32,
}

impl Rate {
    pub fn of(fps: f64) -> Self {
        Self { frames: (fps * 1000.0).round().max(1.0) as u32, seconds: 1000 }
    }

    pub fn fps(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    pub fn time_of(self, frame: u64) -> Duration {
        Duration::from_secs_f64(frame as f64 / self.fps())
    }
}

/// How a video's numbers become colours, by ffmpeg's names. An output repeats them, so that it looks the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColourTags {
    pub matrix: String,
    pub primaries: String,
    pub transfer: String,
}

/// A sound track of a file.
#[derive(Clone, Debug)]
pub struct Sound {
    pub stream: usize,
    pub codec: String,
}

/// What is known of a source once it is open.
#[derive(Clone, Debug)]
pub struct Info {
    pub size: Size,
    pub rate: Rate,
    /// An estimate, if there is one.
    pub frames: Option<u64>,
    /// Whether frames come at their own pace, and are dropped when they are not taken in time.
    pub is_live: bool,
    /// `None` for frames that were RGB, or that had to be converted.
    pub colour: Option<ColourTags>,
    pub sounds: Vec<Sound>,
}

impl Info {
    pub fn new(size: Size, rate: Rate, frames: Option<u64>) -> Self {
        Self { size, rate, frames, is_live: false, colour: None, sounds: Vec::new() }
    }
}

pub trait Source: Send {
    fn info(&self) -> &Info;

    /// The next frame, or `None` at the end or once the source is told to stop.
    fn read(&mut self) -> Result<Option<Picture>>;
}

/// Tells a source that waits for a frame to give up.
#[derive(Clone, Default)]
pub struct Stop {
    pub flag: Arc<AtomicBool>,
    parent: Option<Box<Self>>,
}

impl Stop {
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

/// Something that frames can be read from.
#[derive(Clone, Debug)]
pub enum Input {
    Video(PathBuf),
    Folder(PathBuf),
    Image(PathBuf),
    Url(Url),
    /// Standard input, or a named pipe.
    Pipe(Option<PathBuf>),
    Camera(PathBuf),
}

/// What the user wishes of a source.
#[derive(Clone, Copy, Debug)]
pub struct Wishes {
    /// A camera's size.
    pub size: Size,
    /// A camera's rate, or that of a folder of frames.
    pub rate: Rate,
    /// How long a stream may send nothing.
    pub patience: Duration,
    /// The decoder's threads, if they are limited.
    pub threads: Option<usize>,
}

impl Default for Wishes {
    fn default() -> Self {
        Self { size: (1280, 720), rate: Rate::of(30.0), patience: Duration::from_secs(5), threads: None }
    }
}

impl Input {
    /// Tells from what is at `path` which kind it is. A file that exists wins over a URL of the same spelling.
    pub fn at(path: &Path) -> Result<Self> {
        use std::os::unix::fs::FileTypeExt;
        if path == Path::new("-") || path == Path::new("/dev/stdin") {
            return Ok(Self::Pipe(None));
        }
        match std::fs::metadata(path) {
            Ok(about) if about.is_dir() => Ok(Self::Folder(path.into())),
            Ok(about) if about.file_type().is_fifo() => Ok(Self::Pipe(Some(path.into()))),
            Ok(about) if about.file_type().is_char_device() => Ok(Self::Camera(path.into())),
            Ok(about) if about.len() == 0 => Err(Error::read(path, "the file is empty")),
            Ok(_) if pictures::is_picture(path) => Ok(Self::Image(path.into())),
            Ok(_) => Ok(Self::Video(path.into())),
            Err(cause) => path.to_str().and_then(Url::parse).map(Self::Url).ok_or_else(|| Error::read(path, cause)),
        }
    }

    /// The file or folder, if it is one. Only these can be read again from their start.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Video(path) | Self::Folder(path) | Self::Image(path) => Some(path),
            Self::Url(_) | Self::Pipe(_) | Self::Camera(_) => None,
        }
    }

    /// A name that is safe to show.
    pub fn name(&self) -> String {
        match self {
            Self::Video(path) | Self::Folder(path) | Self::Image(path) | Self::Pipe(Some(path)) => {
                path.display().to_string()
            }
            Self::Camera(path) => format!("camera {}", path.display()),
            Self::Url(url) => url.to_string(),
            Self::Pipe(None) => "standard input".to_owned(),
        }
    }

    pub fn open(&self, wishes: Wishes, stop: &Stop) -> Result<Box<dyn Source>> {
        Ok(match self {
            Self::Video(path) => match decoder::Decoder::open(self, wishes, None, stop) {
                Err(Error::NoFfmpeg) => Box::new(fallback::Fallback::open(path)?),
                decoder => Box::new(decoder?),
            },
            Self::Pipe(_) => Box::new(decoder::Decoder::open(self, wishes, None, stop)?),
            Self::Url(_) => Box::new(stream::Stream::open(self, wishes, stop)?),
            Self::Folder(path) => Box::new(pictures::Pictures::open(pictures::list(path)?, wishes.rate)?),
            Self::Image(path) => Box::new(pictures::Pictures::open(vec![path.clone()], wishes.rate)?),
            Self::Camera(path) => Box::new(camera::Camera::open(path, wishes, stop)?),
        })
    }
}
