//! The effects, with the background that the user has named.

use std::sync::Arc;

use crate::cover::Covers;
use crate::effect::{Compositor, Effect, Look, Rendered, blend};
use crate::image::{Frame, Mask, Picture};

use super::outputs::Appearance;
use crate::app::cli::OnDoubt;
use crate::media::backdrop::{Backdrop, Background};
use crate::media::depth::{Composed, Hdr, Kept};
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

    pub fn paint(&mut self, look: &Look, frame: &Decoded, subject: &Subject) -> media::Result<Rendered> {
        let mut look = *look;
        look.is_quick |= self.is_live;
        let behind =
            (look.effect == Effect::Replace).then(|| self.backdrop.at(frame.time, frame.picture.size())).transpose()?;
        let behind = behind.as_ref().map(Frame::shared);
        let picture = Frame::shared(&frame.picture);
        let opacity = frame.opacity.as_deref();
        let rendered = match subject {
            Subject::Mask(mask) => self.compositor.render_translucent(&look, picture, opacity, mask, behind),
            Subject::Covers(covers) => self.compositor.hide(&look, picture, opacity, covers, behind),
        };
        rendered.map_err(|cause| Error::write("the effect", cause))
    }
}

/// What an effect sets apart from the rest of a frame.
#[derive(Clone)]
pub enum Subject {
    Mask(Mask),
    Covers(Covers),
}

impl Subject {
    /// That of a frame with this `mask` and these `covers`. With `--on-doubt hide`, nothing shows of one that `is_doubtful`.
    pub fn of(appearance: &Appearance, mask: &Mask, covers: Option<&Covers>, is_doubtful: bool) -> Self {
        let Appearance { look, on_doubt, .. } = *appearance;
        if appearance.has_covers() {
            let known = covers.filter(|covers| !(covers.is_doubtful && on_doubt == OnDoubt::Hide));
            return Self::Covers(known.cloned().unwrap_or_else(|| Covers::everything(mask.plane().size())));
        }
        if is_doubtful && on_doubt == OnDoubt::Hide && look.effect.can_hide() {
            return Self::Mask(mask.plane().like(u8::from(look.invert)).into());
        }
        Self::Mask(mask.clone())
    }

    /// What a `look` has `rendered` of it on a `frame`, with the samples that are kept of that.
    pub fn composed(&self, look: &Look, frame: &Decoded, hdr: Option<Hdr>, rendered: Rendered) -> Composed {
        let is_matte = matches!(look.effect, Effect::Mask | Effect::Alpha);
        let kept = frame.samples.clone().filter(|_| !is_matte).map(|samples| {
            let is_shown = match self {
                _ if !look.effect.can_hide() => frame.picture.like(true),
                Self::Mask(mask) => mask.plane().map(|label| (label > 0) != look.invert),
                Self::Covers(covers) => covers.mask(frame.picture.size()).plane().map(|label| label == 0),
            };
            Kept::of((samples, hdr), &frame.picture, (look.effect, &rendered), is_shown)
        });
        Composed { rendered, kept, is_matte }
    }
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            // It is usually the very same mask, and then no pixel needs to be read.
            (Self::Mask(mask), Self::Mask(other)) => std::ptr::eq(mask.plane(), other.plane()) || mask == other,
            (Self::Covers(covers), Self::Covers(other)) => covers == other,
            _ => false,
        }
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
