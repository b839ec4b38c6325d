//! Just enough Matroska to hand ffmpeg raw frames with their times. A raw pipe could only carry a fixed rate.

use std::time::Duration;

use crate::image::Size;

use crate::media::source::{Info, Projection};

/// An element's start: its ID, and its length in the eight-byte form.
fn start(id: &[u8], length: usize) -> Vec<u8> {
    [id, &(length as u64 | 1 << 56).to_be_bytes()].concat()
}

fn element(id: &[u8], content: &[u8]) -> Vec<u8> {
    [&start(id, content.len()), content].concat()
}

fn number(id: &[u8], value: u64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

fn projection(Projection { cube_padding, bounds, pose }: Projection) -> Vec<u8> {
    // Both start with a version. Bounds are fractions of 2³².
    let (kind, details) = match cube_padding {
        Some(padding) => (2, vec![0, 0, padding]),
        None => (1, [0].into_iter().chain(bounds.map(|share| (share * 2f64.powi(32)) as u32)).collect()),
    };
    let details: Vec<u8> = details.into_iter().flat_map(u32::to_be_bytes).collect();
    let angles = pose.iter().zip(0x73..).flat_map(|(angle, id)| element(&[0x76, id], &angle.to_be_bytes()));
    element(b"\x76\x70", &[number(b"\x76\x71", kind), element(b"\x76\x72", &details), angles.collect()].concat())
}

/// Everything before the first frame. Times are in microseconds, and `fourcc` names the pixels' layout.
pub fn header(((width, height), fourcc): (Size, [u8; 4]), info: &Info) -> Vec<u8> {
    let (doc_type, timestamp_scale) = (element(b"\x42\x82", b"matroska"), number(b"\x2a\xd7\xb1", 1000));
    let colour_space = element(b"\x2e\xb5\x24", &fourcc);
    let stereo = info.stereo.map(|mode| number(b"\x53\xb8", mode as u64)).unwrap_or_default();
    let sphere = info.projection.map(projection).unwrap_or_default();
    let video = [number(b"\xb0", width as u64), number(b"\xba", height as u64), colour_space, stereo, sphere].concat();
    let (track_number, track_type) = (number(b"\xd7", 1), number(b"\x83", 1));
    let default_duration = number(b"\x23\xe3\x83", info.rate.time_of(1).as_nanos() as u64);
    let track =
        [track_number, track_type, default_duration, element(b"\x86", b"V_UNCOMPRESSED"), element(b"\xe0", &video)];
    let segment_of_unknown_length = b"\x18\x53\x80\x67\xff".to_vec();
    let (ebml, info) = (element(b"\x1a\x45\xdf\xa3", &doc_type), element(b"\x15\x49\xa9\x66", &timestamp_scale));
    [ebml, segment_of_unknown_length, info, element(b"\x16\x54\xae\x6b", &element(b"\xae", &track.concat()))].concat()
}

/// What precedes a frame of `length` bytes: a cluster at `time` with one key block on track 1.
pub fn frame_prefix(time: Duration, length: usize) -> Vec<u8> {
    let content =
        [number(b"\xe7", time.as_micros() as u64), start(b"\xa3", length + 4), vec![0x81, 0, 0, 0x80]].concat();
    [start(b"\x1f\x43\xb6\x75", content.len() + length), content].concat()
}
