//! Masks as files. One reader serves prompts and scoring.

mod colour;
mod file;
mod grey;
mod legend;
mod survey;

use std::io::Cursor;
use std::path::Path;

use crate::image::{Plane, Size};
pub use file::MaskFile;
use file::{Fault, palette_colour};
use image::DynamicImage;
pub use legend::Legend;

use super::signature::Signature;
use super::source::stills::{decode, read_encoded};
use super::{Error, Result, check_size};
use crate::media::planes::stretched;

/// The palette index that data sets give to pixels which are not to be scored.
const VOID_INDEX: u8 = 255;
/// A palette of more colours than this only compresses a picture.
const MAX_PALETTE_OBJECTS: usize = 32;
/// A mask is scaled to the picture if their shapes differ by less than this, or by rounding.
const SHAPE_TOLERANCE: f64 = 0.005;
pub fn encode(labels: &Plane<u8>, with_palette: bool) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, labels.width() as u32, labels.height() as u32);
    encoder.set_compression(png::Compression::Fastest);
    Signature::Mask.add_to_png(&mut encoder).map_err(|cause| Error::write("a mask", cause))?;
    let written = if with_palette {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette((0..=u8::MAX).flat_map(palette_colour).collect::<Vec<_>>());
        encoder.write_header().and_then(|mut writer| writer.write_image_data(labels.cells()))
    } else {
        let grey = labels.map(|label| if label > 0 { u8::MAX } else { 0 });
        encoder.write_header().and_then(|mut writer| writer.write_image_data(grey.cells()))
    };
    written.map(|()| bytes).map_err(|cause| Error::write("a mask", cause))
}

impl MaskFile {
    fn of(labels: Plane<u8>) -> Self {
        Self { labels, keys: Vec::new(), void: None, void_level: None }
    }
}

/// Reads 0/255, 0/1, object numbers, a palette, flat colours, a colour map, or an alpha channel.
pub fn read(path: &Path) -> Result<MaskFile> {
    parse(path, &read_encoded(path)?)
}

/// Whether a file is plainly a mask: it has object numbers in a palette, or a few flat greys. A drawing in flat colours
/// could be read as one, and is not taken for one here.
pub fn is_mask(path: &Path) -> bool {
    let Ok(bytes) = read_encoded(path) else { return false };
    let is_flat = |labels: &[u8]| 5 * labels.windows(2).filter(|pair| pair[0] != pair[1]).count() <= labels.len();
    if let Some(mask) = from_indices(&bytes) {
        return is_flat(mask.labels.cells());
    }
    let Ok((picture, _)) = decode(path, &bytes) else { return false };
    let pixels = picture.into_rgba8();
    let levels: Option<Vec<u8>> =
        pixels.pixels().map(|pixel| (pixel.0 == [pixel[0], pixel[0], pixel[0], 255]).then_some(pixel[0])).collect();
    let has_few = |levels: &[u8]| Plane::copy_of((levels.len(), 1), levels).labels().count();
    levels.is_some_and(|levels| has_few(&levels) <= 1 || (has_few(&levels) <= MAX_PALETTE_OBJECTS && is_flat(&levels)))
}

fn parse(path: &Path, bytes: &[u8]) -> Result<MaskFile> {
    if let Some(mask) = from_indices(bytes) {
        return Ok(mask);
    }
    let (picture, _) = decode(path, bytes)?;
    from_picture(picture).map_err(|fault| Error::read(path, fault))
}

fn from_picture(picture: DynamicImage) -> std::result::Result<MaskFile, Fault> {
    let size = (picture.width() as usize, picture.height() as usize);
    let widened = |bytes: &[u8]| bytes.iter().map(|&byte| u16::from(byte)).collect::<Vec<_>>();
    let is_deep = picture.color().bytes_per_pixel() == 2 * picture.color().channel_count();
    let samples = match picture {
        DynamicImage::ImageLuma8(levels) => return grey::read(size, &widened(&levels)),
        _ if is_deep => picture.into_rgba16().into_raw(),
        _ => widened(&picture.into_rgba8()),
    };
    let pixels = samples.as_chunks::<4>().0;
    // Eight bits that were widened to sixteen are read as the eight.
    let step = if samples.iter().all(|sample| sample % 257 == 0) { 257 } else { 1 };
    if pixels.iter().any(|pixel| pixel[3] != pixels[0][3]) {
        let half = pixels.iter().map(|pixel| pixel[3]).max().unwrap_or(0).div_ceil(2);
        let is_object = |alpha: u16| alpha > half || half == 1 && alpha > 0;
        return Ok(MaskFile::of(Plane::from_fn(size.0, size.1, |x, y| is_object(pixels[y * size.0 + x][3]).into())));
    }
    if pixels.iter().all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]) {
        return grey::read(size, &pixels.iter().map(|pixel| pixel[0] / step).collect::<Vec<_>>());
    }
    let step = if is_deep { 257 } else { 1 };
    colour::read(size, &pixels.iter().map(|pixel| [0, 1, 2].map(|channel| pixel[channel] / step)).collect::<Vec<_>>())
}

/// A PNG whose palette indices are labels. A palette that only compresses a grey or transparent picture is not one.
fn from_indices(bytes: &[u8]) -> Option<MaskFile> {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?;
    let info = reader.info();
    let (colours, _) = info.palette.as_ref().filter(|_| info.color_type == png::ColorType::Indexed)?.as_chunks::<3>();
    let is_davis = colours.iter().zip(0..4).all(|(&colour, label)| colour == palette_colour(label));
    let (colours, is_opaque) =
        (colours.to_vec(), info.trns.as_ref().is_none_or(|alpha| alpha.iter().skip(1).all(|&a| a == 255)));
    let (size, bits) = ((info.width as usize, info.height as usize), info.bit_depth as usize);
    check_size("", size).ok()?;

    let mut packed = vec![0; reader.output_buffer_size()?];
    let stride = reader.next_frame(&mut packed).ok()?.line_size;
    let index = |row: &[u8], x: usize| (row[x * bits / 8] >> (8 - bits - x * bits % 8)) & (u8::MAX >> (8 - bits));
    let mut labels: Vec<u8> = packed.chunks_exact(stride).flat_map(|row| (0..size.0).map(|x| index(row, x))).collect();
    let mut used = [false; 256];
    labels.iter().for_each(|&label| used[usize::from(label)] = true);
    let used = || colours.iter().zip(used).filter_map(|(colour, used)| used.then_some(colour));
    let is_labels = is_opaque
        && colours.first() == Some(&[0; 3])
        && used().count() <= MAX_PALETTE_OBJECTS
        && colour::has_several_hues(used().skip(1).map(|colour| colour.map(u16::from)));
    (is_davis || is_labels).then(|| {
        let void = labels.contains(&VOID_INDEX).then(|| labels.iter().map(|&label| label == VOID_INDEX).collect());
        labels.iter_mut().filter(|label| **label == VOID_INDEX).for_each(|label| *label = 0);
        MaskFile { void, ..MaskFile::of(Plane::copy_of(size, &labels)) }
    })
}

/// The labels of the mask at `path`, for a picture of `size`.
pub fn read_for(path: &Path, size @ (width, height): Size) -> Result<MaskFile> {
    let mask = read(path)?;
    let mask_size @ (own_width, own_height) = mask.labels.size();
    if mask_size == size {
        return Ok(mask);
    }
    let stretch = (own_width * height) as f64 / (own_height * width) as f64;
    let rounding = 1.0 / own_width.min(own_height).min(width).min(height).max(50) as f64;
    if stretch.ln().abs() > SHAPE_TOLERANCE.max(rounding) {
        let cause =
            format!("the mask is {own_width}x{own_height} and the picture {width}x{height}, which is another shape");
        return Err(Error::read(path, cause));
    }
    Ok(MaskFile { labels: stretched(&mask.labels, size), void: None, ..mask })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The mean of each 3×3 block of a 90×30 picture.
    fn blurred(levels: &[f32]) -> Plane<u16> {
        Plane::from_fn(90, 30, |x, y| {
            let level = |tap: usize| levels[90 * ((y + tap / 3).clamp(1, 30) - 1) + (x + tap % 3).clamp(1, 90) - 1];
            ((0..9).map(level).sum::<f32>() / 9.0).round() as u16
        })
    }

    fn sample() -> Plane<u8> {
        Plane::from_fn(9, 4, |x, y| (x * y % 3) as u8)
    }

    #[test]
    fn a_palette_comes_back_as_it_was_written() {
        assert!(parse(Path::new("m"), &encode(&sample(), true).unwrap()).unwrap().labels == sample());
    }

    /// Three boxes of these values on black, each within a frame of the value `outline` if there is one.
    fn boxes<T: Copy + Default>(values: [T; 3], outline: Option<T>) -> Vec<T> {
        let value = |x: usize, y: usize| match (x % 30, y) {
            (5..25, 5..25) => values[x / 30],
            (3..27, 3..27) => outline.unwrap_or_default(),
            _ => T::default(),
        };
        (0..90 * 30).map(|index| value(index % 90, index / 90)).collect()
    }

    /// The numbers of the boxes, and whether their frames are undecided.
    fn numbers(mask: MaskFile, legend: Option<&Legend>) -> ([u8; 3], bool) {
        let mask = legend.cloned().unwrap_or_else(|| Legend::of(&mask)).apply(mask);
        assert_eq!(mask.labels[(3, 3)], 0);
        ([15, 45, 75].map(|x| mask.labels[(x, 15)]), mask.void.is_some_and(|void| void[3 * 90 + 3]))
    }

    fn grey_boxes(values: [u16; 3], outline: Option<u16>) -> MaskFile {
        grey::read((90, 30), &boxes(values, outline)).unwrap()
    }

    #[test]
    fn flat_values_are_objects_and_a_white_outline_is_undecided() {
        for (values, outline, expected) in [
            ([1, 2, 0], Some(255), [1, 2, 0]),
            ([34, 95, 34], None, [34, 95, 34]),
            ([34, 95, 0], Some(255), [34, 95, 0]),
            ([85, 255, 170], None, [1, 3, 2]),
            ([2002, 2001, 26_000], None, [2, 1, 3]),
            ([2002, 2001, 0], Some(u16::MAX), [2, 1, 0]),
            ([200, 0, 200], None, [1, 0, 1]),
            ([255, 0, 254], None, [1, 0, 1]),
            ([255, 0, 255], Some(128), [1, 0, 1]),
        ] {
            assert_eq!(numbers(grey_boxes(values, outline), None), (expected, outline.is_some()), "{values:?}");
        }
        let reds = boxes([[128, 0, 0], [64, 0, 0], [192, 0, 0]], Some([224, 224, 192]));
        assert_eq!(numbers(colour::read((90, 30), &reds).unwrap(), None), ([1, 8, 9], true));
    }

    #[test]
    fn a_value_means_the_same_in_every_mask_of_a_set() {
        let legend = Legend::of(&grey_boxes([2001, 2002, 0], None));
        assert_eq!(numbers(grey_boxes([0, 2002, 0], None), Some(&legend)), ([0, 2, 0], false));
        let legend = Legend::of(&grey_boxes([1, 2, 0], Some(255))).and(Legend::of(&grey_boxes([0; 3], Some(255))));
        assert_eq!(numbers(grey_boxes([0; 3], Some(255)), Some(&legend)), ([0; 3], true));
        assert_eq!(numbers(grey_boxes([255, 0, 0], None), Some(&legend.for_results())), ([1, 0, 0], false));
    }

    #[test]
    fn a_soft_edge_is_no_object_and_several_soft_shades_are_refused() {
        let soft = |values: [f32; 3]| {
            let levels = blurred(&boxes(values, None));
            grey::read((90, 30), levels.cells())
        };
        assert_eq!(numbers(soft([255.0; 3]).unwrap(), None), ([1; 3], false));
        assert!(matches!(soft([80.0, 170.0, 255.0]), Err(Fault::Blurred)));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn a_damaged_png_is_refused_or_has_its_size(bytes in crate::testing::damaged(&encode(&sample(), true).unwrap())) {
            prop_assert!(parse(Path::new("m"), &bytes).ok().is_none_or(|mask| mask.labels.size() == (9, 4)));
        }
    }
}
