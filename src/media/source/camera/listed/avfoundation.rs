//! AVFoundation, on macOS. The list's format is that of ffmpeg's libavdevice/avfoundation.m.

use super::{Input, Listed, listing};
use crate::media::source::camera::device::{Mode, choose};
use crate::media::source::info::SourceOptions;
use crate::media::source::video::Plan;

const NAME: &str = "avfoundation";
/// ffmpeg's own default is 29.97, which most cameras refuse.
const USUAL_FPS: f64 = 30.0;

pub const INPUT: Input = Input {
    name: NAME,
    cameras,
    // ffmpeg tells them only when it refuses a rate.
    modes: |camera| Ok(modes(&listing(NAME, ["-framerate", "997"], &camera.address)?)),
    plans,
    advice: "Allow your terminal to use the camera, in System Settings under Privacy & Security",
};

/// The screens are numbered after the cameras, as if they were more of them.
fn cameras(log: &[String]) -> Vec<Listed> {
    let camera = |line: &String| {
        let (number, name) = line.strip_prefix('[')?.split_once("] ")?;
        // Newer versions add the device's identifiers.
        let name = name.split("[uid:").next()?.trim_end();
        (!name.starts_with("Capture screen "))
            .then(|| Listed { name: name.to_owned(), address: format!("{number}:none") })
    };
    log.iter().take_while(|line| !line.starts_with("AVFoundation audio devices")).filter_map(camera).collect()
}

/// From lines such as `1280x720@[1.000000 29.970030]fps`, the slowest first. ffmpeg converts any format.
fn modes(log: &[String]) -> Vec<Mode> {
    let mode = |line: &String| {
        let (size, rates) = line.trim().strip_suffix("]fps")?.split_once("@[")?;
        let (width, height) = size.split_once('x')?;
        let fps = rates.split_once(' ')?.1.parse().ok()?;
        Some(Mode { fourcc: *b"UYVY", size: (width.parse().ok()?, height.parse().ok()?), fps })
    };
    let mut modes: Vec<Mode> = log.iter().filter_map(mode).collect();
    modes.sort_by(|a, b| a.size.cmp(&b.size).then(a.fps.total_cmp(&b.fps)));
    modes.dedup();
    modes
}

/// ffmpeg takes only a size that the camera has, and a rate within 0.01 of the highest of one of its ranges.
fn plans(camera: &Listed, modes: &[Mode], source_options: SourceOptions) -> Vec<Plan> {
    let wishes = match choose(modes, source_options) {
        Some(mode) => [(Some(mode.size), mode.fps), (None, mode.fps)],
        None => [(Some(source_options.size), source_options.rate.fps()), (None, USUAL_FPS)],
    };
    let address = || camera.address.clone().into();
    wishes.map(|(size, fps)| Plan::of_camera(NAME, address(), size, Some(fps), source_options.timeout)).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::ffmpeg::Line;

    #[test]
    fn neither_a_screen_nor_a_microphone_is_a_camera() {
        let log = "AVFoundation video devices:\n[0] FaceTime HD Camera\n[1] Desk [2] Camera  [uid:0x14] [serial:7]\n[2] Capture screen 0\n\
            AVFoundation audio devices:\n[0] Microphone";
        let logged = |text: &str| Line::parse(&format!("[AVFoundation indev @ 0x7f] [info] {text}")).text;
        let cameras = cameras(&log.lines().map(logged).collect::<Vec<_>>());
        let found: Vec<[&str; 2]> = cameras.iter().map(|camera| [camera.name.as_str(), &camera.address]).collect();
        assert_eq!(found, [["FaceTime HD Camera", "0:none"], ["Desk [2] Camera", "1:none"]]);
    }

    #[test]
    fn a_camera_is_opened_at_one_of_the_rates_that_ffmpeg_has_listed() {
        let log = "Selected framerate (997.000000) is not supported by the device.\nSupported modes:\n\
            \x20 640x480@[1.000000 25.000000]fps\n  1280x720@[60.000240 60.000240]fps\n  1280x720@[15.000000 29.970030]fps";
        let logged = |text: &str| Line::parse(&format!("[avfoundation @ 0x7f] [error] {text}")).text;
        let modes = modes(&log.lines().map(logged).collect::<Vec<_>>());
        let camera = Listed { name: String::new(), address: "0:none".into() };
        let asked =
            |size| plans(&camera, &modes, SourceOptions { size, ..SourceOptions::default() })[0].options.join(" ");
        assert!(asked((1280, 720)).ends_with("-video_size 1280x720 -framerate 29.97003"), "{}", asked((1280, 720)));
        assert!(asked((640, 480)).ends_with("-video_size 640x480 -framerate 25"));
    }
}
