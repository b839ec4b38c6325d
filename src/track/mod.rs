//! Following objects through real footage: frames and prompts in, masks out.
//!
//! ```
//! use segcam::track::{Frame, Prompts, Settings, Sight, Tracker};
//!
//! // A red square that moves to the right over a grey ground.
//! let is_square = |time: usize, pixel: usize| (20 + time..50 + time).contains(&(pixel % 96)) && (16..46).contains(&(pixel / 96));
//! let mut tracker = Tracker::new(Settings::default());
//! for time in 0..10 {
//!     let rgb: Vec<u8> = (0..96 * 64).flat_map(|pixel| if is_square(time, pixel) { [200, 40, 40] } else { [90; 3] }).collect();
//!     let prompts = if time == 0 { Prompts::new().click(1, 35, 30) } else { Prompts::new() };
//!     let mask = tracker.step(Frame::new(&rgb, 96, 64)?, &prompts)?;
//!     assert_eq!([mask.labels()[30 * 96 + 47 + time], mask.labels()[30 * 96 + 17 + time]], [1, 0]);
//! }
//! assert_eq!(tracker.objects()[0].sight, Sight::Seen);
//! # Ok::<(), segcam::Error>(())
//! ```

// Each part uses only those above it. Odds are always log odds that a cell is the object.
//
// odds, motion      colour models and votes; optical flow
// scene, prepared   what can be known of a frame without a mask
// solve, paint      ZO-EG steps on a crop's grid, and from there to full resolution
// patches           which of the model's patches are one thing
// select, auto      a first mask or a correction from prompts; the main subject
// follow            predict, weigh, solve, learn, and search
// tracker           all objects, from frame to frame

mod auto;
mod cachehack;
mod follow;
mod lookahead;
mod motion;
mod odds;
mod paint;
mod patches;
mod prepared;
mod prompt;
mod sam;
mod scene;
mod select;
mod settings;
mod solve;
mod stretch;
#[cfg(test)]
mod tests;
mod tracker;

pub use crate::image::{Frame, Mask};
pub(crate) use lookahead::Lookahead;
pub use prepared::{Prepared, Preparer};
pub use prompt::Prompts;
#[cfg(feature = "app")]
pub(crate) use prompt::{Mark, SeedView};
#[cfg(feature = "app")]
pub(crate) use settings::{ModelUse, Part};
pub use settings::{Quality, Settings};
pub use tracker::{ObjectState, Sight, Tracker};
