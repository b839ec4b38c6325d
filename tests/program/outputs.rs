//! The files that come out.

use crate::support::{Scratch, mean_difference};

const JOB: &str = "--video clip.mp4 --fg 60,48 --headless";

#[test]
fn every_format_holds_every_frame_in_the_right_colours() {
    let scratch = Scratch::new();
    for tags in ["", "-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709 -color_trc bt709"] {
        scratch.ffmpeg(&format!(
            "-f lavfi -i color=0xd03050:s=64x48:r=30000/1001:d=0.4,format=rgb24 {tags} -pix_fmt yuv420p clip.mp4"
        ));
        let expected = scratch.pixels("-i clip.mp4", "rgb24");
        for name in ["out.mp4", "out.MOV", "out.mkv", "out.webm", "out.avi", "out.gif", "out.y4m", "out.png"] {
            scratch.segcam(&format!("--video clip.mp4 --bg 1,1 --output {name}")).ok();
            assert!(mean_difference(&scratch.pixels(&format!("-i {name}"), "rgb24"), &expected) < 1.5, "{name} {tags}");
        }
        assert_eq!(scratch.probe("-show_entries stream=r_frame_rate out.mp4"), ["30000/1001"]);
    }
}

#[test]
fn an_mp4_from_an_odd_source_suits_a_browser() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -vf scale=321:181 -pix_fmt yuv444p -c:v ffv1 odd.mkv");
    scratch.segcam("--video odd.mkv --fg 60,48 --output out.mp4").ok();
    assert_eq!(scratch.probe("-show_entries stream=codec_name,width,height,pix_fmt out.mp4"), ["h264,322,182,yuv420p"]);
    let place = |name: &[u8]| scratch.read("out.mp4").windows(4).position(|bytes| bytes == name);
    assert!(place(b"moov") < place(b"mdat"));
}

#[test]
fn sound_stays_in_step_at_a_variable_rate_and_with_a_late_start() {
    let scratch = Scratch::with_clip();
    let (beep, timing) = ("aevalsrc=gt(t\\,1.5)*sin(3000*t):d=2.5", "setpts=PTS+(max(0\\,N-15)*2+9)/30/TB");
    // Each frame's time, counted from the moment when the beep begins.
    let times = |name: &str| -> Vec<f64> {
        let numbers = |entries: &str| {
            scratch.probe(&format!("{entries} {name}")).into_iter().map(|time| time.parse::<f64>().unwrap())
        };
        let sound = scratch.ffmpeg(&format!("-i {name} -ac 1 -ar 8000 -f u8 -"));
        let start = numbers("-select_streams a -show_entries frame=pts_time").next().unwrap();
        let beep = start + sound.iter().position(|level| level.abs_diff(128) > 40).unwrap() as f64 / 8000.0;
        numbers("-select_streams v -show_entries frame=pts_time").map(|time| time - beep).collect()
    };
    for (source, output) in [("in.mp4", "out.mp4"), ("in.mkv", "out.webm"), ("in.ts", "out.mov")] {
        scratch.ffmpeg(&format!("-i clip.mp4 -f lavfi -i {beep} -vf {timing} -fps_mode vfr {source}"));
        scratch.segcam(&format!("--video {source} --fg 60,48 --output {output}")).ok();
        let (before, after) = (times(source), times(output));
        assert!(
            after.len() == 30 && before.iter().zip(&after).all(|(a, b)| (a - b).abs() < 0.015),
            "{source}: {before:?} {after:?}"
        );
    }
    scratch.ffmpeg(&format!("-i clip.mp4 -itsoffset 0.4 -f lavfi -i {} late.ts", beep.replace("1.5", "0.3")));
    scratch.segcam("--video late.ts --fg 60,48 --output late.mkv").ok();
    assert!((times("late.ts")[0] - times("late.mkv")[0]).abs() < 0.03, "sound that starts late has moved");
    scratch.segcam("--video in.mp4 --fg 60,48 --frames 6 --output short.mp4").ok();
    assert!((scratch.probe("-show_entries format=duration short.mp4")[0].parse::<f64>().unwrap() - 0.5).abs() < 0.05);
}

#[test]
fn a_cutout_has_real_alpha_or_is_refused() {
    let scratch = Scratch::with_clip();
    for (name, reader) in
        [("a.mov", "-i a.mov"), ("a.webm", "-c:v libvpx-vp9 -i a.webm"), ("a.png", "-i a.png"), ("a/", "-i a/%05d.png")]
    {
        scratch.segcam(&format!("{JOB} --frames 3 --effect cutout --output {name}")).ok();
        let pixels = scratch.pixels(reader, "rgba");
        let at = |x: usize, y: usize| &pixels[4 * (320 * (2 * 180 + y) + x)..][..4];
        assert!(at(64, 48)[3] > 250 && at(64, 48)[0] > 220 && at(200, 150)[3] < 5, "{name}");
    }
    for name in ["a.mp4", "a.avi", "-"] {
        scratch.segcam(&format!("{JOB} --effect cutout --output {name}")).fails(2, &["alpha", ".mov"]);
    }
}

#[test]
fn a_masks_folder_holds_one_run_and_keeps_other_files() {
    let scratch = Scratch::with_clip();
    let masks = scratch.segment("--video clip.mp4 --fg 60,48");
    assert!(!masks[0].has_palette && masks[0].values.iter().all(|value| [0, 255].contains(value)));
    scratch.write("masks/notes.txt", "mine");
    scratch.segcam(&format!("{JOB} --frames 2 --masks masks")).ok();
    assert_eq!(scratch.names("masks"), ["00000.png", "00001.png", "notes.txt"]);
}
