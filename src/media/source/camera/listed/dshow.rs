//! DirectShow, on Windows. The lists' formats are those of ffmpeg's libavdevice/dshow.c.

use super::{Input, Listed, listing};
use crate::media::source::camera::device::{Mode, READABLE, choose};
use crate::media::source::info::SourceOptions;
use crate::media::source::video::Plan;

const NAME: &str = "dshow";
/// The default buffer holds less than one raw frame of 1080p.
const BUFFER: [&str; 2] = ["-rtbufsize", "32M"];

pub const INPUT: Input = Input {
    name: NAME,
    cameras,
    modes: |camera| Ok(modes(&listing(NAME, ["-list_options", "true"], &camera.address)?)),
    plans,
    advice: "Another program may be using it, or Windows' privacy settings may keep desktop apps from cameras",
};

/// Since ffmpeg 5.0 each device's kinds follow its name. Before, a heading came above those of each kind.
fn cameras(log: &[String]) -> Vec<Listed> {
    let (mut cameras, mut name, mut is_under_video) = (Vec::new(), None, false);
    for line in log.iter().map(|line| line.trim_start()) {
        let quoted = |start: &str| line.strip_prefix(start)?.rsplit_once('"');
        if let Some((camera, kinds)) = quoted("\"") {
            name = (is_under_video || kinds.contains("video")).then_some(camera);
        } else if let Some((unique, _)) = quoted("Alternative name \"") {
            // Two cameras of one make have one name, and a colon in a name would end it.
            cameras
                .extend(name.take().map(|name| Listed { name: name.to_owned(), address: format!("video={unique}") }));
        } else if line.starts_with("DirectShow") {
            is_under_video = line.starts_with("DirectShow video");
        }
    }
    cameras
}

/// From lines such as `vcodec=mjpeg  min s=1280x720 fps=5 max s=1280x720 fps=30`. Some come twice, with their colours.
fn modes(log: &[String]) -> Vec<Mode> {
    let mode = |line: &String| {
        let (_, format) = line.split_whitespace().next()?.split_once('=')?;
        let (size, rest) = line.split_once(" max s=")?.1.split_once(" fps=")?;
        let (width, height) = size.split_once('x')?;
        Some(Mode {
            fourcc: *READABLE.iter().find(|(_, name)| *name == format)?.0,
            size: (width.parse().ok()?, height.parse().ok()?),
            fps: rest.split_whitespace().next()?.parse().ok()?,
        })
    };
    let mut modes: Vec<Mode> = log.iter().filter_map(mode).collect();
    modes.dedup();
    modes
}

/// ffmpeg refuses a rate that the mode lacks, and with no options takes the camera's own choice.
fn plans(camera: &Listed, modes: &[Mode], source_options: SourceOptions) -> Vec<Plan> {
    let plan = |mode: Option<&Mode>, fps: Option<f64>| {
        let size = mode.map(|mode| mode.size);
        let mut plan = Plan::of_camera(NAME, camera.address.clone().into(), size, fps, source_options.timeout);
        let format = mode.and_then(Mode::ffmpeg_format);
        let format = format.map(|name| [if name == "mjpeg" { "-vcodec" } else { "-pixel_format" }, name]);
        plan.options.extend(format.into_iter().flatten().chain(BUFFER).map(str::to_owned));
        plan
    };
    let wanted = source_options.rate.fps();
    let in_mode = |mode| [plan(Some(mode), Some(wanted.min(mode.fps))), plan(Some(mode), None)];
    choose(modes, source_options).into_iter().flat_map(in_mode).chain([plan(None, None)]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(log: &str) -> Vec<String> {
        log.lines().map(str::to_owned).collect()
    }

    #[test]
    fn both_formats_of_the_list_give_the_cameras_and_no_microphone() {
        let new = r#""Microphone (video card)" (audio)
  Alternative name "@device_cm_1"
"Cam: 12" wide" (video)
  Alternative name "@device_pnp_\\?\usb#1"
"Unready" (none)
  Alternative name "@device_sw_2"
"Grabber" (audio, video)
  Alternative name "@device_pnp_3""#;
        let old = r#"DirectShow video devices (some may be both video and audio devices)
 "Cam: 12" wide"
    Alternative name "@device_pnp_\\?\usb#1"
 "Grabber"
    Alternative name "@device_pnp_3"
DirectShow audio devices
 "Microphone (video card)"
    Alternative name "@device_cm_1""#;
        let expected = [("Cam: 12\" wide", r"video=@device_pnp_\\?\usb#1"), ("Grabber", "video=@device_pnp_3")]
            .map(|(name, address)| Listed { name: name.into(), address: address.into() });
        assert_eq!(cameras(&lines(new)), expected);
        assert_eq!(cameras(&lines(old)), expected);
    }

    #[test]
    fn a_camera_is_asked_for_a_mode_that_it_lists() {
        let modes = modes(&lines(
            r#" Pin "Capture" (alternative pin name "0")
  pixel_format=yuyv422  min s=1280x720 fps=5 max s=1280x720 fps=10
  pixel_format=yuyv422  min s=1280x720 fps=5 max s=1280x720 fps=10 (tv, bt470bg/bt709/unknown, topleft)
  unknown compression type 0x32595559  min s=640x480 fps=30 max s=640x480 fps=30
  vcodec=mjpeg  min s=1280x720 fps=5 max s=1280x720 fps=29.97 (pc, bt470bg/bt709/unknown, center)"#,
        ));
        assert_eq!(modes.len(), 2);
        let camera = Listed { name: "Cam".into(), address: "video=@1".into() };
        let plans = plans(&camera, &modes, SourceOptions::default());
        assert_eq!(
            plans.iter().map(|plan| plan.options.join(" ")).collect::<Vec<_>>(),
            [
                "-f dshow -thread_type slice -video_size 1280x720 -framerate 29.97 -vcodec mjpeg -rtbufsize 32M",
                "-f dshow -thread_type slice -video_size 1280x720 -vcodec mjpeg -rtbufsize 32M",
                "-f dshow -thread_type slice -rtbufsize 32M"
            ]
        );
    }
}
