//! The note by which segcam knows the pictures that it has written.

use std::io::Write;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signature {
    Mask,
    Picture,
}

const PNG_KEYWORD: &str = "Software";
/// How the compressor starts every PNG of the releases that did not sign: with zlib's header and a fixed Huffman table.
const UNSIGNED_START: &[u8] = b"IDAT\x78\x01\xed\xc0\x03\xa0\x24\x59\x96\xc6\xf1\xff\x77\xee\x8d\xc8";

impl Signature {
    fn text(self) -> &'static str {
        match self {
            Self::Mask => "segcam (mask)",
            Self::Picture => "segcam (picture)",
        }
    }

    pub fn add_to_png<W: Write>(self, encoder: &mut png::Encoder<'_, W>) -> Result<(), png::EncodingError> {
        encoder.add_text_chunk(PNG_KEYWORD.to_owned(), self.text().to_owned())
    }

    /// A JPEG's comment segment.
    fn jpeg_comment(self) -> Vec<u8> {
        [&[0xff, 0xfe, 0, self.text().len() as u8 + 2], self.text().as_bytes()].concat()
    }

    /// It goes after the JFIF segment, which must come first.
    pub fn add_to_jpeg(self, jpeg: &mut Vec<u8>) {
        let at = match jpeg[..] {
            [_, _, 0xff, 0xe0, high, low, ..] => 4 + usize::from(u16::from_be_bytes([high, low])),
            _ => 2,
        };
        jpeg.splice(at..at, self.jpeg_comment());
    }

    /// The signature in the `head` of a file.
    pub fn of(head: &[u8]) -> Option<Self> {
        let has = |part: &[u8]| memchr::memmem::find(head, part).is_some();
        [Self::Mask, Self::Picture]
            .into_iter()
            .find(|own| has(format!("tEXt{PNG_KEYWORD}\0{}", own.text()).as_bytes()) || has(&own.jpeg_comment()))
    }
}

/// Whether a file starts as the PNGs of the first two releases do. Other programs in Rust may write the same.
pub fn is_from_unsigned_release(head: &[u8]) -> bool {
    // The pixels follow the header, or a palette of 256 colours.
    let places = [37, 37 + 12 + 3 * 256];
    places.into_iter().filter_map(|at| head.get(at..)).any(|rest| rest.starts_with(UNSIGNED_START) || is_stored(rest))
}

/// Noise is stored as it is, in blocks of the greatest length.
fn is_stored(chunk: &[u8]) -> bool {
    chunk.starts_with(b"IDAT\x78\x01\x00\xff\xff\x00\x00")
}
