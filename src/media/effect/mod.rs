//! What is made of a picture and its mask.

mod backdrop;
mod blur;
mod overlay;

use backdrop::Backdrop;
pub use backdrop::Background;
use fearless_simd::dispatch;
use opencv::core::{self, Mat, Vector};
use opencv::imgproc;
use opencv::prelude::*;
pub use overlay::object_colour;

use std::time::Duration;

use super::{Result, size_of};
use crate::simd::SimdLevel;
use crate::track::Plane;

/// The soft edge's usual width, as a share of the picture's shorter side.
const USUAL_FEATHER: f64 = 1.0 / 160.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Effect {
    /// Tint and outline each object
    #[default]
    Overlay,
    /// Blur the background
    Blur,
    /// Put --background behind the objects
    Replace,
    /// Make the background transparent
    Cutout,
    /// White objects on black
    Mask,
}

/// An effect with its options.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Look {
    pub effect: Effect,
    /// Whether objects and background change places.
    pub invert: bool,
    /// The soft edge's width in pixels, if the user chose one.
    pub feather: Option<f64>,
}

/// Applies effects. It keeps the background from frame to frame.
pub struct Compositor {
    backdrop: Backdrop,
}

impl Compositor {
    pub fn new(background: &Background) -> Result<Self> {
        Ok(Self { backdrop: Backdrop::open(background)? })
    }

    /// The frame to show at `time`: BGRA for a cut-out, and else BGR.
    pub fn render(&mut self, look: Look, picture: &Mat, labels: &Plane<u8>, time: Duration) -> Result<Mat> {
        let mut result = Mat::default();
        match look.effect {
            Effect::Overlay if look.invert => return overlay::draw(picture, &labels.map(|label| u8::from(label == 0))),
            Effect::Overlay => return overlay::draw(picture, labels),
            Effect::Blur => {
                let alpha = alpha(look, labels)?;
                return blend(picture, blur::background(picture, &alpha)?, &alpha);
            }
            Effect::Replace => return blend(picture, self.backdrop.at(time, size_of(picture))?, &alpha(look, labels)?),
            Effect::Cutout => {
                // What is invisible is blackened too: it would cost bits, and give away the background.
                let (alpha, mut visible) = (alpha(look, labels)?, Mat::default());
                picture.copy_to_masked(&mut visible, &alpha.mat()?)?;
                core::merge(&Vector::<Mat>::from_iter([visible, alpha.mat()?.try_clone()?]), &mut result)?;
            }
            Effect::Mask => imgproc::cvt_color_def(&alpha(look, labels)?.mat()?, &mut result, imgproc::COLOR_GRAY2BGR)?,
        }
        Ok(result)
    }

    /// The same for a screen, which shows transparency as a chequerboard.
    pub fn preview(&mut self, look: Look, picture: &Mat, labels: &Plane<u8>, time: Duration) -> Result<Mat> {
        match look.effect {
            Effect::Cutout => blend(picture, backdrop::chequerboard(size_of(picture))?, &alpha(look, labels)?),
            _ => self.render(look, picture, labels, time),
        }
    }
}

/// How much of the picture is kept at each pixel, from 0 to 255.
fn alpha(look: Look, labels: &Plane<u8>) -> Result<Plane<u8>> {
    let hard = labels.map(|label| if (label > 0) != look.invert { u8::MAX } else { 0 });
    let usual = if look.effect == Effect::Mask { 0.0 } else { USUAL_FEATHER * labels.width.min(labels.height) as f64 };
    let radius = (look.feather.unwrap_or(usual) / 2.0).round() as i32;
    if radius == 0 {
        return Ok(hard);
    }
    let mut soft = hard.like(0);
    imgproc::blur_def(&hard.mat()?, &mut soft.mat_mut()?, core::Size::new(2 * radius + 1, 2 * radius + 1))?;
    Ok(soft)
}

/// `picture` over `behind`.
fn blend(picture: &Mat, mut behind: Mat, alpha: &Plane<u8>) -> Result<Mat> {
    let mut shares = Mat::default();
    imgproc::cvt_color_def(&alpha.mat()?, &mut shares, imgproc::COLOR_GRAY2BGR)?;
    let (values, layers) = (behind.data_bytes_mut()?, picture.data_bytes()?.iter().zip(shares.data_bytes()?));
    dispatch!(SimdLevel::current().level, _simd => for (value, (&own, &share)) in values.iter_mut().zip(layers) {
        *value = ((u16::from(own) * u16::from(share) + u16::from(*value) * u16::from(255 - share) + 127) / 255) as u8;
    });
    Ok(behind)
}
