//! The layouts in which a decoder's frames come through its pipe.

use std::io;
use std::time::Duration;

use crate::image::{Matrix, Picture, Plane, Size, Yuv};
use image::{DynamicImage, ImageBuffer};

use super::y4m::{FRAME_MARK, Y4m};
use crate::media::depth::{Hdr, Samples, YuvCoding};
use crate::media::pipe::TimedPipe;
use crate::media::source::decoded::Decoded;

/// The formats that are piped as Y4M. Any other is converted to the one of them that loses least.
pub const PLANAR: &str = "yuv420p|yuvj420p|yuv422p|yuvj422p|yuv444p|yuvj444p|gray|yuv444p16le";

#[derive(Clone, Copy)]
pub enum Layout {
    Planar(Yuv),
    DeepPlanar(YuvCoding),
    Rgb,
    Rgba,
    DeepRgba,
}

impl Layout {
    pub fn of_y4m(header: &Y4m, matrix: Matrix) -> Option<Self> {
        if header.is_deep() {
            return Some(Self::DeepPlanar(YuvCoding::new(matrix, header.is_full_range)));
        }
        header.layout(matrix).map(Self::Planar)
    }

    /// ffmpeg's name for one that is not planar.
    pub fn format(self) -> &'static str {
        match self {
            Self::Planar(_) | Self::DeepPlanar(_) => PLANAR,
            Self::Rgb => "rgb24",
            Self::Rgba => "rgba",
            Self::DeepRgba => "rgba64le",
        }
    }

    /// The next frame, unless the `pipe` ends before it does.
    pub fn read(
        self,
        pipe: &mut TimedPipe,
        size: Size,
        hdr: Option<Hdr>,
        time: Duration,
    ) -> io::Result<Option<Decoded>> {
        let (width, height) = size;
        let frame = match self {
            Self::Planar(layout) => {
                let mut bytes = Plane::stale(FRAME_MARK.len() + layout.bytes(), 1);
                let picture = pipe.fill(bytes.cells_mut())?.then(|| layout.to_rgb(&bytes.cells()[FRAME_MARK.len()..]));
                picture.transpose().map_err(io::Error::other)?.map(|picture| Decoded::opaque(picture, time))
            }
            Self::Rgb => {
                let mut picture = Picture::stale(width, height);
                pipe.fill(picture.cells_mut().as_flattened_mut())?.then(|| Decoded::opaque(picture, time))
            }
            Self::Rgba => {
                let mut bytes = Plane::stale(4 * width, height);
                pipe.fill(bytes.cells_mut())?.then(|| Decoded::from_rgba(size, bytes.cells(), time))
            }
            Self::DeepPlanar(coding) => {
                let planes = if pipe.fill(&mut FRAME_MARK.clone())? { words(pipe, 3 * width * height)? } else { None };
                planes.map(|planes| Decoded::from_samples(Samples::Yuv(size, coding, planes), hdr, time))
            }
            Self::DeepRgba => words(pipe, 4 * width * height)?
                .and_then(|words| ImageBuffer::from_raw(width as u32, height as u32, words))
                .map(|pixels| Decoded::from_samples(Samples::Words(pixels), hdr, time)),
        };
        Ok(frame.map(|frame| if frame.samples.is_none() && hdr.is_some() { tone_mapped(&frame, hdr) } else { frame }))
    }
}

fn words(pipe: &mut TimedPipe, count: usize) -> io::Result<Option<Vec<u16>>> {
    let mut words = vec![0u16; count];
    let is_whole = pipe.fill(bytemuck::cast_slice_mut(&mut words))?;
    words.iter_mut().for_each(|word| *word = u16::from_le(*word));
    Ok(is_whole.then_some(words))
}

/// For HDR that has only 8 bits.
fn tone_mapped(Decoded { picture, opacity, time, .. }: &Decoded, hdr: Option<Hdr>) -> Decoded {
    let pixels = ImageBuffer::from_fn(picture.width() as u32, picture.height() as u32, |x, y| {
        let at = (x as usize, y as usize);
        let [red, green, blue] = picture[at];
        image::Rgba([red, green, blue, opacity.as_ref().map_or(u8::MAX, |opacity| opacity[at])])
    });
    Decoded::from_samples(Samples::Words(DynamicImage::ImageRgba8(pixels).into_rgba16()), hdr, *time)
}
