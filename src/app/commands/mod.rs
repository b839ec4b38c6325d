//! One file for each thing that the command line can ask for.

pub mod accuracy;
mod batch;
pub mod bench;
pub mod cameras;
mod cases;
pub mod cluster;
mod corrections;
pub mod eval;
pub mod jobs;
pub mod launch;
pub mod manual;
pub mod model;
pub mod one_input;
pub mod segment;
pub mod synth;
