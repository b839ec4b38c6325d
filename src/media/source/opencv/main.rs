//! `segcam-capture`, which `segcam` starts to read a camera through OpenCV.
//!
//! Its arguments are a file, or a device with its width, height, rate and format code.

use std::process::ExitCode;

#[cfg(has_opencv)]
#[expect(unsafe_code, reason = "OpenCV is C++")]
fn capture() -> Option<()> {
    use std::ffi::{CString, OsString, c_char, c_int};
    use std::os::unix::ffi::OsStringExt;

    unsafe extern "C" {
        fn segcam_capture_camera(device: *const c_char, width: c_int, height: c_int, fps: f64, fourcc: c_int) -> c_int;
        fn segcam_capture_file(path: *const c_char) -> c_int;
    }
    let mut arguments = std::env::args_os().skip(1);
    let path = CString::new(arguments.next()?.into_vec()).ok()?;
    let numbers: Vec<f64> = arguments.map(|text: OsString| text.to_str()?.parse().ok()).collect::<Option<_>>()?;
    // SAFETY: the signatures are those of capture.cpp, which only reads the string, and lets no exception out.
    let status = unsafe {
        match numbers[..] {
            [] => segcam_capture_file(path.as_ptr()),
            [width, height, fps, fourcc] => {
                segcam_capture_camera(path.as_ptr(), width as c_int, height as c_int, fps, fourcc as c_int)
            }
            _ => 1,
        }
    };
    (status == 0).then_some(())
}

#[cfg(not(has_opencv))]
fn capture() -> Option<()> {
    None
}

fn main() -> ExitCode {
    capture().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
