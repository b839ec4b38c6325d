//! Photos, and pictures as the frames of a video.

mod animation;
mod exif;
mod foreign;
mod levels;
mod listing;
pub(super) mod native;
mod pages;
mod tags;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use animation::Animation;
use levels::{Levels, samples};
pub use listing::{Pattern, is_picture, list, list_all, number_of};
pub(in crate::media) use native::{decode, read_encoded};
pub use pages::Pages;
pub use tags::PhotoTags;

use super::info::{Info, Rate, Source};
use crate::media::Result;
use crate::media::source::decoded::Decoded;

/// What a file is, as far as pictures go.
#[derive(Debug, PartialEq, Eq)]
pub enum Kind {
    Still,
    AnimatedWebp,
    /// A TIFF of several pages.
    Pages,
    /// A video, or an animation that ffmpeg reads.
    Other,
}

pub fn kind_of(path: &Path) -> Kind {
    // An ICC profile may come before a PNG's mark of an animation.
    const HEAD_BYTES: u64 = 1 << 20;
    let head = if is_picture(path) { crate::file::head(path, HEAD_BYTES) } else { Vec::new() };
    match &head[..] {
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', b'V', b'P', b'8', b'X', _, _, _, _, flags, ..]
            if flags & 2 > 0 =>
        {
            Kind::AnimatedWebp
        }
        [_, _, _, _, b'f', b't', b'y', b'p', b'a', b'v', b'i', b's', ..] => Kind::Other,
        [b'I', b'I', ..] | [b'M', b'M', ..] if pages::offsets(path, 2).0.len() > 1 => Kind::Pages,
        _ if is_picture(path) && !native::is_animated_png(&head) => Kind::Still,
        _ => Kind::Other,
    }
}

/// Whether a file starts as a picture that is decoded here, whatever its name.
pub fn has_picture_header(path: &Path) -> bool {
    let reader = ::image::ImageReader::open(path).and_then(::image::ImageReader::with_guessed_format);
    reader.is_ok_and(|reader| reader.format().is_some_and(|format| format.reading_enabled()))
}

/// A photo as it is shown: upright, and in sRGB.
pub fn read(path: &Path) -> Result<Decoded> {
    let bytes = read_encoded(path)?;
    shown(path, &bytes, levels_of(&[path.into()], &bytes))
}

fn levels_of(paths: &[PathBuf], first: &[u8]) -> Levels {
    let decoded = |path: &PathBuf| Some(decode(path, &read_encoded(path).ok()?).ok()?.0);
    if native::is_deep(first) && !native::is_exr(first) {
        Levels::of(&paths[0], samples(paths).filter_map(decoded))
    } else {
        Levels::USUAL
    }
}

fn shown(path: &Path, bytes: &[u8], levels: Levels) -> Result<Decoded> {
    if let Some(format) = foreign::Format::of(path, bytes) {
        return format.read(path, bytes);
    }
    // ffmpeg knows more kinds of these, such as a TIFF with a palette.
    let format = match ::image::guess_format(bytes) {
        Ok(::image::ImageFormat::Tiff) => Some(foreign::Format::plain("TIFF")),
        Ok(::image::ImageFormat::OpenExr) => Some(foreign::Format::exr()),
        _ => None,
    };
    native::shown(path, bytes, levels)
        .or_else(|fault| format.and_then(|format| format.read(path, bytes).ok()).ok_or(fault))
}

/// Pictures as the frames of a video. All are fitted into the first one's size.
pub struct Pictures {
    paths: Arc<[PathBuf]>,
    first: Option<Decoded>,
    levels: Levels,
    next: u64,
    info: Info,
}

impl Pictures {
    /// `paths` is not empty.
    pub fn open(paths: Arc<[PathBuf]>, start: u64, rate: Rate) -> Result<Self> {
        let bytes = read_encoded(&paths[0])?;
        let levels = levels_of(&paths, &bytes);
        let first = shown(&paths[0], &bytes, levels)?;
        let bits = if first.samples.is_some() { 16 } else { 8 };
        if paths.len() > 1 && kind_of(&paths[0]) != Kind::Still {
            tracing::warn!(
                "{} has several frames; in a folder, each file gives only its first frame",
                paths[0].display()
            );
        }
        let info = Info { bits, ..Info::new(first.picture.size(), rate, Some(paths.len() as u64)) };
        Ok(Self { paths, first: Some(first).filter(|_| start == 0), levels, next: start, info })
    }
}

impl Source for Pictures {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        let Some(path) = self.paths.get(self.next as usize) else { return Ok(None) };
        let frame = self.first.take().map_or_else(|| shown(path, &read_encoded(path)?, self.levels), Ok)?;
        let time = self.info.rate.time_of(self.next);
        self.next += 1;
        Ok(Some(Decoded { time, ..frame }.fitted(self.info.size)))
    }
}
