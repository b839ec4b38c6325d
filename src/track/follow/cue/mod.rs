//! The cues. Each adds its log odds that a cell is the object.

pub mod activity;
pub mod colour;
pub mod edges;
pub mod given;
pub mod memory;
pub mod model;
pub mod motion;
pub mod plate;
pub mod region;
pub mod shape;
pub mod steadiness;
pub mod template;
pub mod votes;
