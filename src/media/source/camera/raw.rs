//! A camera's own bytes as BGR.
//!
//! OpenCV 4.6 shears a V4L2 picture whose width is no multiple of 4, such as 854, so those are converted here.

use opencv::core::Mat;
use opencv::prelude::*;
use opencv::{imgcodecs, imgproc};

use super::Mode;

/// `None` if `frame` is not a whole picture of this mode.
pub fn to_bgr(frame: &Mat, &Mode { fourcc, size: (width, height), .. }: &Mode) -> Option<Mat> {
    let bytes = frame.data_bytes().ok()?;
    let (channels, rows, conversion) = match &fourcc {
        b"YUYV" => (2, height, Some(imgproc::COLOR_YUV2BGR_YUYV)),
        b"UYVY" => (2, height, Some(imgproc::COLOR_YUV2BGR_UYVY)),
        b"YU12" => (1, height * 3 / 2, Some(imgproc::COLOR_YUV2BGR_I420)),
        b"YV12" => (1, height * 3 / 2, Some(imgproc::COLOR_YUV2BGR_YV12)),
        b"NV12" => (1, height * 3 / 2, Some(imgproc::COLOR_YUV2BGR_NV12)),
        b"GREY" => (1, height, Some(imgproc::COLOR_GRAY2BGR)),
        b"RGB3" => (3, height, Some(imgproc::COLOR_RGB2BGR)),
        b"BGR3" => (3, height, None),
        _ => return imgcodecs::imdecode(&bytes, imgcodecs::IMREAD_COLOR).ok(),
    };
    let flat = Mat::from_slice(bytes.get(..channels * rows * width)?).ok()?;
    let (shaped, mut picture) = (flat.reshape(channels as i32, rows as i32).ok()?, Mat::default());
    match conversion {
        Some(code) => imgproc::cvt_color_def(&shaped, &mut picture, code).ok()?,
        None => shaped.copy_to(&mut picture).ok()?,
    }
    Some(picture)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_six_pixels_stay_in_line() {
        let brightness = [235, 235, 16, 16, 16, 16].repeat(4);
        let packed: Vec<u8> = brightness.iter().flat_map(|&level| [level, 128]).collect();
        for (fourcc, bytes) in [(*b"YUYV", packed), (*b"YU12", [brightness, vec![128; 12]].concat())] {
            let (frame, mode) = (Mat::from_slice(&bytes).unwrap().try_clone().unwrap(), Mode { fourcc, size: (6, 4), fps: 30.0 });
            assert_eq!(to_bgr(&frame, &mode).unwrap().data_bytes().unwrap(), [[255; 6], [0; 6], [0; 6]].as_flattened().repeat(4));
            assert!(to_bgr(&frame, &Mode { size: (6, 8), ..mode }).is_none());
        }
    }
}
