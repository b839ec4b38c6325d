//! Files as users bring them. The right frames are the ones that ffmpeg shows.

use crate::support::{Running, Scratch, mean_difference};

/// The frames that segcam sees: with no object on any of them, the overlay is the picture itself.
fn seen(scratch: &Scratch, input: &str) -> (Vec<u8>, (usize, usize)) {
    let masks = scratch.segment(&format!("{input} --bg 0,0 --output seen/"));
    (scratch.pixels("-i seen/%05d.png", "rgb24"), masks[0].size)
}

#[track_caller]
fn assert_seen_as_by_ffmpeg(scratch: &Scratch, name: &str, size: (usize, usize)) {
    let (pixels, found) = seen(scratch, &format!("--video {name}"));
    assert_eq!(found, size, "{name}");
    let expected = scratch.pixels(&format!("-i file:{name} -s {}x{}", size.0, size.1), "rgb24");
    assert!(mean_difference(&pixels, &expected) < 0.6, "{name}");
}

#[test]
fn phone_video_is_upright() {
    let scratch = Scratch::with_clip();
    // The track header's matrix is written by hand, because ffmpeg's option for it differs between versions.
    for (cosine, sine, size) in [(0, 1, (180, 320)), (-1, 0, (320, 180)), (0, -1, (180, 320))] {
        let mut clip = scratch.read("clip.mp4");
        let matrix = clip.windows(4).position(|name| name == b"tkhd").unwrap() + 44;
        let entries = [cosine, sine, 0, -sine, cosine].map(|entry: i32| (entry << 16).to_be_bytes());
        clip[matrix..matrix + 20].copy_from_slice(entries.as_flattened());
        scratch.write("phone.mp4", clip);
        assert_seen_as_by_ffmpeg(&scratch, "phone.mp4", size);
    }
}

#[test]
fn formats_depths_and_sizes_are_read_as_they_are_shown() {
    let scratch = Scratch::with_clip();
    for (name, options, size) in [
        ("variable.mp4", "-vf setpts=PTS+max(0\\,N-15)*2/30/TB -fps_mode vfr", (320, 180)),
        ("odd.mkv", "-vf scale=321:181 -pix_fmt yuv444p -c:v ffv1", (321, 181)),
        ("deep.mkv", "-pix_fmt yuv420p10le -c:v ffv1", (320, 180)),
        ("grey.avi", "-pix_fmt gray -c:v ffv1", (320, 180)),
        ("wide.mp4", "-vf scale=240:180,setsar=4/3", (320, 180)),
        ("tagged.mp4", "-colorspace bt709 -color_range pc", (320, 180)),
        ("hd.mp4", "-colorspace bt709", (320, 180)),
        ("odd.webm", "-vf scale=321:181 -c:v libvpx", (321, 181)),
        ("endless.webm", "-c:v libvpx -live 1", (320, 180)),
        ("moving.gif", "", (320, 180)),
        ("one.mp4", "-frames:v 1", (320, 180)),
        ("dot.mkv", "-vf scale=1:1,setsar=1 -pix_fmt gray -c:v ffv1", (1, 1)),
    ] {
        scratch.ffmpeg(&format!("-i clip.mp4 {options} {name}"));
        assert_seen_as_by_ffmpeg(&scratch, name, size);
    }
}

#[test]
fn a_size_that_changes_part_way_keeps_the_first() {
    let scratch = Scratch::with_clip();
    let parts = ["", "-s 480x270"].map(|size| scratch.ffmpeg(&format!("-i clip.mp4 {size} -f h264 -")));
    scratch.write("changing.h264", parts.concat());
    let masks = scratch.segment("--video changing.h264 --fg 60,48");
    assert!(masks.len() == 60 && masks.iter().all(|mask| mask.size == (320, 180)) && masks[59].at(120, 48) == 255);
}

#[test]
fn hdr_is_brought_back_to_ordinary_colours() {
    let scratch = Scratch::with_clip();
    assert!(
        String::from_utf8_lossy(&scratch.ffmpeg("-filters")).contains(" zscale "),
        "this needs an ffmpeg with zscale"
    );
    let to_hdr = "zscale=tin=bt709:pin=bt709:min=170m:t=smpte2084:p=bt2020:m=bt2020nc:npl=203,format=yuv420p10le";
    let tags = "-color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc";
    scratch.ffmpeg(&format!("-i clip.mp4 -vf {to_hdr} {tags} -c:v ffv1 hdr.mkv"));
    let ordinary = scratch.pixels("-i clip.mp4", "rgb24");
    assert!(mean_difference(&scratch.pixels("-i hdr.mkv", "rgb24"), &ordinary) > 10.0);
    assert!(mean_difference(&seen(&scratch, "--video hdr.mkv").0, &ordinary) < 5.0);
}

#[test]
fn names_are_only_names() {
    let scratch = Scratch::with_clip();
    let names = ["café~東京~(1).MP4", "100%d.mp4", "concat:a.mp4", "-i.mp4", "$(touch~x);'.mp4"];
    for name in names.into_iter().filter(|name| cfg!(unix) || !name.contains(':')) {
        scratch.write(&name.replace('~', " "), scratch.read("clip.mp4"));
        assert_eq!(scratch.segment(&format!("--video {name} --fg 60,48 --frames 2 --output {name}.mp4")).len(), 2);
        assert_eq!(scratch.probe(&format!("-show_entries stream=nb_frames file:{name}.mp4")), ["2"]);
    }
}

#[test]
fn a_folder_is_read_in_numeric_order_without_its_strays() {
    let scratch = Scratch::with_clip();
    std::fs::create_dir(scratch.path("frames")).unwrap();
    scratch.ffmpeg("-i clip.mp4 frames/shot~%d.png");
    let expected = scratch.pixels("-i frames/shot~%d.png", "rgb24");
    std::fs::rename(scratch.path("frames/shot 7.png"), scratch.path("frames/SHOT 7.PNG")).unwrap();
    for stray in [".DS_Store", "._shot 1.png", "notes 1.txt", "folder.jpg"] {
        scratch.write(&format!("frames/{stray}"), "not a picture");
    }
    assert!(seen(&scratch, "--video frames").0 == expected);
}

#[test]
fn photos_may_be_turned_deep_or_transparent() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -frames:v 1 -q:v 2 flat.jpg");
    // An EXIF block with one entry: orientation 6, a quarter turn clockwise.
    let exif = b"\xff\xe1\0\x22Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let flat = scratch.read("flat.jpg");
    scratch.write("turned.JPG", [&flat[..2], exif, &flat[2..]].concat());
    let mask = scratch.segment("--image turned.JPG --fg 132,60").remove(0);
    assert!(mask.size == (180, 320) && mask.iou(255, |x, y| (108..156).contains(&x) && (30..94).contains(&y)) > 0.95);

    for format in ["rgb48be", "rgba", "ya8"] {
        scratch.ffmpeg(&format!("-i clip.mp4 -frames:v 1 -pix_fmt {format} photo.png"));
        assert!(
            mean_difference(&seen(&scratch, "--image photo.png").0, &scratch.pixels("-i photo.png", "rgb24")) < 1.0
        );
    }
    scratch.write("half.jpg", &flat[..flat.len() / 2]);
    scratch.segcam("--image half.jpg --fg 1,1").fails(1, &["half.jpg", "cut short"]);
}

#[test]
fn without_ffmpeg_a_plain_file_is_read_and_an_output_is_refused() {
    let scratch = Scratch::with_clip();
    let run = |line: &str| Running::start(scratch.segcam_command(line).env("PATH", scratch.path("nothing"))).finish();
    let ran = run("--video clip.mp4 --fg 60,48 --masks masks");
    if cfg!(has_opencv) {
        ran.ok();
        assert_eq!(scratch.masks("masks").len(), 30);
    } else {
        ran.fails(1, &["ffmpeg", "install"]);
    }
    run("--video clip.mp4 --fg 60,48 --output out.mp4").fails(1, &["ffmpeg", "install"]);
}
