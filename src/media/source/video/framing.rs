//! Whether a video's bytes end where its container says they should.
//!
//! ffmpeg ends without a fault at a cut in most containers, so the lengths are checked here.

use super::y4m::{FRAME_MARK, Y4m};

/// How much of the start [`is_cut`] needs.
pub const HEAD_BYTES: usize = 4096;
/// A fragmented MP4 has two boxes for each fragment. No more than this many are walked.
const MOST_BOXES: usize = 1 << 20;

/// Whether a file of `length` bytes that starts with `head` is cut short. `read` fills a buffer from an offset, if it can.
pub fn is_cut(head: &[u8], length: u64, read: &dyn Fn(u64, &mut [u8]) -> Option<()>) -> bool {
    let last_byte = || {
        let mut byte = [0];
        read(length.checked_sub(1)?, &mut byte).map(|()| byte[0])
    };
    match head {
        [b'Y', b'U', b'V', b'4', ..] => y4m_is_cut(head, length),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] | [_, _, _, _, b'm', b'o', b'o', b'v', ..] => {
            boxes_are_cut(length, read)
        }
        [0x1a, 0x45, 0xdf, 0xa3, ..] => segment_end(head).map(|end| end > length),
        // A writer that cannot seek leaves the length at 0 or at its largest value.
        [b'R', b'I', b'F', b'F', a, b, c, d, ..] => Some(u32::from_le_bytes([*a, *b, *c, *d]))
            .filter(|&size| size < u32::MAX)
            .map(|size| u64::from(size) + 8 > length),
        [b'G', b'I', b'F', b'8', ..] => last_byte().map(|byte| ![b';', 0, b'\n'].contains(&byte)),
        [b'F', b'L', b'V', 1, ..] => flv_is_cut(length, read),
        _ => packet_size(head).map(|size| !length.is_multiple_of(size)),
    }
    .unwrap_or(false)
}

fn y4m_is_cut(head: &[u8], length: u64) -> Option<bool> {
    let (header, rest) = Y4m::split(head).filter(|(_, rest)| rest.starts_with(FRAME_MARK))?;
    let frame_bytes = (FRAME_MARK.len() + header.frame_bytes()?) as u64;
    Some(!length.checked_sub((head.len() - rest.len()) as u64)?.is_multiple_of(frame_bytes))
}

/// MP4 and QuickTime files are a row of boxes, each with its length.
fn boxes_are_cut(length: u64, read: &dyn Fn(u64, &mut [u8]) -> Option<()>) -> Option<bool> {
    let mut start = 0u64;
    for _ in 0..MOST_BOXES {
        let mut bytes = [0; 8];
        read(start, &mut bytes)?;
        // Phones append data of their own, which is no box.
        let holds_frames = [b"mdat", b"moof", b"moov"].contains(&&[bytes[4], bytes[5], bytes[6], bytes[7]]);
        let size = match u64::from_be_bytes(bytes) >> 32 {
            1 => read(start.checked_add(8)?, &mut bytes).map(|()| u64::from_be_bytes(bytes))?,
            size => size,
        };
        start = start.checked_add(Some(size).filter(|&size| size >= 8)?)?;
        if start >= length {
            return Some(start > length && holds_frames);
        }
    }
    None
}

/// Where a Matroska file's segment ends, unless it was written live.
fn segment_end(head: &[u8]) -> Option<u64> {
    // The value of the length at an offset, and the offset after it.
    let length_at = |at: usize| {
        let width = head.get(at)?.leading_zeros() as usize + 1;
        let all = (1u64 << (7 * width.min(8))) - 1;
        let value = head.get(at..at + width)?.iter().fold(0u64, |value, &byte| value << 8 | u64::from(byte)) & all;
        (width <= 8 && value != all).then_some((value, at + width))
    };
    let (header, after) = length_at(4)?;
    let segment = after.checked_add(usize::try_from(header).ok()?)?;
    head.get(segment..)?.starts_with(b"\x18\x53\x80\x67").then_some(())?;
    length_at(segment + 4).map(|(size, after)| size + after as u64)
}

/// Each tag is followed by its own length.
fn flv_is_cut(length: u64, read: &dyn Fn(u64, &mut [u8]) -> Option<()>) -> Option<bool> {
    let number_at = |at: u64| {
        let mut bytes = [0; 4];
        read(at, &mut bytes).map(|()| u64::from(u32::from_be_bytes(bytes)))
    };
    let size = number_at(length.checked_sub(4)?)?;
    Some((length - 4).checked_sub(size).and_then(number_at).is_none_or(|start| (start & 0xff_ffff) + 11 != size))
}

/// The size of a transport stream's packets, each of which has a sync byte.
fn packet_size(head: &[u8]) -> Option<u64> {
    let fits = |&(size, first): &(usize, usize)| (0..5).all(|packet| head.get(first + packet * size) == Some(&0x47));
    [(188, 0), (192, 4), (204, 0)].into_iter().find(fits).map(|(size, _)| size as u64)
}

/// A reader for [`is_cut`] that knows only these bytes.
pub fn reader_of(bytes: &[u8]) -> impl Fn(u64, &mut [u8]) -> Option<()> {
    |at, buffer| {
        let found = bytes.get(usize::try_from(at).ok()?..)?.get(..buffer.len())?;
        buffer.copy_from_slice(found);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn samples() -> Vec<Vec<u8>> {
        vec![
            [&b"YUV4MPEG2 W3 H2 F1:1 C420p10\n"[..], FRAME_MARK, &[9; 20], FRAME_MARK, &[9; 20]].concat(),
            [&b"\0\0\0\x0cftypisom\0\0\0\x01mdat\0\0\0\0\0\0\0\x20"[..], &[9; 16]].concat(),
            [&b"\x1a\x45\xdf\xa3\x82ab\x18\x53\x80\x67\x40\x09"[..], &[9; 9]].concat(),
            [&b"RIFF\x0c\0\0\0AVI "[..], &[9; 8]].concat(),
            b"GIF89a\x09\x09\x09\x09\0;".to_vec(),
            [&b"FLV\x01\x01\0\0\0\x09\0\0\0\0\x09\0\0\x02"[..], &[9; 9], b"\0\0\0\x0d"].concat(),
            [0x47; 188 * 6].to_vec(),
        ]
    }

    fn judge(bytes: &[u8]) -> bool {
        is_cut(bytes, bytes.len() as u64, &reader_of(bytes))
    }

    #[test]
    fn each_container_is_whole_until_its_last_bytes_are_gone() {
        for (index, sample) in samples().iter().enumerate() {
            assert!(!judge(sample) && judge(&sample[..sample.len() - 3]), "sample {index}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(2000))]

        #[test]
        fn damaged_bytes_are_judged_without_a_panic_or_a_hang(bytes in prop::sample::select(samples()).prop_flat_map(|sample| crate::testing::damaged(&sample))) {
            let reads = std::cell::Cell::new(0);
            is_cut(&bytes, bytes.len() as u64, &|at, buffer| (reads.update(|count| count + 1), reader_of(&bytes)(at, buffer)).1);
            prop_assert!(reads.get() <= bytes.len());
        }
    }
}
