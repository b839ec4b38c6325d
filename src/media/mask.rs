//! Masks as files.

use std::io::Cursor;
use std::path::Path;

use super::source::stills::{decode, read_encoded};
use super::{Error, Result, check_size};
use crate::image::{Plane, Size};

/// Grey levels up to this are object numbers, and not shades. As many flat colours are objects too.
const MAX_PLAIN_LABEL: u16 = 32;
/// The palette index, and the grey level, that data sets give to pixels which are not to be scored.
const VOID_INDEX: u8 = 255;
const VOID_GREY: u16 = 128;
/// A mask is scaled to the picture if their shapes differ by less than this, or by rounding.
const SHAPE_TOLERANCE: f64 = 0.005;

/// The darkest colours of the usual colour maps, as RGB: viridis, plasma, magma, inferno, cividis, jet, turbo, coolwarm,
/// parula and hot. A mask that was saved through one has that for its background.
const MAP_STARTS: [[u8; 3]; 10] = [
    [68, 1, 84],
    [13, 8, 135],
    [0, 0, 4],
    [0, 0, 3],
    [0, 34, 78],
    [0, 0, 128],
    [48, 18, 59],
    [59, 76, 192],
    [62, 38, 168],
    [10, 0, 0],
];
/// Colours within this many grey levels of each other in every channel are the same, after lossy compression.
const SAME_COLOUR: u8 = 14;

pub struct MaskFile {
    /// An object number for each pixel. 0 is the background.
    pub labels: Plane<u8>,
    /// Each object's colour, from object 1 on, if the file has only colours that stand for no numbers.
    pub colours: Vec<[u8; 3]>,
    /// The pixels that a truth mask leaves undecided, if it has any.
    pub void: Option<Vec<bool>>,
    /// Whether it has only black and the grey that may mean either an object or "undecided".
    is_ambiguous: bool,
}

/// The colour of a label in DAVIS and PASCAL VOC, as RGB: its bits are dealt out to the three channels.
fn palette_colour(label: u8) -> [u8; 3] {
    [0, 1, 2]
        .map(|channel| (0..3).map(|round| ((u16::from(label) >> (3 * round + channel)) as u8 & 1) << (7 - round)).sum())
}

pub fn encode(labels: &Plane<u8>, with_palette: bool) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, labels.width as u32, labels.height as u32);
    encoder.set_compression(png::Compression::Fastest);
    let written = if with_palette {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette((0..=u8::MAX).flat_map(palette_colour).collect::<Vec<_>>());
        encoder.write_header().and_then(|mut writer| writer.write_image_data(&labels.cells))
    } else {
        let grey = labels.map(|label| if label > 0 { u8::MAX } else { 0 });
        encoder.write_header().and_then(|mut writer| writer.write_image_data(&grey.cells))
    };
    written.map(|()| bytes).map_err(|cause| Error::write("a mask", cause))
}

impl MaskFile {
    fn of(size: Size, labels: &[u8]) -> Self {
        Self { labels: Plane::copy_of(size, labels), colours: Vec::new(), void: None, is_ambiguous: false }
    }

    /// As one of a set of truths in which grey means "undecided", even on a frame that shows no object.
    pub fn among_trimaps(self) -> Self {
        if !self.is_ambiguous {
            return self;
        }
        let void = self.labels.cells.iter().map(|&label| label > 0).collect();
        Self { labels: self.labels.like(0), void: Some(void), ..self }
    }
}

/// Reads 0/255, 0/1, object numbers, a palette, flat colours, a colour map, or an alpha channel.
pub fn read(path: &Path) -> Result<MaskFile> {
    parse(path, &read_encoded(path)?)
}

fn parse(path: &Path, bytes: &[u8]) -> Result<MaskFile> {
    if let Some(mask) = from_indices(bytes) {
        return Ok(mask);
    }
    let (picture, _) = decode(path, bytes)?;
    let size = (picture.width() as usize, picture.height() as usize);
    if let Some(deep) = picture.as_luma16() {
        return Ok(from_grey(size, deep));
    }
    let channel = |pixels: &[[u8; 4]], value: fn(&[u8; 4]) -> u8| {
        pixels.iter().map(|pixel| u16::from(value(pixel))).collect::<Vec<_>>()
    };
    let rgba = picture.into_rgba8();
    let pixels = rgba.as_chunks::<4>().0;
    if pixels.iter().any(|pixel| pixel[3] != pixels[0][3]) {
        return Ok(MaskFile { void: None, ..from_grey(size, &channel(pixels, |pixel| pixel[3])) });
    }
    let is_grey = pixels.iter().all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]);
    let brightest = || from_grey(size, &channel(pixels, |pixel| pixel[0].max(pixel[1]).max(pixel[2])));
    if is_grey {
        return Ok(brightest());
    }
    let colours: Vec<[u8; 3]> = pixels.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
    let unknown = "no colour in it is plainly the background; save it without a colour map, with the background black";
    let background = background_of(&colours).ok_or_else(|| Error::read(path, unknown))?;
    Ok(from_colours(size, &colours, background).unwrap_or_else(|| match background {
        [0, 0, 0] => brightest(),
        _ => {
            from_grey(size, &colours.iter().map(|&colour| u16::from(distance(colour, background))).collect::<Vec<_>>())
        }
    }))
}

fn distance(a: [u8; 3], b: [u8; 3]) -> u8 {
    (0..3).map(|channel| a[channel].abs_diff(b[channel])).max().unwrap_or(0)
}

/// Black if the mask has it, or else the start of a colour map.
fn background_of(colours: &[[u8; 3]]) -> Option<[u8; 3]> {
    let is_there = |known: &[u8; 3]| {
        colours.iter().filter(|&&colour| distance(colour, *known) <= SAME_COLOUR).count() * 200 > colours.len()
    };
    [[0; 3]].into_iter().chain(MAP_STARTS).find(is_there).or(colours.contains(&[0; 3]).then_some([0; 3]))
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
        && used().count() <= usize::from(MAX_PLAIN_LABEL)
        && has_several_hues(used().skip(1).copied());
    (is_davis || is_labels).then(|| {
        let void = labels.contains(&VOID_INDEX).then(|| labels.iter().map(|&label| label == VOID_INDEX).collect());
        labels.iter_mut().filter(|label| **label == VOID_INDEX).for_each(|label| *label = 0);
        MaskFile { void, ..MaskFile::of(size, &labels) }
    })
}

fn from_grey(size: Size, values: &[u16]) -> MaskFile {
    let brightest = values.iter().copied().max().unwrap_or(0);
    if brightest <= MAX_PLAIN_LABEL {
        return MaskFile::of(size, &values.iter().map(|&label| label as u8).collect::<Vec<_>>());
    }
    let is_trimap = values.contains(&VOID_GREY) && values.iter().all(|value| [0, VOID_GREY, 255].contains(value));
    let void = (is_trimap && brightest == 255).then(|| values.iter().map(|&value| value == VOID_GREY).collect());
    let labels: Vec<u8> = values.iter().map(|&value| u8::from(value > brightest.div_ceil(2))).collect();
    MaskFile { void, is_ambiguous: is_trimap && brightest == VOID_GREY, ..MaskFile::of(size, &labels) }
}

/// Shades of one hue are the soft edge of one object.
fn has_several_hues(mut colours: impl Iterator<Item = [u8; 3]>) -> bool {
    let hue = |colour: [u8; 3]| colour.map(|value| f32::from(value) / f32::from(colour.into_iter().fold(1, u8::max)));
    let Some(first) = colours.next().map(hue) else { return false };
    colours.any(|colour| hue(colour).iter().zip(first).any(|(own, first)| (own - first).abs() > 0.25))
}

fn rank(&[red, green, blue]: &[u8; 3]) -> (u32, u8, u8) {
    (3 * u32::from(red) + 6 * u32::from(green) + u32::from(blue), red, blue)
}

/// Flat colours on the `background`, each an object. The palette's own colours keep their numbers. Others are numbered in
/// an order that does not depend on where they are: by their brightness, which is how a colour map runs.
fn from_colours(size: Size, pixels: &[[u8; 3]], background: [u8; 3]) -> Option<MaskFile> {
    let mut colours: Vec<[u8; 3]> = Vec::new();
    for &colour in pixels.chunk_by(|a, b| a == b).map(|run| &run[0]) {
        if distance(colour, background) > SAME_COLOUR && !colours.contains(&colour) {
            colours.push(colour);
            (colours.len() < usize::from(MAX_PLAIN_LABEL)).then_some(())?;
        }
    }
    (colours.len() == 1 || has_several_hues(colours.iter().copied())).then_some(())?;
    colours.sort_by_key(rank);
    let in_palette = |colour: &[u8; 3]| (0..u8::MAX).find(|&label| palette_colour(label) == *colour);
    let numbered: Option<Vec<u8>> = colours.iter().map(in_palette).collect();
    let number = |index: usize| numbered.as_ref().map_or(index as u8 + 1, |numbers| numbers[index]);
    let labels: Vec<u8> =
        pixels.iter().map(|colour| colours.iter().position(|known| known == colour).map_or(0, number)).collect();
    Some(MaskFile { colours: if numbered.is_some() { Vec::new() } else { colours }, ..MaskFile::of(size, &labels) })
}

/// The labels of the mask at `path`, for a picture of `size`.
pub fn read_for(path: &Path, size @ (width, height): Size) -> Result<MaskFile> {
    let mask = read(path)?;
    let own @ (own_width, own_height) = mask.labels.size();
    if own == size {
        return Ok(mask);
    }
    let stretch = (own_width * height) as f64 / (own_height * width) as f64;
    let rounding = 1.0 / own_width.min(own_height).min(width).min(height).max(50) as f64;
    if stretch.ln().abs() > SHAPE_TOLERANCE.max(rounding) {
        let cause =
            format!("the mask is {own_width}x{own_height} and the picture {width}x{height}, which is another shape");
        return Err(Error::read(path, cause));
    }
    Ok(MaskFile { labels: mask.labels.stretched(size), void: None, ..mask })
}

/// Gives the same colour the same number in all the masks of a set.
#[derive(Clone, Default)]
pub struct Legend(Vec<[u8; 3]>);

impl Legend {
    /// Numbers these `colours` as one mask with all of them would be.
    pub fn of<'a>(colours: impl Iterator<Item = &'a [u8; 3]>) -> Self {
        let mut colours: Vec<[u8; 3]> = colours.copied().collect();
        colours.sort_by_key(rank);
        colours.dedup();
        Self(colours)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn labels_of(&mut self, mask: MaskFile) -> Plane<u8> {
        let mut numbers: Vec<u8> = (0..=u8::MAX).collect();
        for (own, colour) in mask.colours.iter().enumerate() {
            let known = self.0.iter().position(|known| known == colour).unwrap_or(self.0.len());
            self.0.extend((known == self.0.len()).then_some(colour));
            numbers[own + 1] = (known + 1).min(usize::from(VOID_INDEX) - 1) as u8;
        }
        if mask.colours.is_empty() { mask.labels } else { mask.labels.map(|label| numbers[usize::from(label)]) }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn sample() -> Plane<u8> {
        Plane::from_fn(9, 4, |x, y| (x * y % 3) as u8)
    }

    #[test]
    fn a_palette_comes_back_as_it_was_written() {
        assert!(parse(Path::new("m"), &encode(&sample(), true).unwrap()).unwrap().labels == sample());
    }

    proptest! {
        #![proptest_config(crate::seeded_proptest(500))]

        #[test]
        fn a_damaged_png_is_refused_or_has_its_size(bytes in crate::damaged(&encode(&sample(), true).unwrap())) {
            prop_assert!(parse(Path::new("m"), &bytes).ok().is_none_or(|mask| mask.labels.size() == (9, 4)));
        }
    }
}
