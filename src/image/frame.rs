//! The pictures that cross the library's boundary: a borrowed frame comes in, and a mask goes out.

use std::sync::Arc;

use super::plane::{Picture, Plane, Size};
use crate::Result;
use crate::error::{check_limit, check_positive, check_range, check_size};

/// The most pixels in a picture. 8K video and 64-megapixel photos fit.
pub const MAX_PIXELS: usize = 8192 * 8192;
/// The most pixels on one side of it.
pub const MAX_SIDE: usize = 16_384;

pub(super) fn check_shape(width: usize, height: usize) -> Result<()> {
    check_positive("a picture's width and height", width.min(height) as f64)?;
    check_limit("pixels on a picture's side", MAX_SIDE, width.max(height))?;
    check_limit("pixels in a picture", MAX_PIXELS, width * height)
}

pub fn check_same_size(width: &'static str, height: &'static str, expected: Size, found: Size) -> Result<()> {
    check_size(width, expected.0, found.0)?;
    check_size(height, expected.1, found.1)
}

/// A borrowed picture: rows of 8-bit red, green and blue.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a>(Pixels<'a>);

#[derive(Clone, Copy, Debug)]
enum Pixels<'a> {
    Rows { bytes: &'a [u8], width: usize, height: usize, stride: usize, bgr: bool },
    Shared(&'a Arc<Picture>),
}

impl<'a> Frame<'a> {
    /// A frame whose rows follow each other with no gap.
    ///
    /// # Errors
    /// If it is empty, has more than 8192×8192 pixels or 16,384 on a side, or `rgb` has another length.
    pub fn new(rgb: &'a [u8], width: usize, height: usize) -> Result<Self> {
        check_shape(width, height)?;
        check_size("the frame's data", 3 * width * height, rgb.len())?;
        Self::with_stride(rgb, width, height, 3 * width)
    }

    /// A frame whose rows start `stride` bytes apart. The last one needs no padding.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the rows overlap or reach past the end of `rgb`.
    pub fn with_stride(rgb: &'a [u8], width: usize, height: usize, stride: usize) -> Result<Self> {
        check_shape(width, height)?;
        check_range("the stride", "at least three times the width", stride as f64, stride >= 3 * width)?;
        let needed = stride.saturating_mul(height - 1).saturating_add(3 * width);
        check_size("the frame's data", needed, rgb.len().min(needed))?;
        Ok(Self(Pixels::Rows { bytes: rgb, width, height, stride, bgr: false }))
    }

    /// The same frame, with its bytes read as blue, green and red, which is OpenCV's order. A shared one is then copied too.
    #[must_use]
    pub fn bgr(self) -> Self {
        let (width, height) = self.size();
        let (bytes, stride) = match self.0 {
            Pixels::Rows { bytes, stride, .. } => (bytes, stride),
            Pixels::Shared(picture) => (picture.cells.as_flattened(), 3 * width),
        };
        Self(Pixels::Rows { bytes, width, height, stride, bgr: true })
    }

    /// A frame that can be kept without being copied. Whatever takes it refuses the sizes that [`new`](Self::new) does.
    pub fn shared(picture: &'a Arc<Picture>) -> Self {
        Self(Pixels::Shared(picture))
    }

    /// Its size, if that is within the limits.
    pub(crate) fn checked_size(self) -> Result<Size> {
        let (width, height) = self.size();
        check_shape(width, height).map(|()| (width, height))
    }

    pub(crate) fn size(self) -> Size {
        match self.0 {
            Pixels::Shared(picture) => picture.size(),
            Pixels::Rows { width, height, .. } => (width, height),
        }
    }

    /// Its pixels. They are copied, unless the frame is [shared](Self::shared).
    pub fn to_picture(self) -> Arc<Picture> {
        match self.0 {
            Pixels::Shared(picture) => picture.clone(),
            Pixels::Rows { bytes, width, height, stride, bgr } => {
                let mut picture = Picture::stale(width, height);
                for y in 0..height {
                    picture.row_mut(y).as_flattened_mut().copy_from_slice(&bytes[y * stride..][..3 * width]);
                    if bgr {
                        picture.row_mut(y).iter_mut().for_each(|pixel| pixel.reverse());
                    }
                }
                Arc::new(picture)
            }
        }
    }
}

/// An object number for each pixel, where 0 is the background. Clones share their pixels.
#[derive(Clone, Debug, PartialEq)]
pub struct Mask(pub(crate) Arc<Plane<u8>>);

impl Mask {
    /// A mask of `labels`, row by row.
    ///
    /// # Errors
    /// As [`Frame::new`].
    pub fn new(labels: &[u8], width: usize, height: usize) -> Result<Self> {
        check_shape(width, height)?;
        check_size("the mask's data", width * height, labels.len())?;
        Ok(Self(Arc::new(Plane::copy_of((width, height), labels))))
    }

    /// In pixels.
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// In pixels.
    pub fn height(&self) -> usize {
        self.0.height
    }

    /// The object numbers, row by row.
    pub fn labels(&self) -> &[u8] {
        &self.0.cells
    }

    /// The same as a plane.
    pub fn plane(&self) -> &Plane<u8> {
        &self.0
    }
}

impl From<Plane<u8>> for Mask {
    fn from(labels: Plane<u8>) -> Self {
        Self(Arc::new(labels))
    }
}
