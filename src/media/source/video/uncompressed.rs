//! Plain Y4M, read here. Through ffmpeg, each frame would be copied three more times.

use std::io::{self, Read};
use std::time::Duration;

use crate::image::{Plane, Yuv};

use super::facts::Facts;
use super::y4m::{FRAME_MARK, Y4m};
use crate::media::pipe::TimedPipe;
use crate::media::source::decoded::Decoded;
use crate::media::source::info::{Info, Source};
use crate::media::{Error, Result, Stop, check_size};

pub struct Uncompressed {
    name: String,
    bytes: TimedPipe,
    stop: Stop,
    layout: Yuv,
    /// The length of the header's line.
    header_bytes: u64,
    info: Info,
    /// How many frames come before the next one.
    frames: u64,
}

impl Uncompressed {
    /// For `bytes` that start with `head`. It is `None` unless that is Y4M which needs no conversion, and has a frame.
    pub fn open(name: &str, head: &[u8], mut bytes: TimedPipe, stop: &Stop) -> Result<Option<Self>> {
        let Some((header, rest)) = Y4m::split(head) else { return Ok(None) };
        check_size(name, header.size)?;
        let (Some(pixel_format), true) = (header.plain_format(), rest.starts_with(FRAME_MARK)) else { return Ok(None) };
        let facts = Facts { pixel_format, size: header.size, rate: header.rate, ..Facts::default() };
        let Some(layout) = header.layout(facts.matrix()) else { return Ok(None) };
        bytes.line().map_err(|cause| Error::read(name, cause))?;
        let (header_bytes, info) = ((head.len() - rest.len()) as u64, facts.info(header.size));
        Ok(Some(Self { name: name.to_owned(), bytes, stop: stop.clone(), layout, header_bytes, info, frames: 0 }))
    }

    /// For a file of this `length`: goes to `frame`.
    pub fn starting_at(mut self, frame: u64, length: u64) -> Result<Self> {
        let frame_bytes = (FRAME_MARK.len() + self.layout.bytes()) as u64;
        self.info.frames = Some(length.saturating_sub(self.header_bytes) / frame_bytes).filter(|&count| count > 0);
        // A mark may have options, so each is read.
        while self.frames < frame && self.mark()? {
            self.bytes.skip(self.layout.bytes()).map_err(|cause| Error::read(&self.name, cause))?;
            self.frames += 1;
        }
        Ok(self)
    }

    fn fault(&self, what: &str) -> Error {
        let reached = self.info.rate.time_of(self.frames.saturating_sub(1)).as_secs_f64();
        Error::read(&self.name, format!("it is {what} after {} frames ({reached:.2} s)", self.frames))
    }

    /// What a read's `outcome` means for a frame that has begun. It is false if the source was told to stop.
    fn is_whole(&self, outcome: io::Result<bool>) -> Result<bool> {
        match outcome.map_err(|cause| Error::read(&self.name, cause))? {
            false if !self.stop.is_set() => Err(self.fault("cut short")),
            is_whole => Ok(is_whole),
        }
    }

    /// Reads the line before a frame, and says whether there is one.
    fn mark(&mut self) -> Result<bool> {
        let mut first = [0];
        if self.bytes.read(&mut first).map_err(|cause| Error::read(&self.name, cause))? == 0 {
            return Ok(false);
        }
        let line = self.bytes.line();
        match &line {
            Ok(Some(rest)) if first != *b"F" || !rest.starts_with("RAME") => Err(self.fault("damaged")),
            _ => self.is_whole(line.map(|line| line.is_some())),
        }
    }
}

impl Source for Uncompressed {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        if !self.mark()? {
            return Ok(None);
        }
        let mut planes = Plane::stale(self.layout.bytes(), 1);
        let outcome = self.bytes.fill(planes.cells_mut());
        if !self.is_whole(outcome)? {
            return Ok(None);
        }
        let picture = self.layout.to_rgb(planes.cells()).map_err(|cause| Error::read(&self.name, cause))?;
        self.frames += 1;
        Ok(Some(Decoded::opaque(picture, self.info.rate.time_of(self.frames - 1))))
    }

    fn end(&self) -> Option<Duration> {
        self.info.frames.map(|count| self.info.rate.time_of(count))
    }
}
