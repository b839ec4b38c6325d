//! Animated WebP, which most versions of ffmpeg cannot read.

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ::image::{DynamicImage, RgbImage, RgbaImage};
use image_webp::WebPDecoder;

use super::native::{in_srgb, read_encoded};
use crate::media::source::decoded::Decoded;
use crate::media::source::info::{Info, Rate, Source};
use crate::media::{Error, Result, check_size};

/// Browsers show a frame for this many milliseconds if it asks for 10 or fewer.
const USUAL_DELAY: u32 = 100;

pub struct Animation {
    path: PathBuf,
    decoder: WebPDecoder<Cursor<Vec<u8>>>,
    profile: Option<Vec<u8>>,
    left: u32,
    time: Duration,
    info: Info,
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::read(path, format!("it is an animated WebP that is damaged or cut short ({cause})"))
}

impl Animation {
    pub fn open(path: &Path) -> Result<Self> {
        let mut decoder = WebPDecoder::new(Cursor::new(read_encoded(path)?)).map_err(|cause| damaged(path, cause))?;
        let size = (decoder.dimensions().0 as usize, decoder.dimensions().1 as usize);
        check_size(path, size)?;
        let left = decoder.num_frames();
        let fps =
            Some(1000.0 * f64::from(left) / decoder.loop_duration() as f64).filter(|fps| (0.01..100.0).contains(fps));
        let info = Info::new(size, Rate::of(fps.unwrap_or(1000.0 / f64::from(USUAL_DELAY))), Some(left.into()));
        Ok(Self {
            path: path.into(),
            profile: decoder.icc_profile().ok().flatten(),
            decoder,
            left,
            time: Duration::ZERO,
            info,
        })
    }
}

impl Source for Animation {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        let (width, height) = self.decoder.dimensions();
        let mut bytes = vec![0; self.decoder.output_buffer_size().unwrap_or(0)];
        let delay = self.decoder.read_frame(&mut bytes).map_err(|cause| damaged(&self.path, cause))?;
        let picture = match self.decoder.has_alpha() {
            true => RgbaImage::from_raw(width, height, bytes).map(DynamicImage::from),
            false => RgbImage::from_raw(width, height, bytes).map(DynamicImage::from),
        };
        let frame = in_srgb(
            &self.path,
            picture.ok_or_else(|| damaged(&self.path, "a frame is short"))?,
            self.profile.as_deref(),
        );
        let time = self.time;
        self.time += Duration::from_millis(if delay > 10 { delay } else { USUAL_DELAY }.into());
        Ok(Some(Decoded { time, ..frame }))
    }

    fn end(&self) -> Option<Duration> {
        (self.left == 0).then_some(self.time)
    }
}
