//! AVFoundation, on macOS. The list's format is that of ffmpeg's libavdevice/avfoundation.m.

use super::{Input, Listed};
use crate::media::source::camera::device::Mode;
use crate::media::source::info::SourceOptions;
use crate::media::source::video::Plan;

const NAME: &str = "avfoundation";
/// ffmpeg's own default is 29.97, which most cameras refuse.
const USUAL_FPS: f64 = 30.0;

pub const INPUT: Input = Input {
    name: NAME,
    cameras,
    // ffmpeg tells them only in an error.
    modes: |_| Ok(Vec::new()),
    plans,
    advice: "Allow your terminal to use the camera, in System Settings under Privacy & Security",
};

/// The screens are numbered after the cameras, as if they were more of them.
fn cameras(log: &[String]) -> Vec<Listed> {
    let camera = |line: &String| {
        let (number, name) = line.strip_prefix('[')?.split_once("] ")?;
        (!name.starts_with("Capture screen "))
            .then(|| Listed { name: name.to_owned(), address: format!("{number}:none") })
    };
    log.iter().take_while(|line| !line.starts_with("AVFoundation audio devices")).filter_map(camera).collect()
}

/// ffmpeg takes only a size and a rate that the camera has exactly.
fn plans(camera: &Listed, _: &[Mode], source_options: SourceOptions) -> Vec<Plan> {
    let SourceOptions { size, rate, timeout, .. } = source_options;
    let mut wishes =
        vec![(Some(size), rate.fps()), (Some(size), USUAL_FPS), (Some((1280, 720)), USUAL_FPS), (None, USUAL_FPS)];
    wishes.dedup();
    let plan = |(size, fps)| Plan::of_camera(NAME, camera.address.clone().into(), size, Some(fps), timeout);
    wishes.into_iter().map(plan).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::ffmpeg::Line;

    #[test]
    fn neither_a_screen_nor_a_microphone_is_a_camera() {
        let log = "AVFoundation video devices:\n[0] FaceTime HD Camera\n[1] Desk [2] Camera\n[2] Capture screen 0\n\
            AVFoundation audio devices:\n[0] Microphone";
        let logged = |text: &str| Line::parse(&format!("[AVFoundation indev @ 0x7f] [info] {text}")).text;
        let cameras = cameras(&log.lines().map(logged).collect::<Vec<_>>());
        let found: Vec<[&str; 2]> = cameras.iter().map(|camera| [camera.name.as_str(), &camera.address]).collect();
        assert_eq!(found, [["FaceTime HD Camera", "0:none"], ["Desk [2] Camera", "1:none"]]);
    }
}
