//! The pages of a TIFF, as the frames of a clip.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use tiff::TiffError;
use tiff::decoder::Decoder;

use super::levels::{Levels, samples};
use super::native;
use crate::media::source::decoded::Decoded;
use crate::media::source::info::{Info, Rate, Source};
use crate::media::{Error, Result};

/// Where each page of the first one's size starts, up to `most` of them. The others are thumbnails. With them comes what
/// is wrong with the rest of the file, if anything.
pub fn offsets(path: &Path, most: usize) -> (Vec<u64>, Option<TiffError>) {
    let mut offsets = Vec::new();
    let Some(mut decoder) = File::open(path).ok().and_then(|file| Decoder::new(BufReader::new(file)).ok()) else {
        return (offsets, None);
    };
    let size = decoder.dimensions().ok();
    loop {
        offsets.extend(decoder.ifd_pointer().filter(|_| decoder.dimensions().ok() == size).map(|pointer| pointer.0));
        if offsets.len() >= most || !decoder.more_images() {
            return (offsets, None);
        }
        if let Err(cause) = decoder.next_image() {
            return (offsets, Some(cause));
        }
    }
}

/// Makes the page at `offset` the first, which is the one that decoders read.
fn turn_to(bytes: &mut [u8], offset: u64) {
    let (start, width) = if bytes.starts_with(b"II+") || bytes.starts_with(b"MM\0+") { (8, 8) } else { (4, 4) };
    let mut digits = offset.to_le_bytes()[..width].to_vec();
    if bytes.starts_with(b"MM") {
        digits.reverse();
    }
    bytes.iter_mut().skip(start).zip(digits).for_each(|(byte, digit)| *byte = digit);
}

pub struct Pages {
    path: PathBuf,
    bytes: Vec<u8>,
    offsets: Vec<u64>,
    damage: Option<TiffError>,
    levels: Levels,
    next: u64,
    info: Info,
}

impl Pages {
    pub fn open(path: &Path, start: u64, rate: Rate) -> Result<Self> {
        let mut bytes = native::read_encoded(path)?;
        let (offsets, damage) = offsets(path, usize::MAX);
        let bits = if native::is_deep(&bytes) { 16 } else { 8 };
        let first = native::decode(path, &bytes)?.0;
        let size = (first.width() as usize, first.height() as usize);
        let decode = |&offset: &u64| {
            turn_to(&mut bytes, offset);
            Some(native::decode(path, &bytes).ok()?.0)
        };
        let levels = Levels::of(path, samples(&offsets).filter_map(decode));
        let info = Info { bits, ..Info::new(size, rate, Some(offsets.len() as u64)) };
        Ok(Self { path: path.into(), bytes, offsets, damage, levels, next: start, info })
    }
}

impl Source for Pages {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        let Some(&offset) = self.offsets.get(self.next as usize) else {
            let fault = |cause| {
                Error::read(&self.path, format!("it is damaged or cut short after {} pages ({cause})", self.next))
            };
            return self.damage.as_ref().map(fault).map_or(Ok(None), Err);
        };
        turn_to(&mut self.bytes, offset);
        let frame = native::shown(&self.path, &self.bytes, self.levels)?;
        self.next += 1;
        Ok(Some(Decoded { time: self.info.rate.time_of(self.next - 1), ..frame }.fitted(self.info.size)))
    }
}
