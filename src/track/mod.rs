//! Following objects through real footage: frames and prompts in, masks out.
//!
//! | type | for |
//! |---|---|
//! | [`Tracker`] | One frame after another, each with its mask at once |
//! | [`LiveTracker`] | The same for a camera: the models run on another thread |
//! | [`Lookahead`] | A file from start to end: masks come some frames later, and are better |
//! | [`VideoTracker`] | A whole video in any order and both directions, again after each fix |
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
// constants           every tuned number, by stage
// prompts, hints      what a user says; the same as one object sees it
// settings, models    what a user chooses; which model answers which question
// odds, motion        colour models and votes; optical flow
// scene, prepared     what can be known of a frame without a mask
// solve, paint        ZO-EG steps on a crop's grid, and from there to full resolution
// patches, sam        which of DINOv2's patches are one thing; SAM's windows, memories and outlines
// select, auto        a first mask or a correction from prompts; the main subject
// follow              predict, weigh, solve, learn and search; key frames
// state, tracker      all objects on one frame, and from frame to frame
// stretch, lookahead  one cut over the frames between two key frames; the pass that reads ahead for it
// morph, live         from one mask to another; the models on another thread
// video               a whole video in any order

mod auto;
mod constants;
mod follow;
mod hints;
mod live;
mod lookahead;
mod models;
mod morph;
mod motion;
mod odds;
mod paint;
mod pass;
mod patches;
mod prepared;
mod prompts;
mod sam;
mod scene;
mod segmentation;
mod select;
mod settings;
mod solve;
mod state;
mod stretch;
#[cfg(test)]
mod tests;
mod tracker;
mod video;

pub use crate::image::{Frame, Mask};
pub use live::LiveTracker;
pub use lookahead::Lookahead;
pub use pass::Pass;
pub use prepared::{Prepared, Preparer};
pub use prompts::{Mark, ObjectMask, Prompts, VideoPrompts};
pub use segmentation::{ObjectState, SeedState, Segmentation, Sight};
pub use settings::{Part, Quality, Settings};
pub use tracker::Tracker;
pub use video::{Direction, Frames, Results, VideoTracker};
