//! What a picture is to look like.

use crate::Result;
use crate::error::check_range;

/// What happens to the background, or to the objects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// Tint and outline each object.
    #[default]
    Overlay,
    /// Blur the background.
    Blur,
    /// Put another picture behind the objects.
    Replace,
    /// Make the background transparent.
    Cutout,
    /// White objects on black.
    Mask,
    /// The matte, as a grey picture.
    Alpha,
    /// Show the background as coarse squares.
    Pixelate,
}

impl Effect {
    /// Whether what it is applied to cannot be seen any more.
    pub(crate) fn can_hide(self) -> bool {
        matches!(self, Self::Blur | Self::Pixelate | Self::Replace | Self::Cutout)
    }
}

/// An effect with its options.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Look {
    /// The effect.
    pub effect: Effect,
    /// Whether objects and background change places.
    pub invert: bool,
    /// The width of a plain soft edge, from 0 to 500 pixels. With `None` the edge is a matte that follows the picture,
    /// or hard for [`Effect::Mask`].
    pub feather: Option<f64>,
    /// How strong the blur, the pixelation or the tint is, from 0.1 to 4. The usual is 1.
    pub strength: f32,
    /// Whether the matte is a quick one, as a call needs. The fine one is better in hair, and mends a mask's outline.
    pub is_quick: bool,
}

impl Default for Look {
    fn default() -> Self {
        Self::new(Effect::default())
    }
}

impl Look {
    /// `effect` with its usual options.
    pub fn new(effect: Effect) -> Self {
        Self {
            effect,
            invert: false,
            feather: None,
            strength: 1.0,
            is_quick: matches!(effect, Effect::Blur | Effect::Pixelate),
        }
    }

    /// Whether it hides the objects: it is inverted, and its effect [can hide](Effect::can_hide).
    pub(crate) fn hides_objects(&self) -> bool {
        self.invert && self.effect.can_hide()
    }

    pub(super) fn check(&self) -> Result<()> {
        let feather = self.feather.unwrap_or(0.0);
        check_range("the feather", "from 0 to 500", feather, (0.0..=500.0).contains(&feather))?;
        check_range("the strength", "from 0.1 to 4", self.strength.into(), (0.1..=4.0).contains(&self.strength))
    }
}
