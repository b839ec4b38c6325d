//! Webcams, captured by OpenCV.

#[cfg(target_os = "linux")]
mod v4l2;

use std::path::{Path, PathBuf};
use std::time::Instant;

use opencv::core::{CV_8UC3, Mat};
use opencv::prelude::*;
use opencv::videoio::{self, VideoCapture};

use super::decoder::Decoder;
use super::{Info, Input, Picture, Rate, Source, Stop, Wishes};
use crate::media::{Error, Result, Size, size_of};

/// A damaged frame fails to read, so a camera is given up only after this many failures in a row.
const READ_ATTEMPTS: usize = 3;

/// One way in which a camera can deliver frames.
#[derive(Clone, Debug, PartialEq)]
pub struct Mode {
    pub fourcc: [u8; 4],
    pub size: Size,
    /// The highest rate, or infinity if the driver does not say.
    pub fps: f64,
}

/// A camera that is plugged in.
pub struct Listing {
    pub path: PathBuf,
    /// Its name and modes, or why they cannot be read.
    pub details: std::result::Result<(String, Vec<Mode>), String>,
}

/// The path that camera number `index` has on Linux. Other systems take the number from it.
pub fn device_path(index: u32) -> PathBuf {
    format!("/dev/video{index}").into()
}

#[cfg(target_os = "linux")]
pub use v4l2::{check_virtual, list};

#[cfg(not(target_os = "linux"))]
pub fn check_virtual(_: &Path) -> std::result::Result<(), String> {
    Err("virtual cameras need Linux".to_owned())
}

#[cfg(not(target_os = "linux"))]
pub fn list() -> Vec<Listing> {
    let opens =
        |index: &u32| open_capture(&device_path(*index)).is_ok_and(|capture| capture.is_opened().unwrap_or(false));
    (0..8)
        .take_while(opens)
        .map(|index| Listing { path: device_path(index), details: Ok(Default::default()) })
        .collect()
}

/// The nearest size among the modes that reach the rate. Raw frames win a tie, for they need no decoding.
#[cfg(any(test, target_os = "linux"))]
fn choose(modes: &[Mode], wishes: Wishes) -> Option<&Mode> {
    const READABLE: [&[u8; 4]; 10] =
        [b"YUYV", b"UYVY", b"YU12", b"YV12", b"NV12", b"BGR3", b"RGB3", b"MJPG", b"JPEG", b"GREY"];
    let ranked = modes.iter().filter_map(|mode| {
        let format = READABLE.iter().position(|&fourcc| *fourcc == mode.fourcc)?;
        let shortfall = (wishes.rate.fps() - mode.fps - 0.5).max(0.0) as u32;
        let misfit = mode.size.0.abs_diff(wishes.size.0) + mode.size.1.abs_diff(wishes.size.1);
        Some(((shortfall, misfit, format), mode))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, mode)| mode)
}

fn open_capture(path: &Path) -> opencv::Result<VideoCapture> {
    if cfg!(target_os = "linux") {
        VideoCapture::from_file(path, videoio::CAP_V4L2)
    } else {
        VideoCapture::new(super::pictures::number_of(path).unwrap_or(0) as i32, videoio::CAP_ANY)
    }
}

enum Backend {
    OpenCv(VideoCapture),
    /// OpenCV 4.6 shears a V4L2 picture whose width is no multiple of 4, such as 854.
    Ffmpeg(Box<Decoder>),
}

pub struct Camera {
    path: PathBuf,
    backend: Backend,
    stop: Stop,
    first: Option<Mat>,
    started: Option<Instant>,
    info: Info,
}

fn fault(path: &Path, cause: impl ToString) -> Error {
    Error::read(format!("camera {}", path.display()), cause)
}

impl Backend {
    /// The backend, and the rate that the camera has agreed to.
    fn open(path: &Path, mode: Option<Mode>, wishes: Wishes, stop: &Stop) -> Result<(Self, f64)> {
        let size @ (width, height) = mode.as_ref().map_or(wishes.size, |mode| mode.size);
        if mode.is_some() && width % 4 != 0 {
            let decoder = Decoder::open(&Input::Camera(path.into()), Wishes { size, ..wishes }, None, stop)?;
            let fps = decoder.info().rate.fps();
            return Ok((Self::Ffmpeg(Box::new(decoder)), fps));
        }
        let mut capture = open_capture(path)?;
        if !capture.is_opened()? {
            return Err(fault(path, "it is missing, busy or forbidden, or has no format that OpenCV reads"));
        }
        if let Some(mode) = mode {
            capture.set(videoio::CAP_PROP_FOURCC, u32::from_le_bytes(mode.fourcc).into())?;
        }
        capture.set(videoio::CAP_PROP_FRAME_WIDTH, width as f64)?;
        capture.set(videoio::CAP_PROP_FRAME_HEIGHT, height as f64)?;
        capture.set(videoio::CAP_PROP_FPS, wishes.rate.fps())?;
        let fps = capture.get(videoio::CAP_PROP_FPS)?;
        Ok((Self::OpenCv(capture), fps))
    }

    fn try_grab(&mut self) -> Option<Mat> {
        match self {
            Self::Ffmpeg(decoder) => Some(decoder.read().ok()??.pixels),
            Self::OpenCv(capture) => {
                let mut pixels = Mat::default();
                (capture.read(&mut pixels).ok()? && pixels.typ() == CV_8UC3 && pixels.is_continuous()).then_some(pixels)
            }
        }
    }

    fn grab(&mut self, path: &Path) -> Result<Mat> {
        for _ in 0..READ_ATTEMPTS {
            if let Some(pixels) = self.try_grab() {
                return Ok(pixels);
            }
            if cfg!(target_os = "linux") && std::fs::File::open(path).is_err() {
                return Err(fault(path, "it was unplugged"));
            }
        }
        Err(fault(path, "it sends no pictures"))
    }
}

impl Camera {
    pub fn open(path: &Path, wishes: Wishes, stop: &Stop) -> Result<Self> {
        #[cfg(target_os = "linux")]
        let mode = choose(&v4l2::claimable_modes(path).map_err(|cause| fault(path, cause))?, wishes).cloned();
        #[cfg(not(target_os = "linux"))]
        let mode = None;

        let (mut backend, fps) = Backend::open(path, mode, wishes, stop)?;
        let first = backend.grab(path)?;
        let rate = if (1.0..1000.0).contains(&fps) { Rate::of(fps) } else { wishes.rate };
        let info = Info { is_live: true, ..Info::new(size_of(&first), rate, None) };
        Ok(Self { path: path.into(), backend, stop: stop.clone(), first: Some(first), started: None, info })
    }
}

impl Source for Camera {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Picture>> {
        let pixels = match self.first.take().map_or_else(|| self.backend.grab(&self.path), Ok) {
            Err(_) if self.stop.is_set() => return Ok(None),
            pixels => pixels?,
        };
        if size_of(&pixels) != self.info.size {
            return Err(fault(&self.path, "its picture has changed size"));
        }
        let now = Instant::now();
        Ok(Some(Picture { pixels, time: now - *self.started.get_or_insert(now) }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mjpg_is_chosen_only_where_raw_frames_cannot_reach_the_rate() {
        let modes = [(b"YUYV", (640, 480), 30.0), (b"YUYV", (1280, 720), 10.0), (b"H264", (1280, 720), 60.0)]
            .into_iter()
            .chain([(b"MJPG", (640, 480), 30.0), (b"MJPG", (1280, 720), 29.97)])
            .map(|(&fourcc, size, fps)| Mode { fourcc, size, fps })
            .collect::<Vec<_>>();
        let chosen = |size, fps| choose(&modes, Wishes { size, rate: Rate::of(fps), ..Wishes::default() }).unwrap();
        assert_eq!(chosen((1280, 720), 30.0), &modes[4]);
        assert_eq!(chosen((1280, 720), 10.0), &modes[1]);
        assert_eq!(chosen((600, 400), 30.0), &modes[0]);
    }
}
