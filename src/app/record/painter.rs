//! The effects, with the background that the user has named.

use std::sync::Arc;

use segcam::effect::{Compositor, Effect, Look, Rendered, blend};
use segcam::image::{Frame, Mask, Picture};

use crate::media::backdrop::{Backdrop, Background};
use crate::media::source::Decoded;
use crate::media::{self, Error};

/// The side of the chequerboard's squares, in pixels.
const SQUARE: usize = 12;

pub struct Painter {
    compositor: Compositor,
    backdrop: Backdrop,
}

impl Painter {
    pub fn new(background: &Background) -> media::Result<Self> {
        Ok(Self { compositor: Compositor::default(), backdrop: Backdrop::open(background)? })
    }

    pub fn paint(&mut self, look: &Look, frame: &Decoded, mask: &Mask) -> media::Result<Rendered> {
        let behind =
            (look.effect == Effect::Replace).then(|| self.backdrop.at(frame.time, frame.picture.size())).transpose()?;
        let picture = Frame::shared(&frame.picture);
        let rendered = self.compositor.render_translucent(
            look,
            picture,
            frame.opacity.as_deref(),
            mask,
            behind.as_ref().map(Frame::shared),
        );
        rendered.map_err(|cause| Error::write("the effect", cause))
    }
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
