//! What is made of a frame and its mask: a matte, or a picture.
//!
//! ```
//! use segcam::effect::{Compositor, Effect, Look};
//! use segcam::track::{Frame, Mask};
//!
//! let rgb = [[200, 0, 0], [0, 0, 200]].concat();
//! let mask = Mask::new(&[1, 0], 2, 1)?;
//! let green = [0, 255, 0];
//! let mut look = Look::new(Effect::Replace);
//! look.feather = Some(0.0);
//! let picture = Compositor::default().render(&look, Frame::new(&rgb, 2, 1)?, &mask, Some(Frame::new(&green, 1, 1)?))?;
//! assert_eq!(picture.bytes(), [200, 0, 0, 0, 255, 0]);
//! # Ok::<(), segcam::Error>(())
//! ```

mod blend;
mod blocks;
mod blur;
mod conceal;
mod grow;
mod look;
mod matte;
mod overlay;
mod rim;

use std::sync::Arc;

pub(crate) use blend::blend;
#[cfg(feature = "app")]
pub(crate) use grow::grown;
pub use look::{Effect, Look};
#[cfg(feature = "app")]
pub(crate) use overlay::object_colour;

use crate::Result;
use crate::cover::Covers;
use crate::image::{Frame, Mask, Picture, Plane, Size, check_same_size};
use matte::Matting;

/// The green of a chroma key.
pub const CHROMA_GREEN: [u8; 3] = [0, 177, 64];

/// A finished picture, of its frame's size. Clones share their pixels.
#[derive(Clone, Debug)]
pub struct Rendered(Pixels);

#[derive(Clone, Debug)]
enum Pixels {
    Opaque(Arc<Picture>),
    Transparent(Arc<Plane<[u8; 4]>>),
}

impl Rendered {
    /// The pixels row by row: RGBA for a cut-out, whose colours are not multiplied by alpha, and else RGB.
    pub fn bytes(&self) -> &[u8] {
        match &self.0 {
            Pixels::Opaque(picture) => picture.cells.as_flattened(),
            Pixels::Transparent(picture) => picture.cells.as_flattened(),
        }
    }

    /// The picture, unless it is a cut-out.
    pub fn rgb(&self) -> Option<&Picture> {
        if let Pixels::Opaque(picture) = &self.0 { Some(picture) } else { None }
    }

    /// The picture, if it is a cut-out.
    pub fn rgba(&self) -> Option<&Plane<[u8; 4]>> {
        if let Pixels::Transparent(picture) = &self.0 { Some(picture) } else { None }
    }

    /// The bytes in a pixel: 3 or 4.
    pub fn channels(&self) -> usize {
        if matches!(self.0, Pixels::Opaque(_)) { 3 } else { 4 }
    }

    /// The width and the height, in pixels.
    pub fn size(&self) -> Size {
        match &self.0 {
            Pixels::Opaque(picture) => picture.size(),
            Pixels::Transparent(picture) => picture.size(),
        }
    }
}

impl From<Arc<Picture>> for Rendered {
    fn from(picture: Arc<Picture>) -> Self {
        Self(Pixels::Opaque(picture))
    }
}

impl From<Arc<Plane<[u8; 4]>>> for Rendered {
    fn from(picture: Arc<Plane<[u8; 4]>>) -> Self {
        Self(Pixels::Transparent(picture))
    }
}

/// Applies effects to the frames of one video. It remembers the last matte, which keeps a still edge from shimmering.
#[derive(Clone, Debug, Default)]
pub struct Compositor {
    matting: Matting,
}

impl Compositor {
    /// How much of each pixel belongs to an object, from 0 to 255, row by row.
    ///
    /// # Errors
    /// If the mask has another size than the frame.
    pub fn matte(&mut self, frame: Frame<'_>, mask: &Mask) -> Result<Vec<u8>> {
        check_same_size("the mask's width", "the mask's height", frame.checked_size()?, mask.0.size())?;
        Ok(self.matting.alpha(&frame.to_picture(), &mask.0, true).cells.to_vec())
    }

    /// The frame with the effect. `background` is for [`Effect::Replace`]: it is stretched to fit, and is green if `None`.
    ///
    /// # Errors
    /// If the mask has another size than the frame, or an option is out of range.
    pub fn render(
        &mut self,
        look: &Look,
        frame: Frame<'_>,
        mask: &Mask,
        background: Option<Frame<'_>>,
    ) -> Result<Rendered> {
        self.render_translucent(look, frame, None, mask, background)
    }

    /// The same for a frame that has an `opacity` of its own, from 0 to 255.
    ///
    /// # Errors
    /// As [`render`](Self::render), or if the opacity has another size than the frame.
    pub fn render_translucent(
        &mut self,
        look: &Look,
        frame: Frame<'_>,
        opacity: Option<&Plane<u8>>,
        mask: &Mask,
        background: Option<Frame<'_>>,
    ) -> Result<Rendered> {
        check_same_size("the mask's width", "the mask's height", frame.checked_size()?, mask.0.size())?;
        let picture = picture_for(look, frame, opacity)?;
        let labels = &mask.0;
        let opaque = |picture| Ok(Rendered(Pixels::Opaque(Arc::new(picture))));
        match look.effect {
            Effect::Overlay if look.invert => {
                opaque(overlay::draw(&picture, &labels.map(|label| u8::from(label == 0)), look.strength))
            }
            Effect::Overlay => opaque(overlay::draw(&picture, labels, look.strength)),
            Effect::Mask | Effect::Alpha => opaque(self.alpha(look, &picture, labels).map(|alpha| [alpha; 3])),
            Effect::Blur | Effect::Pixelate if look.invert => opaque(conceal::objects(look, &picture, labels)),
            Effect::Pixelate => {
                let alpha = self.alpha(look, &picture, labels);
                opaque(blend(&picture, conceal::pixelated_background(&picture, look.strength), &alpha))
            }
            Effect::Blur => opaque(blur::background(&picture, &self.alpha(look, &picture, labels), look.strength)),
            Effect::Replace => {
                let (front, alpha) = self.cut_out(look, &picture, opacity, labels);
                opaque(blend(&front, backdrop(background, &picture), &alpha))
            }
            Effect::Cutout => {
                let (front, alpha) = self.cut_out(look, &picture, opacity, labels);
                Ok(with_alpha(&front, &alpha))
            }
        }
    }

    /// The frame with its `covers` blurred, pixelated, replaced or cut away. All four hide the same pixels, whether the
    /// look is inverted or not. Another effect shows the covers as it shows a mask.
    ///
    /// # Errors
    /// If the frame's own `opacity` has another size than the frame, or an option is out of range.
    pub fn hide(
        &mut self,
        look: &Look,
        frame: Frame<'_>,
        opacity: Option<&Plane<u8>>,
        covers: &Covers,
        background: Option<Frame<'_>>,
    ) -> Result<Rendered> {
        let size = frame.checked_size()?;
        if !look.effect.can_hide() {
            return self.render_translucent(look, frame, opacity, &covers.mask(size), background);
        }
        let picture = picture_for(look, frame, opacity)?;
        // A soft edge lies outside the covers, so that it shows nothing of what is under them.
        let feather = look.feather.unwrap_or(0.0);
        let kept = || matte::feathered(&covers.drawn(size, feather as f32 / 2.0, |_| 1), feather).map(|alpha| !alpha);
        let opaque = |picture| Rendered(Pixels::Opaque(Arc::new(picture)));
        if matches!(look.effect, Effect::Blur | Effect::Pixelate) {
            let coarse = conceal::covered(look, &picture, covers, feather as f32);
            return Ok(opaque(if feather > 0.0 { blend(&picture, coarse, &kept()) } else { coarse }));
        }
        let mut alpha = kept();
        if let Some(opacity) = opacity {
            alpha.update(opacity, u8::min);
        }
        Ok(match look.effect {
            Effect::Cutout => with_alpha(&picture, &alpha),
            _ => opaque(blend(&picture, backdrop(background, &picture), &alpha)),
        })
    }

    /// How much of the picture is kept at each pixel, from 0 to 255.
    fn alpha(&mut self, look: &Look, picture: &Arc<Picture>, labels: &Arc<Plane<u8>>) -> Arc<Plane<u8>> {
        let alpha = match look.feather.or((look.effect == Effect::Mask).then_some(0.0)) {
            Some(width) => Arc::new(matte::feathered(labels, width)),
            None => self.matting.alpha(picture, labels, !look.is_quick),
        };
        if look.invert { Arc::new(alpha.map(|alpha| !alpha)) } else { alpha }
    }

    /// What is kept, without the colour that its soft edge has from the rest, and its alpha.
    fn cut_out(
        &mut self,
        look: &Look,
        picture: &Arc<Picture>,
        opacity: Option<&Plane<u8>>,
        labels: &Arc<Plane<u8>>,
    ) -> (Picture, Arc<Plane<u8>>) {
        let mut alpha = self.alpha(look, picture, labels);
        let front = rim::cleaned(picture, &alpha, look.feather.unwrap_or(0.0));
        if let Some(opacity) = opacity {
            Arc::make_mut(&mut alpha).update(opacity, u8::min);
        }
        (front, alpha)
    }
}

/// The frame's pixels, once the arguments are checked.
fn picture_for(look: &Look, frame: Frame<'_>, opacity: Option<&Plane<u8>>) -> Result<Arc<Picture>> {
    look.check()?;
    let picture = frame.to_picture();
    let Some(opacity) = opacity else { return Ok(picture) };
    check_same_size("the opacity's width", "the opacity's height", frame.size(), opacity.size())?;
    Ok(match look.effect {
        // These have no alpha, and what is see-through must not become opaque.
        Effect::Overlay | Effect::Blur | Effect::Pixelate => Arc::new(blend(&picture, picture.like([0; 3]), opacity)),
        _ => picture,
    })
}

/// The `background` at the size of the `picture`.
fn backdrop(background: Option<Frame<'_>>, picture: &Picture) -> Picture {
    match background.map(Frame::to_picture) {
        Some(behind) if behind.size() == picture.size() => Picture::clone(&behind),
        Some(behind) => behind.resized(picture.size()),
        None => picture.like(CHROMA_GREEN),
    }
}

/// What is invisible is blackened too: it would cost bits, and give away what was there.
fn with_alpha(picture: &Picture, alpha: &Plane<u8>) -> Rendered {
    let pixels =
        picture.zip(alpha, |[red, green, blue], alpha| if alpha > 0 { [red, green, blue, alpha] } else { [0; 4] });
    Rendered(Pixels::Transparent(Arc::new(pixels)))
}
