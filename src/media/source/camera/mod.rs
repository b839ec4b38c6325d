//! Webcams. On Linux they are read here, as OpenCV ignores much that V4L2 says of a format. Others are read by OpenCV, or
//! by ffmpeg where that cannot.

#[cfg(target_os = "linux")]
mod buffers;
#[cfg(target_os = "linux")]
mod capture;
mod device;
#[cfg(target_os = "linux")]
mod unpack;
#[cfg(target_os = "linux")]
mod v4l2;

use std::path::{Path, PathBuf};
use std::time::Instant;

pub use device::{Listing, Mode, device_path};

use super::info::{Decoded, Info, Source, SourceOptions};
use super::opencv::Capture;
use super::video::Plan;
use crate::media::{Error, Result, Stop};

/// A mode whose rate is at least this share of the requested one is as good as one that reaches it.
#[cfg(any(test, target_os = "linux"))]
const NEARLY_THE_RATE: f64 = 0.75;
/// The formats that can be read, from the cheapest, with ffmpeg's names.
const READABLE: [(&[u8; 4], &str); 11] = [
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

#[cfg(target_os = "linux")]
pub use v4l2::{check_virtual, list, list_virtual, open_virtual};

#[cfg(not(target_os = "linux"))]
pub fn list_virtual() -> Vec<(PathBuf, String)> {
    Vec::new()
}

#[cfg(not(target_os = "linux"))]
pub fn check_virtual(_: &Path) -> std::result::Result<(), String> {
    Err("virtual cameras need Linux".to_owned())
}

#[cfg(not(target_os = "linux"))]
pub fn open_virtual(path: &Path, _: segcam::image::Size) -> std::result::Result<std::io::Sink, String> {
    check_virtual(path).map(|()| std::io::sink())
}

#[cfg(not(target_os = "linux"))]
pub fn list() -> Vec<Listing> {
    let opens = |path: &PathBuf| Camera::open(path, SourceOptions::default(), &Stop::default()).is_ok();
    (0..8).map(device_path).take_while(opens).map(|path| Listing { path, details: Ok(Default::default()) }).collect()
}

/// The nearest size among the modes that nearly reach the rate. At one size the faster wins, and then raw frames, for they
/// need no decoding.
#[cfg(any(test, target_os = "linux"))]
fn choose(modes: &[Mode], source_options: SourceOptions) -> Option<&Mode> {
    let ranked = modes.iter().filter_map(|mode| {
        let format = READABLE.iter().position(|&(fourcc, _)| *fourcc == mode.fourcc)?;
        let shortfall = (source_options.rate.fps() - mode.fps - 0.5).max(0.0) as u32;
        let misfit = mode.size.0.abs_diff(source_options.size.0) + mode.size.1.abs_diff(source_options.size.1);
        let is_slow = mode.fps < NEARLY_THE_RATE * source_options.rate.fps();
        Some(((if is_slow { shortfall } else { 0 }, misfit, shortfall, format), mode))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, mode)| mode)
}

pub struct Camera {
    path: PathBuf,
    backend: Box<dyn Source>,
    stop: Stop,
    started: Option<Instant>,
    info: Info,
}

fn fault(path: &Path, cause: impl ToString) -> Error {
    Error::read(format!("camera {}", path.display()), cause)
}

fn open_backend(
    path: &Path,
    mode: Option<&Mode>,
    source_options: SourceOptions,
    stop: &Stop,
) -> Result<Box<dyn Source>> {
    #[cfg(target_os = "linux")]
    if let Some(capture) = mode.and_then(|mode| capture::Capture::open(path, mode, source_options, stop)) {
        return Ok(Box::new(capture));
    }
    let (width, height) = mode.map_or(source_options.size, |mode| mode.size);
    let device = Path::new(".").join(path);
    let index = super::stills::number_of(path).unwrap_or(0);
    let is_linux = cfg!(target_os = "linux");
    let fourcc = mode.map_or(0, |mode| i32::from_le_bytes(mode.fourcc));
    let numbers = [
        if is_linux { -1.0 } else { index as f64 },
        width as f64,
        height as f64,
        source_options.rate.fps(),
        fourcc.into(),
    ];
    // OpenCV 4.6 shears a V4L2 picture whose width is no multiple of 4, such as 854.
    if let Some(capture) =
        (width % 4 == 0).then(|| Capture::open(device.as_os_str(), &numbers, source_options.timeout, stop)).flatten()
    {
        return Ok(Box::new(capture));
    }
    let size = format!("{width}x{height}");
    let fps = source_options.rate.fps().to_string();
    let mut options =
        vec!["-f", if is_linux { "v4l2" } else { "avfoundation" }, "-video_size", &size, "-framerate", &fps];
    if let Some((_, name)) = READABLE.iter().find(|(fourcc, _)| mode.is_some_and(|mode| mode.fourcc == **fourcc)) {
        options.extend(["-input_format", name]);
    }
    let plan = Plan {
        name: format!("camera {}", path.display()),
        options: options.into_iter().chain(["-thread_type", "slice"]).map(str::to_owned).collect(),
        address: if is_linux { device.into() } else { format!("{index}:none").into() },
        timeout: Some([source_options.timeout; 2]),
        ..Plan::default()
    };
    let cause =
        "neither OpenCV nor ffmpeg gets pictures from it. A multi-planar camera needs a recent version of one of them";
    plan.open(None, stop).map(|decoder| Box::new(decoder) as _).map_err(|_| fault(path, cause))
}

impl Camera {
    pub fn open(path: &Path, source_options: SourceOptions, stop: &Stop) -> Result<Self> {
        #[cfg(target_os = "linux")]
        let mode = choose(&v4l2::claimable_modes(path).map_err(|cause| fault(path, cause))?, source_options).cloned();
        #[cfg(not(target_os = "linux"))]
        let mode = None;

        let backend = open_backend(path, mode.as_ref(), source_options, stop)?;
        let info = Info { is_live: true, ..Info::new(backend.info().size, backend.info().rate, None) };
        Ok(Self { path: path.into(), backend, stop: stop.clone(), started: None, info })
    }
}

impl Source for Camera {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        match self.backend.read() {
            Ok(Some(frame)) => {
                let now = Instant::now();
                Ok(Some(Decoded { time: now - *self.started.get_or_insert(now), ..frame }))
            }
            _ if self.stop.is_set() => Ok(None),
            _ if cfg!(target_os = "linux") && std::fs::File::open(&self.path).is_err() => {
                Err(fault(&self.path, "it was unplugged"))
            }
            Err(Error::Read { cause, .. }) => Err(fault(&self.path, cause)),
            _ => Err(fault(&self.path, "it sends no more pictures")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::device::needs_libcamera;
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
    fn a_raw_sensor_needs_libcamera_and_a_webcam_does_not() {
        let modes = |all: &[&[u8; 4]]| {
            all.iter().map(|&&fourcc| Mode { fourcc, size: (640, 480), fps: 30.0 }).collect::<Vec<_>>()
        };
        assert!(needs_libcamera("unicam", false, &modes(&[b"YUYV"])) && needs_libcamera("isys", true, &[]));
        assert!(needs_libcamera("other", false, &modes(&[b"pRAA", b"RG10"])));
        for plain in [b"YUYV", b"RGB3", b"BGR3", b"GREY"] {
            assert!(!needs_libcamera("uvcvideo", false, &modes(&[plain, b"BA81"])));
        }
    }

    #[test]
    fn a_small_shortfall_in_rate_does_not_cost_the_size() {
        let modes = [((160, 120), 30.0), ((1280, 720), 25.0)].map(|(size, fps)| Mode { fourcc: *b"YUYV", size, fps });
        assert_eq!(choose(&modes, SourceOptions::default()), Some(&modes[1]));
    }
}
