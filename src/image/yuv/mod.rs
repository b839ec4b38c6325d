//! Between 8-bit planar YUV and RGB.
//!
//! Nearly every video is YUV 4:2:0. Piping it as it is halves the bytes, and ffmpeg's own conversion is either darker than
//! it should be or as slow as the decoding. The `yuv` crate is about as fast as this, and takes a minute to compile.

mod decode;
mod encode;

use super::frame::check_shape;
use super::{Buffer, Picture, Plane, Size};
use crate::Result;
use crate::error::{check_range, check_size};

/// How a video's numbers stand for red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Matrix {
    /// That of standard definition, and of most webcams.
    Bt601,
    /// That of HD.
    Bt709,
    /// That of UHD.
    Bt2020,
}

impl Matrix {
    /// The shares of red, green and blue in Y.
    pub(crate) fn shares(self) -> [f64; 3] {
        let [red, blue] = match self {
            Self::Bt601 => [0.299, 0.114],
            Self::Bt709 => [0.2126, 0.0722],
            Self::Bt2020 => [0.2627, 0.0593],
        };
        [red, 1.0 - red - blue, blue]
    }
}

/// The layout of a frame: its 8-bit Y, U and V planes end to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Yuv {
    /// In pixels.
    pub size: Size,
    /// How the numbers stand for colours.
    pub matrix: Matrix,
    /// Whether Y runs from 0 to 255, rather than from 16 to 235.
    pub is_full_range: bool,
    /// Whether two pixels across, and two down, share their colour. `None` for grey.
    pub shared: Option<[bool; 2]>,
}

impl Yuv {
    /// Any layout.
    pub fn new(size: Size, matrix: Matrix, is_full_range: bool, shared: Option<[bool; 2]>) -> Self {
        Self { size, matrix, is_full_range, shared }
    }

    /// Limited-range 4:2:0.
    pub fn usual(size: Size, matrix: Matrix) -> Self {
        Self { size, matrix, is_full_range: false, shared: Some([true; 2]) }
    }

    /// The size of the U plane, and of the V plane.
    pub(crate) fn chroma_size(&self) -> Size {
        let side = |length: usize, is_shared: bool| length.div_ceil(1 + usize::from(is_shared));
        self.shared.map_or((0, 0), |[across, down]| (side(self.size.0, across), side(self.size.1, down)))
    }

    /// The length of a frame.
    pub fn bytes(&self) -> usize {
        self.size.0 * self.size.1 + 2 * self.chroma_size().0 * self.chroma_size().1
    }

    /// The picture in these `planes`.
    ///
    /// # Errors
    /// If they have another length than [`bytes`](Self::bytes), or the size is none that a frame may have.
    pub fn to_rgb(self, planes: &[u8]) -> Result<Picture> {
        let (width, height) = self.size;
        check_shape(width, height)?;
        check_size("the frame's data", self.bytes(), planes.len())?;
        let weights = decode::Weights::new(self.matrix.shares(), self.is_full_range);
        let (lumas, chromas) = planes.split_at(width * height);
        let (us, vs) = chromas.split_at(chromas.len() / 2);
        let [across, down] = self.shared.unwrap_or([true; 2]);
        let chroma_width = self.chroma_size().0;
        let grey = Buffer::filled(width, 128);
        let mut picture = Picture::stale(width, height);
        for (y, lumas) in lumas.chunks_exact(width).enumerate() {
            let start = (y >> u8::from(down)) * chroma_width;
            let chromas = if self.shared.is_some() { [&us[start..], &vs[start..]] } else { [&grey[..]; 2] };
            weights.convert(lumas, chromas, across, picture.row_mut(y));
        }
        Ok(picture)
    }

    /// `picture` in this layout, as a plane of one row. Where the layout is larger, the last column and row are repeated.
    ///
    /// # Errors
    /// If the layout is not the [usual](Self::usual) one, is narrower than the picture, or has no frame's size.
    pub(crate) fn encode(self, picture: &Picture) -> Result<Plane<u8>> {
        let (width, height) = self.size;
        check_shape(width, height).and(check_shape(picture.width, picture.height))?;
        let fits = self == Self::usual(self.size, self.matrix) && width >= picture.width;
        check_range("the layout", "limited-range 4:2:0, and at least as wide as the picture", width as f64, fits)?;
        let weights = encode::Weights::new(self.matrix.shares());
        let chroma_width = self.chroma_size().0;
        let mut planes = Plane::stale(self.bytes(), 1);
        let (lumas, chromas) = planes.cells.split_at_mut(width * height);
        let (us, vs) = chromas.split_at_mut(chromas.len() / 2);
        // The last of an odd number of rows has no partner.
        let mut spare = Buffer::stale(width);
        let chromas = us.chunks_mut(chroma_width).zip(vs.chunks_mut(chroma_width));
        for (pair, (lumas, (us, vs))) in lumas.chunks_mut(2 * width).zip(chromas).enumerate() {
            let rows = [2 * pair, 2 * pair + 1].map(|y| picture.row(y.min(picture.height - 1)));
            let (upper, lower) = lumas.split_at_mut(width);
            weights.convert(rows, [upper, if lower.is_empty() { &mut spare } else { lower }], [us, vs]);
        }
        Ok(planes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::SimdLevel;

    #[test]
    fn every_level_is_within_rounding_of_the_formula() {
        let planes = crate::image::twins::noise((101, 3 * 40), 1).map(|value| (256.0 * value) as u8);
        for halving in [0, 1] {
            let layout =
                Yuv { size: (101, 40), matrix: Matrix::Bt709, is_full_range: false, shared: Some([halving == 1; 2]) };
            let (chroma_width, chroma_height) = layout.chroma_size();
            let planes = &planes.cells[..layout.bytes()];
            for (x, y, pixel) in SimdLevel::assert_all_agree(|| layout.to_rgb(planes).unwrap()).sparse(1) {
                let chroma = 101 * 40 + (y >> halving) * chroma_width + (x >> halving);
                let [luma, u, v] = [101 * y + x, chroma, chroma + chroma_width * chroma_height]
                    .map(|at| f32::from(planes[at]) - 128.0);
                let tints = [1.792_741 * v, -0.213_249 * u - 0.532_909 * v, 2.112_402 * u];
                let exact = tints.map(|tint| (1.164_384 * (luma + 112.0) + tint).clamp(0.0, 255.0));
                assert!(
                    exact.iter().zip(pixel).all(|(exact, level)| (exact - f32::from(level)).abs() < 0.6),
                    "{pixel:?}, {exact:?}"
                );
            }
        }
    }

    #[test]
    fn the_standards_colour_bars_go_both_ways_at_an_odd_size() {
        // Red, and then blue, as BT.601 and BT.709 tabulate them.
        for (matrix, red, blue) in
            [(Matrix::Bt601, [81, 90, 240], [41, 240, 110]), (Matrix::Bt709, [63, 102, 240], [32, 240, 118])]
        {
            let row = |count: usize, plane: usize| [vec![red[plane]; count], vec![blue[plane]]].concat();
            let planes = [row(18, 0).repeat(3), row(9, 1).repeat(2), row(9, 2).repeat(2)].concat();
            let picture = Picture::from_fn(19, 3, |x, _| if x < 18 { [255, 0, 0] } else { [0, 0, 255] });
            let layout = Yuv::usual((19, 3), matrix);
            let (decoded, encoded) =
                SimdLevel::assert_all_agree(|| (layout.to_rgb(&planes).unwrap(), layout.encode(&picture).unwrap()));
            assert!(
                decoded.cells.as_flattened().iter().zip(picture.cells.as_flattened()).all(|(a, b)| a.abs_diff(*b) <= 1)
            );
            assert_eq!(encoded.cells(), planes);
            assert!(layout.to_rgb(&planes[1..]).is_err() && Yuv::usual((18, 3), matrix).encode(&picture).is_err());
        }
    }
}
