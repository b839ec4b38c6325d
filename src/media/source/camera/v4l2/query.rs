//! What V4L2 knows about a camera. OpenCV can neither list modes nor say why a device does not open.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::image::Size;
use linuxvideo::format::{FrameIntervals, FrameSizes, PixFormat, PixelFormat};
use linuxvideo::{BufType, CapabilityFlags, Device, Fract};

use super::buffers::OutputStream;
use crate::media::source::Rate;
use crate::media::source::camera::device::{Devices, Listing, Mode, NO_SUCH_CAMERA};

/// The sizes that stand for a camera which takes any size within a range.
const COMMON_SIZES: [(u32, u32); 4] = [(640, 480), (1280, 720), (1920, 1080), (3840, 2160)];
/// The kernel numbers its video devices below this.
const DEVICE_NUMBERS: u32 = 256;

const LIBCAMERA: &str = "it needs libcamera, as a Raspberry Pi's does; pipe it in with \
    `rpicam-vid -t 0 -n --codec mjpeg -o - | segcam --video - --live`";

/// Whether a device is only one part of a camera, which libcamera has to set up: it says that it `is_part` of a media
/// controller's graph, or gives only a sensor's raw mosaic.
fn needs_libcamera(driver: &str, is_part: bool, modes: &[Mode]) -> bool {
    let is_mosaic = |mode: &Mode| {
        let fourcc = &mode.fourcc;
        fourcc[0] == b'p'
            || fourcc.starts_with(b"PC")
            || ["BA", "BG", "GB", "GR", "RG"].iter().any(|start| {
                fourcc.starts_with(start.as_bytes())
                    && !fourcc.starts_with(b"RGB")
                    && !fourcc.starts_with(b"BGR")
                    && fourcc != b"GREY"
            })
    };
    is_part
        || ["unicam", "rp1-cfe", "bcm2835-isp", "pispbe"].contains(&driver)
        || (!modes.is_empty() && modes.iter().all(is_mosaic))
}

pub fn device_path(index: u32) -> PathBuf {
    format!("/dev/video{index}").into()
}

fn explain(cause: io::Error) -> String {
    match (cause.kind(), cause.raw_os_error().map(nix::Error::from_raw)) {
        (ErrorKind::NotFound, _) => NO_SUCH_CAMERA.to_owned(),
        (ErrorKind::PermissionDenied, _) => "permission denied; your user must be in the `video` group".to_owned(),
        (ErrorKind::ResourceBusy, _) => "it is busy: another program is using it".to_owned(),
        (_, Some(nix::Error::ENODEV | nix::Error::ENXIO)) => "it was unplugged".to_owned(),
        (_, Some(nix::Error::ENOTTY)) => "it is not a video device".to_owned(),
        _ => cause.to_string(),
    }
}

fn can(device: &Device, any_of: CapabilityFlags) -> bool {
    device.capabilities().is_ok_and(|about| about.device_capabilities().intersects(any_of))
}

fn captures(device: &Device) -> bool {
    can(device, CapabilityFlags::VIDEO_CAPTURE | CapabilityFlags::VIDEO_CAPTURE_MPLANE)
}

fn best_fps(device: &Device, format: PixelFormat, (width, height): (u32, u32)) -> f64 {
    let fps = |interval: &Fract| f64::from(interval.denominator()) / f64::from(interval.numerator().max(1));
    match device.frame_intervals(format, width, height) {
        Ok(FrameIntervals::Discrete(steps)) => steps.iter().map(|step| fps(step.fract())).fold(0.0, f64::max),
        Ok(FrameIntervals::Stepwise(range) | FrameIntervals::Continuous(range)) => fps(range.min()),
        Err(_) => f64::INFINITY,
    }
}

fn modes(device: &Device) -> Vec<Mode> {
    let mut modes = Vec::new();
    let kind = if can(device, CapabilityFlags::VIDEO_CAPTURE) {
        BufType::VIDEO_CAPTURE
    } else {
        BufType::VIDEO_CAPTURE_MPLANE
    };
    for format in device.formats(kind).map_while(Result::ok).map(|format| format.pixel_format()) {
        let sizes = match device.frame_sizes(format) {
            Ok(FrameSizes::Discrete(sizes)) => sizes.iter().map(|size| (size.width(), size.height())).collect(),
            Ok(FrameSizes::Stepwise(range) | FrameSizes::Continuous(range)) => {
                let fits = |&(width, height): &(u32, u32)| width <= range.max_width() && height <= range.max_height();
                COMMON_SIZES.into_iter().filter(fits).collect()
            }
            Err(_) => Vec::new(),
        };
        modes.extend(sizes.into_iter().map(|size| Mode {
            fourcc: format.as_fourcc(),
            size: (size.0 as usize, size.1 as usize),
            fps: best_fps(device, format, size),
        }));
    }
    modes
}

/// The camera's modes, or why it cannot be used.
pub fn claimable_modes(path: &Path) -> Result<Vec<Mode>, String> {
    let device = Device::open(path).map_err(explain)?;
    if !captures(&device) {
        return Err("it is a video device, but not one that sends pictures; `segcam cameras` lists those".to_owned());
    }
    let modes = modes(&device);
    let driver = device.capabilities().map(|about| about.driver().to_owned()).unwrap_or_default();
    if needs_libcamera(&driver, can(&device, CapabilityFlags::IO_MC), &modes) {
        return Err(LIBCAMERA.to_owned());
    }
    // Anyone may open a camera. Only setting a format shows that another program streams from it.
    if let Some(Mode { fourcc, size, .. }) = modes.first().filter(|_| can(&device, CapabilityFlags::VIDEO_CAPTURE)) {
        let claim =
            device.video_capture(PixFormat::new(size.0 as u32, size.1 as u32, PixelFormat::from_fourcc(*fourcc)));
        if let Some(busy) = claim.err().filter(|cause| cause.kind() == ErrorKind::ResourceBusy) {
            return Err(explain(busy));
        }
    }
    Ok(modes)
}

/// Why frames cannot be written to this device, if it is not a virtual camera.
fn check_virtual(path: &Path) -> Result<(), String> {
    let advice = "`sudo modprobe v4l2loopback video_nr=9 exclusive_caps=1` makes one that browsers list";
    let device = Device::open(path).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => format!("there is no such virtual camera; {advice}"),
        _ => explain(cause),
    })?;
    let about = device.capabilities().map_err(explain)?;
    match about.device_capabilities().contains(CapabilityFlags::VIDEO_OUTPUT) {
        true => Ok(()),
        false if about.driver().contains("loopback") && !captures(&device) => {
            Err("a program has left it unusable; `sudo modprobe -r v4l2loopback`, and load that again".to_owned())
        }
        false if about.driver().contains("loopback") => Err(explain(ErrorKind::ResourceBusy.into())),
        false => Err(format!("it is not a virtual camera; {advice}")),
    }
}

/// A virtual camera that takes YUV 4:2:0 frames of `size`, one for each write.
pub fn open_virtual(path: &Path, (width, height): Size, rate: Rate) -> Result<impl io::Write + Send + use<>, String> {
    check_virtual(path)?;
    let format = PixFormat::new(width as u32, height as u32, PixelFormat::from_fourcc(*b"YU12"));
    let camera = Device::open(path).and_then(|device| device.video_output(format)).map_err(explain)?;
    let taken = camera.format();
    match (taken.width() as usize, taken.height() as usize, &taken.pixel_format().as_fourcc())
        == (width, height, b"YU12")
    {
        true => Ok(OutputStream::start(camera, rate)),
        false => Err(format!("another program holds it at {}x{}; close that first", taken.width(), taken.height())),
    }
}

/// Whether anyone but its one writer may have a virtual camera open. Only some versions of v4l2loopback tell of readers, but
/// the kernel counts the files that are open on all of a module's devices. If in doubt, there is a reader.
pub fn may_have_reader(path: &Path) -> bool {
    let open_files = || {
        let device = path.canonicalize().ok()?;
        // No other driver has this file.
        Path::new("/sys/class/video4linux").join(device.file_name()?).join("max_openers").metadata().ok()?;
        std::fs::read_to_string("/sys/module/v4l2loopback/refcnt").ok()?.trim().parse::<u32>().ok()
    };
    open_files() != Some(1)
}

pub fn list() -> Vec<Listing> {
    let listing = |path: PathBuf| {
        let details = match Device::open(&path) {
            Ok(device) if !captures(&device) => return None,
            Ok(device) => Ok((device.capabilities().ok()?.card().to_owned(), modes(&device))),
            Err(cause) => Err(explain(cause)),
        };
        Some(Listing { path, details })
    };
    (0..DEVICE_NUMBERS).map(device_path).filter(|path| path.exists()).filter_map(listing).collect()
}

/// The path and the name of each device that takes frames.
pub fn list_virtual() -> Devices {
    let named = |path: PathBuf| {
        let device = Device::open(&path).ok().filter(|device| can(device, CapabilityFlags::VIDEO_OUTPUT))?;
        Some((path, device.capabilities().ok()?.card().to_owned()))
    };
    (0..DEVICE_NUMBERS).map(device_path).filter_map(named).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
