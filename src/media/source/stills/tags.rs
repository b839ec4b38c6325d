//! What a photo's file says beside its pixels.

use std::io::Cursor;
use std::path::PathBuf;

use exif::experimental::Writer;
use exif::{Context, Exif, Field, In, Tag, Value};

use super::exif::{exif_of, number};
use super::native::read_encoded;
use crate::media::source::info::Privacy;

/// The main directory's tags that describe the shot. Its others describe how the old file stores its pixels.
const KEPT_MAIN_TAGS: [Tag; 6] =
    [Tag::Make, Tag::Model, Tag::DateTime, Tag::Artist, Tag::Copyright, Tag::ImageDescription];
/// These no longer hold. A maker's note may also hide a place, or a preview of the room that was blurred.
const DROPPED_TAGS: [Tag; 5] =
    [Tag::MakerNote, Tag::PixelXDimension, Tag::PixelYDimension, Tag::ColorSpace, Tag::SubjectArea];

/// The only texts that stay where someone is hidden. Any other may name that person, the photographer or the camera.
const IMPERSONAL_TEXTS: [Tag; 9] = [
    Tag::Make,
    Tag::Model,
    Tag::LensMake,
    Tag::LensModel,
    Tag::DateTime,
    Tag::DateTimeOriginal,
    Tag::DateTimeDigitized,
    Tag::OffsetTimeOriginal,
    Tag::ExifVersion,
];

/// What an output keeps of it.
#[derive(Clone, Debug, Default)]
pub struct PhotoTags {
    /// Across and down, as the photo is shown.
    pub dpi: Option<[f64; 2]>,
    /// Without the thumbnail, which shows the photo as it was.
    pub exif: Option<Vec<u8>>,
}

/// The density in a JPEG's, a PNG's or a BMP's own header.
fn header_dpi(bytes: &[u8]) -> Option<[f64; 2]> {
    const METRES_IN_INCH: f64 = 0.0254;
    let (dots, factor) = match bytes {
        [0xff, 0xd8, 0xff, 0xe0, _, _, b'J', b'F', b'I', b'F', 0, _, _, unit @ (1 | 2), a, b, c, d, ..] => {
            ([[*a, *b], [*c, *d]].map(|bytes| u16::from_be_bytes(bytes).into()), if *unit == 1 { 1.0 } else { 2.54 })
        }
        [b'B', b'M', ..] => (
            [0, 1].map(|axis| {
                bytes.get(38 + 4 * axis..).and_then(<[u8]>::first_chunk).map_or(0, |field| u32::from_le_bytes(*field))
            }),
            METRES_IN_INCH,
        ),
        _ => {
            let density = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?.info().pixel_dims?;
            ((density.unit == png::Unit::Meter).then_some([density.xppu, density.yppu])?, METRES_IN_INCH)
        }
    };
    Some(dots.map(|dots| f64::from(dots) * factor))
}

fn exif_dpi(exif: &Exif) -> Option<[f64; 2]> {
    let factor = match number(exif, Tag::ResolutionUnit) {
        None | Some(2) => 1.0,
        Some(3) => 2.54,
        Some(_) => return None,
    };
    let dots = |tag| match &exif.get_field(tag, In::PRIMARY)?.value {
        Value::Rational(values) => Some(values.first()?.to_f64() * factor),
        _ => None,
    };
    Some([dots(Tag::XResolution)?, dots(Tag::YResolution)?])
}

fn may_be_personal(field: &Field) -> bool {
    let is_text = matches!(field.value, Value::Ascii(_) | Value::Undefined(..) | Value::Byte(_));
    is_text && !IMPERSONAL_TEXTS.contains(&field.tag)
}

fn rewritten(exif: &Exif, privacy: Privacy) -> Option<Vec<u8>> {
    let is_kept = |field: &&Field| match field.tag.context() {
        _ if field.ifd_num != In::PRIMARY || matches!(field.value, Value::Unknown(..)) => false,
        Context::Gps => privacy.keeps_location,
        _ if privacy.is_anonymous && may_be_personal(field) => false,
        Context::Tiff => KEPT_MAIN_TAGS.contains(&field.tag),
        Context::Exif => !DROPPED_TAGS.contains(&field.tag),
        _ => false,
    };
    let mut writer = Writer::new();
    let count = exif.fields().filter(is_kept).map(|field| writer.push_field(field)).count();
    let mut bytes = Cursor::new(Vec::new());
    (count > 0 && writer.write(&mut bytes, exif.little_endian()).is_ok()).then(|| bytes.into_inner())
}

impl PhotoTags {
    /// Those of a photo. Frames have their first one's DPI.
    pub fn of(files: &[PathBuf], privacy: Privacy) -> Self {
        let [path, ..] = files else { return Self::default() };
        let bytes = read_encoded(path).unwrap_or_default();
        let exif = exif_of(&bytes);
        let mut dpi = header_dpi(&bytes).or_else(|| exif_dpi(exif.as_ref()?));
        dpi.take_if(|dpi| !dpi.iter().all(|dots| (2.0..60_000.0).contains(dots)));
        let is_turned = exif.as_ref().and_then(|exif| number(exif, Tag::Orientation)).is_some_and(|turn| turn >= 5);
        dpi.iter_mut().filter(|_| is_turned).for_each(|dpi| dpi.reverse());

        let mut kept = exif.as_ref().and_then(|exif| rewritten(exif, privacy));
        let has_location = exif.is_some_and(|exif| exif.fields().any(|field| field.tag.context() == Context::Gps));
        if kept.take_if(|_| files.len() > 1).is_some() {
            tracing::warn!("the frames' EXIF is not kept; that of photos is, with --image");
        } else if has_location && !privacy.keeps_location {
            tracing::warn!("the location in the EXIF of {} is left out; --keep-location keeps it", path.display());
        }
        Self { dpi, exif: kept }
    }
}
