//! The tuned numbers, with a file for each stage and a module for each file that uses some. scripts/tune.py searches them.
//!
//! Odds are log odds. A share is from 0 to 1. An `Influence` has a gain, and two limits in odds.

pub mod cues;
pub mod following;
pub mod key_frames;
pub mod patches;
pub mod preparing;
pub mod selecting;
pub mod solving;
