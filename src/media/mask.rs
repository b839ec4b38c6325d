//! Masks as files.

use std::io::Cursor;
use std::path::Path;

use opencv::core::{CV_16U, Mat};
use opencv::imgcodecs::IMREAD_UNCHANGED;
use opencv::prelude::*;

use super::source::pictures::{decode, read_encoded};
use super::{Error, Result, Size, size_of};

/// Grey levels up to this are object numbers, and not shades. As many flat colours are objects too.
const MAX_PLAIN_LABEL: u16 = 32;
/// The palette index, and the grey level, that data sets give to pixels which are not to be scored.
const VOID_INDEX: u8 = 255;
const VOID_GREY: u16 = 128;
/// A mask is scaled to the picture if their shapes differ by less than this, or by rounding.
const SHAPE_TOLERANCE: f64 = 0.005;

/// An object number for each pixel, row by row. 0 is the background.
pub struct Mask {
    pub size: Size,
    pub labels: Vec<u8>,
    /// The pixels that a truth mask leaves undecided, if it has any.
    pub void: Option<Vec<bool>>,
}

/// The colour of a label in DAVIS and PASCAL VOC, as RGB: its bits are dealt out to the three channels.
fn palette_colour(label: u8) -> [u8; 3] {
    [0, 1, 2]
        .map(|channel| (0..3).map(|round| ((u16::from(label) >> (3 * round + channel)) as u8 & 1) << (7 - round)).sum())
}

pub fn encode(labels: &[u8], (width, height): Size, with_palette: bool) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_compression(png::Compression::Fastest);
    let written = if with_palette {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette((0..=u8::MAX).flat_map(palette_colour).collect::<Vec<_>>());
        encoder.write_header().and_then(|mut writer| writer.write_image_data(labels))
    } else {
        let grey: Vec<u8> = labels.iter().map(|&label| if label > 0 { u8::MAX } else { 0 }).collect();
        encoder.write_header().and_then(|mut writer| writer.write_image_data(&grey))
    };
    written.map(|()| bytes).map_err(|cause| Error::write("a mask", cause))
}

/// Reads 0/255, 0/1, object numbers, a palette, flat colours, or an alpha channel.
pub fn read(path: &Path) -> Result<Mask> {
    let bytes = read_encoded(path)?;
    if let Some(mask) = from_indices(&bytes) {
        return Ok(mask);
    }
    let (picture, mut wide) = (decode(path, &bytes, IMREAD_UNCHANGED)?, Mat::default());
    picture.convert_to(&mut wide, CV_16U, 1.0, 0.0)?;
    let (size, channels, flat) = (size_of(&wide), wide.channels() as usize, wide.reshape(1, 0)?);
    let values: &[u16] = flat.data_typed()?;
    if channels == 1 {
        return Ok(from_grey(size, values));
    }
    let pixels = || values.chunks_exact(channels);
    if channels == 4 && pixels().any(|pixel| pixel[3] != values[3]) {
        return Ok(Mask { void: None, ..from_grey(size, &pixels().map(|pixel| pixel[3]).collect::<Vec<_>>()) });
    }
    let brightest = || pixels().map(|pixel| pixel.iter().take(3).copied().max().unwrap_or(0)).collect::<Vec<_>>();
    Ok(from_colours(size, values, channels).unwrap_or_else(|| from_grey(size, &brightest())))
}

/// A PNG whose palette indices are labels. A palette that only compresses a grey or transparent picture is not one.
fn from_indices(bytes: &[u8]) -> Option<Mask> {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?;
    let info = reader.info();
    let (colours, _) = info.palette.as_ref().filter(|_| info.color_type == png::ColorType::Indexed)?.as_chunks::<3>();
    let is_davis = colours.iter().zip(0..4).all(|(&colour, label)| colour == palette_colour(label));
    let (colours, is_opaque) =
        (colours.to_vec(), info.trns.as_ref().is_none_or(|alpha| alpha.iter().skip(1).all(|&a| a == 255)));
    let (size, bits) = ((info.width as usize, info.height as usize), info.bit_depth as usize);

    let mut packed = vec![0; reader.output_buffer_size()?];
    let stride = reader.next_frame(&mut packed).ok()?.line_size;
    let index = |row: &[u8], x: usize| (row[x * bits / 8] >> (8 - bits - x * bits % 8)) & (u8::MAX >> (8 - bits));
    let mut labels: Vec<u8> = packed.chunks_exact(stride).flat_map(|row| (0..size.0).map(|x| index(row, x))).collect();
    let mut used = [false; 256];
    labels.iter().for_each(|&label| used[usize::from(label)] = true);
    let used = || colours.iter().zip(used).filter_map(|(colour, used)| used.then_some(colour));
    let is_labels = is_opaque
        && colours.first() == Some(&[0; 3])
        && used().count() <= usize::from(MAX_PLAIN_LABEL)
        && has_several_hues(used().skip(1).map(|colour| colour.map(u16::from)));
    (is_davis || is_labels).then(|| {
        let void = labels.contains(&VOID_INDEX).then(|| labels.iter().map(|&label| label == VOID_INDEX).collect());
        labels.iter_mut().filter(|label| **label == VOID_INDEX).for_each(|label| *label = 0);
        Mask { size, labels, void }
    })
}

fn from_grey(size: Size, values: &[u16]) -> Mask {
    let brightest = values.iter().copied().max().unwrap_or(0);
    if brightest <= MAX_PLAIN_LABEL {
        return Mask { size, labels: values.iter().map(|&label| label as u8).collect(), void: None };
    }
    let is_trimap = brightest == 255
        && values.contains(&VOID_GREY)
        && values.iter().all(|value| [0, VOID_GREY, 255].contains(value));
    let void = is_trimap.then(|| values.iter().map(|&value| value == VOID_GREY).collect());
    Mask { size, labels: values.iter().map(|&value| u8::from(value > brightest.div_ceil(2))).collect(), void }
}

/// Shades of one hue are the soft edge of one object.
fn has_several_hues(mut colours: impl Iterator<Item = [u16; 3]>) -> bool {
    let hue = |colour: [u16; 3]| colour.map(|value| f32::from(value) / f32::from(colour.into_iter().fold(1, u16::max)));
    let Some(first) = colours.next().map(hue) else { return false };
    colours.any(|colour| hue(colour).iter().zip(first).any(|(own, first)| (own - first).abs() > 0.25))
}

/// Several flat colours on black, each an object. The palette's own colours keep their numbers.
fn from_colours(size: Size, values: &[u16], channels: usize) -> Option<Mask> {
    let rgb = || values.chunks_exact(channels).map(|pixel| [2, 1, 0].map(|channel| pixel[channel % channels]));
    let mut colours = vec![[0; 3]];
    for colour in rgb() {
        if !colours.contains(&colour) {
            colours.push(colour);
            (colours.len() <= usize::from(MAX_PLAIN_LABEL)).then_some(())?;
        }
    }
    has_several_hues(colours[1..].iter().copied()).then_some(())?;
    let in_palette = |colour: &[u16; 3]| (0..u8::MAX).find(|&label| palette_colour(label).map(u16::from) == *colour);
    let numbers: Vec<u8> =
        colours.iter().map(in_palette).collect::<Option<_>>().unwrap_or_else(|| (0..u8::MAX).collect());
    let label = |colour| colours.iter().position(|&known| known == colour).map_or(0, |index| numbers[index]);
    Some(Mask { size, labels: rgb().map(label).collect(), void: None })
}

/// The labels of the mask at `path`, for a picture of `size`.
pub fn read_for(path: &Path, size @ (width, height): Size) -> Result<Vec<u8>> {
    let Mask { size: own @ (own_width, own_height), labels, .. } = read(path)?;
    if own == size {
        return Ok(labels);
    }
    let stretch = (own_width * height) as f64 / (own_height * width) as f64;
    let rounding = 1.0 / own_width.min(own_height).min(width).min(height).max(50) as f64;
    if stretch.ln().abs() > SHAPE_TOLERANCE.max(rounding) {
        let cause =
            format!("the mask is {own_width}x{own_height} and the picture {width}x{height}, which is another shape");
        return Err(Error::read(path, cause));
    }
    let source = |index: usize, own: usize, length: usize| (2 * index + 1) * own / (2 * length);
    let rows = (0..height).map(|y| &labels[source(y, own_height, height) * own_width..]);
    Ok(rows.flat_map(|row| (0..width).map(|x| row[source(x, own_width, width)])).collect())
}
