//! A bitmap for plotters. Its own needs a font from the system, while OpenCV has one built in.

use opencv::core::{self, CV_8UC3, Mat, Point, Scalar, Vec3b, Vector};
use opencv::prelude::*;
use opencv::{Error, imgcodecs, imgproc};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{BackendColor, BackendCoord, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontTransform};

const FONT: i32 = imgproc::FONT_HERSHEY_SIMPLEX;
/// The size in points of OpenCV's font at scale 1.
const FONT_POINTS: f64 = 36.0;

type Drawn<T> = Result<T, DrawingErrorKind<Error>>;

pub struct Canvas(Mat);

impl Canvas {
    pub fn new((width, height): (u32, u32)) -> opencv::Result<Self> {
        Mat::new_rows_cols_with_default(height as i32, width as i32, CV_8UC3, Scalar::default()).map(Self)
    }

    pub fn to_png(&self) -> opencv::Result<Vec<u8>> {
        let mut bytes = Vector::new();
        imgcodecs::imencode_def(".png", &self.0, &mut bytes).map(|_| bytes.to_vec())
    }

    fn write(&mut self, text: &str, style: &impl BackendTextStyle, (x, y): BackendCoord) -> opencv::Result<()> {
        // Upright text is written on a turned picture, which is then turned back.
        let (is_upright, scale) = (matches!(style.transform(), FontTransform::Rotate270), style.size() / FONT_POINTS);
        let (x, y) = if is_upright { (self.0.rows() - 1 - y, x) } else { (x, y) };
        let turn = |picture: &mut Mat, way| {
            if is_upright { core::rotate(&picture.try_clone()?, picture, way) } else { Ok(()) }
        };
        let (size, anchor) = (imgproc::get_text_size(text, FONT, scale, 1, &mut 0)?, style.anchor());
        let left = x - size.width
            * (i32::from(!matches!(anchor.h_pos, HPos::Left)) + i32::from(matches!(anchor.h_pos, HPos::Right)))
            / 2;
        let base = y + size.height
            * (i32::from(!matches!(anchor.v_pos, VPos::Bottom)) + i32::from(matches!(anchor.v_pos, VPos::Top)))
            / 2;
        turn(&mut self.0, core::ROTATE_90_CLOCKWISE)?;
        imgproc::put_text(
            &mut self.0,
            text,
            Point::new(left, base),
            FONT,
            scale,
            Scalar::default(),
            1,
            imgproc::LINE_AA,
            false,
        )?;
        turn(&mut self.0, core::ROTATE_90_COUNTERCLOCKWISE)
    }
}

impl DrawingBackend for &mut Canvas {
    type ErrorType = Error;

    fn get_size(&self) -> (u32, u32) {
        (self.0.cols() as u32, self.0.rows() as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn<()> {
        Ok(())
    }

    fn present(&mut self) -> Drawn<()> {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, BackendColor { alpha, rgb }: BackendColor) -> Drawn<()> {
        // A pixel outside the picture is not drawn.
        if let Ok(pixel) = self.0.at_2d_mut::<Vec3b>(y, x) {
            for (value, own) in pixel.iter_mut().zip([rgb.2, rgb.1, rgb.0]) {
                *value = (f64::from(*value) * (1.0 - alpha) + f64::from(own) * alpha) as u8;
            }
        }
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn<()> {
        self.write(text, style, at).map_err(DrawingErrorKind::DrawingError)
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, text: &str, style: &S) -> Drawn<(u32, u32)> {
        let size = imgproc::get_text_size(text, FONT, style.size() / FONT_POINTS, 1, &mut 0);
        size.map(|size| (size.width as u32, size.height as u32 + 2)).map_err(DrawingErrorKind::DrawingError)
    }
}
