//! Reading a picture's EXIF.

use std::io::Cursor;

use ::exif::{Context, Exif, In, Tag};

/// TIFF's ExtraSamples, and its value for colours that are multiplied by their alpha.
const EXTRA_SAMPLES: Tag = Tag(Context::Tiff, 338);
const ASSOCIATED_ALPHA: u32 = 1;

pub fn exif_of(bytes: &[u8]) -> Option<Exif> {
    let read = ::exif::Reader::new().continue_on_error(true).read_from_container(&mut Cursor::new(bytes));
    read.or_else(|error| error.distill_partial_result(drop)).ok()
}

pub fn number(exif: &Exif, tag: Tag) -> Option<u32> {
    exif.get_field(tag, In::PRIMARY)?.value.get_uint(0)
}

pub fn is_premultiplied_tiff(bytes: &[u8]) -> bool {
    let is_tiff = bytes.starts_with(b"II*") || bytes.starts_with(b"MM\0*");
    is_tiff && exif_of(bytes).and_then(|exif| number(&exif, EXTRA_SAMPLES)) == Some(ASSOCIATED_ALPHA)
}
