//! Photos, and folders of frames.

use std::path::{Path, PathBuf};

use opencv::core::Mat;
use opencv::prelude::*;
use opencv::{imgcodecs, imgproc};

use super::{Info, Picture, Rate, Source};
use crate::media::{Error, Result, check_size, cv_size, extension, read_limited, size_of};

const EXTENSIONS: [&str; 12] = ["png", "jpg", "jpeg", "jpe", "jfif", "bmp", "tif", "tiff", "webp", "ppm", "pgm", "pnm"];
/// The largest picture fits, uncompressed at 16 bits with alpha.
const MAX_FILE_BYTES: u64 = 600 << 20;

pub fn is_picture(path: &Path) -> bool {
    EXTENSIONS.contains(&extension(path).as_str())
}

/// A picture's file, once its header shows that it is within the limits.
pub(in crate::media) fn read_encoded(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_limited(path, MAX_FILE_BYTES)?;
    let size = imagesize::blob_size(&bytes).map_err(|_| not_a_picture(path))?;
    check_size(path, (size.width, size.height))?;
    // libjpeg fills in what is missing without a word. In a whole file, an end marker follows a scan's.
    let last = |marker: u8| bytes.windows(2).rposition(|pair| pair == [0xff, marker]);
    let scans = || bytes.windows(2).filter(|pair| pair == &[0xff, 0xda]).count();
    if bytes.starts_with(&[0xff, 0xd8]) && last(0xd9) < last(0xda) && scans() <= 2 {
        return Err(Error::read(path, "it is cut short"));
    }
    Ok(bytes)
}

pub(in crate::media) fn decode(path: &Path, bytes: &[u8], flags: i32) -> Result<Mat> {
    imgcodecs::imdecode(&bytes, flags).ok().filter(|picture| !picture.empty()).ok_or_else(|| not_a_picture(path))
}

fn not_a_picture(path: &Path) -> Error {
    Error::read(path, "it is damaged, or not a PNG, JPEG, WebP, TIFF, BMP or PNM picture")
}

/// A photo as 8-bit BGR, turned as its EXIF tag says.
pub fn read(path: &Path) -> Result<Mat> {
    decode(path, &read_encoded(path)?, imgcodecs::IMREAD_COLOR)
}

/// A name as alternating text and numbers, so that 2 sorts before 10.
fn natural_key(path: &Path) -> Vec<(String, usize, String)> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let (mut rest, mut key) = (name.as_str(), Vec::new());
    while !rest.is_empty() {
        let (text, tail) = rest.split_at(rest.find(|letter: char| letter.is_ascii_digit()).unwrap_or(rest.len()));
        let (digits, tail) = tail.split_at(tail.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(tail.len()));
        let number = digits.trim_start_matches('0');
        key.push((text.to_owned(), if digits.is_empty() { 0 } else { number.len() + 1 }, number.to_owned()));
        rest = tail;
    }
    key
}

/// The last number in a file's name.
pub fn number_of(path: &Path) -> Option<u64> {
    let (_, _, digits) = natural_key(path).into_iter().rfind(|(_, length, _)| *length > 0)?;
    format!("0{digits}").parse().ok()
}

/// The frames in a folder, in numeric order. Beside numbered pictures, one with no number is a stray.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(|cause| Error::read(folder, cause))? {
        let entry = entry.map_err(|cause| Error::read(folder, cause))?;
        let path = entry.path();
        if is_picture(&path) && !entry.file_name().as_encoded_bytes().starts_with(b".") && !path.is_dir() {
            paths.push(path);
        }
    }
    if 2 * paths.iter().filter_map(|path| number_of(path)).count() > paths.len() {
        paths.retain(|path| number_of(path).is_some());
    }
    paths.sort_by_cached_key(|path| (natural_key(path), path.clone()));
    if paths.is_empty() { Err(Error::read(folder, "the folder has no pictures")) } else { Ok(paths) }
}

/// Pictures as the frames of a video. All take the first one's size.
pub struct Pictures {
    paths: Vec<PathBuf>,
    first: Option<Mat>,
    next: usize,
    info: Info,
}

impl Pictures {
    /// `paths` is not empty.
    pub fn open(paths: Vec<PathBuf>, rate: Rate) -> Result<Self> {
        let first = read(&paths[0])?;
        let info = Info::new(size_of(&first), rate, Some(paths.len() as u64));
        Ok(Self { paths, first: Some(first), next: 0, info })
    }
}

impl Source for Pictures {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Picture>> {
        let Some(path) = self.paths.get(self.next) else { return Ok(None) };
        let mut pixels = self.first.take().map_or_else(|| read(path), Ok)?;
        if size_of(&pixels) != self.info.size {
            let other = std::mem::take(&mut pixels);
            imgproc::resize(&other, &mut pixels, cv_size(self.info.size), 0.0, 0.0, imgproc::INTER_AREA)?;
        }
        self.next += 1;
        Ok(Some(Picture { pixels, time: self.info.rate.time_of(self.next as u64 - 1) }))
    }
}
