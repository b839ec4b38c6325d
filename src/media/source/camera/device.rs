//! What a camera says of itself.

use std::path::PathBuf;

use segcam::image::Size;

#[cfg(target_os = "linux")]
pub const LIBCAMERA: &str = "it needs libcamera, as a Raspberry Pi's does; pipe it in with \
    `rpicam-vid -t 0 -n --codec mjpeg -o - | segcam --video - --live`";

/// Whether a device is only one part of a camera, which libcamera has to set up: it says that it `is_part` of a media
/// controller's graph, or gives only a sensor's raw mosaic.
#[cfg(any(test, target_os = "linux"))]
pub fn needs_libcamera(driver: &str, is_part: bool, modes: &[Mode]) -> bool {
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
