//! Frames from instruments and renderers.

use tiff::encoder::{TiffEncoder, TiffValue, colortype};

use crate::support::Scratch;

const SIZE: (usize, usize) = (96, 64);

fn is_disc(frame: usize) -> impl Fn(usize, usize) -> bool {
    move |x, y| (x as f32 - 30.0 - 3.0 * frame as f32).hypot(y as f32 - 32.0) < 15.0
}

/// Writes a TIFF with a page for each of the `frames`, whose ground and disc have these `levels`.
fn write<C: colortype::ColorType<Inner: Copy>>(
    scratch: &Scratch,
    name: &str,
    frames: std::ops::Range<usize>,
    levels: [C::Inner; 2],
) where
    [C::Inner]: TiffValue,
{
    let mut encoder = TiffEncoder::new(std::fs::File::create(scratch.path(name)).unwrap()).unwrap();
    for frame in frames {
        let level = |index| levels[usize::from(is_disc(frame)(index % SIZE.0, index / SIZE.0))];
        encoder
            .write_image::<C>(SIZE.0 as u32, SIZE.1 as u32, &(0..SIZE.0 * SIZE.1).map(level).collect::<Vec<_>>())
            .unwrap();
    }
}

#[test]
fn deep_grey_pages_are_a_clip_with_a_word_on_any_guess() {
    let scratch = Scratch::new();
    write::<colortype::Gray16>(&scratch, "twelve.tif", 0..3, [300, 3000]);
    write::<colortype::Gray16>(&scratch, "sixteen.tif", 0..3, [4800, 48_000]);
    write::<colortype::Gray32Float>(&scratch, "shares.tif", 0..3, [0.2, 0.8]);
    write::<colortype::Gray32Float>(&scratch, "kelvin.tif", 0..3, [293.0, 310.0]);
    write::<colortype::Gray32>(&scratch, "counts.tif", 0..3, [70_000, 900_000]);
    write::<colortype::GrayI16>(&scratch, "signed.tif", 0..3, [-1000, 400]);
    let guess = "black and white";
    for (name, word) in [
        ("twelve", "12 of its 16 bits"),
        ("sixteen", ""),
        ("shares", ""),
        ("kelvin", guess),
        ("counts", guess),
        ("signed", guess),
    ] {
        let said = scratch.segcam(&format!("--video {name}.tif --fg 30,32 --masks masks --headless")).ok().stderr;
        assert!(said.contains(word) && said.contains("warning") != word.is_empty(), "{said}");
        let masks = scratch.masks("masks");
        assert!(masks.len() == 3 && masks[2].iou(255, is_disc(2)) > 0.9, "{name}");
    }
}

#[test]
fn frames_are_in_the_order_of_their_numbers_with_fraction_and_minus() {
    for names in [["12.9", "12.95", "13.0"], ["shot.-002", "shot.-001", "shot.0000"]] {
        let scratch = Scratch::new();
        std::fs::create_dir(scratch.path("frames")).unwrap();
        for (frame, name) in names.iter().enumerate() {
            write::<colortype::Gray8>(&scratch, &format!("frames/{name}.tif"), frame..frame + 1, [40, 200]);
        }
        let masks = scratch.segment("--video frames --fg 30,32");
        assert!((0..3).all(|frame| masks[frame].iou(255, is_disc(frame)) > 0.9), "{names:?}");
    }
}
