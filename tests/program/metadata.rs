//! What comes with a picture is kept, or dropped with a warning that names it.

use crate::support::Scratch;

const BLUR: &str = "--fg 60,48 --effect blur";

#[test]
fn the_timecode_is_that_of_the_first_frame_written() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -c copy -timecode 01:00:00:25 in.mov");
    for (span, expected) in [("", "01:00:00:25"), ("--start 10", "01:00:01:05")] {
        scratch.segcam(&format!("--video in.mov {BLUR} {span} --output out.mov")).ok();
        assert_eq!(scratch.probe("-select_streams v -show_entries stream_tags=timecode out.mov"), [expected]);
    }
}

/// The clip with a chapter, sound and subtitles, as `in.mkv`.
fn with_film() -> Scratch {
    let scratch = Scratch::with_clip();
    scratch.write("text.srt", "1\n00:00:00,100 --> 00:00:00,600\nHello\n");
    scratch.write("chapters.txt", ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=9\ntitle=First\n");
    scratch.ffmpeg(
        "-i clip.mp4 -i text.srt -i chapters.txt -f lavfi -i sine=d=1:r=48000 -map 0 -map 1 -map 3 -map_chapters 2 \
         -c copy -c:a flac in.mkv",
    );
    scratch
}

fn has_subtitles(scratch: &Scratch, name: &str) -> bool {
    String::from_utf8(scratch.ffmpeg(&format!("-i {name} -f srt -"))).unwrap().contains("Hello")
}

#[test]
fn chapters_and_subtitles_are_kept_where_the_format_holds_them() {
    let scratch = with_film();
    for output in ["out.mkv", "out.mp4", "out.webm"] {
        let ran = scratch.segcam(&format!("--video in.mkv {BLUR} --output {output}")).ok();
        assert_eq!(scratch.probe(&format!("-show_entries chapter_tags=title {output}")), ["First"]);
        assert!(has_subtitles(&scratch, output) && !ran.stderr.contains("subtitles"), "{output}: {}", ran.stderr);
    }
    assert!(scratch.segcam(&format!("--video in.mkv {BLUR} --output out.avi")).ok().stderr.contains("subtitles"));
}

#[test]
fn a_pipe_keeps_its_sound_and_its_subtitles_and_may_have_none() {
    let scratch = with_film();
    scratch.piped("in.mkv", &format!("{BLUR} --output out.mkv")).ok();
    let [source, written] = ["in.mkv", "out.mkv"].map(|name| scratch.ffmpeg(&format!("-i {name} -f s16le -")));
    assert!(source.len() == 96_000 && written == source && has_subtitles(&scratch, "out.mkv"));
    scratch.piped("clip.mp4", &format!("{BLUR} --output silent.mp4")).ok();
    assert_eq!(scratch.probe("-show_entries stream=codec_type silent.mp4"), ["video"]);
    scratch.segcam(&format!("clip.mp4 {BLUR} --output file.mp4")).ok();
    assert!(scratch.pixels("-i silent.mp4", "rgb24") == scratch.pixels("-i file.mp4", "rgb24"));
}

#[test]
fn a_3d_video_stays_marked_and_a_second_video_track_is_named() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -map 0 -map 0 -c copy -metadata:s:v:0 stereo_mode=top_bottom -aspect 32:9 in.mkv");
    for output in ["out.mkv", "out.mp4"] {
        let ran = scratch.segcam(&format!("--video in.mkv {BLUR} --output {output}")).ok();
        assert!(ran.stderr.contains("other video tracks") && !ran.stderr.contains("3D"), "{}", ran.stderr);
        assert!(scratch.probe(&format!("-show_streams {output}")).join(" ").contains("top and bottom"), "{output}");
    }
}

#[test]
fn each_photo_of_a_folder_comes_out_in_its_own_shape() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("photos")).unwrap();
    let is_in_disc =
        |x: usize, y: usize, side: usize| x.abs_diff(side / 2).pow(2) + y.abs_diff(140 - side / 2).pow(2) < 900;
    for (name, size) in [("photos/1.png", (160, 120)), ("photos/2.png", (120, 160))] {
        scratch.draw(name, size, |x, y| if is_in_disc(x, y, size.0) { [220, 60, 50] } else { [30, 50, 70] });
    }
    let masks = scratch.segment("photos --fg 80,60 --effect replace --output out/");
    assert!(masks[1].size == (120, 160) && masks[1].iou(255, |x, y| is_in_disc(x, y, 120)) > 0.85);
    let picture = image::open(scratch.path("out/00001.png")).unwrap().into_rgb8();
    assert!(picture.dimensions() == (120, 160) && picture[(60, 80)].0 == [220, 60, 50]);
}

#[test]
fn lossless_sound_stays_lossless_in_an_excerpt() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -f lavfi -i sine=d=1:r=48000 -c:v copy -c:a pcm_s16be in.mov");
    scratch.segcam(&format!("--video in.mov {BLUR} --start 15 --output out.mov")).ok();
    let [whole, excerpt] = ["in.mov", "out.mov"].map(|name| scratch.ffmpeg(&format!("-i {name} -f s16le -")));
    assert!(excerpt.len() == 48_000 && whole.ends_with(&excerpt), "{}", excerpt.len());
}

#[test]
fn joined_streams_and_a_jump_of_the_clock_lose_no_frame_and_add_no_time() {
    let scratch = Scratch::with_clip();
    for offset in [0, 600] {
        let part = |offset| scratch.ffmpeg(&format!("-i clip.mp4 -c copy -output_ts_offset {offset} -f mpegts -"));
        scratch.write("in.ts", [part(0), part(offset)].concat());
        scratch.segcam(&format!("--video in.ts {BLUR} --output out.mp4")).ok();
        let facts = scratch.probe("-show_entries stream=duration,nb_frames out.mp4").concat();
        let (seconds, frames) = facts.split_once(',').unwrap();
        assert!(frames == "60" && (seconds.parse::<f64>().unwrap() - 2.0).abs() < 0.1, "{facts}");
    }
}

#[test]
fn a_constant_rate_stays_constant() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -vf fps=60 in.mkv");
    scratch.segcam(&format!("--video in.mkv {BLUR} --output out.mov")).ok();
    let durations = scratch.probe("-show_entries packet=duration_time out.mov");
    assert!(durations.len() == 60 && durations.iter().all(|duration| duration == "0.016667"), "{durations:?}");
}

/// A JPEG of 300 dpi, whose EXIF has a camera's make and a latitude.
fn tagged_photo(scratch: &Scratch) {
    use exif::{Field, In, Rational, Tag, Value};
    let field = |tag, value| Field { tag, ifd_num: In::PRIMARY, value };
    let fields = [
        field(Tag::Make, Value::Ascii(vec![b"Pinhole".to_vec()])),
        field(Tag::ImageDescription, Value::Ascii(vec![b"At the front door".to_vec()])),
        field(Tag::BodySerialNumber, Value::Ascii(vec![b"SN-1234".to_vec()])),
        field(Tag::GPSLatitude, Value::Rational(vec![Rational { num: 48, denom: 1 }; 3])),
    ];
    let (mut writer, mut tags) = (exif::experimental::Writer::new(), std::io::Cursor::new(Vec::new()));
    fields.iter().for_each(|field| writer.push_field(field));
    writer.write(&mut tags, false).unwrap();
    scratch.ffmpeg("-i clip.mp4 -frames 1 plain.png");
    let mut file = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new(&mut file);
    encoder.set_pixel_density(image::codecs::jpeg::PixelDensity::dpi(300));
    image::ImageEncoder::set_exif_metadata(&mut encoder, tags.into_inner()).unwrap();
    image::open(scratch.path("plain.png")).unwrap().write_with_encoder(encoder).unwrap();
    scratch.write("in.jpg", file);
}

#[test]
fn a_photo_keeps_its_dpi_and_exif_and_its_location_only_if_asked() {
    let scratch = Scratch::with_clip();
    tagged_photo(&scratch);
    for (flag, has_location) in [("", false), ("--keep-location", true)] {
        scratch.segcam(&format!("--image in.jpg {BLUR} --output out.png {flag}")).ok();
        let file = || std::io::Cursor::new(scratch.read("out.png"));
        assert_eq!(png::Decoder::new(file()).read_info().unwrap().info().pixel_dims.unwrap().xppu, 11_811);
        let tags = exif::Reader::new().read_from_container(&mut file()).unwrap();
        let has = |tag| tags.get_field(tag, exif::In::PRIMARY).is_some();
        assert_eq!([has(exif::Tag::Make), has(exif::Tag::GPSLatitude)], [true, has_location]);
    }
}

#[test]
fn a_photo_in_which_someone_is_hidden_loses_its_caption_and_serial_number() {
    let scratch = Scratch::with_clip();
    tagged_photo(&scratch);
    for (flag, is_kept) in [("", true), ("--invert", false)] {
        scratch.segcam(&format!("--image in.jpg {BLUR} --output out.jpg {flag}")).ok();
        let written = scratch.read("out.jpg");
        let has = |text: &str| written.windows(text.len()).any(|part| part == text.as_bytes());
        assert_eq!(["Pinhole", "front door", "SN-1234"].map(has), [true, is_kept, is_kept]);
    }
}

#[test]
fn a_motion_photo_and_a_palette_tiff_are_read() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -frames 1 still.jpg -frames 1 -pix_fmt pal8 palette.tiff");
    scratch.write("motion.jpg", [scratch.read("still.jpg"), scratch.read("clip.mp4")].concat());
    for name in ["motion.jpg", "palette.tiff"] {
        let mask = &scratch.segment(&format!("--image {name} --box 26,20,72,56"))[0];
        assert!(mask.at(60, 48) == 255 && mask.at(200, 120) == 0, "{name}");
    }
}

#[test]
fn a_transparent_background_is_transparent_and_a_pattern_numbers_the_pictures() {
    let scratch = Scratch::with_clip();
    scratch.segcam("--video clip.mp4 --fg 60,48 --frames 2 --background transparent --output cut.%04d.png").ok();
    let picture = image::open(scratch.path("cut.0001.png")).unwrap().into_rgba8();
    assert_eq!([picture[(60, 48)][3], picture[(200, 120)][3]], [255, 0]);
}
