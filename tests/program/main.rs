//! The real binary, on real files. They are one test program, so that they share their helpers.

mod cluster;
mod colour;
mod effects;
mod faults;
mod inputs;
mod live;
mod model;
mod network;
mod outputs;
mod paper;
mod prompts;
mod scores;
mod stored;
mod support;
mod timing;
mod tracking;
#[cfg(target_os = "linux")]
mod window;
mod workflow;
