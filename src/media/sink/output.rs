//! `--output`: a video, a picture, a folder of pictures, a pipe or a virtual camera.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use opencv::core::{Mat, Vector};
use opencv::imgcodecs;
use opencv::prelude::*;

use super::destination::{Destination, Ending};
use super::encoder::{Encoder, Soundtrack};
use super::folder::PngFolder;
use super::format::{ALPHA_EXTENSIONS, EXTENSIONS, Format, H264_FAITHFUL};
use crate::media::source::{Info, Input, camera};
use crate::media::{Error, Result, extension, ffmpeg};

const PICTURE_EXTENSIONS: [&str; 7] = ["png", "webp", "tif", "tiff", "jpg", "jpeg", "bmp"];
/// The first this many of them can hold transparency.
const PICTURES_WITH_ALPHA: usize = 4;

/// What is to be written.
pub struct Request<'a> {
    pub path: &'a Path,
    pub info: &'a Info,
    /// Where the sound comes from.
    pub input: Option<&'a Input>,
    /// Whether the frames are BGRA rather than BGR.
    pub has_alpha: bool,
    /// Whether there will be only one frame.
    pub is_single: bool,
    /// Whether noise must survive the encoding.
    pub is_faithful: bool,
}

#[derive(Clone, Copy)]
enum Kind {
    Stdout,
    VirtualCamera,
    Folder,
    Picture,
    Video(Format),
}

impl Request<'_> {
    /// The kind that the path names, or why it cannot hold these frames.
    fn kind(&self) -> std::result::Result<Kind, String> {
        let (text, extension) = (self.path.to_string_lossy(), extension(self.path));
        let picture = PICTURE_EXTENSIONS.iter().position(|&known| known == extension);
        let (kind, keeps_alpha) = match (Format::of(&extension), picture) {
            _ if text == "-" => (Kind::Stdout, false),
            _ if Output::is_virtual_camera(self.path) => (Kind::VirtualCamera, false),
            _ if text.ends_with('/') || (self.path.is_dir() && extension.is_empty()) => (Kind::Folder, true),
            (_, Some(index)) if self.is_single => (Kind::Picture, index < PICTURES_WITH_ALPHA),
            (Some(format), _) => (Kind::Video(format), format.alpha.is_some()),
            (None, Some(_)) => return Err(format!("a .{extension} holds one frame; use {EXTENSIONS}, or FOLDER/")),
            (None, None) => return Err(format!("the extension must be {EXTENSIONS}; a folder's name ends in /")),
        };
        if self.has_alpha && !keeps_alpha {
            return Err(format!("a cut-out needs transparency, and this format has no alpha; use {ALPHA_EXTENSIONS}"));
        }
        Ok(kind)
    }

    /// Whether the path's form suits the frames. It touches nothing.
    pub fn check(&self) -> Result<()> {
        self.kind().map(drop).map_err(|cause| Error::write(self.path, cause))
    }
}

enum Writer {
    Stream(Encoder),
    Video(Box<(Encoder, Format, Option<Soundtrack>, Destination)>),
    Picture(Destination, Vec<u8>),
    Folder(PngFolder),
}

pub struct Output {
    name: PathBuf,
    writer: Writer,
}

impl Output {
    pub fn is_virtual_camera(path: &Path) -> bool {
        path.to_str().and_then(|text| text.strip_prefix("/dev/video")).is_some_and(|index| index.parse::<u32>().is_ok())
    }

    /// Fails at once if the output could not be written. `inputs` are the files that must stay as they are.
    pub fn claim(request: &Request<'_>, inputs: &[PathBuf]) -> Result<Self> {
        let Request { path, info, .. } = *request;
        let refused = |cause: String| Error::write(path, cause);
        let writer = match request.kind().map_err(refused)? {
            Kind::Stdout if std::io::stdout().is_terminal() => {
                return Err(Error::write("standard output", "it is a terminal; pipe it into a player or a file"));
            }
            Kind::Stdout => {
                Writer::Stream(Encoder::start("standard output".as_ref(), "pipe:1".as_ref(), Format::Y4M, false, info)?)
            }
            Kind::VirtualCamera => {
                camera::check_virtual(path).map_err(refused)?;
                let untagged = Info { colour: None, ..info.clone() };
                Writer::Stream(Encoder::start(path, path.as_os_str(), Format::VIRTUAL_CAMERA, false, &untagged)?)
            }
            Kind::Folder => Writer::Folder(PngFolder::claim(path, inputs)?),
            Kind::Picture => Writer::Picture(Destination::claim(path)?, Vec::new()),
            Kind::Video(format) => Self::start_video(request, format)?,
        };
        Ok(Self { name: path.into(), writer })
    }

    fn start_video(request: &Request<'_>, mut format: Format) -> Result<Writer> {
        let Request { path, info, has_alpha, .. } = *request;
        format.codec = match format.alpha {
            Some(codec) if has_alpha => codec,
            _ if request.is_faithful && format.codec.options.contains("x264") => H264_FAITHFUL,
            _ => format.codec,
        };
        let (destination, mut soundtrack) = (Destination::claim(path)?, None);
        if !info.sounds.is_empty() && !format.sound.is_empty() {
            match (request.input.and_then(Input::path), destination.spare()?) {
                (Some(source), Some(silent_video)) => {
                    soundtrack = Some(Soundtrack { source: source.into(), sounds: info.sounds.clone(), silent_video });
                }
                _ => tracing::warn!("{} will have no sound: it is kept only from a file to a file", path.display()),
            }
        }
        let target = soundtrack.as_ref().map_or(destination.work_path(), |soundtrack| &soundtrack.silent_video);
        // These two have no place for tags, and are read as BT.601.
        let colour = info.colour.clone().filter(|_| format.is_timed && format.muxer != "avi");
        let encoder =
            Encoder::start(path, &ffmpeg::plain_name(target), format, has_alpha, &Info { colour, ..info.clone() })?;
        Ok(Writer::Video(Box::new((encoder, format, soundtrack, destination))))
    }

    pub fn write(&mut self, frame: &Mat, time: Duration) -> Result<()> {
        let encoded = |extension: &str| -> Result<Vec<u8>> {
            let mut bytes = Vector::new();
            imgcodecs::imencode_def(&format!(".{extension}"), frame, &mut bytes)?;
            Ok(bytes.to_vec())
        };
        match &mut self.writer {
            Writer::Stream(encoder) => encoder.write(frame.data_bytes()?, time),
            Writer::Video(video) => video.0.write(frame.data_bytes()?, time),
            Writer::Picture(_, bytes) => encoded(&extension(&self.name)).map(|encoded| *bytes = encoded),
            Writer::Folder(folder) => folder.push(&encoded("png")?),
        }
    }

    /// Completes the output, and returns its name.
    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        match self.writer {
            Writer::Stream(encoder) => encoder.finish().map(|_| self.name),
            Writer::Picture(destination, bytes) => destination.write(ending, &bytes),
            Writer::Folder(folder) => folder.commit(ending),
            Writer::Video(video) => {
                let (encoder, format, soundtrack, destination) = *video;
                let span = encoder.finish()?;
                soundtrack.map_or(Ok(()), |sound| sound.join(&self.name, destination.work_path(), format, span))?;
                destination.commit(ending)
            }
        }
    }
}
