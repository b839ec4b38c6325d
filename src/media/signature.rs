//! The marks by which segcam knows the files that it has written.
//!
//! A video's mark is padding at its end, and no tag, for ffmpeg would pass a tag on to a user's own edit of the video.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use memchr::memmem;

use crate::file::{head, tail};

/// What a PNG or a JPEG says that it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signature {
    Mask,
    Picture,
}

const PNG_KEYWORD: &str = "Software";
/// The mark at the end of a binary file, and in a comment of a text. Its length is even, as RIFF needs.
pub const MARK: &str = "written by segcam.";
/// A field in the header of a Y4M file.
pub const Y4M_FIELD: &str = " Xsegcam";
/// A MOT file has no place for a comment, so its visibility is spelled as no other tool does.
pub const MOT_ROW_END: &str = ",1.0000000\n";
/// A COCO file starts with this, and has the description near its end.
pub const COCO_START: &str = "{\"annotations\": [";
pub const COCO_DESCRIPTION: &str = "Masks by segcam";
/// A palette and a signature fit into this.
pub const HEAD_BYTES: u64 = 2048;
const TAIL_BYTES: u64 = 128;

fn contains(bytes: &[u8], part: impl AsRef<[u8]>) -> bool {
    memmem::find(bytes, part.as_ref()).is_some()
}

/// A JPEG's comment segment.
fn jpeg_comment(text: &str) -> Vec<u8> {
    [&[0xff, 0xfe, 0, text.len() as u8 + 2], text.as_bytes()].concat()
}

/// Adds a short comment. It goes after the JFIF segment, which must come first.
pub fn add_jpeg_comment(jpeg: &mut Vec<u8>, text: &str) {
    let at = match jpeg[..] {
        [_, _, 0xff, 0xe0, high, low, ..] => 4 + usize::from(u16::from_be_bytes([high, low])),
        _ => 2,
    };
    jpeg.splice(at..at, jpeg_comment(text));
}

pub fn has_jpeg_comment(head: &[u8], text: &str) -> bool {
    contains(head, jpeg_comment(text))
}

impl Signature {
    pub fn text(self) -> &'static str {
        match self {
            Self::Mask => "segcam (mask)",
            Self::Picture => "segcam (picture)",
        }
    }

    pub fn add_to_png<W: Write>(self, encoder: &mut png::Encoder<'_, W>) -> Result<(), png::EncodingError> {
        encoder.add_text_chunk(PNG_KEYWORD.to_owned(), self.text().to_owned())
    }

    /// The signature in the `head` of a file.
    pub fn of(head: &[u8]) -> Option<Self> {
        let is_in_png = |text: &str| contains(head, format!("tEXt{PNG_KEYWORD}\0{text}"));
        [Self::Mask, Self::Picture]
            .into_iter()
            .find(|kind| is_in_png(kind.text()) || has_jpeg_comment(head, kind.text()))
    }
}

/// Ends a whole video or picture with the [`MARK`], in a part that the readers of its format pass over.
pub fn add_mark(file: &mut (impl Read + Write + Seek)) -> io::Result<()> {
    const SEGMENT_ID: &[u8] = b"\x18\x53\x80\x67\x01";
    let mut head = Vec::new();
    file.rewind()?;
    Read::by_ref(file).take(128).read_to_end(&mut head)?;
    let (mark, length) = (MARK.as_bytes(), MARK.len() as u32);
    let riff_chunk = [b"JUNK", &length.to_le_bytes(), mark].concat();
    // The bytes at the end that the mark takes the place of, and then repeats.
    let (replaced, ending) = match head[..] {
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => (0, [&(8 + length).to_be_bytes(), b"free", mark].concat()),
        [0x1a, 0x45, 0xdf, 0xa3, ..] => {
            let void = [&[0xec, 0x80 | length as u8], mark].concat();
            let at = memmem::find(&head, SEGMENT_ID).map(|at| at + SEGMENT_ID.len() - 1);
            let Some((at, size)) = at.and_then(|at| Some((at, *head[at..].first_chunk()?))) else { return Ok(()) };
            file.seek(SeekFrom::Start(at as u64))?;
            file.write_all(&(u64::from_be_bytes(size) + void.len() as u64).to_be_bytes())?;
            (0, void)
        }
        [b'R', b'I', b'F', b'F', a, b, c, d, b'W', ..] => {
            file.seek(SeekFrom::Start(4))?;
            file.write_all(&u32::from_le_bytes([a, b, c, d]).saturating_add(riff_chunk.len() as u32).to_le_bytes())?;
            (0, riff_chunk)
        }
        [b'R', b'I', b'F', b'F', ..] => (0, riff_chunk),
        [b'G', b'I', b'F', ..] => (1, [&[0x21, 0xfe, length as u8], mark, b"\0;"].concat()),
        [0x89, b'P', b'N', b'G', ..] => {
            let text = [b"tEXtComment\0", mark].concat();
            let (size, checksum) = ((text.len() as u32 - 4).to_be_bytes(), crc32fast::hash(&text).to_be_bytes());
            (12, [&size, &text[..], &checksum, b"\0\0\0\0IEND\xae\x42\x60\x82"].concat())
        }
        _ => (0, mark.to_vec()),
    };
    file.seek(SeekFrom::End(-replaced))?;
    file.write_all(&ending)
}

/// Whether segcam has written this file, whatever its kind.
pub fn is_own(path: &Path) -> bool {
    let (head, tail) = (head(path, HEAD_BYTES), tail(path, TAIL_BYTES));
    let text = String::from_utf8_lossy(&head);
    let mut lines = text.split_inclusive('\n');
    let [first, second, third] = [(); 3].map(|()| lines.next().unwrap_or_default());
    let is_report = first == "{\n" && second.starts_with("  \"version\": ") && third.starts_with("  \"mode\": ");
    let is_seeds = first.starts_with("frame,x,y,label,") && first.contains(",mode,direction");
    let is_coco = first.trim_end() == COCO_START && contains(&tail, COCO_DESCRIPTION);
    let is_yolo = first.starts_with('#') && first.contains(MARK.trim_end_matches('.'));
    let is_y4m = first.starts_with("YUV4MPEG2") && first.contains(Y4M_FIELD);
    let is_mot = first.ends_with(MOT_ROW_END);
    let is_marked = Signature::of(&head).is_some() || contains(&tail, MARK);
    is_marked || is_report || is_seeds || is_coco || is_yolo || is_y4m || is_mot
}
