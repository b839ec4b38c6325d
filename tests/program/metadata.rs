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

#[test]
fn a_silent_clip_keeps_its_chapters_and_its_subtitles_get_a_warning() {
    let scratch = Scratch::with_clip();
    scratch.write("text.srt", "1\n00:00:00,100 --> 00:00:00,600\nHello\n");
    scratch.write("chapters.txt", ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=9\ntitle=First\n");
    scratch.ffmpeg("-i clip.mp4 -i text.srt -i chapters.txt -map 0 -map 1 -map_chapters 2 -c copy in.mkv");
    let ran = scratch.segcam(&format!("--video in.mkv {BLUR} --output out.mkv")).ok();
    assert_eq!(scratch.probe("-show_entries chapter_tags=title out.mkv"), ["First"]);
    assert!(ran.stderr.lines().any(|line| line.starts_with("warning") && line.contains("subtitles")));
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
    assert!(durations.len() == 60 && durations.iter().all(|own| own == "0.016667"), "{durations:?}");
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

#[test]
fn cutting_ten_bits_to_eight_is_said_once() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 -pix_fmt yuv420p10le -c:v ffv1 in.mkv");
    let ran = scratch.segcam(&format!("--video in.mkv {BLUR} --output out.mp4")).ok();
    assert_eq!(ran.stderr.lines().filter(|line| line.starts_with("warning") && line.contains("bits")).count(), 1);
}
