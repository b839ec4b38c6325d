//! The picture formats that are decoded in this process.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ::image::{ColorType, DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};
use moxcms::{CmsError, ColorProfile, DataColorSpace, Layout, TransformExecutor, TransformOptions};

use super::levels::{Levels, has_deep_colours, numbers_of_tiff};
use crate::file::read_limited;
use crate::media::depth::{Samples, srgb};
use crate::media::source::decoded::Decoded;
use crate::media::{Error, Result, check_size};

/// The largest picture fits, uncompressed at 16 bits with alpha.
const MAX_FILE_BYTES: u64 = 600 << 20;

/// A picture's file, unless it is plainly cut short.
pub fn read_encoded(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_limited(path, MAX_FILE_BYTES).map_err(|cause| Error::read(path, cause))?;
    // A JPEG decoder fills in what is missing without a word.
    if bytes.starts_with(&[0xff, 0xd8]) && is_cut_jpeg(&bytes) {
        return Err(Error::read(path, "it is cut short"));
    }
    Ok(bytes)
}

/// Whether the file ends within its picture. What follows the end marker, such as a motion photo's video, does not count.
pub fn is_cut_jpeg(mut rest: &[u8]) -> bool {
    while let Some(at) = memchr::memchr(0xff, rest) {
        let skipped = match rest[at + 1..] {
            [0xd9, ..] => return false,
            // These have no length: a stuffed byte, padding, a restart, the start.
            [0 | 1 | 0xff | 0xd0..=0xd8, ..] => 1,
            [_, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => break,
        };
        rest = rest.get(at + skipped..).unwrap_or_default();
    }
    true
}

pub fn is_animated_png(head: &[u8]) -> bool {
    let reader = png::Decoder::new(Cursor::new(head)).read_info();
    reader.is_ok_and(|reader| reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1))
}

/// The pixels, turned as the file's EXIF tag says, and its ICC profile.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<(DynamicImage, Option<Vec<u8>>)> {
    let damaged = |cause| {
        Error::read(path, format!("it is damaged, or not a PNG, JPEG, WebP, TIFF, EXR, BMP or PNM picture ({cause})"))
    };
    if let Some(header) = bytes.strip_prefix(b"\x89PNG\r\n\x1a\n").and_then(|rest| rest.get(8..16)) {
        let [width, height] = [0, 1].map(|side| u32::from_be_bytes(header.as_chunks().0[side]) as usize);
        check_size(path, (width, height))?;
    }
    let mut reader =
        ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|cause| Error::read(path, cause))?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(2 * MAX_FILE_BYTES);
    reader.limits(limits);
    let mut decoder = match reader.into_decoder() {
        Ok(decoder) => decoder,
        Err(cause) => {
            let picture = numbers_of_tiff(bytes).ok_or_else(|| damaged(cause))?;
            return check_size(path, (picture.width() as usize, picture.height() as usize)).map(|()| (picture, None));
        }
    };
    let (width, height) = decoder.dimensions();
    check_size(path, (width as usize, height as usize))?;
    let orientation = decoder.orientation();
    let profile = decoder.icc_profile().ok().flatten();
    let mut picture = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    orientation.into_iter().for_each(|orientation| picture.apply_orientation(orientation));
    Ok((picture, profile))
}

/// Whether a picture's header states more than 8 bits for each colour.
pub fn is_deep(bytes: &[u8]) -> bool {
    let decoder =
        ImageReader::new(Cursor::new(bytes)).with_guessed_format().ok().and_then(|reader| reader.into_decoder().ok());
    let colour = decoder.map(|decoder| decoder.color_type());
    colour.map_or_else(|| numbers_of_tiff(bytes).is_some(), has_deep_colours)
}

/// A picture whose colours have been multiplied by its alpha, after that is undone. `curve` leads from the values that
/// were multiplied to those that are stored.
pub fn unmultiplied(picture: DynamicImage, curve: fn(f32) -> f32) -> DynamicImage {
    let mut pixels = picture.into_rgba32f();
    for ::image::Rgba([red, green, blue, alpha]) in pixels.pixels_mut() {
        for value in [red, green, blue] {
            *value = curve(if *alpha > 0.0 && value.is_finite() { *value / *alpha } else { 0.0 });
        }
    }
    pixels.into()
}

/// An EXR's numbers are light itself, multiplied by the alpha.
pub fn is_exr(bytes: &[u8]) -> bool {
    ::image::guess_format(bytes).is_ok_and(|format| format == ImageFormat::OpenExr)
}

pub fn shown(path: &Path, bytes: &[u8], levels: Levels) -> Result<Decoded> {
    let (picture, profile) = decode(path, bytes)?;
    let is_deep = has_deep_colours(picture.color());
    let mut picture = levels.apply(path, picture);
    if is_exr(bytes) {
        picture = unmultiplied(picture, srgb::signal_of);
    } else if super::exif::is_premultiplied_tiff(bytes) {
        picture = unmultiplied(picture, |value| value);
    }
    Ok(in_srgb(path, if is_deep { picture } else { picture.into_rgba8().into() }, profile.as_deref()))
}

pub fn in_srgb(path: &Path, picture: DynamicImage, profile: Option<&[u8]>) -> Decoded {
    let size = (picture.width() as usize, picture.height() as usize);
    let is_float = matches!(picture.color(), ColorType::Rgb32F | ColorType::Rgba32F);
    let ignore = |cause: CmsError| tracing::warn!("{}: its colour profile is ignored ({cause})", path.display());
    if !has_deep_colours(picture.color()) {
        let mut rgba = picture.into_rgba8();
        if let Some(profile) = profile {
            convert(&mut rgba, profile, ColorProfile::create_transform_8bit).unwrap_or_else(ignore);
        }
        return Decoded::from_rgba(size, &rgba, Duration::ZERO);
    }
    let samples = if is_float && profile.is_none() {
        Samples::Floats(picture.into_rgba32f())
    } else {
        let mut rgba = picture.into_rgba16();
        if let Some(profile) = profile {
            convert(&mut rgba, profile, ColorProfile::create_transform_16bit).unwrap_or_else(ignore);
        }
        Samples::Words(rgba)
    };
    Decoded::from_samples(samples, None, Duration::ZERO)
}

type Transform<T> = std::result::Result<Arc<dyn TransformExecutor<T> + Send + Sync>, CmsError>;

/// Converts `rgba` from this `profile` to sRGB.
fn convert<T: Copy + Default>(
    rgba: &mut [T],
    profile: &[u8],
    create: impl Fn(&ColorProfile, Layout, &ColorProfile, Layout, TransformOptions) -> Transform<T>,
) -> std::result::Result<(), CmsError> {
    let profile = ColorProfile::new_from_slice(profile)?;
    let (layout, given) = match profile.color_space {
        DataColorSpace::Gray => {
            (Layout::GrayAlpha, rgba.chunks_exact(4).flat_map(|pixel| [pixel[0], pixel[3]]).collect())
        }
        DataColorSpace::Rgb => (Layout::Rgba, rgba.to_vec()),
        // The decoder has already turned inks into light, without the profile.
        _ => return Err(CmsError::UnsupportedProfileConnection),
    };
    create(&profile, layout, &ColorProfile::new_srgb(), Layout::Rgba, TransformOptions::default())?
        .transform(&given, rgba)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const TWO_PAGES: &[u8] = b"II*\0\x08\0\0\0\x01\0............\x1a\0\0\0";

    #[test]
    fn a_thumbnails_end_is_not_the_pictures_and_a_trailer_is_no_cut() {
        let start = b"\xff\xd8\xff\xe1\0\x06\xff\xd8\xff\xd9\xff\xda\0\x02scan\xff\0";
        assert!(is_cut_jpeg(start));
        assert!(!is_cut_jpeg(&[start, &b"\xff\xd9ftyp\xff\xda"[..]].concat()));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn a_damaged_directory_is_never_decoded(bytes in crate::testing::damaged(TWO_PAGES)) {
                        prop_assert!(shown(Path::new("a.tif"), &bytes, Levels::USUAL).is_err());
        }
    }
}
