//! Video files through OpenCV, for a machine that has no ffmpeg program.

use std::path::Path;

use opencv::core::Mat;
use opencv::prelude::*;
use opencv::videoio::{self, VideoCapture};

use super::{Info, Picture, Rate, Source};
use crate::media::ffmpeg::plain_name;
use crate::media::{Error, Result, check_size, size_of};

pub struct Fallback {
    capture: VideoCapture,
    first: Option<Mat>,
    frames: u64,
    info: Info,
}

impl Fallback {
    /// Only a plain file is accepted. For any other, the error asks for ffmpeg.
    pub fn open(path: &Path) -> Result<Self> {
        let (mut capture, mut first) =
            (VideoCapture::from_file(plain_name(path), videoio::CAP_FFMPEG)?, Mat::default());
        let stretch = capture.get(videoio::CAP_PROP_SAR_NUM)? / capture.get(videoio::CAP_PROP_SAR_DEN)?;
        let is_plain = capture.get(videoio::CAP_PROP_ORIENTATION_META)? == 0.0 && !(stretch > 0.0 && stretch != 1.0);
        if !is_plain || !capture.read(&mut first)? {
            return Err(Error::NoFfmpeg);
        }
        check_size(path, size_of(&first))?;
        tracing::warn!("the ffmpeg program is missing, so OpenCV reads the video, and a cut file will go unnoticed");
        let frames = Some(capture.get(videoio::CAP_PROP_FRAME_COUNT)?).filter(|count| (1.0..1e9).contains(count));
        let rate = Rate::of(capture.get(videoio::CAP_PROP_FPS)?.clamp(1.0, 1000.0));
        let info = Info::new(size_of(&first), rate, frames.map(|count| count as u64));
        Ok(Self { capture, first: Some(first), frames: 0, info })
    }
}

impl Source for Fallback {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Picture>> {
        let mut pixels = self.first.take().unwrap_or_default();
        if pixels.empty() && !self.capture.read(&mut pixels)? {
            return Ok(None);
        }
        if size_of(&pixels) != self.info.size {
            return Err(Error::NoFfmpeg);
        }
        self.frames += 1;
        Ok(Some(Picture { pixels, time: self.info.rate.time_of(self.frames - 1) }))
    }
}
