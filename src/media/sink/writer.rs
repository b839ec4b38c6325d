//! Each kind of output, once it is open.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ::image::codecs::jpeg::JpegEncoder;
use ::image::codecs::png::{CompressionType, FilterType, PngEncoder};
use ::image::{ColorType, ImageEncoder, ImageFormat};

use super::destination::{Destination, Ending};
use super::encoder::Encoder;
use super::folder::PngFolder;
use super::format::{Format, H264_FAITHFUL};
use super::raw::{RawVideo, even};
use super::request::{Kind, Request};
use super::sound::Soundtrack;
use crate::effect::{Pixels, Rendered};
use crate::media::source::{Input, camera};
use crate::media::{Error, Result, extension, pipe};

const JPEG_QUALITY: u8 = 95;

pub enum Writer {
    Raw(RawVideo, Option<Destination>),
    Video(Box<Video>),
    Picture(Destination, Vec<u8>),
    Folder(PngFolder),
}

pub struct Video {
    encoder: Encoder,
    format: Format,
    soundtrack: Option<Soundtrack>,
    destination: Destination,
}

/// A file that is opened by its first write. Opening a named pipe waits for its reader.
struct Lazy(PathBuf, Option<File>);

impl Write for Lazy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = self.1.take().map_or_else(|| File::options().write(true).open(&self.0), Ok)?;
        self.1.insert(file).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn encode_picture(frame: &Rendered, name: &Path, extension: &str) -> Result<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    let [width, height] = <[usize; 2]>::from(frame.size()).map(|side| side as u32);
    let colour = if frame.channels() == 4 { ColorType::Rgba8 } else { ColorType::Rgb8 };
    match ImageFormat::from_extension(extension).unwrap_or(ImageFormat::Png) {
        ImageFormat::Jpeg => JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY).write_image(
            frame.bytes(),
            width,
            height,
            colour.into(),
        ),
        ImageFormat::Png => PngEncoder::new_with_quality(&mut bytes, CompressionType::Fast, FilterType::Adaptive)
            .write_image(frame.bytes(), width, height, colour.into()),
        format => ::image::write_buffer_with_format(&mut bytes, frame.bytes(), width, height, colour, format),
    }
    .map_err(|cause| Error::write(name, cause))?;
    Ok(bytes.into_inner())
}

impl Writer {
    /// Fails at once if the output could not be written. `inputs` are the files that must stay as they are.
    pub fn claim(request: &Request<'_>, inputs: &[PathBuf]) -> Result<Self> {
        let Request { path, info, .. } = *request;
        Ok(match request.kind()? {
            Kind::Stdout if io::stdout().is_terminal() => {
                return Err(Error::write("standard output", "it is a terminal; pipe it into a player or a file"));
            }
            Kind::Stdout => {
                let stdout = io::stdout()
                    .as_fd()
                    .try_clone_to_owned()
                    .map_err(|cause| Error::write("standard output", cause))?;
                pipe::widen(&stdout);
                Self::Raw(RawVideo::y4m(Box::new(File::from(stdout)), info), None)
            }
            Kind::Y4m => {
                let destination = Destination::claim(path)?;
                Self::Raw(RawVideo::y4m(Box::new(Lazy(destination.work_path().into(), None)), info), Some(destination))
            }
            Kind::VirtualCamera => {
                let device = camera::check_virtual(path).and_then(|()| camera::open_virtual(path, even(info.size)));
                Self::Raw(RawVideo::camera(Box::new(device.map_err(|cause| Error::write(path, cause))?), info), None)
            }
            Kind::Folder => Self::Folder(PngFolder::claim(path, request.naming, inputs)?),
            Kind::Picture => Self::Picture(Destination::claim(path)?, Vec::new()),
            Kind::Video(format) => Self::Video(Box::new(Video::start(request, format)?)),
        })
    }

    /// `name` is for messages.
    pub fn write(&mut self, name: &Path, index: u64, frame: &Rendered, time: Duration) -> Result<()> {
        match (self, &frame.0) {
            (Self::Raw(video, _), Pixels::Opaque(picture)) => {
                video.write(picture, time).map_err(|cause| Error::failed_write(name, cause))
            }
            (Self::Raw(..), Pixels::Transparent(_)) => Err(Error::write(name, "it has no alpha")),
            (Self::Video(video), _) => {
                video.soundtrack.iter_mut().for_each(|sound| sound.is_excerpt &= index > 0);
                video.encoder.write(frame, time)
            }
            (Self::Picture(_, bytes), _) => {
                encode_picture(frame, name, &extension(name)).map(|encoded| *bytes = encoded)
            }
            (Self::Folder(folder), _) => folder.put(index, &encode_picture(frame, name, "png")?),
        }
    }

    /// Completes the output, and returns its name.
    pub fn commit(self, name: &Path, ending: Ending, end: Option<Duration>) -> Result<PathBuf> {
        match self {
            Self::Raw(_, destination) => destination.map_or(Ok(name.into()), |destination| destination.commit(ending)),
            Self::Picture(destination, bytes) => destination.write(ending, &bytes),
            Self::Folder(folder) => folder.commit(ending),
            Self::Video(video) => {
                let Video { encoder, format, soundtrack, destination } = *video;
                let span = encoder.finish(end)?;
                soundtrack.map_or(Ok(()), |sound| sound.add_to(destination.work_path(), name, format, span))?;
                destination.commit(ending)
            }
        }
    }
}

impl Video {
    fn start(request: &Request<'_>, mut format: Format) -> Result<Self> {
        let Request { path, info, has_alpha, .. } = *request;
        format.codec = match format.alpha {
            Some(codec) if has_alpha => codec,
            _ if request.is_faithful && format.codec.options.contains("x264") => H264_FAITHFUL,
            _ => format.codec,
        };
        let destination = Destination::claim(path)?;
        let mut soundtrack = None;
        if !info.sounds.is_empty() && !format.sound.is_empty() {
            match (request.input.and_then(Input::path), destination.spare()?) {
                (Some(source), Some(joined)) => {
                    soundtrack = Some(Soundtrack {
                        source: source.into(),
                        sounds: info.sounds.clone(),
                        joined,
                        is_excerpt: true,
                    })
                }
                _ => tracing::warn!("{} will have no sound: it is kept only from a file to a file", path.display()),
            }
        }
        Ok(Self {
            encoder: Encoder::start(path, destination.work_path(), format, has_alpha, info)?,
            format,
            soundtrack,
            destination,
        })
    }
}
