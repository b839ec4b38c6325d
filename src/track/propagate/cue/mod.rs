//! The cues. Each adds its log odds that a cell is the object.

pub mod activity;
pub mod colour;
pub mod look_alikes;
pub mod motion;
pub mod persistence;
pub mod plate;
pub mod region;
pub mod votes;
