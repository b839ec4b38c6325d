//! A deep frame as it was decoded.

use crate::image::{Matrix, Plane, Size};
use image::{ImageBuffer, Rgba32FImage};

use super::hdr::Hdr;

/// Red, green, blue and a straight alpha. Black is 0 and white is 1, and nothing beyond them is cut off.
pub type Rgba = [f32; 4];

/// How colours are stored as Y, U and V of 16 bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct YuvCoding {
    /// Those of red, green and blue in Y.
    shares: [f32; 3],
    black: f32,
    luma_range: f32,
    chroma_range: f32,
}

const NO_CHROMA: f32 = 32_768.0;

impl YuvCoding {
    pub fn new(matrix: Matrix, is_full_range: bool) -> Self {
        let [black, luma_range, chroma_range] =
            if is_full_range { [0.0, 65_535.0, 65_535.0] } else { [16.0, 219.0, 224.0].map(|level| 256.0 * level) };
        Self { shares: matrix.shares().map(|share| share as f32), black, luma_range, chroma_range }
    }

    fn decode(self, y: u16, u: u16, v: u16) -> Rgba {
        let [of_red, of_green, of_blue] = self.shares;
        let luma = (f32::from(y) - self.black) / self.luma_range;
        let blue = luma + (f32::from(u) - NO_CHROMA) * (2.0 * (1.0 - of_blue) / self.chroma_range);
        let red = luma + (f32::from(v) - NO_CHROMA) * (2.0 * (1.0 - of_red) / self.chroma_range);
        [red, (luma - of_red * red - of_blue * blue) / of_green, blue, 1.0]
    }

    /// Y, U, V and alpha, each from 0 to 65,535.
    pub fn encode(self, [red, green, blue, alpha]: Rgba) -> [f32; 4] {
        let [of_red, of_green, of_blue] = self.shares;
        let luma = of_red * red + of_green * green + of_blue * blue;
        [
            self.black + luma * self.luma_range,
            NO_CHROMA + (blue - luma) * (self.chroma_range / (2.0 * (1.0 - of_blue))),
            NO_CHROMA + (red - luma) * (self.chroma_range / (2.0 * (1.0 - of_red))),
            alpha * 65_535.0,
        ]
    }
}

pub enum Samples {
    /// Three planes of this size, end to end.
    Yuv(Size, YuvCoding, Vec<u16>),
    Words(ImageBuffer<image::Rgba<u16>, Vec<u16>>),
    Floats(Rgba32FImage),
}

impl Samples {
    pub fn size(&self) -> Size {
        match self {
            Self::Yuv(size, ..) => *size,
            Self::Words(pixels) => (pixels.width() as usize, pixels.height() as usize),
            Self::Floats(pixels) => (pixels.width() as usize, pixels.height() as usize),
        }
    }

    pub fn row(&self, y: usize) -> Vec<Rgba> {
        let (width, height) = self.size();
        match self {
            Self::Yuv(_, coding, planes) => {
                let [lumas, us, vs] = [0, 1, 2].map(|plane| &planes[(plane * height + y) * width..][..width]);
                lumas.iter().zip(us).zip(vs).map(|((&luma, &u), &v)| coding.decode(luma, u, v)).collect()
            }
            Self::Words(pixels) => {
                let row = &pixels.as_raw().as_chunks::<4>().0[y * width..][..width];
                row.iter().map(|pixel| pixel.map(|word| f32::from(word) / 65_535.0)).collect()
            }
            Self::Floats(pixels) => pixels.as_raw().as_chunks().0[y * width..][..width].to_vec(),
        }
    }

    /// The frame as an ordinary screen shows it.
    pub fn shown(&self, hdr: Option<Hdr>) -> Plane<[u8; 4]> {
        let (width, height) = self.size();
        let mut shown = Plane::stale(width, height);
        for y in 0..height {
            let mut row = self.row(y);
            if let Some(hdr) = hdr {
                hdr.tone_map(&mut row);
            }
            for (target, pixel) in shown.row_mut(y).iter_mut().zip(row) {
                *target = pixel.map(|value| (255.0 * value + 0.5) as u8);
            }
        }
        shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standards_red_is_red_and_numbers_beyond_the_gamut_come_back() {
        let coding = YuvCoding::new(Matrix::Bt709, false);
        // BT.709 tabulates it in 10 bits.
        let red = coding.decode(250 << 6, 409 << 6, 960 << 6);
        assert!(red.iter().zip([1.0, 0.0, 0.0, 1.0]).all(|(found, exact)| (found - exact).abs() < 2e-3), "{red:?}");
        let back = coding.encode(coding.decode(65_000, 300, 64_000));
        assert_eq!(back.map(|number| number.round() as u16), [65_000, 300, 64_000, 65_535]);
    }
}
