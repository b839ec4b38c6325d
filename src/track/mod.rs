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

// Each part uses only those above it.
//
// thresholds                        the tuned numbers that several parts share
// prompts, settings, segmentation   what a user says and chooses, and what is given back
// odds, scene                       colour models and votes; what depends on the frame alone: flow, light, shots
// refine                            what mask do these odds give?
// propagate                         what are the odds on the next frame?
// identity                          is this mask that object?
// anchor                            what is the mask on this frame, without the last frame's?
// object                            one object, and its one state
// anchorer                          all the models: the anchors of one frame, for all objects together
// find                              every thing of some classes, with no prompt for each
// show                              from objects to pixels and numbers
// moment, tracker                   all objects on one frame, and from frame to frame
// recogniser                        whether an object is surely the same one, for covers
// lookahead, live, video            a file; a camera; a whole video in any order

mod anchor;
mod anchorer;
mod find;
mod identity;
mod live;
mod lookahead;
mod moment;
mod object;
mod odds;
mod prompts;
mod propagate;
mod recogniser;
mod refine;
mod scene;
mod segmentation;
mod settings;
mod show;
#[cfg(test)]
mod tests;
mod thresholds;
mod tracker;
mod video;

pub use crate::image::{Frame, Mask};
pub use crate::model::Class;
pub use live::LiveTracker;
pub use lookahead::Lookahead;
pub use prompts::{Mark, ObjectMask, Prompts, VideoPrompts};
pub(crate) use recogniser::Recogniser;
pub(crate) use scene::{Continuity, Scene};
pub use scene::{Prepared, Preparer};
pub use segmentation::{ObjectState, SeedState, Segmentation, Sight};
pub(crate) use settings::Part;
pub use settings::{Quality, Settings};
#[cfg(feature = "app")]
pub(crate) use tracker::Ending;
pub use tracker::Tracker;
pub use video::{Direction, Frames, Results, VideoTracker};
