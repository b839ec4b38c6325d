//! Which numbers are black and white in pictures from instruments and renderers.

use std::io::Cursor;
use std::path::Path;

use ::image::{ColorType, DynamicImage, Rgb32FImage};
use tiff::decoder::{Decoder, DecodingResult};

/// A few of a clip's frames, from its first to its last.
pub fn samples<T>(all: &[T]) -> impl Iterator<Item = &T> {
    all.iter().step_by(all.len().div_ceil(4).max(1)).chain(all.iter().skip(1).last())
}

/// The bits that cameras fill of 16.
const SENSOR_BITS: [u32; 4] = [8, 10, 12, 14];

/// The numbers that are shown as black and as white. Those of 16 bits count as shares of their largest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels([f32; 2]);

/// A grey or RGB TIFF of floats, or of signed or 32-bit numbers, with those numbers as they are.
pub fn numbers_of_tiff(bytes: &[u8]) -> Option<DynamicImage> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).ok()?;
    let (width, height) = decoder.dimensions().ok()?;
    let channels = match decoder.colortype().ok()? {
        tiff::ColorType::Gray(_) => 1,
        tiff::ColorType::RGB(_) => 3,
        _ => return None,
    };
    macro_rules! floats {
        ($numbers:expr) => {
            $numbers.into_iter().flat_map(|number| std::iter::repeat_n(number as f32, 3 / channels)).collect()
        };
    }
    let numbers: Vec<f32> = match decoder.read_image().ok()? {
        DecodingResult::F16(numbers) => floats!(numbers.into_iter().map(f64::from)),
        DecodingResult::F32(numbers) => floats!(numbers.into_iter().map(f64::from)),
        DecodingResult::F64(numbers) => floats!(numbers),
        DecodingResult::U32(numbers) => floats!(numbers),
        DecodingResult::I8(numbers) => floats!(numbers),
        DecodingResult::I16(numbers) => floats!(numbers),
        DecodingResult::I32(numbers) => floats!(numbers),
        _ => return None,
    };
    Rgb32FImage::from_raw(width, height, numbers).map(Into::into)
}

pub fn has_deep_colours(colour: ColorType) -> bool {
    colour.bytes_per_pixel() > colour.channel_count()
}

/// The lowest and the highest finite number of a picture that has more than 8 bits.
fn range_of(picture: &DynamicImage) -> Option<[f32; 2]> {
    let pixels = has_deep_colours(picture.color()).then(|| picture.to_rgb32f())?;
    let numbers = pixels.iter().filter(|number| number.is_finite());
    Some(numbers.fold([f32::MAX, f32::MIN], |[low, high], &number| [low.min(number), high.max(number)]))
}

impl Levels {
    pub const USUAL: Self = Self([0.0, 1.0]);

    /// Those that suit some `pictures` of one source. Unless they are the usual ones, a warning says so.
    pub fn of(path: &Path, pictures: impl Iterator<Item = DynamicImage>) -> Self {
        let mut are_floats = false;
        let ranges = pictures.map_while(|picture| {
            are_floats |= matches!(picture.color(), ColorType::Rgb32F | ColorType::Rgba32F);
            range_of(&picture)
        });
        let range = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).filter(|[low, high]| low < high);
        let Some([low, high]) = range else { return Self::USUAL };
        let white = |bits: u32| ((1 << bits) - 1) as f32 / f32::from(u16::MAX);
        let path = path.display();
        // A render's lights may be brighter than white, and its filters ring below black.
        if are_floats && !(low > -0.1 && low < 1.0 && (0.05..4.0).contains(&high)) {
            tracing::warn!("{path} does not say which of its numbers are black and white; {low} and {high} are taken");
            return Self([low, high]);
        }
        let Some(bits) = SENSOR_BITS.into_iter().find(|&bits| !are_floats && high <= white(bits)) else {
            return Self::USUAL;
        };
        tracing::warn!("{path} fills only {bits} of its 16 bits, and is read as a picture of {bits} bits");
        Self([0.0, white(bits)])
    }

    pub fn apply(self, path: &Path, picture: DynamicImage) -> DynamicImage {
        let Self([black, white]) = self;
        let Some([_, high]) = (self != Self::USUAL).then(|| range_of(&picture)).flatten() else { return picture };
        if high > white + 0.25 * (white - black) {
            tracing::warn!(
                "{} has frames that are brighter than those that set its levels; they are clipped",
                path.parent().unwrap_or(path).display()
            );
        }
        let mut pixels = picture.into_rgba32f();
        for number in pixels.pixels_mut().flat_map(|pixel| &mut pixel.0[..3]) {
            *number = if number.is_nan() { 0.0 } else { (*number - black) / (white - black) };
        }
        pixels.into()
    }
}
