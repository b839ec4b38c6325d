//! Where frames come from.

pub mod camera;
mod decoded;
mod fingerprint;
mod info;
mod opencv;
pub mod stills;
mod url;
mod video;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use decoded::Decoded;
pub use fingerprint::{Fingerprint, SourceId};
pub use info::{ColourTags, Extra, Info, Privacy, Projection, Rate, Source, SourceOptions, Track, TrackFile};
pub use stills::PhotoTags;
use stills::{Animation, Pages, Pictures};
pub use url::Url;
use video::VideoFile;

use super::{Error, Result, Stop, ffmpeg};
use crate::platform::{STDIN, files};

/// Something that frames can be read from.
#[derive(Clone)]
pub enum Input {
    Video(Arc<VideoFile>),
    /// A folder or a pattern, and its frames.
    Sequence(PathBuf, Arc<[PathBuf]>),
    Image(PathBuf),
    /// An animated WebP.
    Animation(PathBuf),
    /// A TIFF of several pages.
    Pages(PathBuf),
    Url(Url),
    /// Standard input, or a named pipe.
    Pipe(Option<PathBuf>),
    Camera(PathBuf),
}

impl Input {
    /// Tells from what is at `path` which kind it is. A file that exists wins over a URL or a pattern of the same spelling.
    pub fn at(path: &Path) -> Result<Self> {
        if path == Path::new("-") || path == STDIN {
            return Ok(Self::Pipe(None));
        }
        match std::fs::metadata(path) {
            Ok(about) if about.is_dir() => Ok(Self::Sequence(path.into(), stills::list(path)?.into())),
            Ok(about) if files::is_pipe(&about) => Ok(Self::Pipe(Some(path.into()))),
            Ok(about) if files::is_device(&about) => Ok(Self::Camera(path.into())),
            Ok(about) if about.len() == 0 => Err(Error::read(path, "the file is empty")),
            Ok(_) => Ok(match stills::kind_of(path) {
                stills::Kind::Still => Self::Image(path.into()),
                stills::Kind::AnimatedWebp => Self::Animation(path.into()),
                stills::Kind::Pages => Self::Pages(path.into()),
                stills::Kind::Other => Self::Video(Arc::new(VideoFile::new(path))),
            }),
            Err(cause) => match (path.to_str().and_then(Url::parse), stills::Pattern::parse(path)) {
                (Some(url), _) => Ok(Self::Url(url)),
                (None, Some(pattern)) => Ok(Self::Sequence(path.into(), pattern.list()?.into())),
                (None, None) => Err(Error::read(path, cause)),
            },
        }
    }

    /// The file, folder or pattern, if it is one. Only these can be read again, and from any frame.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Video(file) => Some(&file.path),
            Self::Sequence(path, _) | Self::Image(path) | Self::Animation(path) | Self::Pages(path) => Some(path),
            Self::Url(_) | Self::Pipe(_) | Self::Camera(_) => None,
        }
    }

    /// The file of each frame, if each has its own.
    pub fn frame_files(&self) -> Option<&[PathBuf]> {
        match self {
            Self::Sequence(_, files) => Some(files),
            Self::Image(path) => Some(std::slice::from_ref(path)),
            _ => None,
        }
    }

    /// The file that has the first frame, if there is one.
    pub fn first_file(&self) -> Option<&Path> {
        self.frame_files().and_then(<[PathBuf]>::first).map(PathBuf::as_path).or(self.path())
    }

    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.first_file().and_then(Fingerprint::of)
    }

    /// A name that is safe to show.
    pub fn name(&self) -> String {
        match self {
            Self::Camera(path) => format!("camera {}", path.display()),
            Self::Url(url) => url.to_string(),
            Self::Pipe(path) => path.as_ref().map_or("standard input".to_owned(), |path| path.display().to_string()),
            _ => self.path().unwrap_or(Path::new("")).display().to_string(),
        }
    }

    /// The time of every frame, if the input can be read again. For a video this may read the whole file, once.
    pub fn times(&self, source_options: SourceOptions, stop: &Stop) -> Result<Option<Arc<[Duration]>>> {
        let by_reading = || {
            let mut source = self.open(source_options, stop)?;
            Ok(Some(std::iter::from_fn(|| Some(source.read().ok()??.time)).collect()))
        };
        match (self, self.frame_files()) {
            (_, Some(files)) => {
                Ok(Some((0..files.len() as u64).map(|frame| source_options.rate.time_of(frame)).collect()))
            }
            (Self::Video(file), _) => file.times(stop).map_or_else(|_| by_reading(), |times| Ok(Some(times))),
            (Self::Animation(_) | Self::Pages(_), _) => by_reading(),
            _ => Ok(None),
        }
    }

    pub fn open(&self, source_options: SourceOptions, stop: &Stop) -> Result<Box<dyn Source>> {
        self.open_at(0, source_options, stop)
    }

    /// The source, whose first frame is exactly `frame`.
    pub fn open_at(&self, frame: u64, source_options: SourceOptions, stop: &Stop) -> Result<Box<dyn Source>> {
        let mut source: Box<dyn Source> = match self {
            Self::Sequence(_, files) => {
                return Ok(Box::new(Pictures::open(files.clone(), frame, source_options.rate)?));
            }
            Self::Image(path) => {
                return Ok(Box::new(Pictures::open([path.clone()].into(), frame, source_options.rate)?));
            }
            Self::Pages(path) => return Ok(Box::new(Pages::open(path, frame, source_options.rate)?)),
            Self::Video(file) => match file.open_at(frame, source_options, stop) {
                Err(Error::NoFfmpeg) => {
                    let capture =
                        opencv::Capture::open(&ffmpeg::plain_name(&file.path), &[], source_options.timeout, stop)
                            .ok_or(Error::NoFfmpeg)?;
                    tracing::warn!(
                        "the ffmpeg program is missing, so OpenCV reads the video, and a cut file will go unnoticed"
                    );
                    Box::new(capture)
                }
                source => return source,
            },
            Self::Animation(path) => Box::new(Animation::open(path)?),
            Self::Pipe(path) => video::open_pipe(path.as_deref(), self.name(), source_options, stop)?,
            Self::Url(url) => Box::new(video::Stream::open(url, source_options, stop)?),
            Self::Camera(path) => Box::new(camera::Camera::open(path, source_options, stop)?),
        };
        for _ in 0..frame {
            if source.read()?.is_none() {
                break;
            }
        }
        Ok(source)
    }
}
