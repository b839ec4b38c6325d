//! The effects, with the background that the user has named.

use std::sync::Arc;

use segcam::effect::{Compositor, Effect, Look, Rendered, blend};
use segcam::image::{Frame, Mask, Picture};

use segcam::track::ObjectState;

use crate::app::cli::OnDoubt;
use crate::media::backdrop::{Backdrop, Background};
use crate::media::source::Decoded;
use crate::media::{self, Error};

/// The side of the chequerboard's squares, in pixels.
const SQUARE: usize = 12;

pub struct Painter {
    compositor: Compositor,
    backdrop: Backdrop,
    /// Whether someone watches the picture as it comes, so that there is no time for a fine matte.
    is_live: bool,
}

impl Painter {
    pub fn new(background: &Background, is_live: bool) -> media::Result<Self> {
        Ok(Self { compositor: Compositor::default(), backdrop: Backdrop::open(background)?, is_live })
    }

    pub fn paint(&mut self, look: &Look, frame: &Decoded, mask: &Mask) -> media::Result<Rendered> {
        let mut look = *look;
        look.is_quick |= self.is_live;
        let behind =
            (look.effect == Effect::Replace).then(|| self.backdrop.at(frame.time, frame.picture.size())).transpose()?;
        let picture = Frame::shared(&frame.picture);
        let rendered = self.compositor.render_translucent(
            &look,
            picture,
            frame.opacity.as_deref(),
            mask,
            behind.as_ref().map(Frame::shared),
        );
        rendered.map_err(|cause| Error::write("the effect", cause))
    }
}

/// The mask with which an effect that hides something also hides what is in doubt: where an inverted look's lost objects
/// may be, or the whole frame.
pub fn concealing(look: &Look, mask: &Mask, doubts: &[ObjectState], on_doubt: OnDoubt) -> Mask {
    if doubts.is_empty() || !hides(look) {
        return mask.clone();
    }
    if on_doubt == OnDoubt::Hide {
        return Mask::from(mask.plane().like(u8::from(look.invert)));
    }
    let mut labels = mask.plane().clone();
    for (label, [left, top, right, bottom]) in
        doubts.iter().filter(|_| look.invert).filter_map(|own| Some((own.label, own.whereabouts?)))
    {
        let columns = mask.width().min(left as usize)..mask.width().min(right as usize);
        (top as usize..mask.height().min(bottom as usize)).for_each(|y| labels.row_mut(y)[columns.clone()].fill(label));
    }
    Mask::from(labels)
}

pub fn hides(look: &Look) -> bool {
    matches!(look.effect, Effect::Blur | Effect::Pixelate | Effect::Replace)
}

/// The same for a screen, which shows transparency as a chequerboard.
pub fn flattened(rendered: Rendered) -> Rendered {
    let Some(pixels) = rendered.rgba() else { return rendered };
    let (width, height) = pixels.size();
    let board = Picture::from_fn(width, height, |x, y| {
        [if (x / SQUARE + y / SQUARE).is_multiple_of(2) { 200 } else { 150 }; 3]
    });
    let front = pixels.map(|[red, green, blue, _]| [red, green, blue]);
    Rendered::from(Arc::new(blend(&front, board, &pixels.map(|pixel| pixel[3]))))
}
