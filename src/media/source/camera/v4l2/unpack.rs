//! From a V4L2 buffer to a picture.

use crate::image::{Matrix, Yuv};
use crate::image::{Picture, Plane, Size};
use ::image::ImageFormat;

use crate::media::source::stills::native::is_cut_jpeg;

/// The segment that tells a JPEG decoder to use the standard's Huffman tables, which cameras leave out.
const MOTION_JPEG_MARK: &[u8] = b"\xff\xe0\0\x10AVI1\0\0\0\0\0\0\0\0\0\0";

/// Where the samples of one plane are: the first one's byte, the bytes from row to row, and from sample to sample.
#[derive(Clone, Copy)]
struct Samples {
    start: usize,
    stride: usize,
    step: usize,
}

pub struct Format {
    size: Size,
    coding: Coding,
}

enum Coding {
    /// With its Y, U and V samples.
    Yuv(Yuv, [Samples; 3]),
    /// With the places of red, green and blue in a pixel of so many bytes.
    Rgb {
        stride: usize,
        bytes: usize,
        order: [usize; 3],
    },
    Jpeg,
}

impl Format {
    /// `stride` is the length of a row in bytes, with its padding.
    pub fn new(
        fourcc: [u8; 4],
        size @ (width, height): Size,
        stride: usize,
        matrix: Matrix,
        is_full_range: bool,
    ) -> Option<Self> {
        let yuv = |shares_rows: bool, planes: [(usize, usize, usize); 3]| {
            let layout = Yuv::new(size, matrix, is_full_range, Some([true, shares_rows]));
            Coding::Yuv(layout, planes.map(|(start, stride, step)| Samples { start, stride, step }))
        };
        // Some drivers state no stride.
        let packed = stride.max(2 * width);
        let planar = stride.max(width);
        let half = planar.div_ceil(2);
        let second = planar * height;
        let third = second + half * height.div_ceil(2);
        let rgb = |bytes: usize, order: [usize; 3]| Coding::Rgb { stride: stride.max(bytes * width), bytes, order };
        let coding = match &fourcc {
            b"YUYV" => yuv(false, [(0, packed, 2), (1, packed, 4), (3, packed, 4)]),
            b"UYVY" => yuv(false, [(1, packed, 2), (0, packed, 4), (2, packed, 4)]),
            b"YU12" => yuv(true, [(0, planar, 1), (second, half, 1), (third, half, 1)]),
            b"YV12" => yuv(true, [(0, planar, 1), (third, half, 1), (second, half, 1)]),
            b"NV12" => yuv(true, [(0, planar, 1), (second, planar, 2), (second + 1, planar, 2)]),
            b"NV21" => yuv(true, [(0, planar, 1), (second + 1, planar, 2), (second, planar, 2)]),
            b"RGB3" => rgb(3, [0, 1, 2]),
            b"BGR3" => rgb(3, [2, 1, 0]),
            b"GREY" => rgb(1, [0; 3]),
            b"MJPG" | b"JPEG" => Coding::Jpeg,
            _ => return None,
        };
        Some(Self { size, coding })
    }

    /// `None` if the `buffer` holds no whole picture.
    pub fn unpack(&self, buffer: &[u8]) -> Option<Picture> {
        let (width, height) = self.size;
        match self.coding {
            Coding::Yuv(layout, samples) => {
                let mut planes = Plane::stale(layout.bytes(), 1);
                let mut rest = planes.cells_mut();
                for (samples, (width, height)) in
                    samples.into_iter().zip([self.size, layout.chroma_size(), layout.chroma_size()])
                {
                    samples.gather(buffer, width, rest.split_off_mut(..width * height)?)?;
                }
                layout.to_rgb(planes.cells()).ok()
            }
            Coding::Rgb { stride, bytes, order } => {
                (buffer.len() >= stride * (height - 1) + bytes * width).then(|| {
                    Picture::from_fn(width, height, |x, y| order.map(|place| buffer[y * stride + x * bytes + place]))
                })
            }
            Coding::Jpeg => {
                let rest = buffer.strip_prefix(b"\xff\xd8").filter(|_| !is_cut_jpeg(buffer))?;
                let marked = [b"\xff\xd8", MOTION_JPEG_MARK, rest].concat();
                let pixels = ::image::load_from_memory_with_format(&marked, ImageFormat::Jpeg).ok()?.into_rgb8();
                (pixels.dimensions() == (width as u32, height as u32))
                    .then(|| Picture::copy_of(self.size, pixels.as_chunks().0))
            }
        }
    }
}

impl Samples {
    fn gather(self, buffer: &[u8], width: usize, plane: &mut [u8]) -> Option<()> {
        /// With the step as a constant, the loop vectorises.
        fn copy<const STEP: usize>(row: &[u8], target: &mut [u8]) {
            let (whole, last) = row.as_chunks::<STEP>();
            target.iter_mut().zip(whole).for_each(|(sample, bytes)| *sample = bytes[0]);
            target.last_mut().zip(last.first()).into_iter().for_each(|(sample, &byte)| *sample = byte);
        }
        for (y, target) in plane.chunks_exact_mut(width).enumerate() {
            let row = buffer.get(self.start + y * self.stride..)?.get(..(width - 1) * self.step + 1)?;
            match self.step {
                1 => target.copy_from_slice(row),
                2 => copy::<2>(row, target),
                _ => copy::<4>(row, target),
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// (32, 192, 64) in BT.709's limited range.
    const GREEN: [u8; 3] = [144, 87, 62];

    #[test]
    fn each_layout_with_padded_rows_gives_the_colour_and_a_short_buffer_gives_nothing() {
        let [y, u, v] = GREEN;
        for (fourcc, stride, buffer) in [
            (b"YUYV", 6, vec![y, u, y, v, 0, 0, y, u, y, v]),
            (b"UYVY", 6, vec![u, y, v, y, 0, 0, u, y, v, y]),
            (b"NV12", 4, vec![y, y, 0, 0, y, y, 0, 0, u, v]),
            (b"NV21", 4, vec![y, y, 0, 0, y, y, 0, 0, v, u]),
            (b"YU12", 4, vec![y, y, 0, 0, y, y, 0, 0, u, 0, v]),
            (b"YV12", 4, vec![y, y, 0, 0, y, y, 0, 0, v, 0, u]),
            (b"BGR3", 7, vec![64, 192, 32, 64, 192, 32, 0, 64, 192, 32, 64, 192, 32]),
        ] {
            let format = Format::new(*fourcc, (2, 2), stride, Matrix::Bt709, false).unwrap();
            for pixel in format.unpack(&buffer).unwrap().cells().iter() {
                assert!(
                    pixel.iter().zip([32, 192, 64]).all(|(found, real)| found.abs_diff(real) <= 2),
                    "{fourcc:?}: {pixel:?}"
                );
            }
            assert!(format.unpack(&buffer[..buffer.len() - 1]).is_none());
        }
    }
}
