//! A bitmap for plotters. Its own needs a font from the system, while the window's is built in.

use std::convert::Infallible;

use crate::image::Picture;
use ab_glyph::{Font, FontRef, ScaleFont, point};
use anyhow::Result;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{BackendColor, BackendCoord, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontTransform};

use crate::media::signature::Signature;

/// The font's height in pixels, for each point of a style's size.
const PIXELS_PER_POINT: f32 = 0.95;

type Drawn<T> = Result<T, DrawingErrorKind<Infallible>>;

pub struct Canvas {
    picture: Picture,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn new((width, height): (u32, u32)) -> Result<Self> {
        Ok(Self {
            picture: Picture::filled(width as usize, height as usize, [0; 3]),
            font: FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)?,
        })
    }

    pub fn to_png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.picture.width() as u32, self.picture.height() as u32);
        encoder.set_color(png::ColorType::Rgb);
        Signature::Picture.add_to_png(&mut encoder)?;
        encoder.write_header()?.write_image_data(self.picture.cells().as_flattened())?;
        Ok(bytes)
    }

    /// A pixel outside the picture is not drawn.
    fn blend(&mut self, (x, y): BackendCoord, colour: (u8, u8, u8), alpha: f64) {
        if (0..self.picture.width() as i32).contains(&x) && (0..self.picture.height() as i32).contains(&y) {
            for (value, painted) in self.picture[(x as usize, y as usize)].iter_mut().zip(<[u8; 3]>::from(colour)) {
                *value = (f64::from(*value) * (1.0 - alpha) + f64::from(painted) * alpha) as u8;
            }
        }
    }
}

impl DrawingBackend for &mut Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (self.picture.width() as u32, self.picture.height() as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn<()> {
        Ok(())
    }

    fn present(&mut self) -> Drawn<()> {
        Ok(())
    }

    fn draw_pixel(&mut self, at: BackendCoord, BackendColor { alpha, rgb }: BackendColor) -> Drawn<()> {
        self.blend(at, rgb, alpha);
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Drawn<()> {
        let font = self.font.clone().into_scaled(style.size() as f32 * PIXELS_PER_POINT);
        let (width, height) = self.estimate_text_size(text, style)?;
        let mut left = -(width as f32)
            * match style.anchor().h_pos {
                HPos::Left => 0.0,
                HPos::Center => 0.5,
                HPos::Right => 1.0,
            };
        let top = -(height as f32)
            * match style.anchor().v_pos {
                VPos::Top => 0.0,
                VPos::Center => 0.5,
                VPos::Bottom => 1.0,
            };
        let is_upright = matches!(style.transform(), FontTransform::Rotate270);
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(left, (top + font.ascent()).round());
            left += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|right, down, cover| {
                let [right, down] = [corner.x as i32 + right as i32, corner.y as i32 + down as i32];
                self.blend(
                    if is_upright { (x + down, y - right) } else { (x + right, y + down) },
                    (0, 0, 0),
                    cover.min(1.0).sqrt().into(),
                );
            });
        }
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, text: &str, style: &S) -> Drawn<(u32, u32)> {
        let font = self.font.as_scaled(style.size() as f32 * PIXELS_PER_POINT);
        Ok((text.chars().map(|letter| font.h_advance(font.glyph_id(letter))).sum::<f32>() as u32, font.height() as u32))
    }
}
