//! Linux's cameras. They are read here, as OpenCV ignores much that V4L2 says of a format. One that cannot be is left to
//! OpenCV, and then to ffmpeg.

mod buffers;
mod capture;
mod query;
mod unpack;

use std::path::Path;

pub use query::{device_path, list, list_virtual, may_have_reader, open_virtual};

use super::device::{Devices, Mode, choose, fault};
use crate::media::source::info::{Source, SourceOptions};
use crate::media::source::opencv;
use crate::media::source::video::Plan;
use crate::media::{Result, Stop};

pub const HAS_VIRTUAL: bool = true;

/// One that cannot be opened has the reason for its name.
pub fn names() -> Devices {
    list()
        .into_iter()
        .map(|camera| (camera.path, camera.details.map_or_else(|cause| cause, |(name, _)| name)))
        .collect()
}

pub fn is_unplugged(path: &Path) -> bool {
    std::fs::File::open(path).is_err()
}

pub fn open(path: &Path, source_options: SourceOptions, stop: &Stop) -> Result<Box<dyn Source>> {
    let modes = query::claimable_modes(path).map_err(|cause| fault(path, cause))?;
    let mode = choose(&modes, source_options);
    if let Some(capture) = mode.and_then(|mode| capture::Capture::open(path, mode, source_options, stop)) {
        return Ok(Box::new(capture));
    }
    let size @ (width, height) = mode.map_or(source_options.size, |mode| mode.size);
    let (device, fps) = (Path::new(".").join(path), source_options.rate.fps());
    let numbers = [width as f64, height as f64, fps, mode.map_or(0, |mode| i32::from_le_bytes(mode.fourcc)).into()];
    // OpenCV 4.6 shears a picture whose width is no multiple of 4, such as 854.
    let by_opencv = || opencv::Capture::open(device.as_os_str(), &numbers, source_options.timeout, stop);
    if let Some(capture) = (width % 4 == 0).then(by_opencv).flatten() {
        return Ok(Box::new(capture));
    }
    let mut plan = Plan::of_camera("v4l2", device.into(), Some(size), Some(fps), source_options.timeout);
    plan.options.extend(
        mode.and_then(Mode::ffmpeg_format).into_iter().flat_map(|name| ["-input_format", name]).map(str::to_owned),
    );
    let cause =
        "neither OpenCV nor ffmpeg gets pictures from it. A multi-planar camera needs a recent version of one of them";
    plan.open(None, stop).map(|decoder| Box::new(decoder) as _).map_err(|_| fault(path, cause))
}
