//! Streaming from a V4L2 device.

use std::io;
use std::os::fd::AsFd;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::image::Matrix;
use linuxvideo::format::{PixFormat, PixelFormat};
use linuxvideo::{Device, Fract};
use nix::poll::{PollFd, PollFlags, poll};

use super::buffers::{Buffers, colorimetry};
use super::unpack::Format;
use crate::media::source::camera::device::Mode;
use crate::media::source::decoded::Decoded;
use crate::media::source::info::{Info, Rate, Source, SourceOptions};
use crate::media::{Error, Result, Stop, check_size};

const WAKE_MS: u8 = 50;

pub struct Capture {
    stream: Buffers,
    format: Format,
    timeout: Duration,
    stop: Stop,
    info: Info,
}

/// The matrix and whether the range is full, with the defaults of videodev2.h.
fn colours_of([space, encoding, quantisation]: [u32; 3]) -> (Matrix, bool) {
    const JPEG: u32 = 7;
    let matrix = match (encoding, space) {
        // BT.709, xvYCC 709 and SMPTE 240M; else the spaces SMPTE 240M, Rec. 709 and DCI-P3.
        (2 | 4 | 8, _) | (0, 2 | 3 | 12) => Matrix::Bt709,
        (6 | 7, _) | (0, 10) => Matrix::Bt2020,
        _ => Matrix::Bt601,
    };
    (matrix, quantisation == 1 || (quantisation == 0 && space == JPEG))
}

impl Capture {
    /// `None` if the camera cannot stream this way, as a multi-planar one cannot.
    pub fn open(path: &Path, mode: &Mode, source_options: SourceOptions, stop: &Stop) -> Option<Self> {
        let requested = PixFormat::new(mode.size.0 as u32, mode.size.1 as u32, PixelFormat::from_fourcc(mode.fourcc));
        let device = Device::open(path).ok()?.video_capture(requested).ok()?;
        let taken = device.format();
        let size = (taken.width() as usize, taken.height() as usize);
        check_size(path, size).ok()?;
        let (matrix, is_full_range) = colours_of(colorimetry(&device));
        let stride = taken.bytes_per_line() as usize;
        let format = Format::new(taken.pixel_format().as_fourcc(), size, stride, matrix, is_full_range)?;
        let interval =
            device.set_frame_interval(Fract::new(source_options.rate.seconds, source_options.rate.frames)).ok();
        let fps = interval.map(|interval| f64::from(interval.denominator()) / f64::from(interval.numerator()));
        let rate = fps.filter(|fps| (0.01..1000.0).contains(fps)).map_or(Rate::USUAL, Rate::of);
        let stream = Buffers::start(device).ok()?;
        Some(Self {
            stream,
            format,
            timeout: source_options.timeout,
            stop: stop.clone(),
            info: Info::new(size, rate, None),
        })
    }
}

impl Source for Capture {
    fn info(&self) -> &Info {
        &self.info
    }

    /// A buffer that is empty, short or marked as damaged is passed over.
    fn read(&mut self) -> Result<Option<Decoded>> {
        let since = Instant::now();
        while !self.stop.is_set() {
            if poll(&mut [PollFd::new(self.stream.as_fd(), PollFlags::POLLIN)], WAKE_MS).is_ok_and(|ready| ready > 0) {
                match self.stream.take(|bytes| self.format.unpack(bytes)) {
                    Ok(Some(picture)) => {
                        return Ok(Some(Decoded::opaque(picture, Duration::ZERO)));
                    }
                    Ok(None) => {}
                    Err(cause) if matches!(cause.kind(), io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock) => {}
                    Err(cause) => return Err(Error::read("", format!("it sends no more pictures ({cause})"))),
                }
            }
            if since.elapsed() > self.timeout {
                return Err(Error::read("", format!("it stalled: no picture came for {:?}", self.timeout)));
            }
        }
        Ok(None)
    }
}
