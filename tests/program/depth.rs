//! Sources with more than 8 bits for each colour, and HDR.

use crate::support::{Scratch, mean_difference};

const BOX: &str = "--box 26,20,72,56";
const WIDTH: usize = 320;

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect()
}

/// The samples of a first frame's first plane, well inside the clip's box.
fn inside(samples: &[u16], channels: usize) -> Vec<u16> {
    (36..60).flat_map(|y| &samples[(y * WIDTH + 44) * channels..(y * WIDTH + 80) * channels]).copied().collect()
}

/// The clip with noise in its two lowest bits of ten, as `deep.mkv`.
fn with_deep_clip(tags: &str) -> Scratch {
    let scratch = Scratch::with_clip();
    let fine = "format=yuv420p10le,geq=lum=p(X\\,Y)*0.8+mod(X*7+Y*3\\,4):cb=p(X\\,Y):cr=p(X\\,Y)";
    scratch.ffmpeg(&format!("-i clip.mp4 -frames:v 3 -vf {fine} -c:v ffv1 {tags} deep.mkv"));
    scratch
}

fn lumas(scratch: &Scratch, name: &str) -> Vec<u16> {
    words(&scratch.ffmpeg(&format!("-i {name} -frames:v 1 -vf extractplanes=y -f rawvideo -pix_fmt gray10le -")))
}

#[test]
fn the_subject_keeps_its_ten_bits_and_hdr_its_tags() {
    for (tags, transfer) in
        [("", "unknown"), ("-color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc", "smpte2084")]
    {
        let scratch = with_deep_clip(tags);
        let source = inside(&lumas(&scratch, "deep.mkv"), 1);
        for effect in ["blur", "replace", "cutout"] {
            for (output, tolerance) in [("out.mkv", 0), ("out.mov", 12)] {
                let ran = scratch.segcam(&format!("deep.mkv {BOX} --effect {effect} --output {output}")).ok();
                assert!(!ran.stderr.contains("bits"), "{}", ran.stderr);
                assert_eq!(scratch.probe(&format!("-show_entries stream=color_transfer {output}")), [transfer]);
                let written = inside(&lumas(&scratch, output), 1);
                let worst = written.iter().zip(&source).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
                assert!(worst <= tolerance, "{effect} {output} {transfer}: {worst}");
            }
        }
        let ran = scratch.segcam(&format!("deep.mkv {BOX} --effect blur --output out.mp4")).ok();
        assert_eq!(ran.stderr.lines().filter(|line| line.contains("8 bits")).count(), 1);
        assert_eq!(ran.stderr.contains("tone-mapped"), !tags.is_empty());
    }
}

#[test]
fn what_is_hidden_keeps_none_of_its_fine_bits() {
    let scratch = with_deep_clip("");
    scratch.segcam(&format!("deep.mkv {BOX} --invert --effect replace --background black --output out.mkv")).ok();
    assert!(inside(&lumas(&scratch, "out.mkv"), 1).iter().all(|&luma| luma == 64));
}

#[test]
fn hdr_from_a_pipe_is_as_from_a_file() {
    let scratch = with_deep_clip("-color_trc arib-std-b67 -color_primaries bt2020 -colorspace bt2020nc");
    scratch.segcam(&format!("deep.mkv {BOX} --effect blur --output file.y4m")).ok();
    scratch.piped("deep.mkv", &format!("{BOX} --effect blur --output piped.y4m")).ok();
    assert!(scratch.read("file.y4m") == scratch.read("piped.y4m"));
}

#[test]
fn a_photo_of_sixteen_bits_keeps_them_in_png_and_tiff() {
    let scratch = with_deep_clip("");
    scratch.ffmpeg("-i deep.mkv -frames:v 1 -pix_fmt rgb48be scan.png");
    let subject = |name: &str| inside(&image::open(scratch.path(name)).unwrap().into_rgb16(), 3);
    for output in ["cut.png", "cut.tif"] {
        scratch.segcam(&format!("scan.png {BOX} --effect cutout --output {output}")).ok();
        assert!(subject(output) == subject("scan.png"), "{output}");
    }
}

#[test]
fn exr_frames_keep_lights_that_are_brighter_than_white() {
    let scratch = Scratch::new();
    let light =
        |x: u32, y: u32| if (30..94).contains(&x) && (24..72).contains(&y) { [7.5, 0.9, 0.001] } else { [0.02; 3] };
    for name in ["shot.1.exr", "shot.2.exr"] {
        image::Rgb32FImage::from_fn(160, 96, |x, y| light(x, y).into()).save(scratch.path(name)).unwrap();
    }
    for _ in 0..2 {
        scratch.segcam(&format!("--video shot.%d.exr {BOX} --effect cutout --output cut.%04d.exr")).ok();
    }
    let bytes = scratch.ffmpeg("-i cut.0001.exr -f rawvideo -pix_fmt gbrapf32le -");
    let at = |plane: usize, x: usize, y: usize| f32::from_le_bytes(bytes.as_chunks().0[(plane * 96 + y) * 160 + x]);
    let found = [at(2, 60, 48), at(0, 60, 48), at(1, 60, 48), at(3, 60, 48), at(3, 140, 48)];
    assert!(
        found.iter().zip([7.5, 0.9, 0.001, 1.0, 0.0]).all(|(found, exact)| (found - exact).abs() < 1e-4),
        "{found:?}"
    );
}

#[test]
fn the_matte_is_lossless_where_the_format_allows() {
    let scratch = Scratch::with_clip();
    let job = format!("clip.mp4 {BOX} --frames 3 --feather 12 --effect alpha --output");
    scratch.segcam(&format!("{job} exact/")).ok();
    let exact = scratch.pixels("-i exact/%05d.png", "rgb24");
    for output in ["out.mov", "out.mkv", "out.webm", "out.avi", "out.png"] {
        scratch.segcam(&format!("{job} {output}")).ok();
        assert_eq!(mean_difference(&scratch.pixels(&format!("-i {output}"), "rgb24"), &exact), 0.0, "{output}");
    }
}
