//! The layouts in which frames go to ffmpeg.

use crate::image::{Size, Yuv};

use crate::media::depth::{Composed, YuvCoding};

#[derive(Clone, Copy)]
pub enum Wire {
    /// RGB or RGBA of 8 bits.
    Bytes,
    /// Frames are converted to 4:2:0 here, which is faster than in ffmpeg.
    Usual(Yuv),
    /// RGB or RGBA of 16 bits, for an ordinary screen.
    Words,
    /// Planes of so many bits. HDR stays HDR.
    DeepPlanes(YuvCoding, u8),
}

/// A frame as RGB or RGBA of 16 bits, for an ordinary screen.
pub fn words_of(frame: &Composed) -> Vec<u16> {
    let channels = frame.rendered.channels();
    let pixels = frame.rows(false).flatten();
    pixels.flat_map(|pixel| pixel.into_iter().take(channels)).map(|value| (65_535.0 * value + 0.5) as u16).collect()
}

impl Wire {
    /// The frames' size, and the code by which Matroska names the layout.
    pub fn description(self, size: Size, has_alpha: bool) -> (Size, [u8; 4]) {
        match self {
            Self::Bytes => (size, if has_alpha { *b"RGBA" } else { *b"RGB\x18" }),
            Self::Usual(layout) => (layout.size, *b"I420"),
            Self::Words => (size, if has_alpha { *b"RBA\x40" } else { *b"RGB\x30" }),
            Self::DeepPlanes(_, bits) => (size, [b'Y', if has_alpha { b'4' } else { b'3' }, 0, bits]),
        }
    }

    /// Hands the bytes of a `frame` to `send`.
    pub fn with_bytes<T>(self, frame: &Composed, send: impl FnOnce(&[u8]) -> T) -> crate::Result<T> {
        Ok(match (self, frame.rendered.rgb()) {
            (Self::Usual(layout), Some(picture)) => send(layout.encode(picture)?.cells()),
            (Self::Bytes | Self::Usual(_), _) => send(frame.rendered.bytes()),
            (Self::Words, _) => send(&words_of(frame).into_iter().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()),
            (Self::DeepPlanes(coding, bits), _) => send(&deep_planes(frame, coding, bits)),
        })
    }
}

fn deep_planes(frame: &Composed, coding: YuvCoding, bits: u8) -> Vec<u8> {
    let (width, height) = frame.size();
    let channels = frame.rendered.channels();
    let (scale, largest) = (1.0 / f32::from(1u16 << (16 - bits)), u16::MAX >> (16 - bits));
    let mut planes = vec![[0; 2]; channels * width * height];
    for (y, mut row) in frame.rows(true).enumerate() {
        row.iter_mut().for_each(|pixel| *pixel = coding.encode(*pixel));
        for channel in 0..channels {
            for (target, pixel) in planes[(channel * height + y) * width..].iter_mut().zip(&row) {
                *target = largest.min((pixel[channel] * scale + 0.5) as u16).to_le_bytes();
            }
        }
    }
    planes.into_flattened()
}
