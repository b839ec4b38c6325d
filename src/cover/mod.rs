//! Hiding things: frames in, the regions that must not be seen out.
//!
//! A mask has the pixels that are probably an object. A cover has every pixel that may be one, so it is a padded box
//! that starts before the first detection and ends after the last. [`Coverer`] makes covers for every thing of some
//! classes from DETR's detections, and [`MaskCoverer`] for objects that a tracker follows.
//! [`Compositor::hide`](crate::effect::Compositor::hide) applies them.
//!
//! ```no_run
//! # #[cfg(feature = "model")]
//! # fn hide(frames: &[segcam::track::Frame<'_>]) -> Result<(), Box<dyn std::error::Error>> {
//! use std::time::Duration;
//!
//! use segcam::cover::Coverer;
//! use segcam::effect::{Compositor, Effect, Look};
//! use segcam::model::Model;
//! use segcam::track::{Class, Settings};
//!
//! let mut coverer = Coverer::new(Settings::default().with_model(Model::from_cache()?), &[Class::PERSON])?;
//! for (index, &frame) in (0..).zip(frames) {
//!     coverer.feed(frame, Duration::from_secs(index) / 30)?;
//! }
//! coverer.flush()?;
//! for (&frame, covers) in frames.iter().zip(coverer.ready()) {
//!     let hidden = Compositor::default().hide(&Look::new(Effect::Pixelate), frame, None, &covers, None)?;
//! }
//! # Ok(())
//! # }
//! ```

// Each part uses only those above it.
//
// covers       what is given back
// masks        covers for tracked objects
// motion       how the picture has moved, and what that does not explain
// detector     a look at a frame: whole, closer and turned
// track        one thing's box from frame to frame
// tracks       all of them: matching detections, and the moments to check
// exceptions   the things that are left out
// coverer      when to look, and when a frame is ready

mod coverer;
mod covers;
mod detector;
mod exceptions;
mod masks;
mod motion;
#[cfg(test)]
mod tests;
mod track;
mod tracks;

pub use coverer::Coverer;
pub use covers::{Cover, Covered, Covers};
pub use masks::MaskCoverer;
