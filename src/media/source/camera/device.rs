//! What a camera says of itself, and which of its modes to take.

use std::path::{Path, PathBuf};

use crate::image::Size;

use crate::media::Error;
use crate::media::source::SourceOptions;

pub const NO_SUCH_CAMERA: &str = "there is no such camera; `segcam cameras` lists them";
/// A mode whose rate is at least this share of the requested one is as good as one that reaches it.
const NEARLY_THE_RATE: f64 = 0.75;
/// The formats that can be read, from the cheapest, with ffmpeg's names.
pub const READABLE: [(&[u8; 4], &str); 11] = [
    (b"YUYV", "yuyv422"),
    (b"UYVY", "uyvy422"),
    (b"YU12", "yuv420p"),
    (b"YV12", "yuv420p"),
    (b"NV12", "nv12"),
    (b"NV21", "nv21"),
    (b"BGR3", "bgr24"),
    (b"RGB3", "rgb24"),
    (b"MJPG", "mjpeg"),
    (b"JPEG", "mjpeg"),
    (b"GREY", "gray"),
];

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

/// Each device's path and name.
pub type Devices = Vec<(PathBuf, String)>;

pub fn fault(path: &Path, cause: impl ToString) -> Error {
    Error::read(format!("camera {}", path.display()), cause)
}

impl Mode {
    pub fn ffmpeg_format(&self) -> Option<&'static str> {
        READABLE.iter().find(|(fourcc, _)| **fourcc == self.fourcc).map(|&(_, name)| name)
    }
}

/// The nearest size among the modes that nearly reach the rate. At one size the faster wins, and then raw frames, for they
/// need no decoding.
pub fn choose(modes: &[Mode], source_options: SourceOptions) -> Option<&Mode> {
    let ranked = modes.iter().filter_map(|mode| {
        let format = READABLE.iter().position(|&(fourcc, _)| *fourcc == mode.fourcc)?;
        let shortfall = (source_options.rate.fps() - mode.fps - 0.5).max(0.0) as u32;
        let misfit = mode.size.0.abs_diff(source_options.size.0) + mode.size.1.abs_diff(source_options.size.1);
        let is_slow = mode.fps < NEARLY_THE_RATE * source_options.rate.fps();
        Some(((if is_slow { shortfall } else { 0 }, misfit, shortfall, format), mode))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, mode)| mode)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::source::Rate;

    #[test]
    fn mjpg_is_chosen_only_where_raw_frames_cannot_reach_the_rate() {
        let modes = [(b"YUYV", (640, 480), 30.0), (b"YUYV", (1280, 720), 10.0), (b"H264", (1280, 720), 60.0)]
            .into_iter()
            .chain([(b"MJPG", (640, 480), 30.0), (b"MJPG", (1280, 720), 29.97)])
            .map(|(&fourcc, size, fps)| Mode { fourcc, size, fps })
            .collect::<Vec<_>>();
        let chosen = |size, fps| {
            choose(&modes, SourceOptions { size, rate: Rate::of(fps), ..SourceOptions::default() }).unwrap()
        };
        assert_eq!(chosen((1280, 720), 30.0), &modes[4]);
        assert_eq!(chosen((1280, 720), 10.0), &modes[1]);
        assert_eq!(chosen((600, 400), 30.0), &modes[0]);
    }

    #[test]
    fn a_small_shortfall_in_rate_does_not_cost_the_size() {
        let modes = [((160, 120), 30.0), ((1280, 720), 25.0)].map(|(size, fps)| Mode { fourcc: *b"YUYV", size, fps });
        assert_eq!(choose(&modes, SourceOptions::default()), Some(&modes[1]));
    }
}
