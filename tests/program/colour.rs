//! Colours and pixels as the user sees them, and the formats that people have.

use std::io::Cursor;

use crate::support::{Scratch, mean_difference};

const RED: [u8; 3] = [200, 60, 50];

/// The first frame as segcam reads it, as RGBA.
fn seen(scratch: &Scratch, input: &str) -> Vec<u8> {
    scratch.segcam(&format!("{input} --frames 1 --bg 0,0 --invert --effect cutout --output seen.png")).ok();
    scratch.pixels("-i seen.png", "rgba")
}

#[test]
fn untagged_video_is_bt709_from_hd_up() {
    let scratch = Scratch::new();
    for (size, matrix, format) in
        [("1280x720", "bt709", "yuv420p"), ("720x1280", "bt709", "yuv422p10le"), ("720x576", "bt601", "yuv420p")]
    {
        let untagged = format!("scale=out_color_matrix={matrix},format={format},setparams=colorspace=unknown");
        scratch.ffmpeg(&format!(
            "-f lavfi -i color=0xc83c32:s={size}:d=0.04,format=rgb24 -vf {untagged} -c:v ffv1 plain.mkv"
        ));
        assert!(mean_difference(&seen(&scratch, "--video plain.mkv")[..3], &RED) < 2.0, "{size}");
    }
}

#[test]
fn a_profile_is_converted_to_srgb() {
    let scratch = Scratch::new();
    let mut info = png::Info::with_size(2, 2);
    info.color_type = png::ColorType::Rgb;
    info.icc_profile = Some(moxcms::ColorProfile::new_display_p3().encode().unwrap().into());
    let mut bytes = Vec::new();
    png::Encoder::with_info(Cursor::new(&mut bytes), info)
        .unwrap()
        .write_header()
        .unwrap()
        .write_image_data(&RED.repeat(4))
        .unwrap();
    scratch.write("wide.png", bytes);
    // By the matrix from Display P3 to sRGB, in linear light.
    assert!(mean_difference(&seen(&scratch, "--image wide.png")[..3], &[217, 42, 38]) < 2.0);
}

#[test]
fn a_sources_own_alpha_stays() {
    let scratch = Scratch::new();
    let source = "-f lavfi -i color=red:s=64x48:d=0.2,format=rgba,geq=r=200:g=60:b=50:a=255*gte(X\\,32)";
    for (name, options) in [
        ("a.png", "-frames:v 1"),
        ("a.mov", "-c:v prores_ks -pix_fmt yuva444p10le"),
        ("a.webm", "-pix_fmt yuva420p"),
        ("a.mkv", "-c:v ffv1"),
    ] {
        scratch.ffmpeg(&format!("{source} {options} {name}"));
        let pixels = seen(&scratch, &format!("--video {name}"));
        assert!(pixels[4 * 8 + 3] < 5 && pixels[4 * 56 + 3] > 250, "{name}");
    }
}

#[test]
fn premultiplied_colours_are_no_darker_and_hidden_ones_never_show() {
    /// The tag ExtraSamples, with one short value.
    const EXTRA_SAMPLES: [u8; 8] = [0x52, 1, 3, 0, 1, 0, 0, 0];
    let scratch = Scratch::new();
    let source = "-f lavfi -i color=s=32x24,format=rgba,geq=r=80:g=24:b=20:a=102 -frames:v 1";
    scratch.ffmpeg(&format!("{source} -pix_fmt gbrapf32le a.exr"));
    scratch.ffmpeg(&format!("{source} straight.tif"));
    let mut tiff = scratch.read("straight.tif");
    let tag = tiff.windows(8).position(|bytes| bytes == EXTRA_SAMPLES).unwrap();
    tiff[tag + 8] = 1;
    scratch.write("a.tif", tiff);
    // A recent ffmpeg multiplies the colours by alpha as it writes them, and an older one stores them as they come.
    let is_red_as_given = |bytes: &[u8; 4]| (f32::from_le_bytes(*bytes) - 80.0 / 255.0).abs() < 0.002;
    let in_exr = if scratch.read("a.exr").array_windows().any(is_red_as_given) {
        [229, 133, 122, 102]
    } else {
        [152, 86, 79, 102]
    };
    for (name, expected) in [("a.exr", in_exr), ("a.tif", [200, 60, 50, 102]), ("straight.tif", [80, 24, 20, 102])] {
        let pixel = &seen(&scratch, &format!("--image {name}"))[..4];
        assert!(mean_difference(pixel, &expected) < 2.0, "{name}: {pixel:?}");
    }

    scratch.ffmpeg("-f lavfi -i color=s=32x24,format=rgba,geq=r=255:g=0:b=255:a=0 -frames:v 1 hidden.png");
    scratch.segcam("--image hidden.png --bg 0,0 --effect blur --output out.jpg").ok();
    assert!(scratch.pixels("-i out.jpg", "rgb24").chunks(3).all(|rgb| rgb[0].abs_diff(rgb[1]) < 30));
}

#[test]
fn interlaced_footage_is_not_combed() {
    let scratch = Scratch::new();
    let source = "-f lavfi -i color=black:s=160x96:r=50:d=0.4,format=yuv420p,geq=lum=16+200*between(X-8*N\\,0\\,20):cb=128:cr=128";
    let combing = |grey: &[u8]| grey.iter().zip(&grey[160..]).filter(|(a, b)| a.abs_diff(**b) > 100).count();
    for (name, order) in [("top.mp4", "tff"), ("bottom.mpg", "bff")] {
        scratch.ffmpeg(&format!(
            "{source} -vf interlace=scan={order}:lowpass=off -flags +ilme+ildct -c:v mpeg2video -q:v 2 {name}"
        ));
        scratch.segcam(&format!("--video {name} --bg 1,1 --output out.y4m")).ok();
        let [before, after] = [name, "out.y4m"].map(|name| scratch.pixels(&format!("-i {name}"), "gray"));
        assert!(before.len() == after.len() && 5 * combing(&after) < combing(&before), "{name}");
    }
}

#[test]
fn animations_are_read_to_their_ends_and_can_be_written_with_alpha() {
    let scratch = Scratch::with_clip();
    for name in ["cut.webp", "cut.gif", "cut.png"] {
        scratch.segcam(&format!("--video clip.mp4 --fg 60,48 --frames 20 --effect cutout --output {name}")).ok();
        scratch.segcam(&format!("--video {name} --bg 0,0 --invert --effect cutout --output back/")).ok();
        let last = scratch.pixels("-i back/00019.png", "rgba");
        // Where the box was at first must not show through.
        assert!(
            scratch.names("back").len() == 20
                && last[4 * (320 * 48 + 110) + 3] == 255
                && last[4 * (320 * 48 + 40) + 3] == 0,
            "{name}"
        );
        assert!(
            scratch.segcam(&format!("--image {name} --fg 60,48")).ok().stderr.contains("has more frames"),
            "{name}"
        );
    }
}

#[test]
fn film_formats_are_read_alone_and_in_folders() {
    let scratch = Scratch::new();
    // An EXR holds linear light.
    for (extension, format, expected) in
        [("dpx", "gbrp10le", RED), ("exr", "gbrpf32le", [229, 133, 122]), ("tga", "bgr24", RED)]
    {
        std::fs::create_dir(scratch.path(extension)).unwrap();
        scratch.ffmpeg(&format!(
            "-f lavfi -i color=0xc83c32:s=32x24:d=0.08,format=rgb24 -pix_fmt {format} {extension}/100%%.%d.{extension}"
        ));
        assert!(
            mean_difference(&seen(&scratch, &format!("--image {extension}/100%.1.{extension}"))[..3], &expected) < 2.0,
            "{extension}"
        );
        assert_eq!(scratch.segment(&format!("--video {extension} --fg 1,1")).len(), 2);
    }
}

#[test]
fn a_format_that_cannot_be_read_is_named_with_advice() {
    let scratch = Scratch::new();
    scratch.write("phone.jpg", b"\0\0\0\x10ftypheic\0\0\0\0");
    scratch.segcam("--image phone.jpg --fg 1,1").fails(1, &["HEIC", "heif-convert"]);
    std::fs::create_dir(scratch.path("raw")).unwrap();
    scratch.write("raw/0001.cr3", "sensor data");
    scratch.segcam("--video raw --fg 1,1").fails(1, &[".cr3", "convert"]);
}

#[test]
fn a_soft_edge_has_the_objects_colour() {
    let scratch = Scratch::new();
    let cover = |x: usize, y: usize| ((40.0 - (x as f32 - 80.0).hypot(y as f32 - 60.0)) / 4.0 + 0.5).clamp(0.0, 1.0);
    scratch.draw("photo.png", (160, 120), |x, y| {
        [(20.0 + 200.0 * cover(x, y)) as u8, 40, (220.0 - 200.0 * cover(x, y)) as u8]
    });
    for options in ["", "--feather 9"] {
        scratch.segcam(&format!("--image photo.png --fg 80,60 --effect cutout --output cut.png {options}")).ok();
        let pixels = scratch.pixels("-i cut.png", "rgba");
        let blues: Vec<u32> =
            pixels.chunks(4).filter(|pixel| (30..225).contains(&pixel[3])).map(|pixel| pixel[2].into()).collect();
        assert!(blues.len() > 300 && blues.iter().sum::<u32>() < 45 * blues.len() as u32, "{options}");
    }
}
