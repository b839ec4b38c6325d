//! The picture formats that are decoded in this process.

use std::io::Cursor;
use std::path::Path;
use std::time::Duration;

use ::image::{DynamicImage, ImageDecoder, ImageReader, Limits};
use moxcms::{ColorProfile, DataColorSpace, Layout, TransformOptions};

use super::levels::{Levels, numbers_of_tiff};
use crate::file::read_limited;
use crate::media::source::info::Decoded;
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
        Error::read(path, format!("it is damaged, or not a PNG, JPEG, WebP, TIFF, BMP or PNM picture ({cause})"))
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
    colour.map_or_else(|| numbers_of_tiff(bytes).is_some(), |colour| colour.bytes_per_pixel() > colour.channel_count())
}

/// A picture whose colours have been multiplied by its alpha, after that is undone. `gamma` leads from the values that
/// were multiplied to those that are stored.
pub fn unmultiplied(picture: DynamicImage, gamma: fn(f32) -> f32) -> DynamicImage {
    let mut pixels = picture.into_rgba32f();
    for ::image::Rgba([red, green, blue, alpha]) in pixels.pixels_mut() {
        for value in [red, green, blue] {
            *value = gamma(if *alpha > 0.0 { (*value / *alpha).min(1.0) } else { 0.0 });
        }
    }
    pixels.into()
}

pub fn shown(path: &Path, bytes: &[u8], levels: Levels) -> Result<Decoded> {
    let (picture, profile) = decode(path, bytes)?;
    let mut picture = levels.apply(path, picture);
    if super::exif::is_premultiplied_tiff(bytes) {
        picture = unmultiplied(picture, |value| value);
    }
    Ok(in_srgb(path, picture, profile.as_deref()))
}

pub fn in_srgb(path: &Path, picture: DynamicImage, profile: Option<&[u8]>) -> Decoded {
    let size = (picture.width() as usize, picture.height() as usize);
    let rgba = picture.into_rgba8().into_raw();
    let converted = profile.and_then(|profile| {
        converted(&rgba, profile)
            .inspect_err(|cause| tracing::warn!("{}: its colour profile is ignored ({cause})", path.display()))
            .ok()
    });
    Decoded::from_rgba(size, &converted.unwrap_or(rgba), Duration::ZERO)
}

fn converted(rgba: &[u8], profile: &[u8]) -> std::result::Result<Vec<u8>, moxcms::CmsError> {
    let profile = ColorProfile::new_from_slice(profile)?;
    let to_srgb = |layout| {
        profile.create_transform_8bit(layout, &ColorProfile::new_srgb(), Layout::Rgba, TransformOptions::default())
    };
    let mut result = vec![0; rgba.len()];
    match profile.color_space {
        DataColorSpace::Gray => {
            let grey: Vec<u8> = rgba.chunks_exact(4).flat_map(|pixel| [pixel[0], pixel[3]]).collect();
            to_srgb(Layout::GrayAlpha)?.transform(&grey, &mut result)?;
        }
        DataColorSpace::Rgb => to_srgb(Layout::Rgba)?.transform(rgba, &mut result)?,
        // The decoder has already turned inks into light, without the profile.
        _ => return Err(moxcms::CmsError::UnsupportedProfileConnection),
    }
    Ok(result)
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
