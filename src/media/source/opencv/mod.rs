//! Frames from OpenCV, which runs in the helper program `segcam-capture`.

use std::ffi::OsStr;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::image::Picture;

use super::{Decoded, Info, Rate, Source};
use crate::media::pipe::{Child, TimedPipe};
use crate::media::{Result, Stop, check_size};
use crate::platform::pipes;
use crate::platform::process::shield_from_signals;

/// How long the helper may take to load OpenCV and open its source.
const STARTING: Duration = Duration::from_secs(20);

pub struct Capture {
    /// It is stopped when this is dropped.
    _helper: Child,
    pixels: TimedPipe,
    frames: u64,
    info: Info,
}

impl Capture {
    /// `None` if the helper is not installed beside this program, or cannot read `source`.
    pub fn open(source: &OsStr, numbers: &[f64], timeout: Duration, stop: &Stop) -> Option<Self> {
        let mut command = Command::new(std::env::current_exe().ok()?.with_file_name("segcam-capture"));
        command.arg(source).args(numbers.iter().map(f64::to_string));
        command.stdin(Stdio::null()).stdout(Stdio::piped());
        shield_from_signals(&mut command);
        let mut helper = Child::spawn(command).ok()?;
        helper.0.stdout.iter().for_each(pipes::widen);
        let mut pixels = TimedPipe::new(helper.0.stdout.take()?, stop, Some(STARTING + timeout));
        let line = pixels.line().ok()??;
        pixels.timeout = Some(timeout);
        let facts: Vec<f64> = line.split(' ').map(|number| number.parse().ok()).collect::<Option<_>>()?;
        let [width, height, fps, frames] = facts[..] else { return None };
        let size = (width as usize, height as usize);
        check_size(source, size).ok()?;
        let rate = Some(fps).filter(|fps| (1.0..1000.0).contains(fps)).map_or(Rate::USUAL, Rate::of);
        let frames = (1.0..1e9).contains(&frames).then_some(frames as u64);
        Some(Self { _helper: helper, pixels, frames: 0, info: Info::new(size, rate, frames) })
    }
}

impl Source for Capture {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        let mut picture = Picture::stale(self.info.size.0, self.info.size.1);
        let is_whole = self.pixels.fill(picture.cells_mut().as_flattened_mut()).unwrap_or(false);
        let time = self.info.rate.time_of(self.frames);
        self.frames += 1;
        Ok(is_whole.then(|| Decoded::opaque(picture, time)))
    }
}
