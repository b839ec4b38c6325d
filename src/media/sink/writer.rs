//! Each kind of `--output`, once it is open.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::destination::{Destination, Ending};
use super::folder::{FrameFolder, Layout};
use super::ownership::Content;
use super::picture;
use super::raw::{RawVideo, even};
use super::request::{Kind, Request};
use super::video::{Video, warn_of_dropped};
use crate::media::depth::Composed;
use crate::media::source::{Input, PhotoTags, camera};
use crate::media::{Error, Result, extension};
use crate::platform::files::close;
use crate::platform::pipes;

pub enum Writer {
    /// Standard output, or a virtual camera.
    Stream(RawVideo<Box<dyn Write + Send>>),
    Y4m(RawVideo<Lazy>, Destination),
    Video(Box<Video>),
    Picture(Destination, PhotoTags, Vec<u8>),
    Folder(FrameFolder, PhotoTags),
}

/// A file that is opened by its first write. Opening a named pipe waits for its reader.
pub struct Lazy(PathBuf, Option<File>);

impl Write for Lazy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = self.1.take().map_or_else(|| File::options().write(true).open(&self.0), Ok)?;
        self.1.insert(file).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Writer {
    /// Fails at once if the output could not be written.
    pub fn claim(request: &Request<'_>) -> Result<Self> {
        let Request { path, info, ref layout, .. } = *request;
        let kind = request.kind()?;
        match kind {
            Kind::Stdout | Kind::Y4m | Kind::VirtualCamera => request.warn_of_lost_depth(8, false),
            Kind::Folder | Kind::Pattern => request.warn_of_lost_depth(16, false),
            Kind::Picture => request.warn_of_lost_depth(picture::bits_of(&extension(path)), false),
            Kind::Video(_) => {}
        }
        let content_like =
            |file: &Path| if extension(file) == "exr" { Content::ExrPictures } else { Content::Pictures };
        let tags = || PhotoTags::of(request.input.and_then(Input::frame_files).unwrap_or_default(), request.privacy);
        Ok(match kind {
            Kind::Stdout if io::stdout().is_terminal() => {
                return Err(Error::write("standard output", "it is a terminal; pipe it into a player or a file"));
            }
            Kind::Stdout => {
                let stdout = pipes::duplicate(&io::stdout()).map_err(|cause| Error::write("standard output", cause))?;
                pipes::widen(&stdout);
                Self::Stream(RawVideo::y4m(Box::new(stdout), info))
            }
            Kind::Y4m => {
                let destination = Destination::claim(path, layout.replace)?;
                warn_of_dropped(path, info, &[]);
                Self::Y4m(RawVideo::y4m(Lazy(destination.work_path().into(), None), info), destination)
            }
            Kind::VirtualCamera => {
                let device = camera::open_virtual(path, even(info.size), info.rate);
                Self::Stream(RawVideo::camera(Box::new(device.map_err(|cause| Error::write(path, cause))?), info))
            }
            Kind::Folder => {
                // No other format holds a render's lights.
                let content = request.input.and_then(Input::first_file).map_or(Content::Pictures, content_like);
                Self::Folder(FrameFolder::claim(path, content, layout)?, tags())
            }
            Kind::Pattern => {
                let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
                let layout = Layout { naming: request.pattern.as_ref().unwrap_or(layout.naming), ..layout.clone() };
                Self::Folder(FrameFolder::claim(folder, content_like(path), &layout)?, tags())
            }
            Kind::Picture => Self::Picture(Destination::claim(path, layout.replace)?, tags(), Vec::new()),
            Kind::Video(format) => Self::Video(Box::new(Video::start(request, format)?)),
        })
    }

    /// `name` is for messages.
    pub fn write(&mut self, name: &Path, index: u64, frame: &Composed, time: Duration) -> Result<()> {
        let failed = |cause| Error::failed_write(name, cause);
        match (self, frame.rendered.rgb()) {
            (Self::Stream(video), Some(picture)) => video.write(picture, time).map_err(failed),
            (Self::Y4m(video, _), Some(picture)) => video.write(picture, time).map_err(failed),
            (Self::Stream(_) | Self::Y4m(..), None) => Err(Error::write(name, "it has no alpha")),
            (Self::Video(video), _) => video.write(frame, time),
            (Self::Picture(_, tags, bytes), _) => {
                picture::encode(frame, name, &extension(name), tags).map(|new| *bytes = new)
            }
            (Self::Folder(folder, tags), _) => {
                folder.put(index, &picture::encode(frame, name, folder.content.extension(), tags)?)
            }
        }
    }

    /// Completes the output, and returns its name.
    pub fn commit(self, name: &Path, ending: Ending, end: Option<Duration>) -> Result<PathBuf> {
        match self {
            Self::Stream(_) => Ok(name.into()),
            Self::Y4m(video, destination) => {
                video.target.1.map_or(Ok(()), close).map_err(|cause| Error::failed_write(name, cause))?;
                destination.commit(ending)
            }
            Self::Picture(destination, _, bytes) => destination.write(ending, &bytes),
            Self::Folder(folder, _) => folder.commit(ending),
            Self::Video(video) => video.commit(ending, end),
        }
    }
}
