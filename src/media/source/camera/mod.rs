//! Webcams, captured by OpenCV.

mod raw;
#[cfg(target_os = "linux")]
mod v4l2;

use std::path::{Path, PathBuf};
use std::time::Instant;

use opencv::core::{CV_8UC3, Mat};
use opencv::prelude::*;
use opencv::videoio::{self, VideoCapture};

use super::{Info, Picture, Rate, Source, Wishes};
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

pub struct Camera {
    path: PathBuf,
    capture: VideoCapture,
    /// The mode, if its frames come unconverted.
    raw: Option<Mode>,
    first: Option<Mat>,
    started: Option<Instant>,
    info: Info,
}

fn fault(path: &Path, cause: impl ToString) -> Error {
    Error::read(format!("camera {}", path.display()), cause)
}

impl Camera {
    pub fn open(path: &Path, wishes: Wishes) -> Result<Self> {
        #[cfg(target_os = "linux")]
        let mode = choose(&v4l2::claimable_modes(path).map_err(|cause| fault(path, cause))?, wishes).cloned();
        #[cfg(not(target_os = "linux"))]
        let mode: Option<Mode> = None;

        let mut capture = open_capture(path)?;
        if !capture.is_opened()? {
            return Err(fault(path, "it is missing, busy or forbidden, or has no format that OpenCV reads"));
        }
        if let Some(mode) = &mode {
            capture.set(videoio::CAP_PROP_FOURCC, u32::from_le_bytes(mode.fourcc).into())?;
        }
        let (width, height) = mode.as_ref().map_or(wishes.size, |mode| mode.size);
        capture.set(videoio::CAP_PROP_FRAME_WIDTH, width as f64)?;
        capture.set(videoio::CAP_PROP_FRAME_HEIGHT, height as f64)?;
        capture.set(videoio::CAP_PROP_FPS, wishes.rate.fps())?;
        let raw = mode.filter(|_| width % 4 != 0);
        if raw.is_some() {
            capture.set(videoio::CAP_PROP_CONVERT_RGB, 0.0)?;
        }

        let first = grab(&mut capture, raw.as_ref(), path)?;
        let fps = capture.get(videoio::CAP_PROP_FPS)?;
        let rate = if (1.0..1000.0).contains(&fps) { Rate::of(fps) } else { wishes.rate };
        let info = Info { is_live: true, ..Info::new(size_of(&first), rate, None) };
        Ok(Self { path: path.into(), capture, raw, first: Some(first), started: None, info })
    }
}

fn grab(capture: &mut VideoCapture, raw: Option<&Mode>, path: &Path) -> Result<Mat> {
    for _ in 0..READ_ATTEMPTS {
        let mut pixels = Mat::default();
        let is_read = capture.read(&mut pixels).unwrap_or(false);
        if let Some(mode) = raw {
            pixels = raw::to_bgr(&pixels, mode).unwrap_or_default();
        }
        if is_read && !pixels.empty() && pixels.typ() == CV_8UC3 {
            return Ok(if pixels.is_continuous() { pixels } else { pixels.try_clone()? });
        }
        if cfg!(target_os = "linux") && std::fs::File::open(path).is_err() {
            return Err(fault(path, "it was unplugged"));
        }
    }
    Err(fault(path, "it sends no pictures"))
}

impl Source for Camera {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Picture>> {
        let pixels = self.first.take().map_or_else(|| grab(&mut self.capture, self.raw.as_ref(), &self.path), Ok)?;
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
